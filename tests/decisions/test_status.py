import numpy as np
import pytest
from scipy import stats
from scipy.special import lambertw

from bayes_sr import InputError
from bayes_sr.decisions.rapid_status.history import history
from bayes_sr.decisions.rapid_status.settings import Settings
from bayes_sr.decisions.status import status
from tests.builders import stock_draws

U_MSY = 1 - lambertw(np.exp(1 - 1.5)).real
S_MSY = U_MSY / 1e-4
S_GEN = -lambertw(-U_MSY / np.exp(1.5)).real / 1e-4


def ending_with(*spawners, **changes):
    return stock_draws(spawners=[9000] * 10 + list(spawners), **changes)


@pytest.mark.parametrize(
    ("current", "zone"),
    [
        (0.99 * S_GEN, "red"),
        (1.01 * S_GEN, "amber"),
        (0.79 * S_MSY, "amber"),
        (0.81 * S_MSY, "green"),
    ],
)
def test_zones_change_at_the_benchmarks(current, zone):
    found = status(ending_with(*[current] * 4))
    assert (found.zone, getattr(found, zone)) == (zone, 1)


def test_current_spawners_are_the_geometric_mean_of_one_generation():
    found = status(ending_with(1000, 4000, 1000, 4000))
    assert found.current[1] == pytest.approx(2000)
    assert found.years == (2000, 2003)
    assert status(ending_with(1000, 4000, species="pink", step=2)).current[1] == pytest.approx(4000)


def test_years_after_the_last_count_are_not_taken_as_current():
    draws = ending_with(2000, 2000, 2000, 2000, 50_000)
    draws.stock.frame["sonar"] = draws.stock.frame["spawners"]
    draws.stock.frame.loc[2004, "spawners"] = np.nan
    assert status(draws).current[1] == pytest.approx(2000)
    assert status(draws, indices=["sonar"]).years[1] == 2004


def test_chances_follow_the_posterior():
    factor = stats.lognorm(0.6)
    capacity = factor.ppf((np.arange(2000) + 0.5) / 2000)
    found = status(ending_with(*[3000] * 4, beta=1e-4 / capacity), green_share=0.7)
    lost = factor.cdf(3000 / 15_000)  # Seq is under every escapement, so every brood fails
    assert found.red == pytest.approx(factor.sf(3000 / S_GEN) + lost, abs=1e-3)
    assert found.green == pytest.approx(factor.cdf(3000 / (0.7 * S_MSY)) - lost, abs=1e-3)
    assert found.red + found.amber + found.green == pytest.approx(1)


def test_a_stock_with_no_surplus_is_red_however_many_spawn():
    found = status(ending_with(9000, ln_alpha=-0.2))
    assert found.red == found.kobe.overfished == 1


def test_the_basis_sets_the_benchmarks():
    draws = ending_with(9000, sigma=0.8)
    assert status(draws, basis="uncorrected").s_green[1] == pytest.approx(0.8 * S_MSY)
    assert status(draws).s_green[1] > 0.85 * S_MSY


@pytest.mark.parametrize("maturity", [None, {4: 0.5, 5: 0.5}])
def test_a_stock_held_at_s_msy_sits_at_the_middle_of_the_kobe_plot(maturity):
    kobe = status(stock_draws(spawners=[S_MSY] * 12, maturity=maturity)).kobe
    assert len(kobe.years) == (12 if maturity else 8)
    assert kobe.spawners == pytest.approx(1)
    assert kobe.rate == pytest.approx(1)
    assert kobe.approximate == (maturity is None)


def test_a_brood_tables_rate_sets_spawners_against_the_brood_that_bore_them():
    kobe = status(stock_draws(spawners=[S_MSY] * 4 + [S_MSY / 2])).kobe
    assert kobe.years.tolist() == [1994]
    assert kobe.rate[1] == pytest.approx((1 - (1 - U_MSY) / 2) / U_MSY)
    assert kobe.overfished == kobe.overfishing == 1


def test_a_series_shorter_than_a_generation_has_no_kobe_path():
    found = status(stock_draws(spawners=[1000, 2000, 4000]))
    assert found.current[1] == pytest.approx(2000)
    assert found.kobe.rate.shape == (3, 0)
    assert np.isnan(found.kobe.overfishing)


