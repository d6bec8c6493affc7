"""Which stages a table and a model file bring in, what they refuse, and their forward steps."""

import numpy as np
import pandas as pd
import pytest

import bayes_sr
from bayes_sr import InputError
from bayes_sr.model.build import outline
from bayes_sr.model.parts.stage import Stage
from bayes_sr.model.series import series_of
from bayes_sr.model.spec import load_spec
from bayes_sr.model.suitability import suitable_stocks

NAN = np.nan


def shipped(name):
    return bayes_sr.check(f"simulated-{name}").frame


def stages(frame, model="ricker-robust"):
    table, spec = bayes_sr.check(frame), load_spec(model)
    parts = outline(suitable_stocks(table, spec)[0], spec).parts
    return {part.name for part in parts if isinstance(part, Stage)}


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("hatchery", {"Hatchery", "Broodstock"}),
        ("smolts", {"Smolts"}),
        ("weir", {"Inriver", "HarvestAbove", "MinimumCounts"}),
        ("eggs", set()),
    ],
)
def test_columns_bring_their_stages_in_with_no_model_file(name, expected):
    assert stages(shipped(name)) == expected


def test_a_column_that_is_switched_off_all_zero_or_a_covariate_brings_nothing_in():
    assert stages(shipped("hatchery"), {"life_cycle": {"hatchery": False}}) == {"Broodstock"}
    assert stages(shipped("hatchery").assign(broodstock=0)) == {"Hatchery"}
    assert not stages(shipped("smolts"), {"covariates": {"terms": ["smolts"]}})


REGIMES = {"process": {"productivity": "regimes", "residuals": "independent"}}
MIXED = {"pooling": {"stocks": "together", "fishery": "mixed"}}


def mixed():
    table = bayes_sr.simulate(MIXED, stocks=2).table
    return table.assign(hatchery_share=0.2)


@pytest.mark.parametrize(
    ("table", "model", "said"),
    [
        (lambda: "skeena-coho", "hatchery", "column hatchery_spawners or hatchery_share"),
        (lambda: "skeena-coho", "smolts", "column smolts"),
        (lambda: "skeena-coho", "eggs", "eggs_per_spawner or female_share"),
        (lambda: "skeena-sockeye", {"life_cycle": {"maturity_trend": True}}, "needs a run table"),
        (lambda: "simulated-smolts", {"life_cycle": {"maturity_trend": True}}, "at one age"),
        (lambda: "simulated-smolts", REGIMES, "takes the place of regimes"),
        (lambda: "simulated-smolts", {"life_cycle": {"smolt_age": 4}}, "adults are back at 3"),
        (lambda: "simulated-smolts", {"life_cycle": {"marine_terms": ["a"]}}, "covariates.terms"),
        (lambda: "simulated-eggs", {"life_cycle": {"selectivity": {"4": 1}}}, "females of age 5"),
        (lambda: "simulated-eggs", {"life_cycle": {"selectivity": {"old": 1}}}, "cannot have old"),
        (lambda: shipped("eggs").drop(columns="length_age_6"), "eggs", "Add length_age_6"),
        (lambda: shipped("cyclic")[:14], "larkin", "three cycles"),
        (lambda: "simulated-cyclic", {"curve": "power", "life_cycle": {"larkin": True}}, "Ricker"),
        (lambda: "skeena-coho", {"life_cycle": {"smolts": False, "smolt_age": 2}}, "is false"),
        (mixed, MIXED, "no place for hatchery_spawners"),
    ],
)
def test_what_cannot_work_is_refused_with_the_reason(table, model, said):
    with pytest.raises(InputError, match=said):
        stages(table(), model)


def test_a_substock_with_no_ages_of_its_own_can_be_looked_at_alone():
    table = bayes_sr.simulate(MIXED, stocks=2).table
    table.loc[table["stock"] == "Simulated 2", table.filter(like="age_").columns] = NAN
    (series,) = series_of(bayes_sr.check(table).stocks[1:], load_spec(MIXED))
    assert series.ages == () and series.counts["spawners"].seen.all()


def test_a_brood_table_cannot_be_simulated_with_a_counting_site():
    with pytest.raises(InputError, match="Simulate a run table"):
        bayes_sr.simulate({"life_cycle": {"counting_site": True}}, kind="brood")


def test_spawners_worked_out_from_the_site_are_not_counted_twice():
    frame = shipped("weir")
    derived = frame["inriver"] - frame["harvest_above"]
    frame["spawners"] = derived.where(frame["year"] < 2000, 0.9 * derived)
    counts = series_of(bayes_sr.check(frame).stocks, load_spec({}))[0].counts
    assert list(counts["inriver"].seen) == list(derived.notna())
    assert list(counts["spawners"].seen) == list(derived.notna() & (frame["year"] >= 2000))


def test_a_run_tables_smolts_are_put_with_their_broods():
    frame = shipped("smolts").set_index("year")
    series = series_of(bayes_sr.check(frame.reset_index()).stocks, load_spec({}))[0]
    fitted, young = (
        pd.Series(series.counts[x].value, frame.index) for x in ("smolts", "young_smolts")
    )
    assert fitted[2000] == frame["smolts"][2002]
    assert young.dropna().to_dict() == {2016: frame["smolts"][2018]}


def test_every_stage_at_once_follows_the_equations_forward():
    keys = ("hatchery_fitness", "hatchery_crowding", "broodstock", "smolts", "counting_site")
    life_cycle = dict.fromkeys((*keys, "eggs", "maturity_trend", "larkin"), True)
    drawn = bayes_sr.simulate({"life_cycle": life_cycle}, values={"rate_mean": -1})
    true, value = drawn.states, drawn.value
    wild, hatchery = true.spawners * (1 - true.hatchery_share), true.spawners * true.hatchery_share
    assert np.allclose(true.run, wild + true.harvest + true.broodstock)
    assert np.allclose(true.run, true.filter(like="run_age").sum(axis=1))
    assert np.allclose(true.inriver, true.spawners + true.harvest_above + true.broodstock)
    eggs = true.eggs_per_spawner / true.eggs_per_spawner.mean()
    parents, crowd = (eggs * (wild + value(key) * hatchery) for key in keys[:2])
    crowding = value("beta") * crowd + sum(value(f"beta_{k}") * crowd.shift(k) for k in (1, 2, 3))
    each = np.exp(value("ln_alpha") - crowding + true.residual) / value("marine_survival")
    assert np.allclose((parents * each)[3:36], true.smolts[5:38])
    assert np.allclose(true.recruits[:36], true.smolts.shift(-2)[:36] * true.survival[:36])
    assert len(stages(drawn.table, {"life_cycle": life_cycle})) == 8
