"""The flags of a life cycle, which need a fit's model but none of its draws."""

from types import SimpleNamespace

import numpy as np
import pytest

import bayes_sr
from bayes_sr.checks.life_cycle import life_cycle_flags
from bayes_sr.model.spec import load_spec


def flags(table, model=None):
    fit = SimpleNamespace(spec=load_spec(model or {}), members=[], posterior={})
    return life_cycle_flags(fit, bayes_sr.check(table).stocks[0])


@pytest.mark.parametrize("true", [1, 2, 3])
def test_smolts_put_with_the_wrong_brood_are_noticed(true):
    values = {"sigma": 0.6, "survival_sd": 0.3}
    table = bayes_sr.simulate({"life_cycle": {"smolt_age": true}}, values=values).table
    said = flags(table, {"life_cycle": {"smolt_age": 2}})["assumed_life_cycle"]
    assert (said == "") if true == 2 else (f"plus {true}, and not plus 2" in said)


def test_empty_cells_are_said_to_be_estimated_or_none():
    table = bayes_sr.check("simulated-hatchery").frame.set_index("year")
    assert not any(flags(table.reset_index()).values())
    table.loc[[1986, 1987, 2000], "broodstock"] = np.nan
    table.loc[1990, ["hatchery_share", "origin_sample"]] = np.nan
    said = flags(table.reset_index())["assumed_life_cycle"]
    assert "No broodstock is given for 1986–1987" in said
    assert "hatchery fish in 1990 and broodstock in 2000" in said


def test_columns_that_the_model_leaves_out_are_named():
    assert "counted alike" in flags("simulated-eggs")["unused_column"]
    assert not flags("simulated-eggs", "eggs")["unused_column"]
    off = flags("simulated-hatchery", {"life_cycle": {"broodstock": False}})
    assert "life_cycle.broodstock = true" in off["unused_column"]
    broods = bayes_sr.check("skeena-sockeye").frame.assign(broodstock=50)
    assert "a brood table's recruits" in flags(broods)["unused_column"]
