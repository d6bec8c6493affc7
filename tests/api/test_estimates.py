"""A memo's tables, the rules side by side, and the goal in force."""

import inspect
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import bayes_sr
from bayes_sr.decisions.rules import RULES
from tests.reporting.pages import Page

DOCS = Path(__file__).parents[2] / "docs"
HISTORY = pd.DataFrame({"year": [1960, 1982], "lower": [30_000, 25_000], "upper": [60_000, None]})


@pytest.fixture(scope="module")
def tables(coho_fit):
    return bayes_sr.estimates(coho_fit, interval=0.5, history=HISTORY)


def test_yearly_estimates_are_quantiles_of_the_posterior(tables, coho_fit):
    years, posterior = tables["years"].set_index("year"), coho_fit.tree["posterior"]
    spawners, harvest = (
        posterior[x].sel(year=1970).values.ravel() for x in ("spawners", "harvest")
    )
    for name, draws in (("spawners", spawners), ("harvest_rate", harvest / (spawners + harvest))):
        found = years.loc[1970, [name, f"{name}_lower", f"{name}_upper", f"{name}_cv"]].tolist()
        wanted = [*np.quantile(draws, [0.5, 0.25, 0.75]), draws.std() / draws.mean()]
        assert found == pytest.approx(wanted, rel=1e-3)
    assert years.counted_spawners.tolist() == coho_fit.table.frame.spawners.tolist()
    np.testing.assert_equal(years.goal_lower[[1959, 1981, 1982]].values, [np.nan, 30_000, 25_000])


def test_the_brood_table_traces_each_age_to_its_year_of_return(tables):
    broods, years = tables["broods"].set_index("brood_year"), tables["years"].set_index("year")
    for age in (3, 4):
        assert broods.loc[1975, f"recruits_age_{age}"] == years.loc[1975 + age, f"run_age_{age}"]
    ages = broods.recruits_age_3 + broods.recruits_age_4
    assert ages.tolist() == pytest.approx(broods.recruits.tolist(), rel=0.06)
    assert broods.complete.tolist() == [True] * 28 + [False]


def test_the_summarys_added_rows(tables, coho_fit):
    summary, posterior = (
        tables["summary"].set_index(["quantity", "basis"]),
        coho_fit.tree["posterior"],
    )
    ln_alpha, sigma, phi = (posterior[name].values for name in ("ln_alpha", "sigma", "phi"))
    wanted = {
        "alpha": np.exp(ln_alpha),
        "ln_alpha_corrected": ln_alpha + sigma**2 / (2 * (1 - phi**2)),
        "maturity[4]": posterior["mean_maturity"].sel(age=4).values,
    }
    for name, draws in wanted.items():
        found = summary.loc[(name, ""), ["lower", "median", "upper", "cv"]].tolist()
        assert found == pytest.approx(
            [*np.quantile(draws, [0.25, 0.5, 0.75]), draws.std() / draws.mean()], rel=1e-3
        )
    low, high = np.quantile(1 / posterior["beta"].values, [0.05, 0.95])
    geometric = np.sqrt(np.exp((np.log(high / low) / 3.29) ** 2) - 1)
    assert summary.cv["s_max", ""] == pytest.approx(geometric, rel=1e-3)
    assert coho_fit.summary(0.5).lower.tolist() == summary.lower.tolist()


def test_each_rules_row_is_the_goal_that_it_gives_alone(tables, coho_fit):
    rules, names = tables["rules"].set_index("rule"), ["goal", "goal_lower", "goal_upper"]
    assert list(rules.index) == [*RULES, "in force"]
    for rule in RULES:
        alone = bayes_sr.goals(coho_fit, rule=rule).iloc[0]
        assert rules.loc[rule, names].tolist() == pytest.approx(alone[names].tolist(), nan_ok=True)
        assert "no_range" not in alone["flags"]


def test_the_chance_across_a_goal_is_the_mean_of_the_profile(tables, coho_fit):
    profile = tables["profiles"].set_index("spawners").optimal_yield_80
    goal = bayes_sr.goals(coho_fit, range=(10_000, 60_000)).iloc[0]
    assert goal.proposed_chance == pytest.approx(profile.loc[10_000:60_000].mean(), abs=0.005)
    assert [goal.proposed_chance_at_lower, goal.proposed_chance_at_upper] == pytest.approx(
        profile[[10_000, 60_000]].tolist()
    )


def test_a_lower_bound_in_force_is_in_the_headline_and_the_figures(coho_fit):
    result = bayes_sr.report(coho_fit, history=HISTORY)
    goal, page = result.goals.iloc[0], Page(result.html)
    assert goal.proposed_lower == 25_000 and goal.filter(regex="^proposed.*upper$").isna().all()
    for text in (page.text, " ".join(str(result).split())):
        assert "The goal in force is at least 25,000." in text and " nan" not in text
    for name in (
        "spawner-recruit",
        "expected-yield",
        "profiles",
        "status",
        "escapements",
        "recruits",
    ):
        assert "Goal in force" in page.figures[name]
    counts = coho_fit.table.frame.set_index("year").spawners
    under = (counts.loc[1960:1981] < 30_000).sum() + (counts.loc[1982:] < 25_000).sum()
    assert f"under the goal of its day in {under} of 28 years" in page.text
    assert "Umsy (corrected)" in page.figures["harvest-rates"]


def test_the_command_writes_every_table_and_each_column_is_documented(
    command, tables, sockeye_fit, tmp_path
):
    sockeye_fit.save(tmp_path / "fit.nc")
    asked = "--rule", "lower-bound", "--range", 3e5, "inf"
    assert command("estimates", tmp_path / "fit.nc", *asked, "--out", tmp_path).status == 0
    assert {path.stem for path in (tmp_path / "tables").iterdir()} == tables.keys()
    assert "At 300,000" in command("goals", tmp_path / "fit.nc", *asked).out
    pages = "".join(
        (DOCS / f"{name}.md").read_text(encoding="utf-8")
        for name in ("estimates", "measuring", "results")
    )
    names = pd.Series([name for table in tables.values() for name in table])
    names = names[~names.str.contains(r"_(?:lower|upper|cv|\d+)$")]
    assert [name for name in names if f"`{name}`" not in pages] == []


def test_shared_keywords_are_in_the_signature_and_no_other_is_taken(coho_fit):
    assert {"rule", "range", "history"} < inspect.signature(bayes_sr.goals).parameters.keys()
    with pytest.raises(TypeError, match="period"):
        bayes_sr.goals(coho_fit, period=(1960, 1970))
