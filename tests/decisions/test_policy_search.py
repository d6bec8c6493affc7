import numpy as np
import pytest
from scipy.special import lambertw

from bayes_sr.decisions import harvest_rules
from bayes_sr.decisions.performance import Assumptions
from bayes_sr.decisions.policy_search import compare_policies
from bayes_sr.results.draws import StockDraws
from tests.builders import stock_draws, uncertain_draws

EXACT = {"forecast_cv": 0, "implementation_cv": 0}
U_MSY = 1 - lambertw(np.exp(1 - 1.5)).real


def rows(result, aim):
    return result.chosen[result.chosen["aim"] == aim].set_index("policy")


@pytest.fixture(scope="module")
def noisy():
    draws = uncertain_draws(sigma=0.7)
    return compare_policies(draws, (4000, 9000), assumptions=Assumptions(limit=2500, risk_cap=0.15))


@pytest.mark.parametrize("years", [10, 50])
def test_with_no_noise_the_best_settings_are_smsy_and_umsy_at_any_horizon(years):
    draws = stock_draws(spawners=[15_000] + [1e4 * U_MSY] * 10)
    result = compare_policies(draws, futures=100, assumptions=Assumptions(years=years, **EXACT))
    best = rows(result, "most_yield")
    assert best["lower"]["fixed_escapement"] == pytest.approx(1e4 * U_MSY, rel=0.03)
    assert best["rate"]["fixed_rate"] == pytest.approx(U_MSY, abs=0.011)
    msy = 1e4 * U_MSY**2 / (1 - U_MSY)
    assert list(best["sustained_yield"]) == pytest.approx([msy] * 4, rel=0.005)
    assert (best["sustained_yield"] <= msy * (1 + 1e-9)).all()


def test_fixed_escapement_out_yields_a_fixed_rate_with_less_steady_catches(noisy):
    escapement, rate = (
        rows(noisy, "most_yield").loc[p] for p in ("fixed_escapement", "fixed_rate")
    )
    assert escapement["sustained_yield"] > rate["sustained_yield"] + 4 * rate["diff_se"]
    assert escapement["catch_cv"] > rate["catch_cv"]
    assert escapement["years_closed"] > rate["years_closed"] == 0


def test_a_cap_on_risk_lowers_the_rate_until_it_is_met(noisy):
    free, capped = (rows(noisy, aim).loc["fixed_rate"] for aim in ("most_yield", "risk_cap"))
    assert free["risk"] > 0.2
    assert capped["risk"] == pytest.approx(0.15, abs=0.015)
    assert capped["rate"] < free["rate"]


def test_a_risk_averse_manager_closes_the_fishery_less(noisy):
    bold, averse = (rows(noisy, a).loc["fixed_escapement"] for a in ("most_yield", "risk_averse"))
    assert averse["years_closed"] < bold["years_closed"]
    assert averse["risk_averse_yield"] > bold["risk_averse_yield"]


def test_no_setting_of_the_grid_clearly_beats_its_policys_winner(noisy):
    tried = noisy.searched.groupby("policy")["sustained_yield"].max()
    assert (rows(noisy, "most_yield")["sustained_yield"] / tried).min() > 0.99


def test_a_cap_that_no_rule_can_meet_has_no_winner():
    result = compare_policies(uncertain_draws(200), futures=100, assumptions=Assumptions(limit=1e6))
    assert rows(result, "risk_cap").empty


def test_results_scale_with_the_unit_of_fish():
    spawners = np.linspace(1000, 20_000, 30)
    small, large = (
        compare_policies(
            stock_draws(beta=1e-4 / unit, sigma=0.5, spawners=spawners * unit), futures=100
        ).chosen
        for unit in (1, 1000)
    )
    for column in ("lower", "sustained_yield", "net_gain", "limit"):
        np.testing.assert_allclose(large[column], 1000 * small[column], rtol=1e-6, atol=1e-3)
    np.testing.assert_allclose(large[["rate", "risk"]], small[["rate", "risk"]])


def test_a_stock_below_replacement_is_at_risk_and_has_no_yield():
    result = compare_policies(stock_draws(ln_alpha=-0.4, sigma=0.2), (0, 0), futures=100)
    assert result.limit_source == "past"
    assert (result.chosen["risk"] > 0.5).all()
    assert "No setting gives a sustained yield" in result.warnings[0]


def test_a_best_escapement_beyond_the_data_is_flagged():
    draws = stock_draws(spawners=np.linspace(1000, 3000, 20), sigma=0.3)
    assert "above any yet seen" in compare_policies(draws, futures=100).warnings[0]


def test_a_mean_ruled_by_a_few_futures_is_flagged(noisy):
    wild = compare_policies(stock_draws(sigma=0.3, walk_sd=0.6), futures=400)
    assert any("luckiest" in warning for warning in wild.warnings)
    assert not noisy.warnings


def test_a_stack_of_curves_yields_the_mean_of_its_members():
    ricker, holt = stock_draws(), stock_draws(family="beverton-holt")
    result = compare_policies(
        StockDraws.join([ricker, holt]), (3000, 3000), futures=100, assumptions=Assumptions(**EXACT)
    )
    expected = 3000 * (np.exp(1.5) * (np.exp(-0.3) + 1 / 1.3) / 2 - 1)
    assert rows(result, "goal")["sustained_yield"].item() == pytest.approx(expected)


def test_no_policy_is_offered_with_over_one_chance_in_ten_of_ending_the_stock():
    draws = stock_draws(np.log(np.repeat([1.5, 2.02, 4], [10, 40, 150])), sigma=1.5)
    mine = [harvest_rules.fixed_rate(0.6)]
    found = compare_policies(draws, (4000, 9000), futures=200, given=mine)
    offered = found.chosen[~found.chosen["aim"].isin(["given", "recent"])]
    assert offered["rate"].max() == found.searched["rate"].max() == 0.5
    assert any("dies out in the end is 25%" in warning for warning in found.warnings)


def test_a_goal_with_no_range_is_a_fixed_escapement_beside_the_optimums_range():
    found = compare_policies(stock_draws(n=100), (5000, np.nan), optimum=(4000, 8000), futures=100)
    rows = found.chosen.set_index("aim")[["policy", "lower", "upper"]]
    assert rows.loc["goal"].tolist() == ["fixed_escapement", 5000, 5000]
    assert rows.loc["optimum"].tolist() == ["goal_range", 4000, 8000]
