import numpy as np
import pytest

from bayes_sr import InputError
from bayes_sr.decisions.goal import find_goal
from bayes_sr.decisions.rules import Percentile
from tests.builders import stock_draws

percentile_goal = Percentile().from_counts


@pytest.mark.parametrize(
    ("fewest", "cv", "percentiles"),
    [(100, 0.4, (20, 60)), (100, np.nan, (20, 60)), (100, 0.05, (15, 65)), (200, 0.4, (5, 65))],
)
def test_contrast_and_error_choose_the_tier(counted, fewest, cv, percentiles):
    # The counts rise by 10 for each percentile.
    goal = percentile_goal(counted(np.linspace(fewest, fewest + 1000, 101), cv))
    assert goal.tier.percentiles == percentiles
    assert (goal.lower, goal.upper) == pytest.approx(fewest + 10 * np.array(percentiles))
    assert list(goal.flags) == ["assumed_error"] * bool(np.isnan(cv))


def test_it_says_what_it_is_not_and_when_it_does_not_apply(counted):
    goal = percentile_goal(counted([100, 120, np.nan, 150, 200, 300]))
    assert "not a yield-based goal" in goal.caveats[0]
    assert "40%" in goal.caveats[1]
    assert "of 5 years" in goal.how
    assert set(goal.flags) == {"assumed_error", "short_series", "low_contrast"}
    assert "does not apply" in goal.flags["low_contrast"]


@pytest.mark.parametrize(("rate", "flagged"), [(0.35, False), (0.45, True)])
def test_a_table_that_shows_heavy_fishing_is_flagged(counted, rate, flagged):
    spawners = np.linspace(100, 1100, 21)
    run = spawners / (1 - rate)
    for columns in ({"harvest": run - spawners, "kind": "run"}, {"recruits": run, "kind": "brood"}):
        goal = percentile_goal(counted(spawners, 0.1, **columns))
        assert ("about 45%" in goal.doubt) == flagged == ("unsuited_rule" in goal.flags)


def test_a_count_of_zero_gives_wide_contrast(counted):
    assert percentile_goal(counted([0, 5, 6, 7, 8, 9], 0.1)).tier.percentiles == (15, 65)


def test_too_few_counts_are_refused(counted):
    with pytest.raises(InputError, match=r"Creek coho.*at least 5"):
        percentile_goal(counted([100, 200, np.nan, 0, 300]))


@pytest.mark.parametrize("ln_alpha", [1.5, -0.5])
def test_on_a_fit_the_goal_is_that_of_the_counts_with_or_without_a_surplus(ln_alpha):
    goal = find_goal(stock_draws(ln_alpha, spawners=1000 * np.arange(1, 22)), Percentile())
    assert (goal.lower, goal.escapement, goal.upper) == (5000, 9000, 13_000)
    # Smsy is 5,950 at ln α = 1.5, where 5,000 spawners give 98% of MSY and 13,000 give 33%.
    assert (goal.at_lower.good, goal.at_upper.good) == (ln_alpha > 0, 0)
