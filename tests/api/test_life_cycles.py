"""Stages of the life cycle through the public functions, on simulated tables."""

import json

import numpy as np
import pytest

import bayes_sr
from bayes_sr.checks.life_cycle import life_cycle_flags
from bayes_sr.decisions.forecasts import QUANTILES
from bayes_sr.inference.batch import Batch
from bayes_sr.inference.fitting import fit_table
from bayes_sr.model.spec import load_spec
from bayes_sr.tables.broods import brood_table

SHORT = {"chains": 2, "draws": 300, "tune": 250, "thin": 1, "retries": 0}
EVERYTHING = dict.fromkeys(
    ("hatchery_crowding", "smolts", "eggs", "larkin", "minimum_counts"), True
)


def sampled(table, model):
    """With no refits of suspect values."""

    spec = load_spec(model | {"sampler": SHORT})
    return fit_table(bayes_sr.check(table), spec, 1, Batch(1, None, None))


@pytest.fixture(scope="module")
def broods():
    """A brood table with every stage that one can have, whose last three broods are at sea."""
    model = {"life_cycle": EVERYTHING}
    drawn = bayes_sr.simulate(model, kind="brood", years=45, values={"smolts_cv": 0.05})
    table = drawn.table.copy()
    table.loc[42:, ["recruits", "recruits_cv"]] = np.nan
    return drawn, sampled(table, model)


def test_the_draws_account_for_each_broods_recruits(broods):
    draws = broods[1].draws()
    on_curve = draws.curve.recruits(draws.spawners)
    assert np.allclose(np.log(draws.recruits / on_curve), draws.productivity.past, atol=1e-3)
    assert np.allclose(draws.productivity.drift.mean(axis=1), 0, atol=1e-5)


def test_the_summary_gives_each_beta_and_the_goal_is_for_their_sum(broods):
    own = broods[1].own(broods[1].stocks[0])
    found = broods[1].summary().drop_duplicates("quantity").set_index("quantity")["median"]
    assert found["beta"] == pytest.approx(found["beta_wild"])
    total = sum(own[name] for name in ("beta", "beta_1", "beta_2", "beta_3"))
    assert found["s_max"] == pytest.approx(float((1 / total).median()))


def test_the_report_has_a_section_and_a_figure_for_each_stage(broods, tmp_path):
    made = bayes_sr.report(broods[1], out=tmp_path, figures=True)
    figures = {path.stem for path in (tmp_path / "figures").iterdir()}
    assert {"hatchery", "smolts", "eggs", "counting", "cycle-lines"} <= figures
    assert "Adults forecast from the smolts counted" in made.html
    row = made.goals.iloc[0]
    assert "steady_escapement" in row["flags"]
    assert row["early_goal"] < row["goal"] < row["recent_goal"]  # eggs fall by 10% a decade
    assert row["dominant_s_gen"] < row["dominant_s_msy"]


def test_policies_and_arviz_take_the_fit(broods):
    tried, goal = bayes_sr.policies(broods[1], futures=300).policies, bayes_sr.goals(broods[1])
    best = tried.query("policy == 'fixed_escapement' and aim == 'most_yield'")["lower"].item()
    assert goal["recent_goal_lower"].item() < best < goal["recent_goal_upper"].item()
    found = bayes_sr.to_arviz(broods[1])
    assert np.isfinite(found["log_likelihood"]["recruits"]).all()
    assert np.isfinite(found["posterior_predictive"]["smolts"]).all()


def test_a_fit_from_before_the_stages_says_that_it_left_their_columns_out(sockeye_fit):
    tree = sockeye_fit.tree.copy()
    model = json.loads(tree.attrs["model"])
    del model["life_cycle"]
    tree.attrs = tree.attrs | {"model": json.dumps(model)}
    old = bayes_sr.Fit(tree)
    table = sockeye_fit.table
    old.table = type(table)(table.frame.assign(smolts=1e6, female_share=0.5), table.kind)
    said = life_cycle_flags(old, old.stocks[0])["unused_column"]
    assert "The column smolts was not used" in said and "counted alike" in said
    assert "marine survival" not in bayes_sr.report(old).html


@pytest.mark.validate
def test_a_run_tables_last_smolts_move_next_years_forecast_by_as_much():
    """With exact counts, four times the smolts are four times the adults."""
    table = bayes_sr.check("simulated-smolts").frame.assign(smolts_cv=0.01)
    fit, runs = sampled(table, {}), []
    assert "brood year plus 2" in life_cycle_flags(fit, fit.stocks[0])["assumed_life_cycle"]
    for times in (0.5, 2):
        frame, again = fit.table.frame.copy(), bayes_sr.Fit(fit.tree)
        frame.loc[frame.index[-1], "smolts"] *= times
        again.table = type(fit.table)(frame, fit.table.kind)
        coming = again.draws().onward(0, np.random.default_rng(0)).at_sea[0]
        runs.append(np.quantile(coming, QUANTILES))
    assert runs[1] / runs[0] == pytest.approx([4] * len(QUANTILES), rel=0.01)
    own = fit.own(fit.stocks[0])
    luck = own["survival_luck"].isel(brood_year=-1)
    survival = own["survival"].isel(brood_year=-1) * np.exp((own["survival_phi"] - 1) * luck)
    expected = 2 * table["smolts"].iloc[-1] * float(survival.median())
    assert runs[1][QUANTILES.index(0.5)] == pytest.approx(expected, rel=0.08)


@pytest.mark.validate
@pytest.mark.parametrize("pooling", ["separate", "partial"])
def test_only_some_stocks_need_have_a_stage(pooling):
    keys = {"life_cycle": {"hatchery": True, "smolts": True}}
    table = bayes_sr.simulate(keys, kind="brood", years=25, stocks=3).table
    plain = table["stock"] == "Simulated 2"
    table.loc[plain, ["smolts", "smolts_cv", "hatchery_share", "origin_sample"]] = np.nan
    fit = sampled(table, {"pooling": {"stocks": pooling}})
    with_them, without = fit.draws("Simulated 1"), fit.draws("Simulated 2")
    assert with_them.changes and with_them.hatchery_share.all()
    assert not without.changes and not without.hatchery_share.any()
    made = bayes_sr.report(fit)
    assert (made.goals["goal"] > 0).all()
    assert made.html.count("Smolts from spawners, and the share") >= 2
    survival = fit.summary().query("quantity == 'marine_survival'")
    assert list(survival["stock"]) == ["Simulated 1", "Simulated 3"]


@pytest.mark.validate
def test_a_comparison_finds_that_a_cyclic_stock_is_larkins():
    true = bayes_sr.check("simulated-cyclic").stocks[0]
    table = brood_table(true)
    models = [
        {"name": name, "life_cycle": {"larkin": name == "larkin"}, "sampler": SHORT}
        for name in ("larkin", "ricker")
    ]
    found = bayes_sr.compare(table[["brood_year", "spawners", "recruits"]], models, workers=1)
    assert found.ranking["model"].iloc[0] == "larkin"
    assert found.scores["pareto_k"].isna().all()  # both are scored on the same folds
