import numpy as np
import pytest

from bayes_sr.decisions.closed_loop import draw_futures, simulate
from bayes_sr.decisions.harvest_rules import Rules, fixed_escapement
from bayes_sr.decisions.rebuilding import rebuilding_gain, recent_rate
from tests.builders import stock_draws


def recruits(spawners):
    return spawners * np.exp(1.5 - spawners / 1e4)


def gain_from_doubling(discount):
    futures = draw_futures(stock_draws(spawners=[2000] * 10), 40, np.random.default_rng(0))
    paths = simulate(futures, Rules([fixed_escapement(4000), fixed_escapement(2000)]))
    return rebuilding_gain(futures, paths, 1, discount)


@pytest.mark.parametrize("discount", [0, 0.03, 0.1])
def test_the_gain_is_an_annuity_less_one_generation_of_catch(discount):
    more = recruits(4000) - recruits(2000)
    worth = (1 + discount) ** -np.arange(40.0)
    given_up = 2000 * worth[:4].sum()
    gained = (more - 2000) * worth[4:].sum() + 4 * more * worth[-1]
    rows = gain_from_doubling(discount)
    found = rows.loc[0, ["catch_given_up", "catch_gained", "net_gain", "p_gain"]]
    assert list(found) == pytest.approx([given_up, gained, gained - given_up, 1])
    year = next(n for n in range(4, 40) if (more - 2000) * worth[4 : n + 1].sum() >= given_up)
    assert rows["years_to_pay_back"][0] == year
    assert not rows.loc[1].any()


def test_an_impatient_manager_never_gets_it_back():
    row = gain_from_doubling(0.4).loc[0]
    assert row["net_gain"] < 0
    assert np.isnan(row["years_to_pay_back"])


@pytest.mark.parametrize("maturity", [None, {4: 0.5, 5: 0.5}])
def test_the_recent_rate_is_that_of_the_last_five_runs(maturity):
    draws = stock_draws(spawners=[9000] * 10 + [3000] * 10, maturity=maturity)
    assert recent_rate(draws) == pytest.approx(1 - 3000 / recruits(3000), abs=0.005)


def test_the_recent_rate_of_a_brood_table_skips_runs_that_were_not_counted():
    draws = stock_draws(spawners=[9000] * 10 + [3000] * 10)
    draws.stock.frame.loc[draws.stock.years[6:], "recruits"] = np.nan
    assert recent_rate(draws) == pytest.approx(1 - 9000 / recruits(9000), abs=0.005)
    draws.stock.frame["recruits"] = np.nan
    assert np.isnan(recent_rate(draws))
