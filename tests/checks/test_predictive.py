import numpy as np
import pytest
from scipy import stats
from scipy.signal import lfilter

from bayes_sr.checks.observations import Counts
from bayes_sr.checks.predictive import check_ages, check_counts, check_process, predictive_checks
from bayes_sr.decisions.profiles import BAND
from tests.builders import stock_draws

YEARS = np.arange(60)
# Noise of exactly the normal's spread, in an order without pattern.
NORMAL = stats.norm.ppf((YEARS + 0.5) / 60)[np.random.default_rng(0).permutation(60)]


@pytest.fixture
def rng():
    return np.random.default_rng(1)


def counted(real_error, rng, bias=0.0):
    observed = 1000 * np.exp(real_error * NORMAL - bias)
    counts = Counts("spawners", observed, np.full((4000, 60), 1000.0), np.full(60, 0.2), bias)
    return check_counts(counts, YEARS, np.arange(4000), rng)


@pytest.mark.parametrize("bias", [0.0, 0.5])
def test_replicated_counts_are_lognormal_about_the_truth(rng, bias):
    series, (check,) = counted(0.2, rng, bias)
    expected = stats.lognorm(0.2, scale=1000 * np.exp(-bias)).ppf(BAND)
    assert series.replicated.mean(axis=1) == pytest.approx(expected, rel=0.005)
    assert check.p_value == pytest.approx(stats.chi2(60).sf(NORMAL @ NORMAL), abs=0.03)
    assert series.covered == pytest.approx(0.9, abs=0.02)


@pytest.mark.parametrize("real_error", [0.1, 0.4])
def test_a_wrong_cv_is_a_surprise(rng, real_error):
    assert counted(real_error, rng)[1][0].surprising


@pytest.mark.parametrize(("really_aged", "surprising"), [(200, False), (20, True)])
def test_ages_noisier_than_their_sample_size_are_a_surprise(rng, really_aged, surprising):
    draws = stock_draws(spawners=[5000] * 60, maturity={4: 0.3, 5: 0.7}, n=1000)
    young = stats.binom(really_aged, 0.3).ppf(stats.norm.cdf(NORMAL)) / really_aged
    draws.stock.frame["age_4"], draws.stock.frame["age_5"] = young, 1 - young
    draws.stock.frame.loc[1990, ["age_4", "age_5"]] = np.nan
    series, (check,) = check_ages(draws, np.full(60, 200), rng)
    assert check.surprising == surprising
    expected = stats.binom(200, 0.3).ppf(BAND) / 200
    assert series[0].replicated[:, 1:].mean(axis=1) == pytest.approx(expected, abs=0.005)
    assert np.isnan(series[0].replicated[:, 0]).all()


def surprises(residual, rng, **process):
    draws = stock_draws(spawners=[5000] * 60, residual=residual, n=1000, **process)
    return {check.name for check in check_process(draws, YEARS, rng)[1] if check.surprising}


def test_residuals_of_the_fitted_process_surprise_about_one_check_in_twenty(rng):
    series = lfilter([0.4], [1, -0.6], rng.standard_normal((60, 100)))[:, 40:]
    count = sum(len(surprises(residual, rng, sigma=0.4, phi=0.6)) for residual in series)
    assert 0.015 < count / (60 * 5) < 0.1


@pytest.mark.parametrize(
    ("residual", "name"),
    [
        (0.8 * NORMAL, "spread"),
        (0.4 * np.sin(YEARS / 2), "autocorrelation"),
        (np.r_[0.4 * NORMAL[1:], 2], "best_brood"),
        (np.r_[0.4 * NORMAL[1:], -2], "worst_brood"),
        (0.3 * NORMAL + np.linspace(0.6, -0.6, 60), "trend"),
    ],
)
def test_what_the_process_lacks_is_a_surprise(rng, residual, name):
    assert name in surprises(residual, rng, sigma=0.4)


def test_heavy_tails_allow_a_failed_brood(rng):
    assert "worst_brood" not in surprises(np.r_[0.4 * NORMAL[1:], -2], rng, sigma=0.4, nu=3)


def test_replicated_recruits_spread_about_the_curve(rng):
    draws = stock_draws(spawners=[5000] * 60, residual=NORMAL, sigma=0.3, phi=0.8, n=2000)
    expected = stats.lognorm(0.5, scale=5000 * np.e).ppf(BAND)
    assert check_process(draws, YEARS, rng)[0].replicated.mean(axis=1) == pytest.approx(
        expected, rel=0.03
    )


def test_a_real_fit_is_checked_against_its_own_table(coho_fit):
    draws = coho_fit.draws()
    found = predictive_checks(coho_fit, draws)
    for series in found.counts[:2]:
        assert series.observed == pytest.approx(draws.stock.column(series.name))
        assert series.covered > 0.8
    assert [series.name for series in found.ages] == ["age_3", "age_4"]
    assert {"spawners", "harvest", "ages", "spread"} < {check.name for check in found.checks}
