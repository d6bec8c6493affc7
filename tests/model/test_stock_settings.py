"""The [stocks."NAME"] tables of a model file."""

import pandas as pd
import pytest

import bayes_sr
from bayes_sr.model.build import build, lay_out
from bayes_sr.model.spec import load_spec
from bayes_sr.model.tailoring import tailored
from tests.model.test_habitat import BROODS

NAMES = [("chum", "Upper"), ("sockeye", "Lower"), ("sockeye", "Upper")]
CAP = {"family": "flat", "upper": 9000}
FIRM = {"family": "normal", "mean": 1, "sd": 0.1}


@pytest.fixture(scope="module")
def table():
    return bayes_sr.check(pd.concat([BROODS.assign(species=a, stock=b) for a, b in NAMES]))


@pytest.mark.parametrize("model", ["ricker-robust", "hierarchical", "adfg"])
def test_a_stocks_own_priors_replace_those_keys_for_it_alone(table, model):
    plain = load_spec(model)
    spec = plain.changed(stocks={" LOWER ": {"priors": {"s_max": CAP, "ln_alpha": FIRM}}})
    before, after = (lay_out(table.stocks, each).priors for each in (plain, spec))
    assert (after[0], after[2]) == (before[0], before[2])
    kept = {name: prior for name, prior in before[1].items() if name != "beta"}
    assert after[1] == kept | spec.stocks[" LOWER "].priors.given


def test_other_numbers_in_the_same_families_need_no_new_compiling(table):
    def structure(cap):
        own = {"Lower": {"priors": {"s_max": CAP | {"upper": cap}}}}
        return lay_out(table.stocks, load_spec("hierarchical").changed(stocks=own)).structure

    assert structure(9000) == structure(20_000)


def test_each_stock_keeps_the_years_in_both_its_own_period_and_the_general_one(table):
    spec = load_spec({"stocks": {"Upper chum": {"period": [2003, 2020]}}})
    cut = tailored(table, [spec], (2001, 2006))
    assert [(s.years[0], s.years[-1]) for s in cut.stocks] == [(2003, 2006), *[(2001, 2006)] * 2]
    assert "Upper chum: Only its brood years 2003–2020" in str(cut.notes[0])
    assert "2 of its 6 rows" in cut.notes[0].text


def test_one_stock_can_be_picked_from_a_table_whose_others_have_settings(table):
    spec = load_spec({"stocks": {"Upper chum": {"period": [2003, 2020]}}})
    assert len(tailored(table, [spec], None, "Lower").frame) == len(BROODS)


@pytest.mark.parametrize(
    ("model", "words"),
    [
        ({"stocks": {"Lowr sockeye": {}}}, 'names no stock.*Did you mean "Lower sockeye"'),
        ({"stocks": {"Upper": {}}}, 'several stocks. Write "Upper chum" or "Upper sockeye"'),
        ({"stocks": {"Lower": {}, "lower sockeye": {}}}, "are one stock"),
        ({"stocks": {"Lower": {"period": [1950, 1960]}}}, "Lower sockeye.*2000 to 2007"),
        ({"stocks": {"Lower": {"period": [2006, 2001]}}}, "first and then a last"),
        ({"stocks": {"Lower": {"priors": {"s_max": {"family": "flat"}}}}}, "Lower.priors.*upper"),
        ({"stocks": {"Lower": {"priors": {"nu": CAP}}}}, "stocks.Lower.priors.nu.*student-t"),
        ({"stocks": {"Lower": {"watershed_km2": -4}}}, "stocks.Lower.watershed_km2"),
        ({"stocks": {"Lower": {"s_max": CAP}}}, "priors.s_max"),
        ({"habitat": {"lake_s_max": 500}}, "one stock's, and there are 3"),
        ({"habitat": {"use": "lake"}}, "no stock has a lake_s_max"),
        (
            {
                "stocks": {"Lower": {"period": [2001, 2006]}},
                "pooling": {"stocks": "together", "fishery": "mixed"},
            },
            "the total catch holds every stock's fish",
        ),
    ],
)
def test_settings_that_cannot_hold_are_refused(table, model, words):
    with pytest.raises(bayes_sr.InputError, match=words):
        tailored(table, [load_spec(model)], None)


def test_models_that_are_compared_must_agree_on_a_stocks_years(table):
    specs = [load_spec({"stocks": {"Lower": {"period": [2001, last]}}}) for last in (2005, 2006)]
    with pytest.raises(bayes_sr.InputError, match="different periods"):
        tailored(table, specs, None)


@pytest.mark.parametrize(
    ("name", "words"), [("nu", "one prior on nu"), ("sigma", "both sigma_marginal and sigma")]
)
def test_a_joint_fit_refuses_a_prior_that_its_stocks_must_share(table, name, words):
    own = {"Lower": {"priors": {name: {"family": "gamma", "mean": 5, "sd": 1}}}}
    spec = load_spec("hierarchical").changed(stocks=own)
    with pytest.raises(bayes_sr.InputError, match=words):
        build(lay_out(table.stocks, spec))
    assert (
        lay_out(
            table.stocks[1:2], spec.changed(pooling={"stocks": "separate", "year_effects": "none"})
        )
        .priors[0][name]
        .mean
        == 5
    )


def test_simulated_regions_share_their_productivity_and_their_years():
    model = load_spec("hierarchical").changed(pooling={"regions": True})
    values = {"regions": 2, "among_stocks": 0}
    drawn = bayes_sr.simulate(model, kind="brood", years=5, stocks=4, values=values)
    assert list(drawn.table.region[::5]) == ["Region 1", "Region 2"] * 2
    ln_alpha = drawn.truth.query("quantity == 'ln_alpha'").value.to_numpy()
    effects = drawn.states.year_effect.to_numpy().reshape(4, 5)
    for one in (ln_alpha, effects):
        assert (one[:2] == one[2:]).all() and (one[0] != one[1]).all()


def test_a_simulated_stocks_size_scales_all_its_values_in_fish_alike():
    model = load_spec("larkin").changed(pooling={"stocks": "together", "capacity": "habitat"})
    truth = bayes_sr.simulate(model, kind="brood", years=12, stocks=5).truth
    true = truth[truth.basis == ""].pivot(index="stock", columns="quantity", values="value")
    assert true.s_max.nunique() == 5
    for unitless in (true.beta_1 * true.s_max, true.typical_spawners / true.s_max):
        assert unitless.std() < 1e-9
