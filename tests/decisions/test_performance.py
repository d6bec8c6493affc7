import numpy as np
import pytest

from bayes_sr import InputError
from bayes_sr.decisions.closed_loop import draw_futures, simulate
from bayes_sr.decisions.harvest_rules import Rules, fixed_escapement, fixed_rate
from bayes_sr.decisions.performance import Assumptions, evaluate
from tests.builders import stock_draws


def recruits(spawners):
    return spawners * np.exp(1.5 - spawners / 1e4)


def score(draws, rules, **assumptions):
    assumed = Assumptions(**assumptions)
    futures = draw_futures(draws, assumed.years, np.random.default_rng(0))
    return evaluate(futures, rules, assumed)


def test_a_steady_stock_has_steady_figures():
    draws = stock_draws(spawners=[6000] * 10)
    row = score(draws, [fixed_escapement(6000)], limit=5000, rebuild_to=5500).iloc[0]
    catches = ["mean_catch", "catch_q05", "catch_q95", "sustained_yield", "risk_averse_yield"]
    assert list(row[catches]) == pytest.approx([recruits(6000) - 6000] * 5)
    zeros = ["catch_cv", "years_closed", "risk", "risk_ever", "years_to_rebuild"]
    assert list(row[zeros]) == pytest.approx([0] * 5, abs=1e-12)


def test_mining_the_stock_raises_mean_catch_but_not_sustained_yield():
    draws = stock_draws(ln_alpha=0.5, spawners=[4000] * 10)
    scores = score(draws, [fixed_escapement(2400), fixed_rate(1)], years=10)
    assert scores["mean_catch"][1] > scores["mean_catch"][0]
    surplus = 2400 * np.expm1(0.5 - 0.24)
    assert list(scores["sustained_yield"]) == pytest.approx([surplus, 0], abs=1e-6)


@pytest.mark.parametrize(("step", "species", "generation"), [(1, "sockeye", 4), (2, "pink", 2)])
def test_closures_risk_and_rebuilding_of_a_depleted_stock(step, species, generation):
    # Unfished, 100 spawners become 444, then 1,902, then 7,047.
    draws = stock_draws(spawners=[100] * 10, step=step, species=species)
    rules = [fixed_escapement(5000), fixed_rate(0.9)]
    scores = score(draws, rules, years=40, limit=1000, rebuild_to=4900)
    assert scores["years_closed"][0] == pytest.approx(2 * generation / 40)
    assert list(scores["risk"]) == pytest.approx([generation / 40, 1])
    assert scores["years_to_rebuild"][0] == 3 * generation
    assert np.isnan(scores["years_to_rebuild"][1])
    assert list(scores["p_rebuilt"]) == [1, 0]


def test_variation_and_risk_aversion_match_lognormal_catches():
    # With next to no spawners needed, catch is the run, which is lognormal.
    draws = stock_draws(ln_alpha=12, sigma=0.4, n=1000, spawners=[10] * 10)
    row = score(draws, [fixed_escapement(10)], years=200).iloc[0]
    assert row["catch_cv"] == pytest.approx(np.sqrt(np.expm1(0.16)), rel=0.03)
    assert row["risk_averse_yield"] / row["sustained_yield"] == pytest.approx(np.exp(-0.04), 2e-3)


def test_batches_of_rules_keep_their_order():
    draws, rates = stock_draws(n=4000, sigma=0.3), np.linspace(0.1, 0.6, 6)
    futures = draw_futures(draws, 10, np.random.default_rng(0))
    rules = [fixed_rate(rate) for rate in rates]
    together = simulate(futures, Rules(rules)).catch.mean(axis=(0, 1))
    assert list(evaluate(futures, rules, Assumptions())["mean_catch"]) == pytest.approx(together)


@pytest.mark.parametrize(
    "bad",
    [
        {"years": 3},
        {"years": 20.5},
        {"forecast_cv": 20},
        {"implementation_cv": -0.1},
        {"limit": -5},
        {"rebuild_to": np.nan},
        {"risk_cap": 5},
        {"risk_aversion": 1},
        {"discount": "3%"},
        {"trial_years": 15, "years": 10},
    ],
)
def test_an_impossible_assumption_is_named(bad):
    with pytest.raises(InputError, match="--" + next(iter(bad)).replace("_", "-")):
        Assumptions(**bad)
