import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import lfilter
from scipy.special import lambertw

from bayes_sr.curves import FAMILIES
from bayes_sr.decisions.optimum import best_escapement, expected_yield, find_optimum
from bayes_sr.results import StockDraws
from tests.builders import stock_draws, uncertain_draws


def ricker_s_msy(ln_alpha, beta=1e-4):
    return (1 - lambertw(np.exp(1 - ln_alpha)).real) / beta


def numbers(goal):
    return goal.optimum, goal.lower, goal.upper, goal.expected_yield


def by_brute_force(ln_alpha, beta, top=20_000):
    grid = np.linspace(0, top, 4001)
    yields = np.array([s * np.exp(ln_alpha - beta * s).mean() - s for s in grid])
    good = grid[yields >= 0.9 * yields.max()]
    return grid[yields.argmax()], good[0], good[-1], yields.max()


def test_the_correction_is_half_the_marginal_variance():
    goal = find_optimum(stock_draws(1.0, sigma=0.6, phi=0.8))
    assert goal.optimum == pytest.approx(ricker_s_msy(1.0 + 0.5), rel=1e-5)
    assert goal.mc_error == 0


def test_expected_yield_equals_the_mean_of_simulated_broods():
    draws = stock_draws(1.0, sigma=0.6, phi=0.8)
    noise = lfilter([0.6], [1, -0.8], np.random.default_rng(0).standard_normal(2_000_000))
    simulated = np.mean(5000 * np.exp(1.0 - 0.5 + noise) - 5000)
    assert expected_yield(draws.mean_curve, 5000)[0] == pytest.approx(simulated, rel=0.02)


def test_goal_equals_a_search_of_a_fine_grid():
    draws = uncertain_draws()
    sigma, phi = draws.productivity.sigma, draws.productivity.phi
    corrected = draws.curve.ln_alpha + sigma**2 / (2 * (1 - phi**2))
    goal = find_optimum(draws)
    assert numbers(goal) == pytest.approx(by_brute_force(corrected, draws.curve.beta), abs=5)
    assert not goal.ruled_by_extremes
    assert not goal.at_bound


def test_draws_with_no_surplus_are_kept_and_counted():
    ln_alpha = np.repeat([1.5, -0.5], [60, 40])
    goal = find_optimum(stock_draws(ln_alpha))
    assert goal.no_surplus == 0.4
    assert numbers(goal) == pytest.approx(by_brute_force(ln_alpha, 1e-4), abs=5)
    assert goal.optimum < 0.9 * ricker_s_msy(1.5)


@pytest.mark.parametrize("family", ["ricker", "beverton-holt", "depensatory"])
def test_no_surplus_gives_no_goal(family):
    goal = find_optimum(stock_draws([-0.4, -0.2, 0.05], family=family, shape=0.1))
    assert numbers(goal) == (0, 0, 0, 0)
    assert not goal.has_surplus
    assert not goal.at_bound


@settings(max_examples=12)
@given(st.sampled_from(list(FAMILIES)), st.sampled_from([1e-3, 7.0, 1e3]))
def test_goal_scales_with_the_unit(family, unit):
    def goal(unit):
        beta = np.linspace(0.5e-4, 2e-4, 50) / unit
        spawners = unit * np.linspace(1e3, 2e4, 20)
        return find_optimum(stock_draws(1.5, beta, family=family, shape=0.3, spawners=spawners))

    assert numbers(goal(unit)) == pytest.approx(unit * np.array(numbers(goal(1))), rel=1e-4)


@given(st.sampled_from(list(FAMILIES)), st.floats(-1, 3), st.floats(0.02, 0.6))
def test_a_known_curve_gives_its_own_s_msy(family, ln_alpha, shape):
    draws = stock_draws(ln_alpha, family=family, shape=shape)
    goal, points = find_optimum(draws), draws.curve.reference_points()
    assert 0 <= goal.lower <= goal.optimum <= goal.upper <= goal.bound
    if 5 < points["s_msy"][0] < goal.bound / 2:
        assert goal.optimum == pytest.approx(points["s_msy"][0], rel=1e-4)
        edges = expected_yield(draws.curve, [goal.lower, goal.upper])
        assert edges == pytest.approx(0.9 * points["msy"][0], rel=1e-6)


