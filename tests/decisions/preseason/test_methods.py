from itertools import product

import numpy as np
import pytest
from scipy import optimize, signal, stats

from bayes_sr.decisions.preseason import methods
from bayes_sr.decisions.preseason.methods import Known
from bayes_sr.decisions.preseason.skill import LEVELS, Skill, chance_of_reaching, factors, record

NAN = np.nan


def known(logs, parents=None, siblings=(), steps=1):
    length = len(logs) + steps
    parents = np.full(length, NAN) if parents is None else np.asarray(parents, float)
    return Known(np.asarray(logs, float), parents, np.reshape(siblings, (-1, length)))


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def test_the_naive_forecast_is_the_geometric_mean_of_the_last_five_counted():
    assert np.exp(methods.naive(known(np.log([99, 1, 2, NAN, 4, 8, 16]))).log) == pytest.approx(4)


@pytest.mark.parametrize("name", methods.SIMPLE)
def test_no_method_forecasts_from_four_values(name, rng):
    few = known(rng.normal(size=4), rng.lognormal(size=5), rng.normal(size=5))
    assert np.isnan(methods.SIMPLE[name](few).log).all()


def test_smoothing_finds_the_weight_that_an_optimiser_does(rng):
    logs = rng.normal(0, 0.3, 200).cumsum() + rng.normal(0, 0.5, 200)
    start = logs[:5].mean()

    def levels(weight):
        return start + signal.lfilter([weight], [1, weight - 1], logs - start)

    best = optimize.minimize_scalar(
        lambda weight: np.sum((logs[1:] - levels(weight)[:-1]) ** 2), bounds=(0, 1)
    ).x
    assert methods.smoothing(known(logs)).log == pytest.approx(levels(round(best * 20) / 20)[-1])


def test_one_sibling_gives_scipys_line(rng):
    younger = rng.normal(7, 1, 9)
    logs = 1 + 0.9 * younger[:-1] + rng.normal(0, 0.2, 8)
    line = stats.linregress(younger[:-1] - younger[-1], logs)
    found = methods.sibling(known(logs, siblings=[younger, rng.normal(size=9)]))
    assert found.log == pytest.approx(line.intercept)
    assert found.line_variance == pytest.approx(line.intercept_stderr**2)


def test_two_siblings_are_used_where_both_are_known(rng):
    siblings = rng.normal(7, 1, (2, 13))
    logs = 1 + [0.9, -0.3] @ siblings
    assert methods.sibling(known(logs[:-1], siblings=siblings)).log == pytest.approx(logs[-1])
    siblings[1, -1] = NAN
    line = stats.linregress(siblings[0, :-1] - siblings[0, -1], logs[:-1])
    assert methods.sibling(known(logs[:-1], siblings=siblings)).log == pytest.approx(line.intercept)


def test_the_ricker_regression_recovers_a_curve_and_never_slopes_up(rng):
    spawners = rng.uniform(1000, 20_000, 12)
    logs = np.log(spawners) + 1.5 - spawners / 1e4
    assert methods.ricker(known(logs[:10], spawners, steps=2)).log == pytest.approx(logs[10:])
    rising = np.log([1, 3, 2, 5, 4, 1e6]) + np.array([0, 0.2, 0.1, 0.4, 0.3, 0])
    found = methods.ricker(known(rising[:5], [1, 3, 2, 5, 4, 1e6])).log
    assert found == pytest.approx(np.log(1e6) + 0.2)


def test_the_dynamic_regression_is_a_mixture_of_normal_conditionals(rng):
    """SciPy's density, integrated over the noise's SD, gives each setting's weight."""
    x, logs = rng.normal(0, 1, 9), rng.normal(8, 1, 8)
    x -= x[:8].mean()
    y, lags = logs - logs.mean() - 0.5 * x[:8], abs(np.subtract.outer(range(9), range(9)))
    weights, means = [], []
    for persistence, swing in product([0.5, 0.9], [0.1, 0.5, 1.5]):
        cov = swing * persistence**lags + np.eye(9) + 100 + np.outer(x, x) * (0.35 / 0.55) ** 2
        sizes = np.linspace(0.05, 12, 120)
        weights.append(sum(stats.multivariate_normal.pdf(y, cov=s**2 * cov[:8, :8]) for s in sizes))
        means.append(cov[8, :8] @ np.linalg.inv(cov[:8, :8]) @ y)
    expected = logs.mean() + 0.5 * x[8] + np.average(means, weights=weights)
    assert methods.dynamic(known(logs, 1000 * np.exp(x))).log == pytest.approx(expected, abs=1e-4)


def test_the_dynamic_regression_learns_a_power_far_from_its_prior(rng):
    ln_spawners = np.r_[rng.normal(8, 1.5, 40), 11]
    seen = 2 + 0.9 * ln_spawners[:40] + rng.normal(0, 0.05, 40)
    assert methods.dynamic(known(seen, np.exp(ln_spawners))).log == pytest.approx(11.9, abs=0.1)


def test_a_record_holds_only_what_had_been_seen():
    errors = np.array([[1, 2, NAN, 3, 4, 5, 6]] * 2)
    mean, count = record(errors, 4)
    np.testing.assert_allclose(mean[0], [NAN, NAN, NAN, NAN, 2, 2.5, 3.5])
    np.testing.assert_allclose(mean[1], [NAN, NAN, NAN, NAN, NAN, 2, 2.5])
    assert count[0].tolist() == [0, 1, 2, 2, 3, 4, 4]


def test_an_interval_is_adfgs():
    # ADF&G's 2025 Deshka forecast: r = 0.706 on five years, and t = 1.476.
    assert factors(0.706**2, 5)[[1, 3, 5]] == pytest.approx([0.353, 1, 2.835], abs=1e-3)


@pytest.mark.parametrize("fish", [100, 700, 1000, 1900, 9000])
def test_the_chance_of_a_number_of_fish_is_exact_for_a_lognormal(fish):
    run = stats.lognorm(0.6, scale=1000)
    assert chance_of_reaching(run.ppf(LEVELS), fish) == pytest.approx(run.sf(fish))


def test_errors_are_forecast_less_observed():
    quantiles = np.outer([999, 150, 50, 10], [0.4, 0.6, 0.8, 1, 1.2, 1.5, 2])
    skill = Skill.of(quantiles, np.array([1, 100, 100, 0.0]), last=3)
    assert (skill.md, skill.mad) == pytest.approx((10 / 3, 110 / 3))
    assert skill.maape == pytest.approx((2 * np.arctan(0.5) + np.pi / 2) / 3)
    assert np.isnan(skill.mape)
    assert (skill.covered, skill.intervals) == (1, 3)
