"""From the shipped table of ten rivers to goals, a report and the verbs that follow a fit."""

import tomllib

import numpy as np
import pandas as pd
import pytest

import bayes_sr
from bayes_sr.model.spec import load_spec
from bayes_sr.reporting.sections.repeat import model_file

BRIEF = {"chains": 2, "draws": 300, "tune": 250, "thin": 1, "retries": 0}
OWN = {
    "Alder": {"priors": {"s_max": {"family": "flat", "upper": 6000}}, "period": [2000, 2015]},
    "Birch Chinook": {"priors": {"ln_alpha": {"family": "normal", "mean": 1.2, "sd": 0.05}}},
}


def rivers(*names):
    frame = bayes_sr.check("ten-rivers").frame
    return frame[frame.stock.isin(names)]


def parken_s_msy(km2):
    return np.exp(2.919 + 0.692 * np.log(km2) + 0.293 / 2)


def test_a_table_of_habitat_alone_gets_nicolas_published_goal(command, tmp_path):
    path = tmp_path / "rivers.csv"
    path.write_text("stock,species,watershed_km2,life_history\nNicola,Chinook,7211,stream\n")
    ran = command("assess", path, "--out", tmp_path / "out")
    goal = pd.read_csv(tmp_path / "out" / "goals.csv").iloc[0]
    assert (ran.status, goal.rule, goal["flags"]) == (0, "habitat", "from_habitat")
    assert goal.s_msy == pytest.approx(10_000, rel=0.02)
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert "Goal from habitat alone" in page and "Goal from habitat alone" in ran.out


def test_the_rule_gives_every_stock_its_habitats_goal_without_a_fit():
    found = bayes_sr.assess("ten-rivers", rule="habitat")
    areas = bayes_sr.check("ten-rivers").frame.groupby("stock").watershed_km2.first()
    assert found.fit is None
    np.testing.assert_allclose(
        found.goals.set_index("stock").goal[areas.index], parken_s_msy(areas)
    )


@pytest.mark.parametrize("verb", ["fit", "assess", "compare"])
def test_a_name_that_matches_no_stock_is_refused_before_any_fit(verb):
    model = {"name": "mine", "stocks": {"Adler Chinook": {"period": [2000, 2010]}}}
    with pytest.raises(bayes_sr.InputError, match='Did you mean "Alder Chinook"'):
        getattr(bayes_sr, verb)("ten-rivers", [model, "ricker"] if verb == "compare" else model)


def test_fit_points_a_stock_that_is_too_short_to_its_habitat():
    with pytest.raises(bayes_sr.InputError, match="goal from habitat"):
        bayes_sr.fit("ten-rivers", stock="Larch")


def test_a_reports_model_file_gives_back_each_stocks_settings():
    spec = load_spec({"stocks": OWN})
    assert load_spec(tomllib.loads(model_file(spec))) == spec


@pytest.mark.validate
def test_separate_fits_take_each_stocks_own_priors_and_a_wrong_area_is_flagged(tmp_path):
    table = rivers("Alder", "Birch", "Cedar", "Fir", "Maple")
    beta = {"beta": {"family": "gamma", "mean": 1e-4, "sd": 1e-6}}
    own = OWN | {"Cedar": {"watershed_km2": 5}, "Fir": {"priors": beta}}
    model = load_spec("ricker-robust").changed(stocks=own, sampler=BRIEF)
    bayes_sr.fit(table, model, workers=1).save(tmp_path / "fit.nc")
    fit = bayes_sr.load(tmp_path / "fit.nc")
    alder, birch, _, fir = map(fit.draws, fit.stocks)
    assert alder.brood_years[0] == 2000 and (1 / alder.curve.beta).max() <= 6000
    assert np.median(birch.curve.ln_alpha) == pytest.approx(1.2, abs=0.1)
    assert birch.curve.ln_alpha.std() < 0.06
    assert np.median(fir.curve.beta) == pytest.approx(1e-4, rel=0.02)
    goals = bayes_sr.goals(fit).set_index("stock")
    assert "habitat_conflict" in goals["flags"]["Cedar"]
    assert goals.goal["Maple"] == pytest.approx(parken_s_msy(420))
    assert not fit.run["failed"]


@pytest.mark.validate
def test_a_pooled_fit_has_regions_a_line_of_capacity_and_goals_for_the_short_stocks(tmp_path):
    pooling = {"regions": True, "capacity": "habitat"}
    model = load_spec("hierarchical").changed(pooling=pooling, stocks=OWN, sampler=BRIEF)
    fit = bayes_sr.fit("ten-rivers", model, out=tmp_path)
    assert fit.run["fallback"] is None
    north, south = fit.posterior["ln_alpha_region"].median(("chain", "draw")).values
    assert north > south  # the truth is 1.8 and 1.2
    assert fit.own(fit.stocks[0])["s_max"].max() <= 6000
    report = bayes_sr.report(tmp_path / "fit.nc")
    goals = report.goals.set_index("stock")
    assert list(goals.index[goals.rule == "habitat"]) == ["Larch", "Maple"]
    for name, km2 in (("Larch", 1500), ("Maple", 420)):
        assert goals.s_msy_lower[name] < parken_s_msy(km2) < goals.s_msy_upper[name]
    for words in ("Regions", "Capacity and habitat", "Goals from habitat alone", "own priors and"):
        assert words in report.html
    assert "stocks within regions within species" in report.html
    assert set(bayes_sr.policies(fit, stock="Hemlock", futures=100).policies.stock) == {"Hemlock"}
