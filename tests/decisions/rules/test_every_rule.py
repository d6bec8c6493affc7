import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bayes_sr.decisions.goal import find_goal
from bayes_sr.decisions.rules import (
    RULES,
    ExpectedYield,
    LowerBound,
    Profile,
    Risk,
    rule_of,
    unused,
)
from bayes_sr.model.goal_settings import GoalSettings
from bayes_sr.support.errors import InputError
from tests.builders import stock_draws, uncertain_draws

every_rule = pytest.mark.parametrize("rule", [rule() for rule in RULES.values()], ids=list(RULES))
FAMILIES = st.sampled_from(["ricker", "beverton-holt", "power", "depensatory"])


@every_rule
@settings(max_examples=12, deadline=None, derandomize=True)
@given(FAMILIES, st.sampled_from([1e-6, 7.0, 1e3]))
def test_the_goal_scales_with_the_unit(rule, family, unit):
    def numbers(unit):
        beta = np.linspace(0.7e-4, 1.4e-4, 51) / unit
        spawners = unit * np.random.default_rng(0).permutation(np.linspace(1e3, 2e4, 20))
        goal = find_goal(stock_draws(1.5, beta, family=family, shape=0.3, spawners=spawners), rule)
        return np.array([goal.escapement, goal.lower, goal.upper, *goal.s_msy])

    assert numbers(unit) == pytest.approx(unit * numbers(1), rel=1e-4, nan_ok=True)


@every_rule
def test_weights_act_like_repeated_draws(rule):
    curve = uncertain_draws(n=50).mean_curve
    times = np.random.default_rng(0).integers(0, 4, 50)
    rule = rule.on(uncertain_draws(n=1).stock)
    repeated = rule.escapement(curve[np.repeat(np.arange(50), times)], 1e5)
    assert rule.escapement(curve, 1e5, times) == pytest.approx(repeated, rel=1e-5)


def test_the_expected_yield_rule_gives_the_optimum():
    goal = find_goal(uncertain_draws(), ExpectedYield())
    best = goal.optimum
    assert (goal.escapement, goal.lower, goal.upper) == (best.optimum, best.lower, best.upper)


def test_what_is_left_out_follows_from_the_rule():
    assert rule_of(GoalSettings()) == Risk("corrected", 0.8, 0.8)
    assert rule_of(GoalSettings(chance=0.9)) == Risk("corrected", 0.8, 0.9)
    chosen = GoalSettings(rule="expected-yield", basis="uncorrected", chance=0.7)
    assert rule_of(chosen) == ExpectedYield("uncorrected", 0.9, None)
    assert unused(chosen) == ["chance"]
    assert rule_of(GoalSettings(rule="profile")) == Profile("uncorrected", 0.9, 0.9)
    chosen = GoalSettings(rule="lower-bound", share=0.7, decline=0.5)
    assert rule_of(chosen) == LowerBound(share=0.7, decline=0.5, consecutive=3)
    assert (unused(chosen), unused(chosen, fitted=False)) == ([], ["share"])
    with pytest.raises(InputError, match='Did you mean "expected-yield"'):
        rule_of(GoalSettings(rule="expected_yield"))
