import numpy as np
import pytest

import bayes_sr
from bayes_sr.model.spec import load_spec
from bayes_sr.model.suitability import suitable_stocks

JOINT = ["hierarchical", "mixed-stock"]


@pytest.mark.parametrize("model", bayes_sr.models()["name"])
def test_every_shipped_model_gives_a_table_that_it_can_fit(model):
    table = bayes_sr.check(bayes_sr.simulate(model, years=20, values={"missing": 0.1}).table)
    stocks, failed = suitable_stocks(table, load_spec(model))
    assert [len(stock.years) for stock in stocks] == [20] * (4 if model in JOINT else 1)
    assert not failed


def test_a_hierarchy_spreads_stocks_about_the_values_given_and_shares_their_years():
    values = {"ln_alpha": 2, "among_stocks": 0.2, "nu": 30}
    drawn = bayes_sr.simulate("hierarchical", kind="brood", years=10, stocks=600, values=values)
    truth = drawn.truth.query("basis == ''").pivot(
        index="stock", columns="quantity", values="value"
    )
    linked = [truth.ln_alpha, np.log(truth.sigma_marginal), 2 * np.arctanh(truth.phi)]
    middles = [2, np.log(0.4 / np.sqrt(1 - 0.4**2)), 2 * np.arctanh(0.4)]
    assert np.mean(linked, axis=1) == pytest.approx(middles, abs=4 * 0.2 / np.sqrt(600))
    assert np.std(linked, axis=1) == pytest.approx([0.2] * 3, rel=0.12)
    assert (drawn.states.groupby("brood_year").year_effect.nunique() == 1).all()
    own, name = drawn.states.query("stock == 'Simulated 7'"), "Simulated 7"
    ln_ratio = drawn.value("ln_alpha", stock=name) - own.spawners / 50_000
    expected = own.spawners * np.exp(ln_ratio + own.residual + own.year_effect)
    np.testing.assert_allclose(own.recruits, expected)


def test_a_mixed_fishery_takes_one_rate_and_shows_only_its_total():
    drawn = bayes_sr.simulate("mixed-stock", stocks=3, values={"mixed_harvest_cv": 0})
    states = drawn.states.assign(rate=drawn.states.harvest / drawn.states.run).groupby("year")
    assert states.rate.std().max() < 1e-12
    assert "harvest" not in drawn.table
    shown = drawn.table.pivot(index="year", columns="stock", values="mixed_harvest")
    np.testing.assert_allclose(shown.T, [states.harvest.sum()] * 3, atol=0.5)


def test_counts_under_a_detection_limit_are_zero():
    model = {"observation": {"detection_limit": 20_000, "default_cv": 0}}
    drawn = bayes_sr.simulate(model, kind="brood")
    assert 0 < (drawn.table.spawners == 0).sum() == (drawn.states.spawners < 20_000).sum()
