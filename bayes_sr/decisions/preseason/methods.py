"""The simple methods. Each is handed only what was known at the time, and works in logs."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bayes_sr.decisions.preseason import DYNAMIC, NAIVE, RICKER, SIBLING, SMOOTHING

FEWEST = 5  # values before any forecast, and the years of the naive mean
FOR_TWO_SIBLINGS = 10
SMOOTHINGS = np.linspace(0.05, 0.95, 19)  # the weight of each new value

# The dynamic regression's prior. The power of spawners is 0.5, give or take 0.35 where the noise
# has a log SD of 0.55. It averages over how long and how large the swings of productivity are.
POWER, POWER_SD = 0.5, 0.35 / 0.55
PERSISTENCE, SWING = (x.reshape(-1, 1, 1) for x in np.meshgrid([0.5, 0.9], [0.1, 0.5, 1.5]))
LEVEL_VARIANCE, MOST_VALUES = 100.0, 50


@dataclass(frozen=True, eq=False)
class Known:
    """`logs` stop at the latest return. The others go on through the returns to be forecast."""

    logs: np.ndarray
    parents: np.ndarray
    siblings: np.ndarray  # (sibling, year): logs of the brood's younger ages, the nearest first

    @property
    def steps(self) -> int:
        return len(self.parents) - len(self.logs)


@dataclass(frozen=True, eq=False)
class Prediction:
    """By step ahead, or one value for all."""

    log: np.ndarray | float = np.nan
    line_variance: np.ndarray | float = np.nan  # of a sibling regression's fitted line


def naive(known: Known) -> Prediction:
    logs = known.logs[np.isfinite(known.logs)]
    return Prediction(logs[-FEWEST:].mean()) if len(logs) >= FEWEST else Prediction()


def smoothing(known: Known) -> Prediction:
    """With the weight whose one-step errors so far have the least sum of squares."""
    logs = known.logs[np.isfinite(known.logs)]
    if len(logs) < FEWEST:
        return Prediction()
    level, squares = np.full(len(SMOOTHINGS), logs[:FEWEST].mean()), np.zeros(len(SMOOTHINGS))
    for value in logs:
        error = value - level
        squares += error * error
        level += SMOOTHINGS * error
    return Prediction(level[squares.round(12).argmin()])


def sibling(known: Known) -> Prediction:
    """On the two next younger ages of the same brood, or on one where broods are few."""
    past = len(known.logs)
    for count, fewest in ((2, FOR_TWO_SIBLINGS), (1, FEWEST)):
        design = np.column_stack([np.ones(len(known.parents)), *known.siblings[:count]])
        rows = np.isfinite(design[:past].sum(axis=1) + known.logs)
        if (
            len(known.siblings) >= count
            and rows.sum() >= fewest
            and np.isfinite(design[past]).all()
        ):
            return least_squares(design[:past][rows], known.logs[rows], design[past:])
    return Prediction()


def least_squares(design: np.ndarray, logs: np.ndarray, new: np.ndarray) -> Prediction:
    inverse = np.linalg.pinv(design)
    residuals = logs - design @ inverse @ logs
    variance = residuals @ residuals / (len(logs) - design.shape[1])
    return Prediction(new @ inverse @ logs, variance * ((new @ inverse) ** 2).sum(axis=1))


def ricker(known: Known) -> Prediction:
    """ln(R/S) on S, with a slope of at most zero. Part of the last residual carries over."""
    rows, parents = _with_parents(known)
    if len(rows) < FEWEST:
        return Prediction()
    spawners = parents - parents[rows].mean()
    x, y = spawners[rows], known.logs[rows] - np.log(parents[rows])
    slope = min(x @ y / (x @ x), 0) if np.ptp(x) else 0
    residuals = y - y.mean() - slope * x
    pairs = (residuals[1:] * residuals[:-1])[np.diff(rows) == 1].sum()
    phi = np.clip(pairs / (residuals @ residuals + 1e-12), 0, 0.9)
    ahead = np.arange(len(known.logs), len(parents))
    carried = residuals[-1] * phi ** (ahead - rows[-1])
    return Prediction(np.log(parents[ahead]) + y.mean() + slope * spawners[ahead] + carried)


def dynamic(known: Known) -> Prediction:
    """ln R on ln S, about a level that swings as an AR(1) series: a Gaussian process."""
    rows, parents = _with_parents(known)
    if len(rows) < FEWEST:
        return Prediction()
    rows, ahead = rows[-MOST_VALUES:], np.arange(len(known.logs), len(parents))
    both, seen, level = np.r_[rows, ahead], len(rows), known.logs[rows].mean()
    x = np.log(parents[both]) - np.log(parents[rows]).mean()
    y = known.logs[rows] - level - POWER * x[:seen]
    shared = SWING * PERSISTENCE ** abs(both[:, None] - rows)
    shared += LEVEL_VARIANCE + POWER_SD**2 * np.outer(x, x[:seen])
    covariance = shared[:, :seen] + np.eye(seen)
    solved = np.linalg.solve(covariance, np.broadcast_to(y[:, None], (len(shared), seen, 1)))
    # Each setting's likelihood, with the size of the noise integrated out.
    misfit = (seen - 1) * np.log(solved[:, :, 0] @ y + 1e-12) + np.linalg.slogdet(covariance)[1]
    weights = np.exp((misfit.min() - misfit) / 2)
    departure = weights @ (shared[:, seen:] @ solved)[:, :, 0] / weights.sum()
    return Prediction(level + POWER * x[seen:] + departure)


def _with_parents(known: Known) -> tuple[np.ndarray, np.ndarray]:
    """The past returns that have spawners; and the spawners, of which none has no logarithm."""
    parents = np.where(known.parents > 0, known.parents, np.nan)
    return np.flatnonzero(np.isfinite(known.logs + parents[: len(known.logs)])), parents


SIMPLE: dict[str, Callable[[Known], Prediction]] = {
    SIBLING: sibling,
    NAIVE: naive,
    SMOOTHING: smoothing,
    RICKER: ricker,
    DYNAMIC: dynamic,
}
