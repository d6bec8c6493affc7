import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq

from bayes_sr import InputError
from bayes_sr.decisions.closed_loop import draw_futures, simulate
from bayes_sr.decisions.harvest_rules import CatchBounds, Rules, fixed_escapement, fixed_rate
from bayes_sr.decisions.performance import Assumptions
from bayes_sr.decisions.policy_search import compare_policies
from tests.builders import stock_draws, uncertain_draws


def surplus(spawners):
    return spawners * np.expm1(1.5 - spawners / 1e4)


def played(rule, bounds, draws=None, years=200, **errors):
    futures = draw_futures(draws or stock_draws(), years, np.random.default_rng(0), **errors)
    return simulate(futures, Rules([rule], bounds))


@pytest.mark.parametrize(
    ("rule", "bounds"),
    [(fixed_rate(0), CatchBounds(floor=3000)), (fixed_escapement(6000), CatchBounds(cap=3000))],
)
def test_a_bound_that_binds_settles_the_stock_where_its_surplus_equals_that_catch(rule, bounds):
    paths = played(rule, bounds)
    assert paths.catch[-1] == pytest.approx(3000)
    assert paths.spawners[-1] == pytest.approx(brentq(lambda s: surplus(s) - 3000, 6000, 15_000))
    assert not paths.closed[-1].any()


def test_a_floor_above_msy_ends_the_stock_unless_it_gives_way():
    assert played(fixed_rate(0), CatchBounds(floor=12_000)).spawners[-1] < 1
    held = played(fixed_rate(0), CatchBounds(floor=12_000, floor_above=2000))
    assert held.spawners[-1] == pytest.approx(2000)
    assert held.catch[-1] == pytest.approx(surplus(2000))


@settings(max_examples=20)
@given(st.floats(1, 2e4), st.floats(0, 2e4), st.floats(0, 1))
def test_whatever_the_errors_the_cap_holds_and_the_floor_is_met_if_the_run_allows(
    floor, room, rate
):
    bounds, errors = CatchBounds(floor, floor + room), {"implementation_cv": 0.5}
    paths = played(fixed_rate(rate), bounds, uncertain_draws(20), 20, **errors)
    run = paths.catch + paths.spawners
    assert (paths.catch <= bounds.cap + 1e-6).all()
    assert (paths.catch >= np.minimum(floor, 0.95 * run) - 1e-6).all()


def test_a_comparison_says_how_often_each_bound_is_reached_and_what_it_costs():
    draws = uncertain_draws(200, sigma=0.1)  # so that no run is too small to hold the floor

    def compared(**bounds):
        assumed = Assumptions(years=20, bounds=CatchBounds(**bounds))
        rules = [fixed_rate(0), fixed_escapement(6000)]
        found = compare_policies(draws, futures=200, assumptions=assumed, given=rules)
        return found.chosen[found.chosen["aim"] == "given"].reset_index(drop=True)

    free, bound = compared(), compared(floor=500, cap=5000, floor_above=0)
    assert list(bound)[: free.shape[1]] == list(free)
    assert bound["unbounded_yield"].tolist() == pytest.approx(free["sustained_yield"].tolist())
    assert bound["unbounded_risk"].tolist() == pytest.approx(free["risk"].tolist())
    assert bound.loc[0, ["mean_catch", "years_floor_met"]].tolist() == pytest.approx([500, 1])
    assert bound["years_at_cap"][0] == 0 < 0.5 < bound["years_at_cap"][1]
    assert (compared(floor=500)["floor_above"] == free["limit"]).all()


@pytest.mark.parametrize(
    "bounds", [{"floor": -1}, {"cap": np.nan}, {"floor": 9, "cap": 8}, {"floor_above": 100}]
)
def test_impossible_bounds_are_refused(bounds):
    with pytest.raises(InputError, match=r"floor|cap"):
        CatchBounds(**bounds)
