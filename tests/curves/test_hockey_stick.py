import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bayes_sr.curves import FAMILIES, Curve
from bayes_sr.decisions.goal import find_goal
from bayes_sr.decisions.rules import ExpectedYield
from bayes_sr.model.quiet import pt
from tests.builders import stock_draws


@given(st.floats(1.01, 50), st.floats(10, 1e7))
def test_the_closed_forms(alpha, breakpoint):
    found = Curve.of("hockey-stick", np.log(alpha), 1 / breakpoint).reference_points()
    shares = {"s_msy": 1, "s_max": 1, "msy": alpha - 1, "s_gen": 1 / alpha, "s_eq": alpha}
    assert {name: found[name][0] / breakpoint for name in shares} == pytest.approx(shares)
    assert found["u_msy"] == pytest.approx(1 - 1 / alpha)


def test_the_correction_moves_yield_and_not_the_breakpoint():
    draws = stock_draws(np.log(3), 1e-4, sigma=0.6, family="hockey-stick")
    optimum, alpha = find_goal(draws, ExpectedYield()).optimum, 3 * np.exp(0.18)
    assert optimum.expected_yield == pytest.approx((alpha - 1) * 1e4, rel=1e-4)
    expected = np.array([0.9, 1, alpha - 0.9 * (alpha - 1)]) * 1e4
    assert [optimum.lower, optimum.optimum, optimum.upper] == pytest.approx(expected, rel=1e-4)


def test_the_sampled_curve_is_within_about_one_percent_of_the_sharp_one():
    x = np.r_[np.geomspace(1e-9, 1e4, 400), 1]
    rounded = FAMILIES["hockey-stick"].effect(pt.as_tensor(x), 0, pt).eval(mode="FAST_COMPILE")
    miss = abs(rounded - np.log(np.minimum(x, 1) / x))
    assert miss.max() < 0.0101
    assert miss[abs(x - 1) > 0.2].max() < 0.001
