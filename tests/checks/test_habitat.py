"""The test of habitat against returns, and goals from habitat alone."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import lambertw

import bayes_sr
from bayes_sr.assessment.habitat import goals_without_fit, habitat_columns
from bayes_sr.checks.habitat import counts_conflict, habitat_flags, surprise
from bayes_sr.model.spec import load_spec


def goal_of(counts=(), **columns):
    rows = {"year": 2000 + np.arange(len(counts)), "spawners": counts} if len(counts) else {}
    table = bayes_sr.check(
        pd.DataFrame({"stock": "River", **rows, **columns}, range(len(counts) or 1))
    )
    found = goals_without_fit(table, load_spec("ricker-robust"))
    return found[0] if found else None


@pytest.mark.parametrize(("estimate", "error"), [(3.0, 0.5), (-2.0, 1.0), (0.4, 0.1)])
def test_surprise_is_the_z_score_of_an_estimate_against_the_prior(estimate, error):
    weight = 1 / (1 + error**2)
    posterior = stats.norm(weight * estimate, np.sqrt(1 - weight))
    scores = posterior.ppf((np.arange(4000) + 0.5) / 4000)
    assert surprise(scores) == pytest.approx(estimate / np.hypot(1, error), rel=0.01)


def test_nicola_gets_its_published_goal_with_the_interval_of_a_new_stock():
    goal = goal_of(species="Chinook", watershed_km2=7211, life_history="stream")
    row = habitat_columns(goal)
    assert (row["goal"], row["s_msy"]) == pytest.approx((10_000, 10_000), rel=0.02)
    assert goal.s_rep == pytest.approx(26_000, rel=0.02)
    assert (row["goal_lower"], row["goal_upper"]) == pytest.approx((8_000, 16_000), rel=0.02)
    x = np.log(7211)
    sd = np.sqrt(0.293 * (1 + 1 / 13 + (x - 7.443) ** 2 / 59.24))
    interval = stats.lognorm(sd, scale=np.exp(2.919 + 0.692 * x)).interval(0.9)
    assert (row["s_msy_lower"], row["s_msy_upper"]) == pytest.approx(interval, rel=0.005)
    assert (row["rule"], row["flags"]) == ("habitat", "from_habitat")
    assert row["chance"] + row["risk_too_few"] + row["risk_too_many"] == pytest.approx(1)


def test_an_assumed_life_history_is_flagged_with_the_other_ones_goal():
    flags = habitat_flags(goal_of(watershed_km2=2856))
    assert "taken to be Chinook" in flags["assumed_life_history"]
    assert "ocean-type Chinook the goal would be 13,900" in flags["assumed_life_history"]


@pytest.mark.parametrize("unit", [1, 1000])
def test_a_lakes_goal_is_rickers_smsy_and_scales_with_the_unit(unit):
    share = 1 - lambertw(np.exp(1 - 1.5)).real
    assert goal_of(lake_s_max=500 * unit).escapement == pytest.approx(share * 500 * unit)


@pytest.mark.parametrize(
    ("median", "words"), [(1_258, "deeply depleted"), (15_000, ""), (200_000, "much too low")]
)
def test_counts_far_from_the_lakes_capacity_conflict_with_it(median, words):
    """The first is Kitwanga's."""
    goal = goal_of([median // 2, median, 2 * median], species="sockeye", lake_s_max=36_984)
    sentence = habitat_flags(goal).get("habitat_conflict", "")
    assert words in sentence and bool(sentence) == bool(words)


def test_a_cyclic_stock_is_judged_by_its_strongest_line():
    stock = goal_of([900, 500, 30_000, 1200] * 2, lake_s_max=40_000).stock
    assert counts_conflict(stock, 40_000, 60_000)
    assert not counts_conflict(stock, 40_000, 60_000, cycle=4)


def test_a_long_record_of_counts_and_other_species_get_no_goal_from_a_watershed():
    counts = [900, 1500, 700, 2100, 1200, 800, 1900, 1000, 1400, 600]
    assert goal_of(counts[:9], species="Chinook", watershed_km2=500)
    assert not goal_of(counts, species="Chinook", watershed_km2=500)
    assert not goal_of(counts[:3], species="coho", watershed_km2=500)
