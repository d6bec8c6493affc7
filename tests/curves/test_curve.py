import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq, minimize_scalar

from bayes_sr.curves import FAMILIES, Curve


def formula(family, ln_alpha, beta, shape):
    """The textbook curves, written apart from the package's."""
    alpha = np.exp(ln_alpha)
    return {
        "ricker": lambda s: alpha * s * np.exp(-beta * s),
        "beverton-holt": lambda s: alpha * s / (1 + beta * s),
        "power": lambda s: alpha * beta ** (shape - 1) * s**shape,
        "hockey-stick": lambda s: alpha * np.minimum(s, 1 / beta),
        "depensatory": lambda s: alpha * s * np.exp(-beta * s) * s / (s + shape / beta),
    }[family]


def peak(function, beta):
    """Where a function of spawners is highest, by a wide grid and then SciPy."""
    grid = np.geomspace(1e-9, 1e9, 4000) / beta
    best = function(grid).argmax().clip(1, len(grid) - 2)
    bounds = grid[best - 1], grid[best + 1]
    return minimize_scalar(lambda s: -function(s), bounds=bounds, options={"xatol": 0}).x


def points(*parameters):
    return {name: x[0] for name, x in Curve.of(*parameters).reference_points().items()}


curves = st.tuples(
    st.sampled_from(list(FAMILIES)),
    st.floats(0.05, 3.5),
    st.floats(1e-7, 1e-1),
    st.floats(0.02, 0.75),
)


@given(curves)
def test_recruits_follow_the_formula(parameters):
    spawners = np.array([0, 0.01, 1, 7]) / parameters[2]
    found = Curve.of(*parameters).recruits(spawners[None, :])[0]
    assert found == pytest.approx(formula(*parameters)(spawners), rel=1e-9)


@given(curves)
def test_reference_points_equal_numerical_optimisation(parameters):
    recruits, found = formula(*parameters), points(*parameters)
    s_msy = peak(lambda s: recruits(s) - s, parameters[2])
    if recruits(s_msy) <= s_msy:
        assert [found[name] for name in ("s_eq", "s_msy", "msy", "u_msy", "s_gen")] == [0] * 5
        assert found["s_threshold"] == np.inf
        return
    assert found["s_msy"] == pytest.approx(s_msy, rel=1e-5)
    assert found["msy"] == pytest.approx(recruits(s_msy) - s_msy, rel=1e-6)
    assert found["u_msy"] == pytest.approx(1 - s_msy / recruits(s_msy), rel=1e-5)
    s_eq = brentq(lambda s: recruits(s) - s, s_msy, 1e3 * s_msy, xtol=1e-14)
    assert found["s_eq"] == pytest.approx(s_eq, rel=1e-6)
    s_gen = brentq(lambda ln: np.log(recruits(np.exp(ln)) / s_msy), -300, np.log(s_msy))
    assert found["s_gen"] == pytest.approx(np.exp(s_gen), rel=1e-3, abs=1e-12 * s_msy)
    if parameters[0] == "depensatory":
        threshold = brentq(lambda s: recruits(s) - s, 1e-9 * s_msy, s_msy)
        assert found["s_threshold"] == pytest.approx(threshold, rel=1e-6)
        assert found["s_threshold"] < found["s_gen"]


@given(curves.filter(lambda parameters: parameters[0] in ("ricker", "depensatory")))
def test_the_top_of_a_dome_equals_numerical_optimisation(parameters):
    recruits, found = formula(*parameters), points(*parameters)
    s_max = peak(recruits, parameters[2])
    assert (found["s_max"], found["r_max"]) == pytest.approx((s_max, recruits(s_max)), rel=1e-5)


def test_curves_without_a_dome_give_their_limit():
    assert points("beverton-holt", 1.0, 1e-3)["r_max"] == pytest.approx(np.e * 1000)
    assert points("power", 1.0, 1e-3, 0.5)["r_max"] == np.inf


def test_wongs_nass_sockeye():
    # Wong (1982): Table 17's parameters, and the optimum and yield printed for them.
    found = points("ricker", 1.590, 3.62e-6)
    assert (found["s_msy"], found["msy"]) == pytest.approx((172_000, 281_000), rel=0.005)


@given(st.sampled_from(["ricker", "beverton-holt", "depensatory"]), st.floats(-5, 0))
def test_a_stock_that_cannot_replace_itself_has_no_surplus(family, ln_alpha):
    found = points(family, ln_alpha, 1e-4, 0.1)
    assert [found[name] for name in ("s_eq", "s_msy", "msy", "u_msy", "s_gen")] == [0] * 5


@pytest.mark.parametrize("family", ["ricker", "beverton-holt"])
@pytest.mark.parametrize("ln_alpha", [1e-1, 1e-3, 1e-6, 1e-9])
def test_s_gen_stays_below_s_msy_as_alpha_nears_one(family, ln_alpha):
    found = points(family, ln_alpha, 1e-4)
    assert 0 < found["s_gen"] < found["s_msy"] < found["s_eq"]
    assert found["s_msy"] == pytest.approx(ln_alpha / 2e-4, rel=0.03)


@given(curves, st.sampled_from([1e-3, 1e3]))
def test_reference_points_scale_with_the_unit(parameters, unit):
    family, ln_alpha, beta, shape = parameters
    scaled = points(family, ln_alpha, beta / unit, shape)
    for name, value in points(*parameters).items():
        assert scaled[name] == pytest.approx(value * (1 if name == "u_msy" else unit), rel=1e-6)


def test_mixed_families_give_what_each_gives_alone():
    mixed = Curve(np.arange(len(FAMILIES)), *np.tile([1.5, 1e-4, 0.3], (len(FAMILIES), 1)).T)
    for draw, family in enumerate(FAMILIES):
        together = {name: x[draw] for name, x in mixed.reference_points().items()}
        assert together == pytest.approx(points(family, 1.5, 1e-4, 0.3))
        assert mixed.recruits(500.0)[draw] == pytest.approx(formula(family, 1.5, 1e-4, 0.3)(500))
