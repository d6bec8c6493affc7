import numpy as np
import pandas as pd
import pytest

from bayes_sr import InputError
from bayes_sr.decisions.percentile import percentile_goal
from bayes_sr.tables import Stock


def counted(spawners, cv=np.nan):
    frame = pd.DataFrame({"spawners": spawners, "spawners_cv": cv})
    return Stock("coho", "Creek", "", "spawners", frame.set_axis(frame.index + 1990))


@pytest.mark.parametrize(
    ("fewest", "cv", "percentiles"),
    [(100, 0.4, (20, 60)), (100, np.nan, (20, 60)), (100, 0.05, (15, 65)), (200, 0.4, (5, 65))],
)
def test_contrast_and_error_choose_the_tier(fewest, cv, percentiles):
    # The counts rise by 10 for each percentile.
    goal = percentile_goal(counted(np.linspace(fewest, fewest + 1000, 101), cv))
    assert goal.tier.percentiles == percentiles
    assert (goal.lower, goal.upper) == pytest.approx(fewest + 10 * np.array(percentiles))
    assert list(goal.flags) == ["assumed_error"] * bool(np.isnan(cv))


def test_it_says_what_it_is_not_and_when_it_does_not_apply():
    goal = percentile_goal(counted([100, 120, np.nan, 150, 200, 300]))
    assert "not a yield-based goal" in goal.caveats[0]
    assert "40%" in goal.caveats[1]
    assert goal.years == 5
    assert set(goal.flags) == {"assumed_error", "short_series", "low_contrast"}
    assert "does not apply" in goal.flags["low_contrast"]


def test_a_count_of_zero_gives_wide_contrast():
    assert percentile_goal(counted([0, 5, 6, 7, 8, 9]), cv=0.1).tier.percentiles == (15, 65)


def test_too_few_counts_are_refused():
    with pytest.raises(InputError, match=r"Creek coho.*at least 5"):
        percentile_goal(counted([100, 200, np.nan, 0, 300]))
