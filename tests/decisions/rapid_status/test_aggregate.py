from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from scipy.special import logit

from bayes_sr.decisions.rapid_status.aggregate import CHANCES, Group, logistic_limits
from bayes_sr.decisions.rapid_status.history import history
from bayes_sr.decisions.rapid_status.projection import binned_limits, mixing_of, projected_limits
from bayes_sr.decisions.rapid_status.settings import Settings
from tests.builders import stock_draws


def test_two_totals_give_the_closed_form_of_a_logistic_regression():
    total = np.repeat([10_000.0, 30_000.0], 20)
    above = np.r_[[1] * 5, [0] * 15, [1] * 18, [0] * 2]
    low, high = logit([0.25, 0.9])
    along = (logit(CHANCES) - low) / (high - low)
    variance = (1 - along) ** 2 * (1 / 5 + 1 / 15) + along**2 * (1 / 18 + 1 / 2)
    found = logistic_limits(total, above)
    assert found.limit == pytest.approx(10_000 + 20_000 * along)
    error = 20_000 * np.sqrt(variance) / (high - low)
    assert found.upper - found.limit == pytest.approx(stats.norm.ppf(0.95) * error)
    assert "extrapolation" in found.notes[0]
    assert logistic_limits(1000 * total, above).limit == pytest.approx(1000 * found.limit)


@pytest.mark.parametrize(
    ("above", "reason"),
    [
        ([1, 1, 1, 1], "both outcomes"),
        ([0, 0, 0, np.nan], "both outcomes"),
        ([0, 0, 1, 1], "no overlap"),
        ([1, 0, 1, 0], "Larger totals"),
    ],
)
def test_a_regression_with_no_solution_gives_a_reason_and_no_limit(above, reason):
    found = logistic_limits(np.array([1.0, 2, 3, 4]), np.array(above))
    assert np.isnan(found.limit).all()
    assert reason in found.notes[0]


def test_bins_recover_a_known_curve():
    rng = np.random.default_rng(0)
    total = rng.uniform(0, 40_000, 400_000)
    truth = stats.logistic(15_000, 3000)
    found = binned_limits(total, rng.random(len(total)) < truth.cdf(total))
    assert found.limit == pytest.approx(truth.ppf(CHANCES), rel=0.03)
    never_sure = binned_limits(total, rng.random(len(total)) < 0.8 * truth.cdf(total))
    assert np.isnan(never_sure.limit).tolist() == [False, False, True, True]


def test_noise_is_mixed_to_the_correlation_seen():
    seen = np.array([[1, 0.6, np.nan], [0.6, 1, 0.2], [np.nan, 0.2, 1]])
    mixing = mixing_of(seen)
    assert mixing @ mixing.T == pytest.approx(np.nan_to_num(seen, nan=0.4))


def projected(second_luck):
    """Two like stocks whose recruits do not depend on spawners, so each year's are lognormal."""
    luck = np.tile([0.5, -0.5], 20)
    fits = [
        stock_draws(
            0, sigma=0.5, family="power", shape=0.0, spawners=[9000] * 40, residual=own, name=name
        )
        for name, own in (("A", luck), ("B", second_luck))
    ]
    draws = {one.stock: one for one in fits}
    settings = Settings(benchmarks=(8000, 9000))
    group = Group("", [history(one.stock, settings, one) for one in fits])
    return projected_limits(group, draws.get, 0.0, 1).limit


def test_stocks_that_move_as_one_are_all_above_from_the_sum_of_their_benchmarks():
    assert projected(np.tile([0.5, -0.5], 20)) == pytest.approx(16_000, rel=0.02)


def test_independent_stocks_need_the_total_that_an_integral_gives():
    one = stats.lognorm(0.5, scale=10_000)

    def chance(total):
        first = np.linspace(1, total - 1, 4000)
        weights = one.pdf(first) * one.pdf(total - first)
        return weights[(first > 8000) & (total - first > 8000)].sum() / weights.sum()

    limits = projected(np.tile([0.5, 0.5, -0.5, -0.5], 10))
    assert [chance(total) for total in limits[:2]] == pytest.approx(CHANCES[:2], abs=0.03)


def test_the_primary_limit_is_breached_by_any_red_stock_and_unknown_without_a_status():
    def member(spawners, first=1990):
        stock = stock_draws(spawners=spawners).stock
        stock = replace(stock, frame=stock.frame.set_axis(first + np.arange(len(spawners))))
        return history(stock, Settings(generation=1, benchmarks=(2000, 3000)))

    group = Group("", [member([5000, 5000, 1800, 5000, 1800]), member([2500] * 3, 1991)])
    assert group.breached.tolist() == ["unknown", "no", "yes", "no", "yes"]
    np.testing.assert_array_equal(group.total, [np.nan, 7500, 4300, 7500, np.nan])
    np.testing.assert_array_equal(group.all_above, [np.nan, 1, 0, 1, np.nan])
