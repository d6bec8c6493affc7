from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayes_sr
from bayes_sr.checks import held_out
from bayes_sr.checks.comparison_arviz import leave_one_out
from bayes_sr.checks.comparison_scores import _doubtful, _folds
from bayes_sr.inference.sampling import sample
from bayes_sr.model.parts.ages import UNLINKED
from bayes_sr.model.spec import load_spec
from bayes_sr.tables import read_table


def test_broods_are_scored_only_with_both_counts():
    rows = {
        "brood_year": range(2000, 2006),
        "spawners": [100, None, 300, 400, 500, 600],
        "recruits": [400, 500, None, 700, 800, None],
    }
    assert held_out.scored(read_table(pd.DataFrame(rows)).stocks[0]).tolist() == [0, 3, 4]


def test_a_run_tables_broods_are_scored_if_home_and_mostly_counted():
    frame = read_table("skeena-coho").frame  # 1956 to 1987, at ages 3 and 4
    stock = read_table(frame[~frame.year.isin([1970, 1971])]).stocks[0]
    assert set(stock.years[held_out.scored(stock)]) == set(range(1956, 1984)) - {1967}


def test_a_run_table_keeps_its_counts_and_marks_the_broods_even_of_deleted_rows():
    frame = read_table("skeena-coho").frame
    table = read_table(frame[frame.year != 1975])
    stock = table.stocks[0]
    left = held_out.without(table, {stock.label: np.array([19, 24])}).stocks[0]
    assert left.years[left.column(UNLINKED) > 0].tolist() == [1975, 1980]
    pd.testing.assert_frame_equal(left.frame.drop(columns=UNLINKED), stock.frame)


def test_no_users_column_can_unlink_a_brood():
    frame = read_table("skeena-coho").frame.assign(**{UNLINKED: 1.0})
    assert UNLINKED not in read_table(frame).frame


def test_folds_hold_each_brood_once_and_no_two_that_return_together(coho_fit):
    stock = coho_fit.stocks[0]
    folds = [held[stock.label] for held in _folds(coho_fit)]
    assert sorted(np.concatenate(folds)) == held_out.scored(stock).tolist()
    assert all(np.diff(fold).min() >= len(stock.ages) for fold in folds)


def test_a_pooled_refit_holds_one_brood_of_any_stock_or_year_effect(pooled_fit):
    a, b, c = "Upper sockeye", "Lower sockeye", "Upper chum"
    rows = [(a, 1, 1991, 0.9), (a, 2, 1992, 0.8), (b, 1, 1991, 1.2), (c, 5, 1992, 0.3)]
    frame = pd.DataFrame(rows, columns=["label", "position", "year", "pareto_k"])
    refits = _doubtful(pooled_fit, frame.set_index(["label", "position"]), seed=1)
    plain = [{label: int(at[0]) for label, at in held.items()} for held in refits]
    assert plain == [{b: 1, a: 2, c: 5}, {a: 1}]


@pytest.mark.parametrize(("stocks", "refits"), [(1, 40), (80, 160)])
def test_more_stocks_fitted_alone_get_more_refits(stocks, refits):
    fit = SimpleNamespace(spec=load_spec("ricker"), stocks=range(stocks))
    frame = pd.DataFrame(
        {"label": "a", "position": range(300), "pareto_k": np.linspace(0.5, 2, 300)}
    )
    assert len(_doubtful(fit, frame.set_index(["label", "position"]), seed=1)) == refits


def test_a_well_counted_run_table_scores_as_a_regression_on_its_other_broods():
    exact = {"spawners_cv": 0.01, "harvest_cv": 0.01, "age_sample": 5000, "rate_sd": 1.5}
    drawn = bayes_sr.simulate("ricker", years=70, ages="4=0.6,5=0.4", values=exact)
    table, held = read_table(drawn.table), np.arange(2, 60, 5)
    stock = table.stocks[0]
    refit = sample(held_out.without(table, {stock.label: held}), load_spec("ricker"), seed=1)
    found = held_out.average(held_out.log_density(refit, stock, held))

    true = drawn.states[:65]
    x, y = true.spawners.to_numpy(), np.log(true.recruits / true.spawners).to_numpy()
    rest = np.setdiff1d(np.arange(65), held)
    line, n = stats.linregress(x[rest], y[rest]), len(rest)
    miss, away = y - line.intercept - line.slope * x, (x - x[rest].mean()) ** 2
    variance = np.sum(miss[rest] ** 2) / (n - 2) * (1 + 1 / n + away / away[rest].sum())
    assert found == pytest.approx(stats.t.logpdf(miss, n - 2, 0, np.sqrt(variance))[held], abs=0.15)


def test_importance_sampling_matches_a_refit(sockeye_fit):
    """The refit's own draws of the unseen recruits give the score with no integration."""
    stock = sockeye_fit.stocks[0]
    positions = held_out.scored(stock)
    scores, _ = leave_one_out(held_out.log_density(sockeye_fit, stock, positions))
    for place in (0, 20):
        position = positions[place]
        left = held_out.without(sockeye_fit.table, {stock.label: np.array([position])})
        assert np.isnan(left.stocks[0].column("recruits")[position])
        true = bayes_sr.fit(left.frame).draws().recruits[:, position]
        seen = np.log(stock.column("recruits")[position])
        exact = stats.norm.pdf(seen, np.log(true), np.sqrt(np.log1p(0.15**2))).mean()
        assert scores[place] == pytest.approx(np.log(exact), abs=0.1)
