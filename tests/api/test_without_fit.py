"""`assess` on tables from which nothing is fitted."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayes_sr
from tests.reporting.pages import Page

TWENTY = 1000 * np.exp(0.5 * stats.zscore(np.resize([1.0, 1.1, -1.0, -1.1], 20), ddof=1))
COUNTS = pd.DataFrame({"year": range(2000, 2020), "spawners": TWENTY})


def test_the_lower_bound_rule_on_counts_alone(command, tmp_path):
    COUNTS.assign(goal_lower=700).to_csv(table := tmp_path / "counts.csv", index=False)
    ran = command("assess", table, "--rule", "lower-bound", "--out", tmp_path / "out")
    row = pd.read_csv(tmp_path / "out" / "goals.csv").iloc[0]
    assert (ran.status, row.rule, row.proposed_lower) == (0, "lower-bound", 700)
    assert row.goal == row.goal_lower == pytest.approx(592, abs=0.5) and np.isnan(row.goal_upper)
    page = Page((tmp_path / "out" / "report.html").read_text(encoding="utf-8"))
    needless = stats.t.cdf(np.log(0.7) / (0.5 * np.sqrt(21 / 20)), 18) ** 3
    for text in (page.text, " ".join(ran.out.split())):
        assert "at least 592 spawners" in text and "not a yield-based goal" in text
        assert f"the risk of needless action is {needless:.0%}" in text
    assert all("Goal in force" in page.figures[x] for x in ("spawner-counts", "lower-bound-risks"))
    rules = pd.read_csv(tmp_path / "out" / "tables" / "rules.csv")
    assert rules.rule.tolist() == ["lower-bound", "percentile", "in force"]
    milder = bayes_sr.assess(COUNTS, {"goal": {"rule": "lower-bound", "decline": 0.5}})
    assert milder.goals.goal[0] == pytest.approx(1108, abs=0.5)


def test_a_stock_with_too_few_counts_falls_to_its_habitat_or_has_no_goal():
    """Published for the Nicola, stream-type Chinook in 7,211 km²: an Smsy of 10,000."""
    few = COUNTS[:2]
    nicola = few.assign(stock="Nicola", watershed_km2=7211, life_history="stream")
    table = pd.concat([COUNTS.assign(stock="Long"), nicola, few.assign(stock="Bare")])
    result = bayes_sr.assess(table.assign(species="chinook"))
    goals = result.goals.set_index("stock")
    assert goals.rule.to_dict() == {"Long": "percentile", "Nicola": "habitat"}
    assert goals.goal["Nicola"] == pytest.approx(10_000, rel=0.01)
    assert not result.converged and "Bare chinook. Its spawners" in Page(result.html).text


def test_the_habitat_rule_can_be_asked_for_but_only_of_assess(sockeye_fit):
    table = bayes_sr.check("skeena-sockeye").frame[["brood_year", "spawners", "recruits"]]
    result = bayes_sr.assess(table.assign(lake_s_max=1e6), rule="habitat")
    assert result.fit is None and result.goals.rule.tolist() == ["habitat"]
    assert "Goal from habitat" in Page(result.html).text
    with pytest.raises(bayes_sr.InputError, match="bayes-sr assess"):
        bayes_sr.goals(sockeye_fit, rule="habitat")


def test_a_column_that_is_not_used_is_flagged_beside_the_goal():
    result = bayes_sr.assess(COUNTS.assign(useflag=[0] + [1] * 19))
    assert "unused_column" in result.goals["flags"][0]
    assert "useflag" in str(result).partition("The percentile goal")[0]
