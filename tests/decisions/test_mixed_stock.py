from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize_scalar
from scipy.special import lambertw

from bayes_sr import InputError
from bayes_sr.curves import FAMILIES, Curve
from bayes_sr.decisions.closed_loop import draw_futures, simulate
from bayes_sr.decisions.harvest_rules import Rules, fixed_rate
from bayes_sr.decisions.mixed_stock import trade_off
from tests.builders import stock_draws


def pair(**changes):
    return [
        stock_draws(2.0, 1e-4, name="Strong", **changes),
        stock_draws(0.8, 2e-4, name="Weak", **changes),
    ]


def points(result, basis="uncorrected"):
    return result.points[result.points["basis"] == basis].set_index("quantity")


def by_rate(result):
    rows = result.by_rate[result.by_rate["basis"] == "uncorrected"]
    return rows.set_index(rows["rate"].round(2))


@given(st.sampled_from(list(FAMILIES)), st.floats(-1, 4), st.floats(0.001, 0.9), st.floats(0, 0.99))
def test_equilibrium_is_the_most_spawners_that_replace_themselves(family, ln_alpha, shape, rate):
    curve = Curve.of(family, ln_alpha, 1e-4, shape)
    spawners = curve.equilibrium(np.array([[rate]])).item()

    def growth(at):
        return curve.ln_recruits_per_spawner(np.atleast_2d(at))[0] + np.log1p(-rate)

    if spawners:
        assert growth(spawners) == pytest.approx(0, abs=1e-6)
    assert (growth(1.001 * spawners + np.geomspace(1e-3, 1e7, 200)) <= 0).all()


@pytest.mark.parametrize("weak", [1.0, 0.4])
def test_the_mixed_optimum_matches_a_direct_search(weak):
    def settled(rate):
        own = rate * np.array([1, weak])
        spawners = np.maximum(np.array([2.0, 0.8]) + np.log1p(-own), 0) / [1e-4, 2e-4]
        return spawners.sum(), (spawners * own / (1 - own)).sum()

    rate = minimize_scalar(lambda u: -settled(u)[1], bounds=(0.56, 0.95)).x
    found = points(trade_off(pair(), {"Weak sockeye": weak}))["median"]
    assert list(found[["u_msy", "s_msy", "msy"]]) == pytest.approx([rate, *settled(rate)], rel=2e-3)
    assert found["separate_msy"] >= found["msy"]


def test_stocks_are_overfished_past_their_umsy_and_lost_past_their_productivity():
    result = trade_off(pair())
    rows, ln_alpha = by_rate(result), np.array([2.0, 0.8])
    rates = rows["rate"].to_numpy()[:, None]
    assert list(rows["overfished"]) == list(
        (rates > 1 - lambertw(np.exp(1 - ln_alpha)).real).mean(1)
    )
    assert list(rows["lost"]) == list((rates >= 1 - np.exp(-ln_alpha)).mean(axis=1))
    assert list(result.stocks.query("basis == 'uncorrected'")["p_lost"]) == [0, 1]
    assert result.assumed == ("Strong sockeye", "Weak sockeye")


def test_the_uncorrected_basis_is_the_mean_catch_of_a_noisy_fishery():
    stocks = pair(sigma=0.5, n=1000)
    catch = 0
    for seed, draws in enumerate(stocks):
        futures = draw_futures(draws, 200, np.random.default_rng(seed))
        catch += simulate(futures, Rules([fixed_rate(0.3)])).catch[50:].mean()
    assert by_rate(trade_off(stocks, draws=10))["yield"][0.3] == pytest.approx(catch, rel=0.01)


def test_the_corrected_basis_adds_half_the_variance():
    u_msy = 1 - lambertw(np.exp(1 - 1.5 - 0.32)).real
    found = points(trade_off([stock_draws(sigma=0.8)]), "corrected")["median"]
    assert list(found[["u_msy", "s_msy"]]) == pytest.approx([u_msy, 1e4 * u_msy], rel=2e-3)


def test_intervals_keep_what_the_stocks_draws_share():
    capacity = np.linspace(5000, 15_000, 1001)
    together = points(trade_off([stock_draws(beta=1 / capacity)] * 2, draws=1001)).loc["s_msy"]
    opposed = [stock_draws(beta=1 / capacity), stock_draws(beta=1 / capacity[::-1])]
    opposed = points(trade_off(opposed)).loc["s_msy"]
    assert together["upper"] / together["lower"] == pytest.approx(14_500 / 5500)
    assert opposed["upper"] == pytest.approx(opposed["lower"])


def test_a_line_that_runs_every_second_year_gives_half_as_much_a_year():
    yearly, line = (points(trade_off([stock_draws(step=step)]))["median"] for step in (1, 2))
    assert line["msy"] == pytest.approx(yearly["msy"] / 2)


def test_vulnerability_comes_from_the_table_unless_it_is_given():
    stocks = [
        replace(d, stock=replace(d.stock, frame=d.stock.frame.assign(vulnerability=0.7)))
        for d in pair()
    ]
    result = trade_off(stocks, {"Weak sockeye": 0.2})
    assert list(result.stocks["vulnerability"][:2]) == [0.7, 0.2]
    assert not result.assumed


@pytest.mark.parametrize("share", [-0.1, 1.2, np.nan])
def test_an_impossible_vulnerability_is_refused(share):
    with pytest.raises(InputError, match="Weak sockeye"):
        trade_off(pair(), {"Weak sockeye": share})


def test_no_basis_offers_a_rate_at_which_the_stock_dies_out():
    result = trade_off([stock_draws(np.log(2.02), sigma=1.6)])
    assert 0.45 < points(result, "corrected")["median"]["u_msy"] <= 1 - 1 / 2.02
    beyond = result.by_rate[result.by_rate["rate"] > 0.505]
    assert (beyond["yield"] == 0).all() and (beyond["lost"] == 1).all()
