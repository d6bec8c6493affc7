import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import settings as hypothesis_settings
from hypothesis import strategies as st
from scipy import optimize, stats

from bayes_sr.classical_methods.ricker import POINTS, fit_ricker, walters_ludwig
from bayes_sr.support.shipped import DATA

LN_ALPHA, BETA = 1.5, 1e-4
S_MSY = optimize.brentq(lambda s: (1 - BETA * s) * np.exp(LN_ALPHA - BETA * s) - 1, 0, 1 / BETA)


def broods(rng, n=28, spread=0.5, typical=1e4, sigma=0.5):
    s = typical * np.exp(rng.normal(0, spread, n))
    return s, s * np.exp(LN_ALPHA - BETA * s + rng.normal(0, sigma, n))


def test_the_line_and_its_limits_are_scipys():
    s, r = broods(np.random.default_rng(0))
    line, known = fit_ricker(s, r), stats.linregress(s, np.log(r / s))
    t = stats.t.ppf(0.975, 26) * np.array([-1, 1])
    assert line.r_squared == pytest.approx(known.rvalue**2)
    assert line.limits("ln_alpha") == pytest.approx(known.intercept + t * known.intercept_stderr)
    assert line.limits("beta") == pytest.approx(-known.slope + t * known.stderr)


def test_kadowakis_goal_and_limits_follow_from_his_broods():
    table = pd.read_csv(DATA / "kadowaki-1988" / "printed-table-3.csv")
    line = fit_ricker(table["spawners"], table["recruits"])
    assert (line.s_msy, line.msy) == pytest.approx((32_575, 53_185), rel=0.005)
    assert line.u_msy == pytest.approx(0.62, abs=0.005)
    assert line.kadowaki_limits() == pytest.approx((27_093, 39_514), rel=0.005)


def test_the_highest_tolerable_rate_just_sustains_a_tiny_stock():
    line = fit_ricker(*broods(np.random.default_rng(1)))
    assert np.exp(line.ln_recruits(1e-6)) * (1 - line.u_max) == pytest.approx(1e-6)


@pytest.mark.parametrize("quantity", ["s_msy", "msy", "s_eq"])
def test_limits_are_the_spread_of_the_estimate_in_a_large_sample(quantity):
    rng = np.random.default_rng(2)
    line = fit_ricker(*broods(rng, n=5000))
    a, b = rng.multivariate_normal([line.ln_alpha, line.beta], line.covariance, 100_000).T
    s = optimize.newton(lambda s: np.log1p(-b * s) + a - b * s, np.full(len(a), S_MSY))
    draws = {"s_msy": s, "msy": s * np.expm1(a - b * s), "s_eq": a / b}[quantity]
    width = np.ptp(np.quantile(draws, [0.025, 0.975]))
    assert np.ptp(line.limits(quantity)) == pytest.approx(width, rel=0.02)


def test_limits_hold_their_level_under_low_contrast_where_kadowakis_do_not():
    rng = np.random.default_rng(3)
    lines = [line for _ in range(300) if (line := fit_ricker(*broods(rng, spread=0.2))).beta > 0]
    ours, his = np.array([(line.limits(), line.kadowaki_limits()) for line in lines]).transpose(
        1, 2, 0
    )
    assert 0.9 < np.mean((ours[0] < S_MSY) & (ours[1] > S_MSY)) < 0.99
    assert np.mean((his[0] < S_MSY) & (his[1] > S_MSY)) < 0.85


def test_prediction_intervals_hold_their_level():
    rng, inside = np.random.default_rng(4), []
    for _ in range(2000):
        s, r = broods(rng, n=7)
        line = fit_ricker(s[1:], r[1:])
        miss = abs(np.log(r[0]) - line.ln_recruits(s[0])) / line.prediction_sd(s[0])
        inside.append(miss < 1.533)  # the 90th percentile of t on 4 degrees of freedom
    assert np.mean(inside) == pytest.approx(0.8, abs=0.03)


@hypothesis_settings(max_examples=10)
@given(st.floats(1e-3, 1e4))
def test_results_scale_with_the_unit(unit):
    s, r = broods(np.random.default_rng(5))
    for fit in (fit_ricker, lambda s, r: walters_ludwig(s, r, 0.2)):
        plain, scaled = fit(s, r), fit(s * unit, r * unit)
        assert scaled.s_msy == pytest.approx(plain.s_msy * unit)
        assert scaled.limits() == pytest.approx(np.multiply(plain.limits(), unit))


@pytest.mark.parametrize(
    ("s", "r", "reason"),
    [
        ([1, 2, np.nan, 4], [3, 4, 5, 0], "there are 2"),
        ([5, 5, 5], [8, 9, 7], "same number"),
        ([1, 2, 3, 4], [1, 3, 7, 12], "do not fall"),
        ([1, 7, 10, 13], [1.1, 7.7, 11, 14.3], "do not fall"),
    ],
)
def test_no_optimum_is_made_up(s, r, reason):
    line = fit_ricker(s, r)
    assert reason in line.problem
    assert np.isnan([*(line.points[name] for name in POINTS), *line.limits()]).all()


def test_a_doubtful_slope_has_no_upper_limit():
    line = fit_ricker([10, 20, 30, 40, 50], [40, 50, 130, 90, 160])
    assert line.limits("beta")[0] < 0 < line.beta
    assert line.limits()[1] == np.inf


def test_walters_ludwig_removes_the_bias_of_least_squares():
    rng = np.random.default_rng(6)
    s, r = broods(rng, n=4000, spread=0.6, typical=3e3, sigma=0.3)
    seen = s * np.exp(rng.normal(0, np.sqrt(np.log1p(0.4**2)), len(s)))
    plain, corrected = fit_ricker(seen, r), walters_ludwig(seen, r, 0.4)
    assert plain.limits("ln_alpha")[0] > LN_ALPHA and plain.limits()[1] < S_MSY
    for quantity, truth in (("ln_alpha", LN_ALPHA), ("beta", BETA), ("s_msy", S_MSY)):
        low, high = corrected.limits(quantity, 0.99)
        assert low < truth < high
    assert corrected.sigma == pytest.approx(0.3, abs=0.03)


def test_walters_ludwig_refuses_more_error_than_there_is_variation():
    s, r = broods(np.random.default_rng(7), spread=0.1)
    assert "all the variation" in walters_ludwig(s, r, 0.5).problem