def test_a_power_curve_stops_at_the_search_bound():
    goal = find_optimum(stock_draws(1.5, family="power", shape=0.999))
    assert goal.optimum == goal.upper == 10 * 20_000
    assert goal.at_bound
    assert np.isfinite(numbers(goal)).all()


def test_a_capacity_far_above_the_data_is_still_found():
    goal = find_optimum(stock_draws(1.5, beta=1e-7))
    assert goal.optimum == pytest.approx(ricker_s_msy(1.5, 1e-7), rel=1e-5)


def test_the_higher_of_two_peaks_wins():
    ln_alpha, beta = np.array([2.5, 0.9]), np.array([1e-3, 1e-5])
    goal = find_optimum(stock_draws(ln_alpha, beta))
    assert goal.optimum == pytest.approx(by_brute_force(ln_alpha, beta, 50_000)[0], rel=2e-3)


def test_a_stack_of_families_averages_their_yields():
    parts = [stock_draws(1.5, family=family, n=5) for family in ("ricker", "beverton-holt")]
    grid = np.arange(1.0, 20_000)
    yields = grid * np.exp(1.5) * (np.exp(-1e-4 * grid) + 1 / (1 + 1e-4 * grid)) / 2 - grid
    assert find_optimum(StockDraws.join(parts)).optimum == pytest.approx(
        grid[yields.argmax()], abs=1
    )


def test_weights_act_like_repeated_draws():
    weighted = best_escapement(stock_draws([1.0, 2.0]).curve, 1e5, np.array([3.0, 1.0]))
    assert weighted == pytest.approx(by_brute_force(np.array([1, 1, 1, 2]), 1e-4)[::3], abs=5)


@pytest.mark.parametrize("autocorrelation", [0.0, 0.8])
def test_monte_carlo_error_matches_the_spread_over_sets_of_draws(autocorrelation):
    rng = np.random.default_rng(0)
    goals = []
    for _ in range(100):
        noise = rng.standard_normal(600) * np.sqrt(1 - autocorrelation**2)
        chain = lfilter([1], [1, -autocorrelation], noise)[100:]
        goals.append(find_optimum(stock_draws(1.5, 1e-4 * np.exp(0.3 * chain))))
    spread = np.std([goal.optimum for goal in goals])
    # The spread of 100 optima is itself known to 7%.
    assert np.mean([goal.mc_error for goal in goals]) == pytest.approx(spread, rel=0.2)


def test_a_few_draws_with_phi_near_one_are_seen_to_rule():
    phi = np.full(2000, 0.3)
    phi[[100, 900]] = 0.98
    goal = find_optimum(uncertain_draws(sigma=np.where(phi > 0.9, 1.0, 0.5), phi=phi))
    assert goal.ruled_by_extremes
    assert goal.extreme_share > 0.99
    assert np.isnan(goal.mc_error)


def test_an_absurd_correction_leaves_the_goal_finite():
    goal = find_optimum(uncertain_draws(n=200, sigma=np.r_[40, np.full(199, 0.5)], phi=0.98))
    assert np.isfinite(numbers(goal)).all()
    assert goal.ruled_by_extremes


def test_changing_productivity_gives_a_goal_for_the_latest_generation():
    drift = np.repeat([0.4, -0.4], 15)
    draws = stock_draws(1.5, drift=drift)
    assert find_optimum(draws.latest()).optimum == pytest.approx(ricker_s_msy(1.1), rel=1e-5)
    long_term = ricker_s_msy(1.5 + np.log(np.cosh(0.4)))
    assert find_optimum(draws).optimum == pytest.approx(long_term, rel=1e-5)


def test_a_brood_still_at_sea_does_not_move_the_search_bound():
    spawners = [*np.linspace(1000, 20_000, 20), 500_000]
    draws = stock_draws(family="power", shape=0.999, spawners=spawners)
    draws.stock.frame.loc[2010, "recruits"] = np.nan
    assert find_optimum(draws).bound == 10 * 20_000
