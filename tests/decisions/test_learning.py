import numpy as np
import pytest
from scipy.stats import norm

from bayes_sr.curves import Curve
from bayes_sr.decisions.learning import review, value_of_learning
from bayes_sr.decisions.optimum import find_optimum
from bayes_sr.decisions.performance import Assumptions
from tests.builders import stock_draws

EXACT = Assumptions(forecast_cv=0, implementation_cv=0, limit=3000)
GRID = np.linspace(0, 60_000, 6001)
BETAS = np.array([2e-4, 0.5e-4])


def learn(draws, assumptions=EXACT, **options):
    return value_of_learning(draws, find_optimum(draws), assumptions, **options)


def two_capacities(sigma, n=1000):
    """Two curves that agree at 4,000 spawners, and the yield of each on GRID."""
    ln_alpha = 2 + 4000 * BETAS
    draws = stock_draws(
        np.tile(ln_alpha, n // 2), np.tile(BETAS, n // 2), sigma, spawners=[30_000, *[9000] * 10]
    )
    return draws, GRID * np.expm1(ln_alpha[:, None] + sigma**2 / 2 - BETAS[:, None] * GRID)


def test_perfect_information_is_the_mean_of_the_best_less_the_best_of_the_mean():
    draws, yields = two_capacities(0.5, n=100)
    expected = yields.max(axis=1).mean() - yields.mean(axis=0).max()
    assert learn(draws).perfect_information == pytest.approx(expected, rel=1e-4)


def test_a_known_curve_leaves_nothing_to_learn_and_every_trial_costs():
    result = learn(stock_draws(sigma=0.4, n=200))
    assert result.perfect_information == pytest.approx(0, abs=1e-3)
    assert not result.trials["yield_gain"].any()
    assert (result.trials.query("trial != 'optimum'")["net_gain"] < 0).all()


def test_a_trials_cost_is_the_discounted_surplus_that_it_forgoes():
    result = learn(stock_draws(ln_alpha=2, n=2, spawners=[7000] * 10))
    half, optimum = result.trials["escapement"][[1, 2]]
    forgone = optimum * np.expm1(2 - optimum / 1e4) - half * np.expm1(2 - half / 1e4)
    assert result.trials["cost"][1] == pytest.approx(forgone * (1.03 ** -np.arange(5.0)).sum())


def test_a_trials_gain_matches_quadrature_over_two_hypotheses():
    draws, yields = two_capacities(0.7, n=1000)
    trials = learn(draws).trials
    # The two low trials, which every run can fill. The second is near where the curves cross.
    for trial in trials[:2].itertuples():
        results = np.linspace(-3, 7, 801)
        means = 2 + BETAS * (4000 - trial.escapement)
        density = norm.pdf(results[:, None], means, 0.7 / np.sqrt(5)) / 2
        expected = np.trapezoid((density @ yields).max(axis=1), results) - yields.mean(axis=0).max()
        assert trial.yield_gain == pytest.approx(expected, abs=3 * trial.yield_gain_se)
    assert trials["yield_gain"][0] > 5 * trials["yield_gain_se"][0]


def test_reweighting_gives_the_normal_posterior_mean():
    rng = np.random.default_rng(0)
    truth, luck = rng.normal(1.5, 0.3, 2000), rng.normal(0, 0.4, 2000)
    guesses = np.linspace(0, 3, 301)
    picks, _ = review(
        Curve.of("ricker", truth, 1e-4),
        np.full((2000, 1), 5000),
        luck,
        np.zeros(2000),
        np.full(2000, 0.16),
        -((truth[:, None] - guesses) ** 2),
    )
    posterior_mean = 1.5 + 0.09 / (0.09 + 0.16) * (truth + luck - 1.5)
    assert np.abs(guesses[picks] - posterior_mean).mean() < 0.02


def test_a_draw_gets_no_credit_for_recognising_itself():
    # The result is exact, but it tells only of ln α, and the best choice is unrelated to that.
    rng = np.random.default_rng(0)
    curve, payoff = Curve.of("ricker", rng.normal(size=500), 1e-4), rng.normal(size=(500, 2))
    none = np.zeros(500)
    picks, _ = review(curve, np.ones((500, 1)), none, none, none, payoff)
    assert payoff[np.arange(500), picks].mean() == pytest.approx(0, abs=3 / np.sqrt(500))


@pytest.mark.parametrize(("sigma", "warned"), [(0.01, True), (0.6, False)])
def test_too_few_draws_carrying_the_weight_is_warned_of(sigma, warned):
    beta = 1e-4 * np.random.default_rng(0).lognormal(0, 0.3, 400)
    warnings = learn(stock_draws(beta=beta, sigma=sigma)).warnings
    assert any("Too few draws" in warning for warning in warnings) == warned


def test_a_high_trial_gets_only_the_spawners_that_the_runs_hold():
    trials = learn(stock_draws(n=2, spawners=[6000] * 10)).trials
    assert trials["mean_spawners"].iloc[-1] <= 1e4 * np.exp(0.5) < trials["escapement"].iloc[-1]
    assert list(trials["risk"]) == [1, 1, 0, 0, 0, 0]


def test_a_stock_with_no_surplus_gets_no_trial():
    result = learn(stock_draws(ln_alpha=[-1, -1, 0.2]))
    assert list(result.frame["trial"]) == ["perfect_information"]
    assert result.perfect_information > 0
