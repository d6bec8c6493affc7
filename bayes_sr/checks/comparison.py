"""Rank the scored models, and say which of them the data can tell apart."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from bayes_sr.checks.comparison_arviz import GOOD_K, rank
from bayes_sr.checks.comparison_scores import FAILED, NOT_CONVERGED
from bayes_sr.results import Fit
from bayes_sr.support.errors import InputError
from bayes_sr.support.rounding import listed

STACKED = "stacked"
# A model is clearly behind only if it trails by this much, and by this many standard errors.
# Standard errors of smaller differences are themselves unreliable.
CLEAR_DIFFERENCE = 4.0
CLEAR_ERRORS = 2.0
FEWEST_POINTS = 3
# A spot check fails if its refit and its approximation differ by more than this.
AGREEMENT = 0.3


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """What `compare` found. docs/comparison.md describes the tables.

    Public: `verdict`, `ranking`, `goals`, `model_goals`, `regret`, `scores`, `fit` (the stack),
    `fits` (by model) and `converged`.
    """

    ranking: pd.DataFrame
    scores: pd.DataFrame
    goals: pd.DataFrame
    model_goals: pd.DataFrame
    regret: pd.DataFrame
    fit: Fit
    fits: dict[str, Fit]
    left_out: dict[str, str] = field(default_factory=dict)  # why, by the stock's label

    def __repr__(self) -> str:
        return f"{self.verdict}\n{self.ranking.to_string(index=False)}"

    @property
    def verdict(self) -> str:
        return verdict(self.ranking)

    @property
    def converged(self) -> bool:
        """Whether every stock was compared, and every fit and refit converged."""
        sound = all(fit.converged for fit in self.fits.values())
        return sound and not self.left_out and not self.scores["problem"].any()


def common_scores(scores: pd.DataFrame) -> pd.DataFrame:
    """The observations that every model has a score for, with a column for each model."""
    wide = scores.pivot(index=["species", "stock", "year"], columns="model", values="elpd")
    return wide[scores["model"].unique()].dropna()


def ranking(scores: pd.DataFrame, fits: Mapping[str, Fit]) -> pd.DataFrame:
    """comparison.csv."""
    common = common_scores(scores)
    if len(common) < FEWEST_POINTS:
        failed = scores[scores["elpd"].isna()].iloc[0]
        raise InputError(
            f'Too few observations could be scored. A refit of "{failed.model}" {failed.problem}\n'
            "Add years, or leave that model out of --models."
        )
    table = rank(common).rename_axis("model").reset_index()
    warnings = [
        "; ".join(_warnings(scores[scores["model"] == name], fits[name])) for name in table["model"]
    ]
    level = tied(table)
    weight = table["model"].map(_weights(common, list(table["model"][level])))
    return table.assign(weight=weight, n_points=len(common), warning=warnings, tied=level)


def _weights(scores: pd.DataFrame, level: list[str]) -> pd.Series:
    """Stacking weights, with one more brood for each tied model, which it alone predicts.

    That is a Dirichlet(2) prior. Without it, a lead of a fraction of a point can take all the
    weight, and hand the goal to one curve by chance.
    """
    credit = [np.where(scores.columns == name, 0, -100.0) for name in level]
    return rank(pd.DataFrame([*scores.to_numpy(), *credit], columns=scores.columns))["weight"]


def tied(table: pd.DataFrame) -> pd.Series:
    """Whether each model of a ranking is the best, or not clearly behind it."""
    return -table["elpd_diff"] < np.maximum(CLEAR_DIFFERENCE, CLEAR_ERRORS * table["diff_se"])


def verdict(table: pd.DataFrame) -> str:
    level, behind = (list(table["model"][chosen]) for chosen in (table["tied"], ~table["tied"]))
    if not behind:
        said = "The data cannot tell these models apart: it is a tie."
    elif len(level) > 1:
        verb = "predicts" if len(behind) == 1 else "predict"
        said = f"The data cannot tell {listed(level)} apart, "
        said += f"but {listed(behind)} {verb} clearly worse."
    else:
        said = f"The model {level[0]} predicts clearly better than {listed(behind)}."
    if doubted := list(table["model"][table["warning"] != ""]):
        said += f" Treat this with care: see the warnings on {listed(doubted)}."
    return said


def breakdown(scores: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """Each model's difference from the best within each species, or each stock."""
    parts = []
    for keys, own in common_scores(scores).groupby(by, sort=False):
        differences = own.sub(own[own.sum().idxmax()], axis=0)
        errors = np.sqrt(len(own) * differences.var(ddof=0))
        part = pd.DataFrame({"elpd_diff": differences.sum(), "diff_se": errors}).reset_index()
        # A few points give no standard error to go by.
        level = tied(part) | (len(own) < FEWEST_POINTS)
        parts.append(part.assign(**dict(zip(by, keys, strict=True)), n_points=len(own), tied=level))
    return pd.concat(parts, ignore_index=True)


def spot_checks(scores: pd.DataFrame) -> pd.Series:
    """The refit's score less the approximation's, where the approximation was thought good."""
    return (scores["elpd_refit"] - scores["elpd_psis"])[scores["pareto_k"] <= GOOD_K].dropna()


def _warnings(scores: pd.DataFrame, fit: Fit) -> Iterator[str]:
    if not fit.converged:
        stuck = sum(not fit.convergence(stock).converged for stock in fit.stocks)
        some = f" for {stuck} of {len(fit.stocks)} stocks" if stuck < len(fit.stocks) else ""
        yield f"the fit did not converge{some}"
    refits = scores["refit"].nunique()
    for problem, words in ((FAILED, "failed"), (NOT_CONVERGED, "did not converge")):
        if count := scores["refit"][scores["problem"].str.startswith(problem)].nunique():
            yield f"{count} of {refits} refits {words}"
    if lost := scores["elpd"].isna().sum():
        yield f"{lost} of {len(scores)} observations have no score, so count for no model"
    if rough := ((scores["pareto_k"] > GOOD_K) & scores["elpd_refit"].isna()).sum():
        yield f"{rough} of {len(scores)} scores have Pareto k above {GOOD_K} and no refit"
    checks = spot_checks(scores)
    if missed := (checks.abs() > AGREEMENT).sum():
        yield f"{missed} of {len(checks)} spot checks differ from the approximation"
