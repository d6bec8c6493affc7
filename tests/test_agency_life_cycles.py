"""The stages of the life cycle on agencies' tables, against published answers.

docs/life-cycles.md gives each source.
"""

import numpy as np
import pandas as pd
import pytest

import bayes_sr
from bayes_sr.decisions.cycle_lines import cycle_lines
from bayes_sr.model.spec import load_spec

pytestmark = pytest.mark.validate


@pytest.fixture
def data(outside):
    return outside / "agency" / "data"


def medians(fit):
    assert fit.converged
    found = fit.summary().set_index(["quantity", "basis"])["median"]
    print(found.to_string())
    return found


def test_nicolas_wild_and_hatchery_beta_lie_in_the_published_intervals(data):
    terms = ["smolt_age3_survival", "august_flow_spawning", "august_flow_rearing", "ice_days"]
    model = load_spec("hatchery").changed(covariates={"terms": terms})
    found = medians(bayes_sr.fit(data / "nicola-brood.csv", model))
    assert 0.77e-4 < found["beta_wild", ""] < 2.06e-4
    assert 1.27e-4 < found["beta_hatchery", ""] < 3.93e-4


def test_deshkas_s_msy_from_a_weir_a_fishery_above_it_and_aerial_surveys(data):
    table = pd.read_csv(data / "deshka-run.csv").assign(weir_cv=0.05)
    model = load_spec("ricker-robust").changed(
        life_cycle={"maturity_trend": True},
        observation={"indices": [{"column": "aerial", "cv": 0.25}]},
    )
    fit = bayes_sr.fit(table, model, columns={"inriver": "weir", "harvest": "river_harvest"})
    assert medians(fit)["s_msy", "corrected"] == pytest.approx(12_564, rel=0.15)


# ln α; β₀ to β₃ per million; σ; and the dominant line's year, Sgen and 80% of Smsy.
FRASER = {
    "Early Stuart": (1.79, (1.41, 2.62, 1.54, 0.83), 0.75, (2013, 97_682, 376_174)),
    "Late Shuswap": (2.28, (0.31, 0.51, 0.33, 0.23), 0.94, (2014, 310_783, 1_794_869)),
}


@pytest.mark.parametrize("stock", FRASER)
def test_the_published_larkin_parameters_and_benchmarks_lie_in_our_intervals(data, stock):
    columns = {"spawners": "effective_spawners"}
    fit = bayes_sr.fit(data / "fraser-cyclic.csv", "larkin", stock=stock, columns=columns)
    medians(fit)
    ln_alpha, betas, sigma, (year, s_gen, s_green) = FRASER[stock]
    summary = fit.summary().set_index("quantity")
    names = ("ln_alpha", "sigma", "beta", "beta_1", "beta_2", "beta_3")
    for name, published in zip(names, (ln_alpha, sigma, *np.array(betas) / 1e6), strict=True):
        assert summary["lower"][name] < published < summary["upper"][name], name
    line = cycle_lines(fit.draws()).dominant
    assert year in line.years
    for ours, published in ((line.s_gen, s_gen), (0.8 * line.s_msy, s_green)):
        print(np.quantile(ours, [0.5, 0.05, 0.95]), published)
        assert 0.05 < np.mean(ours < published) < 0.95


def test_eggs_per_spawner_have_fallen_in_statons_chinook_and_the_goal_has_risen(data):
    files = [data / "kuskokwim-run.csv", data / "kuskokwim-ages.csv"]
    model = load_spec("eggs").changed(life_cycle={"maturity_trend": True})
    fit = bayes_sr.fit(files, model, columns={"harvest": "commercial+subsistence"})
    assert medians(fit)["maturity_trend", ""] < 0
    eggs = fit.posterior["eggs_per_spawner"].median(("chain", "draw"))[0].to_series()
    eggs = eggs[fit.stocks[0].column("age_sample") > 0]
    print(eggs.loc[1976:1985].mean(), eggs.loc[2010:2019].mean())
    assert eggs.loc[1976:1985].mean() == pytest.approx(3016, rel=0.1)
    assert eggs.loc[2010:2019].mean() == pytest.approx(2386, rel=0.1)
    goals = bayes_sr.goals(fit).iloc[0]
    print(goals.filter(like="goal"))
    assert goals["early_goal"] < goals["goal"] < goals["recent_goal"]
