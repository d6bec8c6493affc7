import numpy as np
import pytest
from scipy import optimize

from bayes_sr.classical_methods.ludwig_walters import (
    bayes_equivalent,
    ludwig_walters,
    ludwig_walters_power,
)
from bayes_sr.classical_methods.ricker import fit_ricker


def history(rng, n, ratio, sigma=0.35):
    """A fished stock with four-year broods, whose run and spawners share each year's error."""
    s, r = np.full(n + 4, 5e3), np.empty(n)
    for t in range(n):
        r[t] = s[t] * np.exp(1.5 - 1e-4 * s[t] + rng.normal(0, sigma))
        s[t + 4] = r[t] * rng.uniform(0.15, 0.7)
    error = np.exp(rng.normal(0, sigma * np.sqrt(ratio), n + 4))
    return np.arange(n), (s * error)[:n], r * error[4:]


@pytest.mark.parametrize("power", [False, True])
def test_it_maximises_the_likelihood_as_written_even_across_a_gap(power):
    years, s, r = (np.delete(x, [5, 6]) for x in history(np.random.default_rng(0), 18, 0.5))

    def squares(p):
        v = p[2:]
        true_s, true_r = s * np.exp(-v[years]), r * np.exp(-v[years + 4])
        mean = (
            p[0] + p[1] * np.log(true_s) if power else np.log(true_s) + p[0] - p[1] * true_s / 1e4
        )
        return np.sum((np.log(true_r) - mean) ** 2) + np.sum(v**2) / 0.5

    found = optimize.minimize(squares, np.r_[1.5, 1, np.zeros(22)], jac="3-point", tol=1e-8)
    if power:
        values = ludwig_walters_power(years, s, r, 0.5, 4).values
        ours = (values["ln_scale"], values["exponent"], values["sigma"])
    else:
        line = ludwig_walters(years, s, r, 0.5, 4)
        ours = (line.ln_alpha, line.beta * 1e4, line.sigma)
    assert ours == pytest.approx((*found.x[:2], np.sqrt(found.fun / 14)), rel=1e-3)


def test_with_almost_no_error_it_is_least_squares():
    years, s, r = history(np.random.default_rng(1), 30, 0)
    line, plain = ludwig_walters(years, s, r, 1e-8, 4), fit_ricker(s, r)
    assert (line.s_msy, *line.limits()) == pytest.approx((plain.s_msy, *plain.limits()), rel=1e-5)


def test_it_recovers_a_simulated_stock_with_limits_that_cover():
    rng = np.random.default_rng(2)
    lines = [ludwig_walters(*history(rng, 40, 1), 1, 4) for _ in range(100)]
    assert np.median([line.ln_alpha for line in lines]) == pytest.approx(1.5, abs=0.1)
    assert np.median([line.beta for line in lines]) == pytest.approx(1e-4, rel=0.15)
    assert np.median([line.sigma for line in lines]) == pytest.approx(0.35, rel=0.1)
    low, high = np.transpose([line.limits("beta") for line in lines])
    assert np.mean((low < 1e-4) & (high > 1e-4)) > 0.85


def test_the_bayes_equivalent_optimum_maximises_simulated_yield():
    rng = np.random.default_rng(3)
    line = fit_ricker(*history(rng, 20, 0, sigma=0.5)[1:])
    best = bayes_equivalent(line)
    a, b = rng.multivariate_normal([line.ln_alpha, line.beta], line.covariance, 400_000).T
    noise = rng.normal(0, line.sigma, len(a))
    found = optimize.minimize_scalar(
        lambda s: s - s * np.exp(a - b * s + noise).mean(), bounds=(0, 1.2 / line.beta)
    )
    assert (best["optimum"], best["expected_yield"]) == pytest.approx(
        (found.x, -found.fun), rel=0.01
    )
    assert abs(best["optimum"] / line.s_msy - 1) > 0.02


def test_a_vague_slope_leaves_no_bayes_equivalent_optimum():
    line = fit_ricker([10, 20, 30, 40, 50], [40, 50, 130, 90, 160])
    assert line.s_msy > 0
    assert np.isnan(bayes_equivalent(line)["optimum"])
