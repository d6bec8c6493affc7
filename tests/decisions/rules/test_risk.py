import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

from bayes_sr.decisions.goal import find_goal
from bayes_sr.decisions.rules import Risk
from bayes_sr.results import StockDraws
from tests.builders import stock_draws, uncertain_draws

GRID = np.linspace(0, 60_000, 6001)
RECRUITS = {
    "ricker": lambda a, x, _: a * np.exp(-x),
    "beverton-holt": lambda a, x, _: a / (1 + x),
    "depensatory": lambda a, x, half: a * np.exp(-x) * x / (x + half),
    "power": lambda a, x, exponent: a * (x + 1e-12) ** (exponent - 1),
}
quick = settings(max_examples=15, deadline=None, derandomize=True)


def numbers(goal):
    return np.array([goal.escapement, goal.lower, goal.upper])


def on_a_grid(family, ln_alpha, beta, shape=0.0):
    per_spawner = RECRUITS[family](np.exp(ln_alpha)[:, None], beta[:, None] * GRID, shape)
    return GRID * (per_spawner - 1)


def by_brute_force(yields, share=0.8, chance=0.8):
    """The goal, its bounds, and the chance of a good yield, from each draw's yields on the grid."""
    msy, s_msy = yields.max(axis=1, keepdims=True), GRID[yields.argmax(axis=1), None]
    goal = (yields.clip(0) / np.where(msy > 0, msy, 1)).mean(axis=0).argmax()
    poor = yields <= share * msy
    few, many = (poor & (s_msy > GRID)).mean(axis=0), (poor & (s_msy <= GRID)).mean(axis=0)
    lower, upper = GRID[few <= 1 - chance][0], GRID[many <= 1 - chance][-1]
    return GRID[goal], lower, upper, 1 - poor[:, goal].mean()


def spread(log_sd, n=2001):
    """Capacities at even quantiles of a lognormal."""
    return 1e-4 * np.exp(log_sd * stats.norm.ppf((np.arange(n) + 0.5) / n))


def parameters(seed, n=301):
    rng = np.random.default_rng(seed)
    return rng.normal(1.2, 0.2, n), 2e-4 * rng.lognormal(0, 0.25, n)


@pytest.mark.parametrize(("share", "chance"), [(0.8, 0.8), (0.9, 0.7), (0.7, 0.95)])
def test_with_a_lognormal_capacity_the_bounds_have_a_closed_form(share, chance):
    def gain(x):
        return x * np.expm1(1.5 - x)

    best = optimize.minimize_scalar(lambda x: -gain(x), bounds=(0, 1.5)).x
    few, many = (
        optimize.brentq(lambda x: gain(x) - share * gain(best), *side)
        for side in ((0, best), (best, 1.5))
    )
    margin = np.exp(0.3 * stats.norm.ppf(chance))
    goal = find_goal(stock_draws(1.5, spread(0.3)), Risk(share=share, chance=chance))
    expected = 1e4 * few * margin, 1e4 * many / margin
    assert (goal.lower, goal.upper) == pytest.approx(expected, rel=2e-3)
    assert 1 - chance - 1e-3 < goal.at_lower.too_few <= 1 - chance
    assert 1 - chance - 1e-3 < goal.at_upper.too_many <= 1 - chance


@pytest.mark.parametrize("family", RECRUITS)
def test_every_curve_agrees_with_a_fine_grid(family):
    ln_alpha, beta = parameters(0)
    goal = find_goal(stock_draws(ln_alpha, beta, family=family, shape=0.2))
    *expected, chance = by_brute_force(on_a_grid(family, ln_alpha, beta, 0.2))
    assert numbers(goal) == pytest.approx(expected, abs=10)
    assert goal.at_goal.good == pytest.approx(chance, abs=0.01)


def test_a_stack_judges_each_draw_by_its_own_curve():
    parts = {"ricker": parameters(1), "beverton-holt": parameters(2, 100)}
    draws = StockDraws.join([stock_draws(*own, family=family) for family, own in parts.items()])
    yields = np.vstack([on_a_grid(family, *own) for family, own in parts.items()])
    assert numbers(find_goal(draws)) == pytest.approx(by_brute_force(yields)[:3], abs=10)


