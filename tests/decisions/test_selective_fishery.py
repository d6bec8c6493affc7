from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, special

from bayes_sr.curves import Curve
from bayes_sr.decisions.selective_fishery import Makeup, most_catch
from tests.builders import stock_draws

# Young and old females, then young and old males.
SHARE, WORTH = np.array([0.1, 0.3, 0.4, 0.2]), np.array([1.0, 3.0, 0, 0])
MAKEUP = Makeup(SHARE[None], WORTH[None])


@given(st.floats(0.3, 3), st.floats(1e-7, 1e-2))
def test_an_unselective_fishery_has_the_curves_own_s_msy(ln_alpha, beta):
    spawners, _ = most_catch(Curve.of("ricker", ln_alpha, beta), MAKEUP, np.ones(4))
    s_msy = (1 - special.lambertw(np.exp(1 - ln_alpha)).real) / beta
    assert spawners == pytest.approx([s_msy], rel=1e-4)


def test_a_fishery_for_old_fish_matches_the_ricker_equilibrium():
    selectivity = np.array([0.2, 1, 0.2, 1])

    def settled(effort):
        escaping = SHARE * np.exp(-effort * selectivity)
        eggs = escaping @ WORTH
        recruits = np.log(np.exp(1.8) * eggs) / (1e-5 * eggs)
        return recruits * escaping.sum(), recruits * (1 - escaping.sum())

    best = optimize.minimize_scalar(lambda effort: -settled(effort)[1], bounds=(0, 3)).x
    found = most_catch(Curve.of("ricker", 1.8, 1e-5), MAKEUP, selectivity)
    assert np.ravel(found) == pytest.approx(settled(best), rel=1e-4)


def test_with_no_surplus_nothing_is_caught():
    assert not np.any(most_catch(Curve.of("ricker", -0.1, 1e-5), MAKEUP, np.ones(4)))


@pytest.mark.parametrize("family", ["ricker", "beverton-holt", "hockey-stick"])
def test_spawners_with_half_the_eggs_do_the_work_of_half_as_many(family):
    draws = replace(stock_draws(family=family), eggs=np.r_[[1.25] * 20, [0.5] * 10][None])
    poorer = draws.with_eggs_of(slice(-10, None)).curve
    assert poorer.recruits([8000]) == pytest.approx(draws.curve.recruits([4000]))
    ahead = draws.onward(1, np.random.default_rng(0)).curve
    assert ahead.recruits([8000]) == pytest.approx(poorer.recruits([8000]))
