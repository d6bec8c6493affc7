import logging

import numpy as np
import pytest
from scipy import stats

from bayes_sr import InputError
from bayes_sr.reconstruction.values import Uncertain

INDEX = {"index": [10, 20, 0, None]}
EXPAND = {"method": "expand_index", "index": "index", "factor": "factor", "to": "s"}
OCEAN = {"method": "catch_from_rate", "survivors": "s", "rate": "ocean", "to": "h"}
FACTOR = {"distribution": "lognormal", "median": 500, "cv": 0.3}
TABLE = {"spawners": "s", "harvest": "h"}


@pytest.mark.parametrize(
    ("keys", "reference"),
    [
        ({"range": [2, 5]}, stats.uniform(2, 3)),
        ({"distribution": "normal", "mean": 3, "sd": 2}, stats.norm(3, 2)),
        ({"distribution": "normal", "mean": 3, "sd": 2, "range": [3, 99]}, stats.halfnorm(3, 2)),
        ({"distribution": "beta", "mean": 0.5, "sd": 0.05**0.5}, stats.beta(2, 2)),
        (FACTOR, stats.lognorm(np.log(1.09) ** 0.5, scale=500)),
    ],
)
def test_distributions(keys, reference):
    p = np.array([0.05, 0.5, 0.9])
    np.testing.assert_allclose(Uncertain(**keys).quantile(p), reference.ppf(p))


def test_a_shared_factor_is_a_bias_and_not_a_cv(follow):
    made = follow(INDEX, EXPAND, assumptions={"factor": FACTOR}).table
    sd = np.log(1.09) ** 0.5
    np.testing.assert_allclose(made["spawners_bias_factor"], [sd, sd, 0, np.nan])
    assert list(made) == ["year", "spawners", "harvest", "spawners_bias_factor"]


def test_a_bias_has_the_spread_and_the_sign_of_its_effect(follow):
    escape = {"method": "escapement_from_catch", "catch": 100, "rate": "ocean", "to": "s"}
    made = follow(INDEX, escape, assumptions={"ocean": {"range": [0.2, 0.4]}}).table
    rate = stats.uniform(0.2, 0.2)
    mean, square = (rate.expect(lambda u, k=k: np.log(1 / u - 1) ** k) for k in (1, 2))
    assert made["spawners_bias_ocean"][0] == pytest.approx(-np.sqrt(square - mean**2), rel=0.01)


def test_a_bias_does_not_follow_the_counts_and_keeps_its_effect_on_the_run(follow):
    ocean = OCEAN | {"survivors": ["s", "net"]}
    keys = {"assumptions": {"ocean": {"range": [0.28, 0.32]}}}
    table = {"spawners": "s", "harvest": ["net", "h"]}
    made = follow({"s": [10, 100, 50], "net": [90, 5, 50]}, ocean, table=table, **keys).table
    assert made["harvest_bias_ocean"].nunique() == 1
    on_run = made.eval("harvest_bias_ocean * harvest / (harvest + spawners)").mean()
    assert on_run == pytest.approx(0.04 / np.sqrt(12) / 0.7, rel=0.01)


def test_a_range_for_one_period_moves_only_that_period(follow):
    factor = {"-2000": {"range": [400, 600]}, "2001-": 500}
    bias = follow(INDEX, EXPAND | {"factor": factor}).table["spawners_bias_s_factor_1"]
    assert (bias[0] > 0.1, bias[1]) == (True, 0)


def test_yearly_error_adds_to_the_counting_error(follow):
    table = {"spawners": "s", "harvest": 0, "spawners_cv": 0.2}
    made = follow(INDEX, EXPAND, assumptions={"factor": FACTOR | {"yearly": True}}, table=table)
    assert made.table["spawners_cv"][0] == pytest.approx(np.sqrt(1.04 * 1.09 - 1), rel=0.01)
    assert not made.table.filter(like="bias").columns.size


def test_a_small_yearly_assumption_never_passes_for_the_whole_error(follow):
    with pytest.raises(InputError, match=r'key "spawners_cv".*the rest of that error is needed'):
        follow(INDEX, EXPAND, assumptions={"factor": FACTOR | {"cv": 0.01, "yearly": True}})


def test_only_yearly_error_averages_out_over_a_broods_returns(follow):
    keys = {
        "ages": {"assumed": {"2": 0.5, "3": 0.5}},
        "table": {"spawners": "s", "harvest": 0, "spawners_cv": 0, "harvest_cv": 0},
    }
    factor, index = FACTOR | {"cv": 0.1}, {"index": [10] * 4}
    shared = follow(index, EXPAND, assumptions={"factor": factor}, **keys).broods
    assert shared["recruits_bias_factor"][0] == pytest.approx(0.1, rel=0.01)
    keys["assumptions"] = {"factor": factor | {"yearly": True}}
    cvs = [follow(index, EXPAND, seed=seed, **keys).broods["recruits_cv"][0] for seed in (1, 1, 2)]
    assert cvs == pytest.approx([0.1 / np.sqrt(2)] * 3, rel=0.04)
    assert cvs[0] == cvs[1] != cvs[2]


@pytest.mark.parametrize(
    "ocean", [{"range": [0.5, 1]}, {"distribution": "normal", "mean": 0.1, "sd": 0.1}]
)
def test_a_distribution_that_leaves_its_bounds_is_refused(follow, ocean):
    with pytest.raises(InputError, match=r'(?s)a rate must be above 0.*as "ocean" moves from'):
        follow({"s": [1]}, OCEAN, assumptions={"ocean": ocean}, table=TABLE)


def test_a_lopsided_effect_is_pointed_out(follow, caplog, monkeypatch):
    caplog.set_level(logging.INFO, "bayes_sr")
    monkeypatch.setattr(logging.getLogger("bayes_sr"), "propagate", True)
    ocean = {"range": [0.1, 0.8], "best": 0.11}
    follow({"s": [1]}, OCEAN, assumptions={"ocean": ocean}, table=TABLE)
    assert '"ocean" moves the counts further one way' in caplog.text
