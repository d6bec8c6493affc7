"""How effort, gear and open hours become a harvest rate, and a rate becomes fish.

Every function broadcasts over its arguments, and passes NaN through as a missing value.
"""

from collections.abc import Iterable, Mapping

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel

WEEK = 7.0


def weighted_effort(boats: ArrayLike, groups: Iterable[tuple[ArrayLike, ArrayLike]]) -> np.ndarray:
    """Standard boats. Each group is (boats with a trait, fishing power of that trait).

    Traits are taken to be spread independently over the fleet (Shepard and Withler 1958).
    """
    fleet = weighted = np.asarray(boats, dtype=float)
    for members, power in groups:
        weighted = weighted * (1 + (np.asarray(power) - 1) * divide(members, fleet))
    return weighted


def rate_from_effort(effort: ArrayLike, catchability: ArrayLike) -> np.ndarray:
    return -np.expm1(-np.multiply(effort, catchability))


def escapement_from_catch(catch: ArrayLike, rate: ArrayLike, landed: ArrayLike = 1) -> np.ndarray:
    """Fish that escape a fishery, which took only `landed` of what it could have caught."""
    run = np.divide(catch, np.multiply(rate, landed))
    return run - np.asarray(catch)


def catch_from_rate(survivors: ArrayLike, rate: ArrayLike) -> np.ndarray:
    return np.multiply(survivors, rate) / (1 - np.asarray(rate))


def repeated(share: ArrayLike, times: ArrayLike) -> np.ndarray:
    """The share taken by `times` competing passes, each of which alone takes `share`."""
    return -np.expm1(np.multiply(times, np.log1p(-np.asarray(share))))


def weekly_rate(capacity: ArrayLike, open_hours: ArrayLike, passage_days: ArrayLike) -> np.ndarray:
    """The share caught of a steady run, by a fleet that fishes one spell each week.

    A fish survives with chance exp(-i x), where x is the share of its passage that falls in open
    time. Over a week of arrivals x rests at its least, climbs evenly, rests at its most and
    falls again. Averaging gives all three cases of Gilhousen (1992, Appendix 2) in one formula,
    which also holds for passages longer than his limit of half a week.
    """
    open_days = np.asarray(open_hours) / 24
    per_day = -np.log1p(-np.asarray(capacity)) / np.asarray(passage_days)
    weeks, rest = np.divmod(passage_days, WEEK)
    least, most = np.maximum(open_days + rest - WEEK, 0), np.minimum(open_days, rest)
    survival = (
        np.abs(WEEK - open_days - rest) * np.exp(-per_day * least)
        + np.abs(open_days - rest) * np.exp(-per_day * most)
        + 2 * (most - least) * np.exp(-per_day * least) * exprel(-per_day * (most - least))
    ) / WEEK
    return 1 - survival * np.exp(-per_day * weeks * open_days)


def fleet_selection(
    weights: np.ndarray,
    curve: tuple[np.ndarray, np.ndarray],
    nets: Mapping[float, ArrayLike],
    peak_efficiency: ArrayLike,
    exponent: ArrayLike,
) -> np.ndarray:
    """The share that a mixed fleet catches of each weight of fish, along a new last axis.

    `curve` is (weights, relative efficiencies) for one mesh. `nets` maps each mesh, as a multiple
    of that one, to its number of nets. A mesh suits fish heavier by that multiple to the power
    `exponent`. Beyond its ends the curve stays level.
    """
    power, peak = np.asarray(exponent)[..., None], np.asarray(peak_efficiency)[..., None]
    log_survival = np.zeros(len(weights))
    for ratio, count in nets.items():
        efficiency = peak * np.interp(weights / ratio**power, *curve)
        log_survival = log_survival + np.asarray(count)[..., None] * np.log1p(-efficiency)
    return -np.expm1(log_survival)


def selected_catch(
    weights: np.ndarray, frequency: np.ndarray, selection: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The share of a population that is caught, and the mean weight of the catch."""
    caught = (frequency * selection).sum(axis=-1)
    with np.errstate(invalid="ignore"):
        mean_weight = (frequency * selection * weights).sum(axis=-1) / caught
    return caught / frequency.sum(axis=-1), mean_weight


def divide(part: ArrayLike, whole: ArrayLike) -> np.ndarray:
    """`part / whole`, where no part of nothing is 0."""
    return np.divide(part, np.where(np.equal(whole, 0), 1.0, whole))