@pytest.mark.parametrize(("basis", "added"), [("corrected", 0.5), ("uncorrected", 0)])
def test_the_basis_decides_whether_noise_adds_to_productivity(basis, added):
    ln_alpha, beta = parameters(3)
    goal = find_goal(stock_draws(ln_alpha, beta, sigma=0.6, phi=0.8), Risk(basis))
    yields = on_a_grid("ricker", ln_alpha + added, beta)
    assert numbers(goal) == pytest.approx(by_brute_force(yields)[:3], abs=10)
    s_msy = np.quantile(GRID[yields.argmax(axis=1)], [0.5, 0.05, 0.95])
    assert goal.s_msy == pytest.approx(s_msy, abs=10)


def test_draws_with_no_surplus_miss_by_too_many_and_leave_the_goal_alone():
    ln_alpha, beta = parameters(4)
    ln_alpha[:30] = -0.2
    goal = find_goal(stock_draws(ln_alpha, beta))
    *expected, chance = by_brute_force(on_a_grid("ricker", ln_alpha, beta))
    assert numbers(goal) == pytest.approx(expected, abs=10)
    assert goal.at_goal.good == pytest.approx(chance, abs=0.01)
    assert goal.at_lower.too_many >= goal.no_surplus == 30 / 301
    without = find_goal(stock_draws(ln_alpha[30:], beta[30:]))
    assert goal.escapement == pytest.approx(without.escapement, rel=1e-4)


@pytest.mark.parametrize("odd", [(1e-4, 2e-4), (1.2, 1e-8)], ids=["barely replaces", "huge"])
def test_one_odd_draw_does_not_rule(odd):
    ln_alpha, beta = parameters(5)
    usual = find_goal(stock_draws(ln_alpha, beta)).escapement
    ln_alpha[0], beta[0] = odd
    assert find_goal(stock_draws(ln_alpha, beta)).escapement == pytest.approx(usual, rel=0.01)


def test_too_much_doubt_leaves_a_goal_with_no_range():
    goal = find_goal(stock_draws(1.5, spread(0.9)))
    assert goal.has_surplus and not goal.has_range
    assert goal.lower == goal.escapement == goal.top
    assert np.isnan(goal.upper)
    risks = goal.at_goal.too_few, goal.at_goal.too_many
    assert max(risks) > 0.2
    assert sum(risks) + goal.at_goal.good == pytest.approx(1)


def test_a_stock_that_likely_has_no_surplus_keeps_its_spawners_and_is_promised_no_harvest():
    goal = find_goal(stock_draws([1.2, -0.7, -0.7, -0.7]))
    alone = by_brute_force(on_a_grid("ricker", np.array([1.2]), np.array([1e-4])))[0]
    assert goal.escapement == pytest.approx(alone, abs=10)
    assert goal.optimum.optimum < alone / 3
    assert (goal.expected_yield, goal.at_goal.good, goal.has_range) == (0, 0.25, False)


def test_no_expected_surplus_gives_no_goal():
    goal = find_goal(stock_draws([-0.4, -0.2, 0.05]))
    assert numbers(goal).tolist() == [0, 0, 0]
    assert not goal.has_surplus and not goal.at_bound
    assert goal.at_goal.good == 0


def test_a_curve_that_never_bends_stops_at_the_search_bound():
    goal = find_goal(stock_draws(1.5, family="power", shape=0.999))
    assert goal.at_bound and not goal.has_range


@quick
@given(st.floats(0.5, 0.9), st.floats(0.55, 0.85), st.floats(0.01, 0.09))
def test_asking_for_more_narrows_the_range_and_leaves_the_goal(share, chance, more):
    draws = uncertain_draws(n=300)
    loose = find_goal(draws, Risk(share=share, chance=chance))
    for rule in (Risk(share=share + more, chance=chance), Risk(share=share, chance=chance + more)):
        strict = find_goal(draws, rule)
        assert strict.escapement == loose.escapement
        if strict.has_range:
            assert loose.lower <= strict.lower <= strict.upper <= loose.upper
