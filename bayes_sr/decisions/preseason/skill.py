"""How wrong past forecasts were, and the intervals that follow.

Arrays are (steps ahead, year): row h holds each year's forecast as made h + 1 steps before it.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri, stdtrit

from bayes_sr.decisions.forecasts import QUANTILES

FEWEST_ERRORS = 3
LEVELS = np.array(QUANTILES)
LOW, MIDDLE, HIGH = (QUANTILES.index(level) for level in (0.1, 0.5, 0.9))


def record(values: np.ndarray, window: int) -> tuple[np.ndarray, np.ndarray]:
    """The mean and number of the last `window` values that were known when each was made."""
    mean, count = np.full(values.shape, np.nan), np.zeros(values.shape, int)
    for ahead, row in enumerate(values):
        known = np.isfinite(row)
        before = np.r_[np.zeros(ahead + 1, int), known.cumsum()][: len(row)]
        sums, count[ahead] = np.r_[0, row[known].cumsum()], np.minimum(before, window)
        total = np.maximum(sums[before] - sums[before - count[ahead]], 0)
        mean[ahead] = total / np.where(count[ahead] >= FEWEST_ERRORS, count[ahead], np.nan)
    return mean, count


def arctangent_error(forecast: np.ndarray, observed: np.ndarray) -> np.ndarray:
    """Its mean is MAAPE. Unlike a percent error, it is finite for a return of zero."""
    return np.arctan2(abs(forecast - observed), observed)


def factors(mean_square: np.ndarray | float, count: np.ndarray | int) -> np.ndarray:
    """Each quantile over the median, from `count` past log errors: Student's t, as ADF&G's are."""
    t = stdtrit(np.maximum(count, 1)[..., None], LEVELS)
    return np.exp(np.sqrt(mean_square)[..., None] * t)


def with_intervals(median: np.ndarray, logs: np.ndarray, window: int) -> np.ndarray:
    """(steps ahead, year, quantile). With too few past errors, only the median is given."""
    errors = np.log(np.where(median > 0, median, np.nan)) - logs
    mean_square, count = record(errors**2, window)
    for ahead in range(1, len(median)):  # a short record may have errors only for nearer years
        few = np.flatnonzero(np.isnan(mean_square[ahead, 1:]))
        for values in (mean_square, count):
            values[ahead, few + 1] = values[ahead - 1, few]
    quantiles = median[..., None] * factors(mean_square, count)
    quantiles[..., MIDDLE] = median
    return quantiles


def chance_of_reaching(quantiles: np.ndarray, fish: float) -> float:
    """Read between the quantiles, and beyond them as for a lognormal."""
    if np.isnan(quantiles.sum() + fish):
        return np.nan
    if not (fish > 0 and np.diff(quantiles).all()):
        return float(quantiles[MIDDLE] >= fish)
    logs, scores = np.log(quantiles), ndtri(LEVELS)
    upper = np.clip(np.searchsorted(logs, np.log(fish)), 1, len(logs) - 1)
    along = (np.log(fish) - logs[upper - 1]) / (logs[upper] - logs[upper - 1])
    return float(ndtr(-scores[upper - 1] - along * (scores[upper] - scores[upper - 1])))


@dataclass(frozen=True)
class Skill:
    """Of one-step hindcasts. An error is forecast less observed."""

    years: int
    md: float
    mad: float
    mape: float
    maape: float
    intervals: int  # how many of the hindcasts had an 80% interval
    covered: int

    @classmethod
    def of(cls, quantiles: np.ndarray, observed: np.ndarray, last: int | None = None) -> "Skill":
        """Over the `last` years that can be scored, or all. `quantiles` is (year, quantile)."""
        years = np.flatnonzero(np.isfinite(quantiles[:, MIDDLE] + observed))[-(last or 0) :]
        if not len(years):
            return cls(0, np.nan, np.nan, np.nan, np.nan, 0, 0)
        (low, forecast, high), observed = (
            quantiles[years][:, [LOW, MIDDLE, HIGH]].T,
            observed[years],
        )
        error = forecast - observed
        return cls(
            years=len(years),
            md=error.mean(),
            mad=abs(error).mean(),
            mape=np.mean(abs(error) / np.where(observed > 0, observed, np.nan)),
            maape=arctangent_error(forecast, observed).mean(),
            intervals=int(np.isfinite(low).sum()),
            covered=int(((low <= observed) & (observed <= high)).sum()),
        )

    @property
    def coverage(self) -> float:
        return self.covered / self.intervals if self.intervals else np.nan
