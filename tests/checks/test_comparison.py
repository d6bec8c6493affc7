"""Ranks, weights, verdicts and warnings, from scores made up for the purpose."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

from bayes_sr.checks.comparison import breakdown, ranking, verdict
from bayes_sr.checks.comparison_arviz import rank
from bayes_sr.support.errors import InputError

WOBBLE = np.tile([1.0, -1.0], 20)


def scores_of(**models):
    parts = [
        pd.DataFrame({"model": name, "species": "", "stock": "", "year": range(len(elpd))}).assign(
            elpd=elpd, pareto_k=0.1, elpd_psis=elpd, elpd_refit=np.nan, refit=np.nan, problem=""
        )
        for name, elpd in models.items()
    ]
    return pd.concat(parts, ignore_index=True)


def ranked(scores):
    return ranking(scores, dict.fromkeys(scores["model"], SimpleNamespace(converged=True)))


def test_ranks_and_weights_match_their_definitions():
    rng = np.random.default_rng(1)
    a, b = rng.normal(-1.1, 0.8, 50), rng.normal(-0.9, 0.8, 50)
    found = rank(pd.DataFrame({"a": a, "b": b}))
    assert found.index.tolist() == ["b", "a"]
    best = optimize.minimize_scalar(
        lambda w: -np.log(w * np.exp(a) + (1 - w) * np.exp(b)).sum(), bounds=(0, 1)
    )
    expected = a.sum(), np.sqrt(50) * a.std(), (a - b).sum(), np.sqrt(50) * (a - b).std(), best.x
    assert found.loc["a"].tolist() == pytest.approx(expected, abs=1e-3)


def test_a_slight_lead_does_not_take_the_stack_and_a_worse_model_gets_no_credit():
    scores = scores_of(a=WOBBLE, b=WOBBLE - 0.02, worse=WOBBLE - 1)
    best = optimize.minimize_scalar(
        lambda w: -40 * np.log(w + (1 - w) * np.exp(-0.02)) - stats.beta.logpdf(w, 2, 2),
        bounds=(0, 1),
    )
    assert ranked(scores)["weight"].tolist() == pytest.approx([best.x, 1 - best.x, 0], abs=5e-3)


@settings(max_examples=15)
@given(st.integers(0, 1000), st.floats(0, 2000))
def test_weights_ignore_what_a_point_costs_every_model(seed, cost):
    scores = pd.DataFrame(np.random.default_rng(seed).normal(size=(12, 3)), columns=list("abc"))
    weights = rank(scores)["weight"]
    scores.iloc[0] -= cost
    assert weights.sum() == pytest.approx(1)
    assert rank(scores)["weight"].to_dict() == pytest.approx(weights.to_dict(), abs=1e-3)


@pytest.mark.parametrize(
    ("behind", "wobble", "tie"),
    [(0, 0, True), (3.9, 0.01, True), (4.1, 0.01, False), (12, 1, True), (13, 1, False)],
)
def test_a_model_is_worse_only_by_four_and_by_two_errors(behind, wobble, tie):
    table = ranked(scores_of(a=0 * WOBBLE, b=wobble * WOBBLE - behind / 40))
    assert table["tied"].tolist() == [True, tie]
    start = "The data cannot tell these models apart" if tie else "The model a predicts clearly"
    assert verdict(table).startswith(start)


def test_a_tie_at_the_top_is_said_before_the_loser():
    table = ranked(scores_of(c=WOBBLE - 1, a=WOBBLE, b=WOBBLE - 0.01))
    assert verdict(table) == "The data cannot tell a and b apart, but c predicts clearly worse."


def test_an_observation_that_one_model_lacks_counts_for_none_and_is_reported():
    scores = scores_of(a=np.r_[-50, WOBBLE], b=np.r_[np.nan, WOBBLE - 0.01])
    scores.loc[41, ["refit", "problem"]] = 1, "failed: no start"
    table = ranked(scores).set_index("model")
    assert table["elpd"].tolist() == pytest.approx([0, -0.4])
    assert table["n_points"].tolist() == [40, 40]
    assert table.loc["a", "warning"] == ""
    assert "1 of 1 refits failed; 1 of 41 observations have no score" in table.loc["b", "warning"]
    assert verdict(table.reset_index()).endswith("see the warnings on b.")


def test_doubtful_scores_are_reported():
    scores = scores_of(a=WOBBLE, b=WOBBLE - 1)
    scores.loc[0, "pareto_k"] = 0.9
    scores.loc[1, ["refit", "elpd_refit", "problem"]] = 1, -2.0, "not converged: R-hat 1.2"
    assert ranked(scores)["warning"][0].split("; ") == [
        "1 of 1 refits did not converge",
        "1 of 40 scores have Pareto k above 0.7 and no refit",
        "1 of 1 spot checks differ from the approximation",
    ]


def test_a_model_whose_refits_all_fail_is_named():
    scores = scores_of(a=WOBBLE, b=np.nan * WOBBLE).assign(problem="failed: no start.")
    with pytest.raises(InputError, match='"b" failed: no start'):
        ranked(scores)


def test_each_species_has_its_own_best():
    scores = scores_of(a=np.zeros(40), b=np.r_[np.full(20, 0.5), np.full(20, -0.1)])
    scores["species"] = np.where(scores["year"] < 20, "chum", "pink")
    parts = breakdown(scores, ["species"]).set_index(["species", "model"])
    assert parts["elpd_diff"].tolist() == pytest.approx([-10, 0, 0, -2])
    assert parts["tied"].tolist() == [False, True, True, True]
