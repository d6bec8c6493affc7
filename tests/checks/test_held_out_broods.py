"""The integrated density, against dense algebra, SciPy's quadrature and enumeration."""

from itertools import product

import numpy as np
import pytest
from scipy import integrate, stats

from bayes_sr.checks.comparison_arviz import leave_one_out
from bayes_sr.checks.held_out_broods import brood_density, spawner_lattice
from tests.builders import stock_draws

RESIDUAL = np.array([0.4, -0.3, 0.9, 0.1, -1.2, 0.2])
BROODS = np.arange(6)


def process(residual=RESIDUAL, **given):
    spawners = np.full(np.shape(residual)[-1], 1000.0)
    return stock_draws(spawners=spawners, residual=residual, **given).productivity


def covariance(sigma, phi, n):
    return sigma**2 / (1 - phi**2) * phi ** np.abs(np.subtract.outer(range(n), range(n)))


def conditional(matrix, values, i):
    """The mean and variance of one element of a multivariate normal, given the others."""
    others = np.arange(len(values)) != i
    gain = np.linalg.solve(matrix[np.ix_(others, others)], matrix[others, i])
    return gain @ values[others], matrix[i, i] - gain @ matrix[others, i]


@pytest.mark.parametrize("phi", [0.0, 0.8, -0.6])
@pytest.mark.parametrize("last", [5, 3])
def test_normal_residuals_match_a_dense_multivariate_normal(phi, last):
    broods = BROODS[: last + 1]
    seen, error = RESIDUAL[broods] + 0.25, np.linspace(1e-5, 0.6, last + 1)
    found = brood_density(process(sigma=0.5, phi=phi), broods, seen[None], error, last)[0]
    for i in broods:
        mean, variance = conditional(covariance(0.5, phi, last + 1), RESIDUAL[broods], i)
        assert found[i] == pytest.approx(
            stats.norm.logpdf(seen[i], mean, np.sqrt(variance + error[i] ** 2))
        )


def test_smoothed_scores_match_exact_leave_one_out_and_conditional_ones_flatter():
    """With known parameters, both the posterior and each held-out score have a closed form."""
    rng = np.random.default_rng(1)
    n, sigma, phi, error = 25, 0.5, 0.6, 0.3
    prior = covariance(sigma, phi, n)
    total = prior + error**2 * np.eye(n)
    seen = rng.multivariate_normal(np.zeros(n), total)
    gain = prior @ np.linalg.inv(total)
    residual = rng.multivariate_normal(gain @ seen, prior - gain @ prior, 4000)
    draws = process(residual, n=4000, sigma=sigma, phi=phi)
    scores, k = leave_one_out(
        brood_density(draws, np.arange(n), seen[None], np.full(n, error), n - 1)
    )
    moments = [conditional(total, seen, i) for i in range(n)]
    exact = [stats.norm.logpdf(y, m, np.sqrt(v)) for y, (m, v) in zip(seen, moments, strict=True)]
    assert scores == pytest.approx(exact, abs=0.05)
    assert k.max() < 0.5
    flattered, k = leave_one_out(stats.norm.logpdf(seen, residual, error))
    assert flattered.sum() > sum(exact) + 1
    assert k.max() > 0.7


@pytest.mark.parametrize("nu", [3.0, 30.0])
@pytest.mark.parametrize("phi", [0.0, 0.8])
@pytest.mark.parametrize(("error", "surprise"), [(0.02, 0.3), (0.15, 3.0), (0.5, 3.0), (1.0, 1.0)])
def test_student_t_residuals_match_scipy_quadrature(nu, phi, error, surprise):
    sigma, seen = 0.4, RESIDUAL + surprise
    draws = process(sigma=sigma, phi=phi, nu=nu)
    found = brood_density(draws, BROODS, seen[None], np.full(6, error), 5)[0]
    scales = sigma * np.sqrt((nu - 2) / nu) / np.r_[np.sqrt(1 - phi**2), np.ones(5)]
    grid = np.linspace(-40, 40, 16_001)
    for i in (0, 3, 5):
        series = np.tile(RESIDUAL, (len(grid), 1))
        series[:, i] = grid
        innovations = series - phi * np.c_[np.zeros(len(grid)), series[:, :-1]]
        joint = stats.t.pdf(innovations, nu, scale=scales).prod(axis=1)
        counted = integrate.simpson(joint * stats.norm.pdf(seen[i], grid, error), x=grid)
        expected = np.log(counted / integrate.simpson(joint, x=grid))
        assert found[i] == pytest.approx(expected, abs=0.01)


def test_regimes_match_a_sum_over_every_path():
    sigma, gap, stay, error = 0.4, 1.1, 0.85, 0.2
    high = np.array([1, 1, 0, 0, 1, 0])
    level = (high - 0.5) * gap
    draws = process(
        sigma=sigma,
        regime_gap=gap,
        regime_stay=stay,
        regime_high=high[-1],
        drift=level - level.mean(),
    )
    seen = RESIDUAL + 0.3
    found = brood_density(draws, BROODS, seen[None], np.full(6, error), 5)[0]
    paths = np.array(list(product((0, 1), repeat=6)))
    chance = np.where(np.diff(paths) == 0, stay, 1 - stay).prod(axis=1)
    moved = level - (paths - 0.5) * gap
    for i in BROODS:
        weight = chance * np.delete(stats.norm.pdf(RESIDUAL + moved, 0, sigma), i, 1).prod(axis=1)
        own = stats.norm.pdf(seen[i] + moved[:, i], 0, np.hypot(sigma, error))
        assert found[i] == pytest.approx(np.log(np.average(own, weights=weight)))


@pytest.mark.parametrize("noise", [0.5, 0.04])
def test_the_spawner_lattice_gives_the_exact_score_even_when_coarse(noise):
    """y = x + noise, where x is normal: its posterior and the score of y have closed forms."""
    mean, sd, y = 2.0, 0.3, 2.4
    gain = sd**2 / (sd**2 + noise**2)
    quantiles = (np.arange(40_000)[:, None] + 0.5) / 40_000
    prior = stats.norm.ppf(quantiles, mean, sd)
    posterior = stats.norm.ppf(quantiles, mean + gain * (y - mean), np.sqrt(gain) * noise)

    def density(drawn):
        lattice, weights = spawner_lattice(drawn, mean, sd)
        return (np.exp(weights) * stats.norm.pdf(y, lattice, noise)).sum(axis=0)

    exact = stats.norm.pdf(y, mean, np.hypot(sd, noise))
    assert density(prior).mean() == pytest.approx(exact, rel=0.005)
    assert 1 / (1 / density(posterior)).mean() == pytest.approx(exact, rel=0.05)
