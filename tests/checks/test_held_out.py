from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayes_sr
from bayes_sr.checks import held_out
from bayes_sr.checks.comparison_arviz import leave_one_out
from bayes_sr.checks.comparison_scores import _doubtful, _folds
from bayes_sr.spec import load_spec
from bayes_sr.tables import read_table

SPEC = load_spec("ricker-ar1")


def test_broods_are_scored_only_with_both_counts():
    rows = {
        "brood_year": range(2000, 2006),
        "spawners": [100, None, 300, 400, 500, 600],
        "recruits": [400, 500, None, 700, 800, None],
    }
    assert held_out.scored(read_table(pd.DataFrame(rows)).stocks[0]).tolist() == [0, 3, 4]


def test_runs_with_parents_before_the_table_are_not_scored():
    stock = read_table("skeena-coho").stocks[0]
    assert stock.years[held_out.scored(stock)].tolist() == list(range(1960, 1988))
    assert held_out.observed(stock)[4] == 37_685 + 28_750


def test_a_held_out_year_loses_all_its_counts_but_not_that_it_was_closed():
    table = read_table("skeena-coho")
    frame = table.frame.assign(harvest=table.frame["harvest"].mask(table.frame["year"] == 1980, 0))
    table = replace(table, frame=frame)
    stock = table.stocks[0]
    left = held_out.without(table, SPEC, {stock.label: np.array([19, 24])}).stocks[0].frame
    assert left.loc[1975, ["spawners", "harvest", "age_3", "age_4"]].isna().all()
    assert np.isnan(left.loc[1980, "spawners"])
    assert left.loc[1980, "harvest"] == 0
    pd.testing.assert_frame_equal(left.drop([1975, 1980]), stock.frame.drop([1975, 1980]))


def test_folds_hold_each_run_once_and_never_with_its_parents(coho_fit):
    stock = coho_fit.stocks[0]
    folds = [held[stock.label] for held in _folds(coho_fit)]
    assert sorted(np.concatenate(folds)) == held_out.scored(stock).tolist()
    for fold in folds:
        assert not np.isin(np.subtract.outer(fold, fold), stock.ages).any()


def test_a_pooled_refit_holds_one_brood_of_any_stock_or_year_effect(pooled_fit):
    a, b, c = "Upper sockeye", "Lower sockeye", "Upper chum"
    rows = [(a, 1, 1991, 0.9), (a, 2, 1992, 0.8), (b, 1, 1991, 1.2), (c, 5, 1992, 0.3)]
    frame = pd.DataFrame(rows, columns=["label", "position", "year", "pareto_k"])
    refits = _doubtful(pooled_fit, frame.set_index(["label", "position"]), seed=1)
    plain = [{label: int(at[0]) for label, at in held.items()} for held in refits]
    assert plain == [{b: 1, a: 2, c: 5}, {a: 1}]


@pytest.mark.parametrize("error", [0.0, 0.05, 0.3])
def test_smoothing_draws_of_a_run_gives_their_known_density(error):
    draws = stats.norm.ppf((np.arange(4000) + 0.5) / 4000, 10, 0.4)[:, None]
    values = np.array([9.0, 9.7, 10.0, 10.8])
    found = held_out.average(held_out.smoothed(values, draws, np.full_like(draws, error**2)))
    assert found == pytest.approx(stats.norm.logpdf(values, 10, np.hypot(0.4, error)), abs=0.01)


def test_a_run_scores_as_simulated_counts_of_it_would(coho_fit):
    stock, rng = coho_fit.stocks[0], np.random.default_rng(1)
    positions = np.array([10, 20])
    left = held_out.without(coho_fit.table, SPEC, {stock.label: positions})
    refit = bayes_sr.fit(left.frame)
    found = held_out.average(held_out.log_density(refit, stock, positions))
    draws, error = refit.draws(), np.sqrt(np.log1p(0.15**2))
    for position, score in zip(positions, found, strict=True):
        parts = np.array([draws.spawners[:, position], draws.runs.harvest[:, position]])
        counted = np.log((parts * rng.lognormal(0, error, (200, *parts.shape))).sum(axis=1))
        seen = np.log(stock.column("spawners") + stock.column("harvest"))[position]
        near = np.mean(np.abs(counted - seen) < 0.02) / 0.04
        assert score == pytest.approx(np.log(near), abs=0.05)


def test_importance_sampling_matches_a_refit(sockeye_fit):
    """The refit's own draws of the unseen recruits give the score with no integration."""
    stock = sockeye_fit.stocks[0]
    positions = held_out.scored(stock)
    scores, _ = leave_one_out(held_out.log_density(sockeye_fit, stock, positions))
    for place in (0, 20):
        position = positions[place]
        left = held_out.without(sockeye_fit.table, SPEC, {stock.label: np.array([position])})
        assert np.isnan(left.stocks[0].column("recruits")[position])
        true = bayes_sr.fit(left.frame).draws().recruits[:, position]
        seen = np.log(stock.column("recruits")[position])
        exact = stats.norm.pdf(seen, np.log(true), np.sqrt(np.log1p(0.15**2))).mean()
        assert scores[place] == pytest.approx(np.log(exact), abs=0.1)
