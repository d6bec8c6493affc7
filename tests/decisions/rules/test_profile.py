"""The profile rule and Eggers' range. Igushik's figures are from Alaska's EGprocess."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import lambertw

from bayes_sr.decisions.goal import find_goal
from bayes_sr.decisions.in_force import RangeChances
from bayes_sr.decisions.rules import Eggers, Profile
from tests.builders import stock_draws, uncertain_draws

GRID = np.arange(2000, 14_000, 5.0)


def ricker_s_msy(curve):
    return (1 - lambertw(np.exp(1 - curve.ln_alpha)).real) / curve.beta


def profile_by_hand(curve, share):
    def surplus(fish):
        return fish * np.expm1(curve.ln_alpha[:, None] - curve.beta[:, None] * fish)

    return np.mean(surplus(GRID) > share * surplus(ricker_s_msy(curve)[:, None]), axis=0)


@pytest.mark.parametrize("basis", ["corrected", "uncorrected"])
@pytest.mark.parametrize(("share", "chance"), [(0.9, 0.9), (0.8, 0.9), (0.7, 0.5)])
def test_the_cut_is_where_the_profile_is_high_enough(basis, share, chance):
    draws = uncertain_draws(n=1000)
    heights = profile_by_hand(draws.basis(basis), share)
    goal = find_goal(draws, Profile(basis, share, chance))
    assert [goal.lower, goal.upper] == pytest.approx(GRID[heights >= chance][[0, -1]], abs=10)
    assert min(goal.at_lower.good, goal.at_upper.good) >= chance
    assert goal.at_goal.good == pytest.approx(heights.max(), abs=0.01)


def test_with_a_low_peak_there_is_no_range():
    goal = find_goal(uncertain_draws(), Profile(share=0.97))
    assert goal.lower == goal.escapement > 0 and np.isnan(goal.upper)
    assert f"peaks at about {goal.at_goal.good:.0%}" in goal.no_range


def test_draws_with_no_surplus_count_as_misses():
    draws = stock_draws(np.repeat([1.5, -1], [85, 15]))
    assert not find_goal(draws, Profile()).has_range
    assert find_goal(draws, Profile(chance=0.85)).at_goal.good == 0.85


def test_of_two_peaks_the_goal_is_on_one():
    draws = stock_draws(1.5, np.repeat([1e-4, 2e-5], [50, 50]))
    assert find_goal(draws, Profile()).at_goal.good == 0.5


def test_eggers_range_of_situk_sockeye():
    """Published: 40,000 to 80,000, about an Smsy of 50,000."""
    beta = ricker_s_msy(stock_draws(1.5, 1.0).curve) / [40_000, 50_000, 90_000]
    goal = find_goal(stock_draws(1.5, beta, sigma=0.5), Eggers())
    assert (goal.lower, goal.escapement, goal.upper) == pytest.approx((40_000, 50_000, 80_000))


def test_eggers_goal_is_the_median_on_its_basis():
    draws = uncertain_draws()
    median = np.median(ricker_s_msy(draws.mean_curve))
    assert find_goal(draws, Eggers("corrected")).escapement == pytest.approx(median)


@pytest.fixture(scope="module")
def igushik(outside):
    table = pd.read_csv(outside / "agency" / "data" / "igushik-draws.csv")
    return {
        last: stock_draws(
            *(table[f"{which}_lnalpha"], table[f"{which}_beta_per_million"] / 1e6),
            *(table[f"{which}_sigma"], table[f"{which}_phi"]),
            spawners=np.linspace(1e5, 2e6, 10),
        )
        for last, which in ((2005, "old"), (2015, "new"))
    }


@pytest.mark.parametrize(
    ("last", "basis", "cut_90", "peak", "cut_80"),
    [
        (2015, "uncorrected", (341, 416), 0.927, (267, 480)),
        (2015, "corrected", (393, 497), 0.938, (309, 575)),
        (2005, "uncorrected", None, 0.890, (261, 432)),
        (2005, "corrected", (407, 436), 0.903, (312, 530)),
    ],
)
def test_igushik_cuts(igushik, last, basis, cut_90, peak, cut_80):
    """In thousands, within the 2,000 that the file's rounding allows."""
    goals = [find_goal(igushik[last], Profile(basis, share)) for share in (0.9, 0.8)]
    for goal, cut in zip(goals, (cut_90, cut_80), strict=True):
        assert goal.has_range == bool(cut)
        assert not cut or [goal.lower / 1000, goal.upper / 1000] == pytest.approx(cut, abs=2)
    assert goals[0].at_goal.good == pytest.approx(peak, abs=0.005)


def test_igushik_chances_at_the_goal_in_force(igushik):
    old, new = (RangeChances.of(x.curve, (150_000, 400_000), 0.9) for x in igushik.values())
    good = [old.at_lower.good, new.at_lower.good, old.at_upper.good, new.at_upper.good]
    assert good == pytest.approx([0.018, 0.006, 0.835, 0.915], abs=0.002)
    assert [new.at_lower.too_few, new.at_upper.too_few] == pytest.approx([0.994, 0.035], abs=0.002)
