import numpy as np
import pytest
from scipy import stats

import bayes_sr
from bayes_sr.checks.across_stocks import (
    Member,
    across_stocks,
    chances_above,
    correlations,
    mean_departures,
    species_means,
)
from bayes_sr.checks.observations import complete_broods
from bayes_sr.results import Fit
from tests.builders import stock_draws
from tests.reporting.pages import Page


def member(name, departure, first=1990, species="chum", ln_alpha=(1.0,)):
    departure = np.asarray(departure, dtype=float)
    stock = stock_draws(name=name, species=species).stock
    years = first + np.arange(len(departure))
    return Member(stock, "", np.array(ln_alpha), years, departure[None, :], departure)


def test_the_chance_of_being_more_productive_is_that_of_two_normals():
    rng = np.random.default_rng(0)
    shared = rng.normal(0, 5, 40_000)  # cancels only if draws are compared in pairs
    values = {name: shared + rng.normal(mean, 0.3, 40_000) for name, mean in (("a", 2), ("b", 1.7))}
    chances, wanted = chances_above(values), stats.norm.cdf(0.3 / np.hypot(0.3, 0.3))
    assert chances.loc["a", "b"] == pytest.approx(wanted, abs=0.01)
    assert chances.loc["b", "a"] == pytest.approx(1 - wanted, abs=0.01)


def test_an_unpooled_species_is_the_mean_of_its_stocks_in_each_draw():
    members = [member("a", [0], ln_alpha=[1, 2]), member("b", [0], ln_alpha=[3, 6])]
    means = species_means([*members, member("c", [0], species="", ln_alpha=[9, 9])])
    assert {name: x.tolist() for name, x in means.items()} == {"chum": [2, 4], "all": [9, 9]}


def test_correlation_matches_broods_by_year_and_needs_eight():
    a, b, c = np.random.default_rng(0).normal(size=(3, 20))
    members = [member("a", a), member("b", b, first=2002), member("c", c, first=2003)]
    found = correlations(members, [a, b, c])
    assert found.loc["a chum", "b chum"] == pytest.approx(stats.pearsonr(a[12:], b[:8])[0])
    assert np.isnan(found.loc["a chum", "c chum"])


def test_a_shared_trend_has_only_the_years_and_species_with_two_stocks():
    members = [member("a", [1, 2, 3]), member("b", [4, 7, 9], first=1991)]
    (trend,) = mean_departures([*members, member("c", [5, 5, 5], species="coho")])
    assert (trend.name, trend.years.tolist()) == ("chum", [1991, 1992])
    assert trend.band[1].tolist() == [3, 5]


def test_a_pooled_fit_finds_what_its_stocks_were_simulated_with(pooled_fit):
    each = map(pooled_fit.draws, pooled_fit.stocks)
    found = across_stocks(pooled_fit, [Member.of(d, complete_broods(pooled_fit, d)) for d in each])
    assert found.pooled and list(found.species) == ["sockeye", "chum"]
    assert found.more_productive.loc["sockeye", "chum"] > 0.7
    luck = np.random.default_rng(1).normal(0, 0.3, 24)  # the fixture's shared years
    (sockeye,) = (trend for trend in found.trends if "sockeye" in trend.name)
    assert sockeye.years.tolist() == list(range(1990, 2014))
    assert np.corrcoef(sockeye.band[1], luck)[0, 1] > 0.3
    # Creek has seven broods, so only the other three stocks make pairs.
    assert dict(zip(found.pairs.same_species, found.pairs.pairs, strict=True)) == {
        True: 1,
        False: 2,
    }


@pytest.mark.parametrize(("lengths", "shown"), [((9, 7, 8), ["a chum", "c chum"]), ((9, 7, 7), [])])
def test_a_stock_that_pairs_with_none_is_left_out_of_the_matrix(sockeye_fit, lengths, shown):
    rng = np.random.default_rng(0)
    members = [member(name, rng.normal(size=n)) for name, n in zip("abc", lengths, strict=True)]
    found = across_stocks(sockeye_fit, members)
    assert list(found.correlation) == list(found.leftover) == shown
    assert found.pairs["pairs"].sum() == len(shown) // 2


@pytest.mark.parametrize(
    ("level", "spread", "warned"),
    [(0.4, 0.1, True), (-0.4, 0.1, True), (0.4, 0.4, False), (0.05, 0.01, False)],
)
def test_a_record_of_clearly_good_or_bad_years_is_warned_of(pooled_fit, level, spread, warned):
    tree = pooled_fit.tree.copy(deep=True)
    effect = tree["posterior"]["year_effect"]
    quantiles = (np.arange(effect.sizes["draw"]) + 0.5) / effect.sizes["draw"]
    effect.values[:] = 0
    effect.loc[{"group": "chum"}] = stats.norm.ppf(quantiles, level, spread)[:, None]
    fit = Fit(tree)
    members = [Member.of(d, complete_broods(fit, d)) for d in map(fit.draws, fit.stocks)]
    chum, sockeye = across_stocks(fit, members).trends
    assert chum.level == pytest.approx(stats.norm.ppf([0.05, 0.5, 0.95], level, spread), abs=0.01)
    assert (chum.off_average, sockeye.off_average) == (warned, False)
    if level < 0:  # one page is enough
        assert "with 90% intervals: chum, -33% (" in Page(bayes_sr.report(fit).html).text
