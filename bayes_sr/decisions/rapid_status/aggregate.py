"""Limit reference points for a group of stocks, after Holt et al. (2023)."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np
import pandas as pd
from scipy.special import expit, logit, ndtr

from bayes_sr.decisions.rapid_status.history import History
from bayes_sr.decisions.rapid_status.metrics import generation_mean
from bayes_sr.decisions.rapid_status.tree import DEFICIENT, RED
from bayes_sr.support.rounding import fish, listed

CHANCES = np.array([0.5, 0.66, 0.9, 0.99])
LOGISTIC, PROJECTION = "logistic", "projection"
Z_90 = 1.6448536269514722


@dataclass(frozen=True, eq=False)
class Limits:
    """Total spawners at which every stock is above its lower benchmark, by each of CHANCES."""

    method: str
    limit: np.ndarray
    lower: np.ndarray  # of a 90% interval
    upper: np.ndarray
    totals: np.ndarray  # a curve to draw: total spawners,
    chances: np.ndarray  # and the chance there that all are above
    notes: tuple[str, ...] = ()

    @classmethod
    def refused(cls, method: str, reason: str) -> "Limits":
        none = np.full(len(CHANCES), np.nan)
        return cls(method, none, none, none, np.empty(0), np.empty(0), (reason,))


@dataclass(frozen=True, eq=False)
class Group:
    """Arrays are by year, over the years in which any of its stocks has a status."""

    name: str
    members: Sequence[History]

    @cached_property
    def step(self) -> int:
        """2 if all are pink salmon of one line."""
        lines = {(one.stock.step, one.years[0] % 2) for one in self.members}
        return self.members[0].stock.step if len(lines) == 1 else 1

    @cached_property
    def years(self) -> np.ndarray:
        first = min(one.years[0] for one in self.members)
        return np.arange(first, max(one.years[one.latest] for one in self.members) + 1, self.step)

    def _positions(self, one: History) -> np.ndarray:
        """Among its own years, or -1. A line keeps its status through its off-year."""
        positions = (self.years - one.years[0]) // one.stock.step
        return np.where((positions >= 0) & (positions < len(one.years)), positions, -1)

    @cached_property
    def statuses(self) -> np.ndarray:
        """(stock, year)."""
        return np.array(
            [np.array([*one.statuses, DEFICIENT])[self._positions(one)] for one in self.members]
        )

    @cached_property
    def breached(self) -> np.ndarray:
        """The primary limit: "yes" if any stock is red, and "unknown" if one might be."""
        found = [(self.statuses == status).any(axis=0) for status in (RED, DEFICIENT)]
        return np.select(found, ["yes", "unknown"], "no")

    @cached_property
    def chance_breached(self) -> np.ndarray:
        """That at least one of the stocks with a status is red. NaN with no fit."""
        if not any(one.chances for one in self.members):
            return np.full(len(self.years), np.nan)
        red = (np.pad(one.red, [(0, 0), (0, 1)])[:, self._positions(one)] for one in self.members)
        chance = reduce(np.logical_or, red).mean(axis=0)
        return np.where((self.statuses == DEFICIENT).all(axis=0), np.nan, chance)

    @cached_property
    def spawners(self) -> np.ndarray:
        """(stock, year)."""
        return np.array(
            [pd.Series(one.spawners, one.years).reindex(self.years) for one in self.members]
        )

    @cached_property
    def total(self) -> np.ndarray:
        """NaN unless every stock has a number: a part of the sum would pass for a decline."""
        return self.spawners.sum(axis=0)

    @cached_property
    def generation(self) -> int:
        return Counter(one.generation for one in self.members).most_common(1)[0][0]

    @cached_property
    def generation_mean(self) -> np.ndarray:
        return generation_mean(self.total[None], max(1, self.generation // self.step))[0]

    @cached_property
    def lower_benchmarks(self) -> np.ndarray:
        """Each stock's latest."""
        return np.array([one.metrics.lower[one.latest] for one in self.members])

    @cached_property
    def all_above(self) -> np.ndarray:
        """1 or 0 by each year's own spawners, and NaN where that is not known."""
        above = (self.spawners > self.lower_benchmarks[:, None]).all(axis=0)
        return np.where(np.isnan(self.total + self.lower_benchmarks.sum()), np.nan, above)

    @cached_property
    def obstacle(self) -> str:
        """Why neither method can give a limit in fish, or empty."""
        lower, cyclic = self.lower_benchmarks, [m.benchmarks.dominant_year for m in self.members]
        for stocks, reason in (
            (np.isnan(lower), "Every stock needs a lower benchmark, and there is none for {}."),
            (np.isinf(lower), "No total would do, since {} cannot be expected to replace itself."),
            (cyclic, "The benchmarks of {} are for one line of a cycle, and not for every year."),
        ):
            if names := [m.stock.label for m, hit in zip(self.members, stocks, strict=True) if hit]:
                more = [f"{len(names) - 3} more"] if len(names) > 3 else []
                return reason.format(listed(names[:3] + more))
        return "There is no year in which every stock was counted." * bool(
            np.isnan(self.total).all()
        )


