import numpy as np
import pytest
from scipy import integrate, optimize, stats

from bayes_sr import InputError
from bayes_sr.decisions.optimum import find_optimum
from bayes_sr.decisions.profiles import bands, judge, profiles
from tests.builders import stock_draws


def ricker(spawners, beta=1e-4):
    return spawners * np.exp(1.5 - beta * spawners)


@pytest.mark.parametrize("share", [0.7, 0.8, 0.9])
def test_profiles_equal_the_closed_form_for_a_lognormal_capacity(share):
    # With α known, each profile is the chance that βS lies between two numbers.
    beta = stats.lognorm(0.3, scale=1e-4)
    draws = stock_draws(1.5, beta.ppf((np.arange(2000) + 0.5) / 2000))
    spawners = np.array([2000.0, 4000, 6000, 9000, 14000])
    found = profiles(draws, spawners)

    def chances(function):
        top = optimize.minimize_scalar(lambda x: -function(x), bounds=(0, 5)).x
        ends = [
            optimize.brentq(lambda x: function(x) - share * function(top), *side)
            for side in ((0, top), (top, 10))
        ]
        low, high = (beta.cdf(end / spawners) for end in ends)
        return low, high - low

    too_few, good = chances(lambda x: ricker(x, 1) - x)
    assert found.overfishing[share] == pytest.approx(too_few, abs=1e-3)
    assert found.optimal_yield[share] == pytest.approx(good, abs=1e-3)
    full = chances(lambda x: ricker(x, 1))[1]
    assert found.optimal_recruitment[share] == pytest.approx(full, abs=1e-3)


def test_a_draw_with_no_surplus_never_gives_optimal_yield():
    found = profiles(stock_draws([1.5, -0.5]), [0, 6000])
    assert found.optimal_yield[0.9].tolist() == [0, 0.5]
    assert found.at(1)["optimal_yield_90"] == 0.5


def test_bands_are_the_typical_and_the_mean_curve():
    found = bands(stock_draws(sigma=0.3, phi=0.8), [5000.0])
    assert found.curve[:, 0] == pytest.approx(ricker(5000))
    assert found.mean_recruits[:, 0] == pytest.approx(ricker(5000) * np.exp(0.5**2 / 2))


def test_chances_follow_the_basis_and_expected_yield_does_not():
    noisy, steady = stock_draws(sigma=1.0), stock_draws()
    spawners = np.linspace(500, 15_000, 30)
    found = profiles(noisy, spawners, "uncorrected")
    surplus = ricker(spawners) - spawners
    good = surplus > 0.9 * steady.curve.reference_points()["msy"]
    assert found.optimal_yield[0.9].tolist() == good.tolist()
    assert found.expected_yield == pytest.approx(ricker(spawners) * np.exp(0.5) - spawners)


def test_a_proposed_range_is_judged():
    draws = stock_draws(spawners=[1000, 3000, 5000, 8000, 20_000])
    goal = find_optimum(draws)
    judged = judge(draws, goal, 3000, 8000)
    average = integrate.quad(lambda s: ricker(s) - s, 3000, 8000)[0] / 5000
    assert judged.expected_yield == pytest.approx(average, rel=1e-4)
    assert judged.yield_share == pytest.approx(average / goal.expected_yield, rel=1e-4)
    assert (judged.years_met, judged.years_within) == (0.8, 0.6)
    assert judged.bounds.overfishing[0.9].tolist() == [1, 0]


@pytest.mark.parametrize(
    ("lower", "upper", "words"),
    [(9, 5, "lower bound above"), (-1, 5, "0 or more"), (1, np.inf, "not possible")],
)
def test_an_impossible_range_is_refused(lower, upper, words):
    draws = stock_draws()
    with pytest.raises(InputError, match=words):
        judge(draws, find_optimum(draws), lower, upper)
