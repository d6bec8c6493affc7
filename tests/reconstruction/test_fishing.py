import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bayes_sr import InputError
from bayes_sr.reconstruction import fishing

capacities = st.floats(0.01, 0.999)
hours = st.floats(0, 168)


def appendix_2(capacity, days, passage):
    i, m = -np.log(1 - capacity), days / passage
    z = m + 1 - 7 / passage
    if days < passage:
        caught = m * (1 + np.exp(-m * i)) + (1 - np.exp(-m * i)) * (1 - 2 / i)
    elif days <= 7 - passage:
        caught = 2 * (1 - capacity / i) + capacity * (m - 1)
    else:
        caught = capacity * (m - 1) - z * (1 + np.exp(-z * i))
        caught += 2 * (1 - (capacity - 1 + np.exp(-z * i)) / i)
    return passage / 7 * caught


@given(capacities, hours, st.floats(0.1, 3.5))
def test_weekly_rate_is_each_of_gilhousens_three_cases(capacity, open_hours, passage):
    expected = appendix_2(capacity, open_hours / 24, passage)
    assert fishing.weekly_rate(capacity, open_hours, passage) == pytest.approx(expected, abs=1e-9)


@given(capacities, hours, st.floats(0.1, 20))
def test_weekly_rate_matches_fish_followed_one_by_one(capacity, open_hours, passage):
    def open_days_until(day):
        return day // 7 * open_hours / 24 + np.minimum(day % 7, open_hours / 24)

    arrival = (np.arange(20_000) + 0.5) * 7 / 20_000
    exposed = (open_days_until(arrival + passage) - open_days_until(arrival)) / passage
    expected = np.mean(1 - (1 - capacity) ** exposed)
    assert fishing.weekly_rate(capacity, open_hours, passage) == pytest.approx(expected, abs=1e-5)


def test_an_overload_adds_the_catch_forgone_to_the_escapement(follow):
    # Unhindered, the fleet would have caught 800 and let 200 by. It landed only 600.
    step = {"method": "escapement_from_catch", "catch": "c", "rate": 0.8, "to": "e"}
    made = follow({"c": [600]}, step | {"landed_share": 0.75, "allowances": [50, -10]})
    assert made.table["spawners"][0] == pytest.approx(200 + 200 + 40)


def test_catchability_is_that_of_shepard_and_withlers_table_2(follow):
    catch, run = np.array([644, 385, 766, 527, np.nan]), np.array([1238, 771, 1383, 1013, 1])
    step = {"method": "catchability", "effort": "boats", "known_rate": "a", "to": "q"}
    made = follow({"boats": [973, 833, 985, 938, 1010], "a": catch / run}, step)
    assert made.workings["q"].to_numpy() == pytest.approx(0.00079, abs=1e-5)


def test_a_fleet_with_no_boats_has_no_effort(follow):
    step = {"method": "weighted_effort", "boats": "b", "groups": [{"boats": "g", "power": 2}]}
    assert list(follow({"b": [0, 10], "g": [0, 4]}, step | {"to": "e"}).workings["e"]) == [0, 14]


def test_interpolation_is_straight_and_never_extrapolates(follow):
    step = {"method": "interpolate", "at": "w", "x": [1, 2, 4], "y": [10, 20, 10], "to": "y"}
    np.testing.assert_allclose(follow({"w": [1.5, 3, None]}, step).workings["y"], [15, 15, np.nan])
    with pytest.raises(InputError, match='"w" is 5 in 2000, but the curve runs only from 1 to 4'):
        follow({"w": [5]}, step)


def test_each_year_may_have_its_own_sizes(follow):
    step = {
        "method": "mesh_selectivity",
        "selection": pd.DataFrame({"weight": [8, 4], "efficiency": [1, 0.5]}),
        "selection_mesh": 5,
        "sizes": pd.DataFrame({"year": [2000, 2001, 2001], "weight": [4, 4, 8], "frequency": 7}),
        "nets": [{"mesh": 5, "count": "nets"}],
        "peak_efficiency": 0.2,
        "mean_weight_to": "caught",
        "to": "capacity",
    }
    steps = follow({"nets": [1, 2, 2]}, step).workings
    np.testing.assert_allclose(steps["capacity"], [0.1, (0.19 + 0.36) / 2, np.nan])
    np.testing.assert_allclose(steps["caught"], [4, (4 * 0.19 + 8 * 0.36) / 0.55, np.nan])