def logistic_limits(total: np.ndarray, above: np.ndarray) -> Limits:
    """From a regression of each year's outcome on its total. Intervals are by the delta method."""
    known = np.isfinite(total + above)
    total, above = total[known], above[known] == 1
    if above.all() or not above.any():
        what = "Every stock was above" if above.any() else "Some stock was under"
        reason = (
            f"{what} its lower benchmark in every year, and the regression needs both outcomes."
        )
        return Limits.refused(LOGISTIC, reason)
    good, bad = total[above], total[~above]
    if good.mean() <= bad.mean():  # the slope has the sign of this difference
        return Limits.refused(LOGISTIC, "Larger totals have not more often had every stock above.")
    if bad.max() <= good.min():
        return Limits.refused(
            LOGISTIC,
            f"Some stock was under its benchmark at every total up to {fish(bad.max())}, and none "
            f"was from {fish(good.min())} up. With no overlap, the regression has no solution.",
        )
    centre, scale = total.mean(), total.std()
    (intercept, slope), covariance = _logistic((total - centre) / scale, above)
    at = (logit(CHANCES) - intercept) / slope
    gradient = np.array([np.ones(len(at)), at]) / slope
    error = scale * np.sqrt(np.einsum("ip,ij,jp->p", gradient, covariance, gradient))
    limit = np.where(centre + scale * at > 0, centre + scale * at, np.nan)
    notes = []
    if (p := 2 * ndtr(-slope / math.sqrt(covariance[1, 1]))) > 0.05:
        notes.append(
            f"The total says little of whether every stock is above (p = {p:.2f} for the slope), "
            "so do not rely on these limits."
        )
    if not ((limit >= total.min()) & (limit <= total.max())).all():
        notes.append(
            f"Totals have ranged from {fish(total.min())} to {fish(total.max())}. A limit outside "
            "that is an extrapolation, and one under zero is left empty."
        )
    grid = np.linspace(0, 1.1 * total.max(), 200)
    curve = expit(intercept + slope * (grid - centre) / scale)
    bounds = np.maximum(limit - Z_90 * error, 0), limit + Z_90 * error
    return Limits(LOGISTIC, limit, *bounds, grid, curve, tuple(notes))


def _logistic(x: np.ndarray, outcome: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Maximum-likelihood coefficients, and their covariance."""
    from scipy.optimize import minimize

    design = np.column_stack([np.ones(len(x)), x])

    def information(b: np.ndarray) -> np.ndarray:
        chance = expit(design @ b)
        return design.T * (chance * (1 - chance)) @ design

    best = minimize(
        lambda b: np.sum(np.logaddexp(0, design @ b) - outcome * (design @ b)),
        np.zeros(2),
        method="trust-exact",
        jac=lambda b: design.T @ (expit(design @ b) - outcome),
        hess=information,
        tol=1e-9,
    ).x
    return best, np.linalg.inv(information(best))
