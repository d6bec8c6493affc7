"""Each draw's yield at any escapement, and the search for the best escapement over all draws."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from bayes_sr.curves import Curve

# Shares of the search bound. An average over draws can have several peaks, so all are tried.
COARSE = np.geomspace(1e-5, 1, 80)
MOST_LOST = 0.1  # no rate is offered at which more of the draws than this die out

# What escapements are worth under each draw of a curve, as (draw, escapement).
Worth = Callable[[Curve, np.ndarray], np.ndarray]


@lru_cache(maxsize=4)
def reference_points(curve: Curve) -> dict[str, np.ndarray]:
    """The curve's own, remembered: a stock's goal, profiles and status all need them."""
    return curve.reference_points()


@lru_cache(maxsize=4)
def extinction_rate(curve: Curve) -> np.ndarray:
    """By draw, the fixed harvest rate above which the stock dies out: 1 − 1/α for most curves.

    Pass the uncorrected curve. Long-run growth follows a typical brood, and not the average one.
    """
    few = np.geomspace(1e-9, 2, 60) / curve.beta[:, None]
    return -np.expm1(-np.maximum(curve.ln_recruits_per_spawner(few).max(axis=1), 0))


def yields(curve: Curve, spawners: np.ndarray) -> np.ndarray:
    """Recruits less spawners."""
    return spawners * np.expm1(curve.ln_recruits_per_spawner(spawners[None, :]))


def highest(
    worth: Worth, curve: Curve, bound: float, weights: np.ndarray | None = None
) -> tuple[float, float]:
    """The escapement up to `bound` of most average worth, and that worth. Zeros if none has any."""
    from scipy.optimize import minimize_scalar

    shares = np.full(len(curve), 1 / len(curve)) if weights is None else weights / weights.sum()

    def loss(part: float) -> float:
        return -shares @ worth(curve, np.array([part * bound]))[:, 0]

    losses = -shares @ _coarse(worth, curve, bound)
    # A depensatory stock loses least at no spawners at all, so look at inner peaks too.
    edged = np.r_[np.inf, losses, np.inf]
    peaks = np.flatnonzero((losses < edged[:-2]) & (losses <= edged[2:]))
    found = [(0.0, 0.0), (losses[-1], 1.0)]
    for peak in peaks.tolist():
        around = COARSE[max(peak - 1, 0)], COARSE[min(peak + 1, len(COARSE) - 1)]
        best = minimize_scalar(loss, bounds=around, options={"xatol": 1e-6 * around[0]})
        found.append((best.fun, best.x))
    least, part = min(found)
    return float(part * bound), abs(float(least))


@lru_cache(maxsize=4)
def _coarse(worth: Worth, curve: Curve, bound: float) -> np.ndarray:
    """Remembered, since the checks search one curve under many sets of weights."""
    return worth(curve, COARSE * bound)


def shares_of_msy(curve: Curve, spawners: np.ndarray) -> np.ndarray:
    """Yield over the draw's own MSY. Zero where there is no surplus, since none can be caught.

    Left negative, the share of a draw that barely replaces itself would outweigh all the rest.
    """
    msy = reference_points(curve)["msy"][:, None]
    return np.maximum(yields(curve, spawners), 0) / np.where(msy > 0, msy, np.inf)


@dataclass(frozen=True)
class Chances:
    """Of the three things that an escapement can give. They add up to 1."""

    good: float  # yield above a share of MSY
    too_few: float  # less, with spawners under Smsy
    too_many: float  # less, with spawners over Smsy; so also every draw with no surplus

    @classmethod
    def at(cls, curve: Curve, spawners: float, share: float) -> "Chances":
        if np.isnan(spawners):
            return cls(np.nan, np.nan, np.nan)
        good = shares_of_msy(curve, np.array([spawners]))[:, 0] > share
        few = spawners < reference_points(curve)["s_msy"]
        return cls(*(float(np.mean(case)) for case in (good, ~good & few, ~good & ~few)))


def safe_rate(curve: Curve) -> float:
    """The most that may be offered as sustainable, in whole percents.

    A mean over futures would not show the stock dying out, since a few lucky ones carry it.
    """
    return float(np.floor(100 * np.quantile(extinction_rate(curve), MOST_LOST)) / 100)