@pytest.mark.parametrize("options", [{"green_share": 80}, {"green_share": 0}, {"basis": "raw"}])
def test_impossible_benchmarks_are_refused(options):
    with pytest.raises(InputError, match=r"share of Smsy|no basis"):
        status(stock_draws(), **options)


def test_zero_counts_are_the_latest_generation():
    draws = stock_draws(spawners=[*np.linspace(4000, 20_000, 20), 3, 3, 3, 3])
    draws.stock.frame.loc[2010:, "spawners"] = 0
    draws.stock.frame.loc[2006:, "recruits"] = 0
    found = status(draws)
    assert (found.years, found.red) == ((2010, 2013), 1)
    assert found.kobe.years[-1] == 2013
    assert found.kobe.rate[1, -4:].tolist() == [0] * 4


def test_a_rate_that_ends_the_stock_is_overfishing_whatever_the_corrected_umsy():
    # α is 2, so the stock dies out above a rate of 50%. The corrected Umsy is 69%.
    draws = stock_draws(np.log(2), sigma=1.6, spawners=np.full(12, 1000.0), residual=0.3)
    rate = 1 - 1 / (2 * np.exp(0.3 - 0.1))
    kobe = status(draws).kobe
    assert kobe.rate[1] == pytest.approx(rate / 0.5)
    assert kobe.overfishing == 1


def test_a_surplus_that_only_the_lognormal_correction_makes_is_red():
    # A typical brood returns 0.9 fish a spawner, so the stock dies out with no fishing at all.
    draws = stock_draws(np.log(0.9), sigma=0.8, spawners=np.linspace(1000, 3000, 25))
    assert draws.mean_curve.reference_points()["s_msy"] < 1500
    found = status(draws)
    assert found.red == 1
    assert "cannot replace itself" in found.caveat


@pytest.mark.parametrize(
    ("failed", "zone"), [(12, "green"), (17, "green"), (18, "amber"), (20, "amber"), (25, "red")]
)
def test_a_stock_whose_broods_mostly_fail_is_never_green(failed, zone):
    # Seq is 2,000. By a sign test, 18 of 25 is the least that is beyond chance (p = 0.022).
    assert stats.binom.sf(17, 25, 0.5) < 0.05 < stats.binom.sf(16, 25, 0.5)
    found = status(stock_draws(0.2, spawners=[1500] * (25 - failed) + [2500] * failed))
    assert (found.zone, getattr(found, zone)) == (zone, 1)
    assert (f"{failed} of 25 broods" in found.caveat) == (zone != "green")


def test_status_and_harvest_rates_are_of_wild_spawners():
    draws = stock_draws(spawners=[2 * S_GEN] * 12)
    draws.hatchery_share[:] = 0.6
    found = status(draws)
    assert (found.current[1], found.red) == (pytest.approx(0.8 * S_GEN), 1)
    recruits = 2 * S_GEN * np.exp(1.5 - 2 * S_GEN / 1e4)
    assert found.kobe.rate[1] == pytest.approx((1 - 0.8 * S_GEN / recruits) / U_MSY)
    assert history(draws.stock, Settings(index=True), draws).now.status == "red"


@pytest.mark.parametrize(("dominant", "zone"), [(1000, "red"), (3000, "amber"), (9000, "green")])
def test_a_larkin_fit_is_judged_by_its_dominant_line(dominant, zone):
    # Three lines of 100 spawners lower the dominant line's ln α by 300 × 1e-4, to 1.5.
    spawners = [*[100, 9000, 100, 100] * 5, 100, dominant, 100, 100]
    draws = stock_draws(1.53, 4e-4, spawners=spawners, residual=2.0)
    draws.delayed[:] = 1e-4
    brief, rapid = status(draws), history(draws.stock, Settings(index=True), draws)
    assert (brief.zone, rapid.now.status, brief.judged_years) == (zone, zone, (2011, 2011))
    for lower, upper in (
        (brief.s_gen[1], brief.s_green[1]),
        (rapid.metrics.lower, rapid.metrics.upper),
    ):
        assert lower == pytest.approx(S_GEN)
        assert upper == pytest.approx(0.8 * S_MSY)
    assert "2011, the latest dominant year" in brief.caveat
