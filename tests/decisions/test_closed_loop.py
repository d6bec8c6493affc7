from collections import defaultdict

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq

from bayes_sr.decisions.closed_loop import draw_futures, simulate
from bayes_sr.decisions.harvest_rules import Rules, fixed_escapement, fixed_rate, goal_range, ramp
from tests.builders import stock_draws, uncertain_draws

AGES = {4: 0.3, 5: 0.5, 6: 0.2}
ALPHA = np.exp(1.5)
CURVES = {
    "ricker": (0, lambda s: ALPHA * s * np.exp(-s / 1e4)),
    "beverton-holt": (0, lambda s: ALPHA * s / (1 + s / 1e4)),
    "power": (0.4, lambda s: ALPHA * s * (s / 1e4) ** -0.6),
    "depensatory": (0.02, lambda s: ALPHA * s * np.exp(-s / 1e4) * s / (s + 200)),
}


def run(draws, rules, years=50, seed=0, **errors):
    futures = draw_futures(draws, years, np.random.default_rng(seed), **errors)
    return futures, simulate(futures, Rules(rules))


@pytest.mark.parametrize("family", CURVES)
@pytest.mark.parametrize("maturity", [None, AGES])
def test_with_no_noise_the_stock_settles_on_the_analytic_equilibrium(family, maturity):
    shape, recruits = CURVES[family]
    draws = stock_draws(family=family, shape=shape, maturity=maturity, maturity_spread=0)
    rules = [fixed_rate(0.5), fixed_escapement(6000), ramp(500, 3000, 0.5), goal_range(1, 1e6, 0.5)]
    _, paths = run(draws, rules, years=300)
    settled = brentq(lambda s: 0.5 * recruits(s) - s, 2000, 1e6)
    assert paths.spawners[-1, 0] == pytest.approx([settled, 6000, settled, settled])
    assert paths.catch[-1, 0] == pytest.approx([settled, recruits(6000) - 6000, settled, settled])


def test_a_rate_above_what_the_stock_can_bear_loses_it():
    _, paths = run(stock_draws(), [fixed_rate(0.9), fixed_rate(1)], years=200)
    assert paths.spawners[-1] == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize(
    ("maturity", "step", "species", "returns"),
    [
        (AGES, 1, "chinook", AGES),
        ({2: 1.0}, 2, "pink", {2: 1.0}),
        (None, 1, "sockeye", {4: 1.0}),
        (None, 1, "coho", {3: 1.0}),
        (None, 2, "pink", {2: 1.0}),
    ],
)
def test_runs_follow_from_the_last_state_as_in_a_plain_ledger(maturity, step, species, returns):
    draws = stock_draws(maturity=maturity, maturity_spread=0, step=step, species=species)
    futures, paths = run(draws, [fixed_rate(0.4)], years=20)
    last = draws.stock.years[-1]
    assert list(futures.years) == list(range(last + step, last + 21, step))
    spawners, runs = (
        dict(zip(draws.stock.years, draws.spawners[0], strict=True)),
        defaultdict(float),
    )
    for year in [*draws.stock.years, *futures.years]:
        parents = spawners.setdefault(year, 0.6 * runs[year])
        for age, share in returns.items():
            runs[year + age] += share * CURVES["ricker"][1](parents)
    assert paths.catch[:, 0, 0] == pytest.approx([0.4 * runs[year] for year in futures.years])


def test_the_last_residual_carries_into_the_first_broods():
    draws = stock_draws(phi=0.5, residual=0.8, spawners=[5000] * 12, maturity={3: 1.0})
    _, paths = run(draws, [fixed_escapement(5000)], years=6)
    expected = CURVES["ricker"][1](5000) * np.exp(0.8 * 0.5 ** np.arange(1, 7))
    assert (paths.catch + paths.spawners)[:, 0, 0] == pytest.approx(expected)


def test_mean_catch_at_a_fixed_escapement_has_the_lognormal_correction():
    draws = stock_draws(ln_alpha=3, sigma=0.3, phi=0.7, n=4000, maturity=AGES)
    _, paths = run(draws, [fixed_escapement(3000)])
    mean_recruits = 3000 * np.exp(3 - 0.3 + 0.3**2 / (2 * (1 - 0.7**2)))
    assert paths.catch[20:].mean() == pytest.approx(mean_recruits - 3000, rel=0.01)


def test_maturity_varies_among_broods_as_a_dirichlet():
    futures, _ = run(stock_draws(n=2000, maturity=AGES, maturity_spread=0.2), [fixed_rate(0)])
    shares = futures.maturity[:, 0]
    assert shares.mean() == pytest.approx(0.3, rel=0.01)
    assert shares.var() == pytest.approx(0.3 * 0.7 / (1 / 0.2**2 + 1), rel=0.03)


def test_forecast_error_moves_an_escapement_but_not_a_rate():
    draws = stock_draws(ln_alpha=3, n=2000)
    _, paths = run(draws, [fixed_escapement(5000), fixed_rate(0.7)], forecast_cv=0.2)
    assert np.log(paths.spawners[:, :, 0]).std() == pytest.approx(np.log(1.04) ** 0.5, rel=0.02)
    assert paths.catch[:, :, 1] == pytest.approx(paths.spawners[:, :, 1] * 7 / 3)


def test_implementation_error_is_unbiased_in_fishing_mortality():
    rules = [fixed_rate(0.5), fixed_rate(0)]
    _, paths = run(stock_draws(n=2000), rules, implementation_cv=0.3)
    mortality = np.log1p(paths.catch / paths.spawners)[:, :, 0]
    assert mortality.mean() == pytest.approx(np.log(2), rel=0.01)
    assert mortality.std() / mortality.mean() == pytest.approx(0.3, rel=0.02)
    assert not paths.catch[:, :, 1].any()
    assert paths.closed[:, :, 1].all()


def test_a_rule_meets_the_same_luck_whatever_it_is_run_beside():
    draws, errors = uncertain_draws(50, maturity=AGES), {"forecast_cv": 0.2}
    _, alone = run(draws, [fixed_escapement(5000)], **errors)
    _, beside = run(draws, [fixed_rate(0.3), fixed_escapement(5000)], **errors)
    assert beside.catch[:, :, 1] == pytest.approx(alone.catch[:, :, 0])


@settings(max_examples=25)
@given(st.floats(-2, 30), st.floats(0, 20), st.floats(0, 1), st.sampled_from(list(CURVES)))
def test_even_wild_draws_give_finite_fish(ln_alpha, sigma, rate, family):
    draws = stock_draws(ln_alpha, sigma=sigma, phi=0.9, n=20, family=family, shape=0.9, walk_sd=1)
    with np.errstate(over="raise", invalid="raise", divide="raise"):
        _, paths = run(draws, [fixed_rate(rate), ramp(10, 1e4, rate)], implementation_cv=1)
    for values in (paths.catch, paths.spawners):
        assert np.isfinite(values).all()
        assert (values >= 0).all()
