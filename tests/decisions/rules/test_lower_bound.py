import numpy as np
import pytest
from scipy import optimize, signal, stats

from bayes_sr import InputError
from bayes_sr.decisions.count_series import CountSeries, durbin_watson
from bayes_sr.decisions.goal import find_goal
from bayes_sr.decisions.rules import LowerBound
from tests.builders import stock_draws


def series(phi, years, seed=0):
    noise = np.random.default_rng(seed).normal(size=years + 200)
    return signal.lfilter([1], [1, -phi], noise)[200:]


def twenty():
    """Twenty counts with a geometric mean of 1,000, a log SD of 0.5 and no autocorrelation."""
    return 1000 * np.exp(0.5 * stats.zscore(np.resize([1.0, 1.1, -1.0, -1.1], 20), ddof=1))


@pytest.mark.parametrize(("decline", "bound", "risk"), [(0.9, 592, 0.0041), (0.5, 1108, 0.193)])
def test_the_closed_form_values(counted, decline, bound, risk):
    goal = LowerBound(decline=decline).from_counts(counted(twenty()))
    assert goal.series.phi == 0 and np.isnan(goal.upper)
    assert goal.escapement == goal.lower == pytest.approx(bound, abs=0.5)
    assert goal.risk == pytest.approx(risk, abs=5e-5 if risk < 0.1 else 5e-4)


def test_with_one_count_to_act_on_the_bound_is_midway_in_logs(counted):
    goal = LowerBound(decline=0.75, consecutive=1).from_counts(counted(twenty()))
    assert goal.lower == pytest.approx(500)


@pytest.mark.parametrize(("phi", "years"), [(0.7, 30), (-0.5, 12), (0.95, 40), (0.6, 5)])
def test_autocorrelated_risks_are_those_of_a_long_simulation(phi, years):
    found = CountSeries(years, np.log(1000), 0.4, phi, 0.0)
    noise = np.random.default_rng(1).standard_t(years - 2, 2_000_000)
    logs = signal.lfilter([0.4 * np.sqrt((years + 1) / years)], [1, -phi], noise)
    highest = 1000 * np.exp(np.max([logs[:-2], logs[1:-1], logs[2:]], axis=0))
    bounds = np.quantile(highest, [0.02, 0.2, 0.5, 0.9])
    assert found.all_under(3)(bounds) == pytest.approx([0.02, 0.2, 0.5, 0.9], abs=0.004)


@pytest.mark.parametrize("gaps", [[], [3, 4, 11]])
def test_the_durbin_watson_p_value_is_that_of_simulated_independent_series(gaps):
    logs = np.r_[[series(0.4, 20)], np.random.default_rng(2).normal(size=(100_000, 20))]
    logs[:, gaps] = np.nan
    statistic = np.nansum(np.diff(logs) ** 2, axis=1) / np.nanvar(logs, axis=1)
    lower = np.mean(statistic[1:] < statistic[0])
    assert durbin_watson(logs[0]) == pytest.approx(2 * min(lower, 1 - lower), abs=0.004)


def test_the_autoregression_is_that_of_most_likelihood_across_gaps():
    logs = 7 + 0.3 * series(0.7, 40)
    logs[[5, 6, 20]] = np.nan
    times = np.flatnonzero(np.isfinite(logs))

    def cost(values):
        mean, sd, phi = values
        covariance = sd**2 / (1 - phi**2) * phi ** abs(times - times[:, None])
        return -stats.multivariate_normal.logpdf(logs[times] - mean, cov=covariance)

    best = optimize.minimize(cost, [7, 0.3, 0.5], bounds=[(5, 9), (0.05, 2), (-0.95, 0.95)]).x
    found = CountSeries.of(logs)
    assert [found.mean, found.sd, found.phi] == pytest.approx(best, abs=1e-3)


def test_zeros_are_left_out_in_plain_sight(counted):
    goal = LowerBound().from_counts(counted([0, *twenty(), 0]))
    assert goal.lower == pytest.approx(592, abs=0.5)
    assert "2 counts of zero" in goal.flags["zero_counts"]


def test_counts_that_never_vary_are_refused(counted):
    with pytest.raises(InputError, match="the same in every year"):
        LowerBound().from_counts(counted([500.0] * 8))


def test_on_a_fit_it_has_no_upper_bound_and_lacks_no_range():
    goal = find_goal(stock_draws(spawners=twenty()), LowerBound())
    assert goal.lower == goal.escapement == pytest.approx(592, abs=0.5)
    assert np.isnan(goal.upper) and not goal.no_range
