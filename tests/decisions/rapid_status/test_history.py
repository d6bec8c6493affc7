import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import lambertw

from bayes_sr import InputError
from bayes_sr.decisions.rapid_status.history import history
from bayes_sr.decisions.rapid_status.settings import Settings
from bayes_sr.tables import Stock
from tests.builders import stock_draws

U_MSY = 1 - lambertw(np.exp(1 - 1.5)).real
S_MSY, S_GEN = U_MSY / 1e-4, -lambertw(-U_MSY / np.exp(1.5)).real / 1e-4


def counted(spawners, step=1, **columns):
    years = 1990 + step * np.arange(len(spawners))
    frame = pd.DataFrame({"spawners": spawners, **columns}, index=years, dtype=float)
    return Stock("sockeye", "Test", "", "spawners", frame, step)


def fitted(draws, **settings):
    return history(draws.stock, Settings(**settings), draws)


def test_chances_follow_the_posterior_of_the_benchmarks():
    factor = stats.lognorm(0.5)
    draws = stock_draws(beta=1e-4 / factor.ppf((np.arange(2000) + 0.5) / 2000), spawners=[3000] * 4)
    found = fitted(draws, index=True)
    assert found.chances["red"][-1] == pytest.approx(factor.sf(3000 / S_GEN), abs=1e-3)
    green = factor.cdf(3000 / (1.1 * 0.8 * S_MSY))
    assert found.chances["green"][-1] == pytest.approx(green, abs=1e-3)
    assert sum(found.chances.values()) == pytest.approx(1)
    assert found.chances["data deficient"].tolist() == [1, 1, 1, 0]
    assert [found.metrics.lower[-1], found.metrics.upper[-1]] == pytest.approx(
        [S_GEN, 0.8 * S_MSY], 1e-3
    )


def test_chances_follow_the_posterior_of_the_spawners():
    draws, factor = stock_draws(n=1000, spawners=[1600] * 4), stats.lognorm(0.2)
    draws.spawners[:] *= factor.ppf((np.arange(1000) + 0.5) / 1000)[:, None]
    found = fitted(draws, benchmarks=(10, 20))
    assert found.chances["red"][-1] == pytest.approx(factor.cdf(1500 / 1600), abs=1e-3)


@pytest.mark.parametrize("basis", ["corrected", "uncorrected"])
def test_a_stock_that_cannot_replace_itself_is_red_on_either_basis(basis):
    found = fitted(stock_draws(np.log(0.9), sigma=0.8), index=True, basis=basis)
    assert (found.now.status, found.chances["red"][-1]) == ("red", 1)


def test_a_stock_whose_broods_mostly_fail_is_not_green():
    found = fitted(stock_draws(0.2, spawners=[1500] * 5 + [2500] * 20), index=True)
    assert (found.now.status, found.chances["green"].max()) == ("amber", 0)
    assert "20 of 25 broods" in found.doubts[0]


def test_a_fit_bridges_a_short_gap_but_not_a_generation_nor_the_years_after_the_last_count():
    draws = stock_draws(spawners=[12_000] * 24)
    draws.stock.frame.loc[[1995, 1996, 1997, 2002, 2003, 2004, 2005, 2013], "spawners"] = np.nan
    found = fitted(draws)
    assert found.years[found.nodes == 16].tolist() == [1990, 1991, 1992, *range(2002, 2009), 2013]
    assert found.years[found.latest] == 2012


def test_status_is_of_wild_spawners_and_an_unknown_origin_is_a_gap():
    stock = counted([20_000] * 9, hatchery_spawners=[np.nan] + [19_000] * 8)
    found = history(stock, Settings())
    assert found.nodes.tolist() == [16] * 4 + [3] * 5
    assert found.generation_mean[-1] == pytest.approx(1000)


def test_the_trend_series_moves_only_the_trends():
    found = history(counted([20_000] * 20, trend_spawners=0.8 ** np.arange(20)), Settings())
    assert found.generation_mean[-1] == pytest.approx(20_000)
    assert found.metrics.percent_change[-1] == pytest.approx(100 * (0.8**11 - 1))


def test_a_cyclic_stock_is_judged_by_its_latest_dominant_year():
    stock = counted([200, 90_000, 300, 100, 200, 40_000, 300, 100])
    found = history(stock, Settings(benchmarks=(50_000, 60_000), dominant_year=2015, index=True))
    assert found.nodes.tolist() == [16] + [36] * 4 + [19] * 3


def test_percentile_and_lake_benchmarks():
    stock = counted(1000.0 * np.arange(1, 22), lake_s_max=50_000)
    found = history(stock, Settings(benchmarks_from="percentiles")).metrics
    assert np.isnan(found.lower[:14]).all()
    assert found.lower[[16, 20]].tolist() == [5000, 6000]
    assert found.upper[[16, 20]].tolist() == [13_000, 16_000]
    found = history(stock, Settings(benchmarks_from="lake")).metrics
    assert (found.lower[-1], found.upper[-1]) == (10_000, 20_000)


def test_a_stock_that_is_gone_does_not_pass_a_percentile_of_zero():
    found = history(
        counted([900] * 4 + [0] * 16), Settings(benchmarks_from="percentiles", index=True)
    )
    assert found.now.status == "red"


def test_a_pink_line_has_one_count_to_a_generation():
    found = history(counted(1e6 * 0.5 ** np.arange(8), step=2), Settings())
    assert found.generation_mean == pytest.approx(found.counts)
    assert found.metrics.percent_change[-1] == pytest.approx(100 * (0.5**4 - 1))


def test_a_generation_is_the_commonest_age_and_not_the_mean():
    stock = stock_draws(maturity={3: 0.45, 4: 0.2, 5: 0.35}).stock
    assert (stock.generation, history(stock, Settings()).generation) == (4, 3)


@pytest.mark.parametrize("source", ["fit", "lake"])
def test_benchmarks_that_the_input_cannot_give_are_refused(source):
    with pytest.raises(InputError, match="Test sockeye has no"):
        history(counted([5] * 5), Settings(benchmarks_from=source))
