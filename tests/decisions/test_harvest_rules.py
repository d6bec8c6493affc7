import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bayes_sr import InputError
from bayes_sr.decisions.harvest_rules import Rules, fixed_escapement, fixed_rate, goal_range, ramp


def escapement(rule, runs):
    runs = np.array(runs, dtype=float)
    return runs * Rules([rule]).escaping(runs[:, None])[:, 0]


@pytest.mark.parametrize(
    ("rule", "runs", "spawners"),
    [
        (fixed_escapement(100), [50, 100, 900], [50, 100, 100]),
        (fixed_rate(0.6), [10, 1000], [4, 400]),
        (fixed_rate(1), [10], [0]),
        (goal_range(100, 200, 0.5), [80, 150, 300, 900], [80, 100, 150, 200]),
        (ramp(100, 500, 0.6), [50, 100, 300, 500, 1000], [50, 100, 210, 200, 400]),
        (ramp(100, 110, 0.6), [105, 200, 1000], [100, 100, 400]),
    ],
)
def test_each_rule_leaves_the_spawners_it_promises(rule, runs, spawners):
    assert escapement(rule, runs) == pytest.approx(spawners)


fish = st.floats(0, 1e7)


@given(fish, st.floats(1, 1e7), st.floats(0, 1), st.floats(1e-6, 1e9))
def test_no_rule_fishes_into_its_floor_or_adds_fish(floor, width, rate, run):
    for rule in (goal_range(floor, floor + width, rate), ramp(floor, floor + width, rate)):
        assert min(run, floor) * (1 - 1e-9) <= escapement(rule, [run])[0] <= run


@pytest.mark.parametrize(
    ("make", "arguments", "message"),
    [
        (fixed_rate, [60], "0.6 for 60%"),
        (fixed_rate, [-0.1], "impossible"),
        (fixed_rate, [np.nan], "impossible"),
        (fixed_escapement, [-1], "0 or more"),
        (fixed_escapement, [np.inf], "0 or more"),
        (goal_range, [9000, 4000, 0.5], "lower bound above its upper"),
        (ramp, [500, 500, 0.5], "not under its top"),
        (ramp, [100, 500, 1.5], "1.5 is impossible"),
    ],
)
def test_an_impossible_rule_is_refused(make, arguments, message):
    with pytest.raises(InputError, match=message):
        make(*arguments)
