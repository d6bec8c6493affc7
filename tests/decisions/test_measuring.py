import numpy as np
import pytest

from bayes_sr.decisions.measuring import Programme, worth_of_measuring
from tests.builders import stock_draws, uncertain_draws

SIGMA, EXACT = 0.5, Programme(spawners=0.0, returns=0.0)


def gains(worth):
    return {gain.name: gain for gain in worth.gains}


def shares(line, grid):
    """Of MSY, as (draw, escapement), for draws of ln α and β."""
    surplus = grid * np.expm1(line[:, :1] + SIGMA**2 / 2 - line[:, 1:] * grid)
    return np.maximum(surplus, 0) / surplus.max(axis=1, keepdims=True)


@pytest.mark.parametrize("years", [4, 12])
def test_the_gain_is_that_of_exact_bayes(years):
    """With exact counts and a known σ, a Ricker curve is a regression with a normal posterior."""
    rng, past = np.random.default_rng(0), np.linspace(1000, 9000, 10)
    mean, design = np.array([2.5, 2e-4]), np.c_[np.ones(10), -past]
    covariance = SIGMA**2 / 2 * np.linalg.inv(design.T @ design)
    line = rng.multivariate_normal(mean, covariance, 4000)
    line = line[line[:, 1] > 4e-5]
    draws = stock_draws(*line.T, SIGMA, spawners=past)
    worth = worth_of_measuring(draws, EXACT, [years])

    grid, noise = np.linspace(500, 25_000, 200), rng.normal(size=(300, 2))
    noise = np.r_[noise, -noise]
    now = shares(line, grid).mean(axis=0)
    won = []
    for truth in line[:600]:
        coming = np.c_[np.ones(years), -rng.choice(past, years)]
        seen = coming @ truth + rng.normal(0, SIGMA, years)
        after = np.linalg.inv(np.linalg.inv(covariance) + coming.T @ coming / SIGMA**2)
        centre = after @ (np.linalg.solve(covariance, mean) + coming.T @ seen / SIGMA**2)
        later = centre + noise @ np.linalg.cholesky(after).T
        then = shares(later[later[:, 1] > 4e-5], grid).mean(axis=0)
        won.append(then.max() - then[now.argmax()])
    (gain,) = worth.gains
    assert worth.lost == pytest.approx(1 - now.max(), rel=0.01)
    error = np.hypot(gain.error, np.std(won) / np.sqrt(len(won)))
    assert error < 0.15 * np.mean(won)
    assert gain.share_of_msy == pytest.approx(np.mean(won), abs=3 * error)


def test_counts_that_say_nothing_win_nothing():
    worth = worth_of_measuring(uncertain_draws(), Programme(spawners=30.0, returns=30.0), [5])
    assert abs(worth.gains[0].share_of_msy) < 0.003 * worth.lost


def test_a_known_curve_loses_nothing():
    worth = worth_of_measuring(stock_draws(sigma=0.5, n=40), EXACT, [5])
    assert (worth.lost, worth.gains[0].share_of_msy) == pytest.approx((0, 0), abs=1e-9)


def test_better_measurements_win_more_and_never_all():
    draws = uncertain_draws(sigma=0.2, maturity={3: 0.3, 4: 0.4, 5: 0.3})
    worth = worth_of_measuring(draws, Programme(0.5, 0.1, aged=4), [10])
    found = gains(worth)
    for name in ("better_count", "more_aged"):
        assert found[name].extra > 3 * found[name].extra_error
        assert 0 < found["more_years"].share_of_msy < found[name].share_of_msy < worth.lost


def test_what_would_change_nothing_is_not_offered():
    assert list(gains(worth_of_measuring(uncertain_draws(n=50), Programme(0.05, 0.1), [5]))) == [
        "more_years"
    ]
    assert worth_of_measuring(stock_draws(-0.5, n=40), EXACT) is None
