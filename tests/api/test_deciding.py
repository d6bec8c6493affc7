import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import bayes_sr
from bayes_sr import Fit, InputError

QUANTILES = ["q05", "q10", "q25", "q50", "q75", "q90", "q95"]
GOAL = ["optimum", "lower", "upper", "expected_yield"]


@pytest.fixture(scope="module")
def saved(coho_fit, tmp_path_factory):
    path = tmp_path_factory.mktemp("coho") / "fit.nc"
    coho_fit.save(path)
    return path


def test_skeena_coho_comes_out_near_kadowakis_goal(command, saved, tmp_path):
    ran = command("goals", saved, "--out", tmp_path)
    goals = pd.read_csv(tmp_path / "goals.csv")
    assert ran.status == 0
    assert list(goals)[:7] == ["species", "stock", *GOAL, "flags"]
    assert goals.loc[0, ["goal", "optimum"]].tolist() == pytest.approx([33_000] * 2, rel=0.06)
    assert "assumed_error: The table gives no CV" in ran.out


def test_a_proposed_goal_is_judged_and_moved_to_the_river_mouth(command, saved, tmp_path):
    river = "--river-catch", 4000, "--fish-per-unit", 543
    ran = command("goals", saved, "--range", 33_000, 33_000, *river, "--out", tmp_path)
    goal = pd.read_csv(tmp_path / "goals.csv").iloc[0]
    assert (goal.mouth_proposed_lower, round(goal.index_proposed_lower)) == (37_000, 68)
    assert 0.99 < goal.proposed_yield_share <= 1
    assert re.search(r"In force, lower +33,000 +37,000 +68.1", ran.out)


def test_every_column_is_documented(coho_fit):
    page = (Path(__file__).parents[2] / "docs" / "goals.md").read_text(encoding="utf-8")
    goals = bayes_sr.goals(coho_fit, range=(1, 2), fish_per_unit=543)
    alike = r"(optimal_yield|optimal_recruitment|overfishing)_\d0|^index_"
    names = [name for name in goals if not re.search(alike, name)]
    assert [name for name in names if f"`{name}`" not in page] == []


def test_forecast_writes_both_files(command, saved, coho_fit, tmp_path):
    ran = command("forecast", saved, "--out", tmp_path)
    table, detail = (pd.read_csv(tmp_path / f"forecast{end}.csv") for end in ("", "_detail"))
    last = coho_fit.stocks[0].years[-1]
    assert ran.status == 0
    assert f"Run of {last + 1}" in ran.out
    assert list(table) == ["species", "stock", "year", "quantity", *QUANTILES]
    years = table.groupby("quantity").year.apply(lambda years: (years - last).tolist()).to_dict()
    assert years == {"recruits": [-3, -2, -1, 0], "run": [1, 2, 3]}
    assert (np.diff(table[QUANTILES]) > 0).all()
    assert table.q50.tolist() == pytest.approx(bayes_sr.forecast(coho_fit).q50.tolist())
    counted, true = table[table.quantity == "run"], detail[detail.quantity == "true_run"]
    assert np.log(counted.q95 / counted.q05).sum() > np.log(true.q95 / true.q05).sum()


def test_the_chance_of_meeting_a_goal_at_the_median_run_is_even(coho_fit):
    run = bayes_sr.forecast(coho_fit, detail=True).query("quantity == 'true_run'").iloc[0]
    detail = bayes_sr.forecast(coho_fit, range=(run.q50, run.q50), detail=True)
    surplus = detail.query("quantity == 'surplus'").iloc[0]
    assert surplus.chance_of_goal == pytest.approx(0.5, abs=0.001)
    assert surplus.q90 == pytest.approx(run.q90 - run.q50)


def test_many_stocks_get_a_row_each(command, pooled_fit, tmp_path):
    pooled_fit.save(tmp_path / "fit.nc")
    printed = command("goals", tmp_path / "fit.nc", "--out", tmp_path).out
    goals, last = pd.read_csv(tmp_path / "goals.csv"), pooled_fit.stocks[-1]
    assert goals.stock.tolist() == [stock.name for stock in pooled_fit.stocks]
    assert last.label in printed
    alone = bayes_sr.goals(pooled_fit, stock=last.label)
    assert alone.optimum.tolist() == pytest.approx([goals.optimum.iloc[-1]])
    with pytest.raises(InputError, match="belongs to one stock"):
        bayes_sr.goals(pooled_fit, range=(1000, 2000))


def test_a_stack_of_one_model_twice_is_that_model(coho_fit):
    stack = Fit.stack([coho_fit, coho_fit], [0.3, 0.7])
    same = [*GOAL, "red", "overfishing_90_at_lower"]
    assert bayes_sr.goals(stack)[same].values == pytest.approx(
        bayes_sr.goals(coho_fit)[same].values
    )
    assert bayes_sr.forecast(stack).q50.values == pytest.approx(
        bayes_sr.forecast(coho_fit).q50.values
    )


@pytest.mark.parametrize("verb", ["goals", "forecast"])
def test_an_unconverged_fit_still_gives_results_and_exits_3(command, coho_fit, tmp_path, verb):
    tree = coho_fit.tree.copy(deep=True)
    tree["convergence"]["max_r_hat"].values[:] = 1.2
    Fit(tree).save(tmp_path / "fit.nc")
    ran = command(verb, tmp_path / "fit.nc", "--out", tmp_path)
    assert ran.status == 3
    assert "did not converge" in ran.out + ran.err
    assert (tmp_path / f"{verb}.csv").exists()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["goals", "--range", 40_000, 20_000], "lower bound above its upper"),
        (["forecast", "--range", "nan", 20_000], "not possible"),
        (["goals", "--stock", "Nass"], 'no stock "Nass"'),
        (["forecast", "--stock", "Nass"], 'no stock "Nass"'),
        (["goals", "--green-share", 80], "share of Smsy"),
        (["goals", "--status-basis", "uncorected"], 'Did you mean "uncorrected"'),
        (["goals", "--fish-per-unit", 0], "above 0"),
    ],
)
def test_impossible_requests_are_refused(command, saved, tmp_path, arguments, words):
    ran = command(*arguments, saved, "--out", tmp_path)
    assert ran.status == 2
    assert words in ran.err
    assert not list(tmp_path.iterdir())


def test_python_callers_get_the_same_kind_of_error(coho_fit):
    with pytest.raises(InputError, match="fit cannot be a DataFrame"):
        bayes_sr.goals(pd.DataFrame())
    with pytest.raises(InputError, match="numbers"):
        bayes_sr.goals(coho_fit, range=33_000)
    with pytest.raises(InputError, match="seed"):
        bayes_sr.forecast(coho_fit, seed=-1)
