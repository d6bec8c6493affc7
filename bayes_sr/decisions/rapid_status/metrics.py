"""The policy's metrics. Arrays are (draw, year), and each year uses no later one.

Counts are one draw. NaN is a gap, and a zero is a count.
"""

import numpy as np

ABSOLUTE = (1_000, 10_000)
LONG_TREND = (50, 75)
PERCENT_CHANGE = (-25, -15)


def generation_mean(spawners: np.ndarray, values: int) -> np.ndarray:
    """The trailing geometric mean. A gap makes it missing, and a zero makes it zero."""
    with np.errstate(divide="ignore"):
        mean = np.exp(_trailing(np.log(spawners), np.full(values, 1 / values)))
    return tidied(mean)


def long_trend(spawners: np.ndarray, values: int, fewest: int) -> np.ndarray:
    """The generation's geometric mean as a whole percent of that of all years so far."""
    seen = np.isfinite(spawners).cumsum(axis=1)
    logs = np.nan_to_num(_logs(spawners)).cumsum(axis=1)
    logs += (spawners == 0).cumsum(axis=1) * _ln_zero(spawners)
    trend = 100 * generation_mean(spawners, values) / np.exp(logs / np.maximum(seen, 1))
    return np.where(seen >= fewest, np.round(trend), np.nan)


def percent_change(spawners: np.ndarray, values: int) -> np.ndarray:
    """From end to end of a least-squares line through the last log values. Missing with a gap."""
    centred = np.arange(values) - (values - 1) / 2
    weights = centred / (centred @ centred)
    slope = _trailing(_logs(spawners), weights)
    slope += _trailing(1.0 * (spawners == 0), weights) * _ln_zero(spawners)
    return tidied(100 * np.expm1(slope * (values - 1)))


def zone(metric: np.ndarray, lower: np.ndarray | float, upper: np.ndarray | float) -> np.ndarray:
    """What one metric says alone: empty where it, or a benchmark, is missing."""
    return np.select(
        [metric <= lower, metric > upper, metric <= upper], ["red", "green", "amber"], ""
    )


def tidied(values: np.ndarray) -> np.ndarray:
    """So that rounding error cannot carry four counts of 1,500 under a threshold of 1,500."""
    return np.round(values, 6)


def _trailing(series: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Weighted sums of the values up to each year, with the last weight on that year."""
    years = series.shape[1]
    padded = np.pad(series, [(0, 0), (len(weights) - 1, 0)], constant_values=np.nan)
    return np.sum([w * padded[:, lag : lag + years] for lag, w in enumerate(weights)], axis=0)


def _logs(spawners: np.ndarray) -> np.ndarray:
    """With 0 for a zero, whose own term depends on the year that looks back at it."""
    return np.log(np.where(spawners == 0, 1, spawners))


def _ln_zero(spawners: np.ndarray) -> np.ndarray:
    """The mean log of DFO's stand-in for a zero: a random number under half the least count."""
    least = np.fmin.accumulate(np.where(spawners > 0, spawners, np.nan), axis=1)
    return np.nan_to_num(np.log(least / 2) - 1)
