"""The forecasts of some stocks, and their tables. docs/forecast.md describes each column."""

from collections.abc import Iterator
from dataclasses import astuple, dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from bayes_sr.assessment.preseason import PRINTED, Issue, Outlook, Plan
from bayes_sr.assessment.tables import FORECAST, detail_table, forecast_table
from bayes_sr.decisions.in_force import Bounds
from bayes_sr.decisions.preseason import ENSEMBLE, METHODS, MODEL
from bayes_sr.decisions.preseason.hindcasts import Hindcasts, Track
from bayes_sr.decisions.preseason.returns import RECRUITS, RUN
from bayes_sr.decisions.preseason.skill import HIGH, LOW, MIDDLE, Skill, chance_of_reaching
from bayes_sr.results import Fit
from bayes_sr.tables import Table

KEYS = ["species", "stock", "method", "quantity", "age"]
HINDCAST = [*KEYS, "year", "forecast", "observed", "error", "q10", "q90", "weight", "line_mean"]
ERRORS = ["years", "md", "mad", "mape", "maape"]
SKILL = [*KEYS, "year", "forecast", "q10", "q90", "weight", "line_mean", *ERRORS]
SKILL += ["all_years", "all_maape", "intervals", "coverage", "line_mean_md", "line_mean_mad"]
SKILL += ["line_mean_maape"]
SURPLUS = {RUN: "surplus", RECRUITS: "brood_surplus"}


@dataclass(frozen=True, eq=False)
class Preseason:
    table: Table
    fit: Fit | None
    plan: Plan
    outlooks: list[Outlook]
    bounds: Bounds | None  # the goal to meet, if not the rule's

    @property
    def converged(self) -> bool:
        return all(one.findings.convergence.converged for one in self.outlooks if one.findings)

    @cached_property
    def forecast(self) -> pd.DataFrame:
        """forecast.csv."""
        if self.plan.method == MODEL:
            return forecast_table((one.stock, one.model) for one in self.outlooks if one.model)
        rows = [
            (*_names(one), x.year, _quantity(x.quantity, x.age), *x.quantiles, x.method, x.age)
            for one in self.outlooks
            for x in one.issues
        ]
        return pd.DataFrame(rows, columns=[*FORECAST, "method", "age"]).astype({"age": "Int64"})

    @cached_property
    def forecast_detail(self) -> pd.DataFrame:
        """forecast_detail.csv. Only the model tells true fish from counted ones."""
        optima = {x.stock: x.findings.goal.optimum.optimum for x in self.outlooks if x.findings}
        if self.plan.method == MODEL:
            return detail_table([(x.stock, x.model) for x in self.outlooks if x.model], optima)
        rows = [
            (
                *_names(one),
                issue.year,
                SURPLUS[issue.quantity],
                *surplus,
                one.lower,
                one.target,
                chance,
                optima.get(one.stock, np.nan),
            )
            for one in self.outlooks
            for issue in one.issues
            if issue.age is None and issue.quantity in SURPLUS and np.isfinite(one.lower)
            for surplus, chance in [against_goal(one, issue)]
        ]
        return pd.DataFrame(rows, columns=detail_table([], {}).columns)

    @cached_property
    def hindcast(self) -> pd.DataFrame:
        """hindcast.csv. The model and the ensemble are to be judged beside the other methods."""
        method, frames = self.plan.method, []
        for one in self.outlooks:
            for keys, made, track in _tracks(one, None if method in (MODEL, ENSEMBLE) else method):
                first = track.quantiles[0]
                values = (
                    *keys,
                    made.returns.years,
                    first[:, MIDDLE],
                    track.observed,
                    first[:, MIDDLE] - track.observed,
                    first[:, LOW],
                    first[:, HIGH],
                    *(np.nan if x is None else x[0] for x in (track.weight, track.line_mean)),
                )
                frames.append(pd.DataFrame(dict(zip(HINDCAST, values, strict=True))))
        found = pd.concat(frames) if frames else pd.DataFrame(columns=HINDCAST)
        return found.dropna(subset="error").astype({"age": "Int64"}).reset_index(drop=True)

    @cached_property
    def forecast_methods(self) -> pd.DataFrame:
        """forecast_methods.csv."""
        rows = [
            (*keys, *_next(made, track), *_record(track))
            for one in self.outlooks
            for keys, made, track in _tracks(one)
        ]
        return pd.DataFrame(rows, columns=SKILL).astype({"age": "Int64", "year": "Int64"})


def against_goal(one: Outlook, issue: Issue) -> tuple[np.ndarray, float]:
    """Quantiles of the fish beyond the target, and the chance of reaching the lower bound."""
    if issue.method == MODEL and one.model:
        ahead = one.model.run if issue.quantity == RUN else one.model.recruits
        row = ahead.years.tolist().index(issue.year)
        return ahead.surplus[row], ahead.chance[row]
    surplus = np.maximum(issue.quantiles - one.target, 0)
    return surplus, chance_of_reaching(issue.quantiles, one.lower)


def _names(one: Outlook) -> tuple[str, str]:
    return one.stock.species, one.stock.name


def _quantity(quantity: str, age: int | None) -> str:
    return quantity if age is None else f"{quantity}_age_{age}"


def _tracks(one: Outlook, only: str | None = None) -> Iterator[tuple[tuple, Hindcasts, Track]]:
    """Each with its KEYS."""
    if (made := one.made) is None:
        return
    for method in [only] if only else METHODS:
        for age, tracks in [(None, made.total), *made.ages.items()]:
            if method in tracks and np.isfinite(tracks[method].median).any():
                keys = *_names(one), method, _quantity(made.returns.quantity, age), age
                yield keys, made, tracks[method]


def _next(made: Hindcasts, track: Track) -> tuple:
    if not len(wanted := made.returns.wanted):
        return None, *[np.nan] * 5
    extras = (np.nan if x is None else made.now(x)[0] for x in (track.weight, track.line_mean))
    return (
        made.returns.years[wanted[0]],
        *made.now(track.quantiles)[0, [MIDDLE, LOW, HIGH]],
        *extras,
    )


def _record(track: Track) -> tuple:
    first = track.quantiles[0]
    lately, ever = Skill.of(first, track.observed, PRINTED), Skill.of(first, track.observed)
    means = (
        np.nan * first
        if track.line_mean is None
        else track.line_mean[0][:, None] + np.zeros(first.shape)
    )
    by_mean = Skill.of(means, track.observed, PRINTED)
    overall = ever.years, ever.maape, ever.intervals, ever.coverage
    return *astuple(lately)[: len(ERRORS)], *overall, by_mean.md, by_mean.mad, by_mean.maape
