"""The optimum: the spawners that give the most yield, averaged over all that is unknown."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from bayes_sr.curves import Curve
from bayes_sr.decisions.seen import search_bound
from bayes_sr.decisions.yields import COARSE, highest, reference_points, yields
from bayes_sr.results.draws import StockDraws

KEPT = 0.9  # the optimum's range keeps this share of the most expected yield
EXTREME_DRAWS = 0.01
EXTREME_LIMIT = 0.1  # those draws rule it if they give more than this share of recruits


@dataclass(frozen=True)
class Optimum:
    """Numbers are fish. With no expected surplus, the first four are zero."""

    optimum: float
    lower: float
    upper: float
    expected_yield: float
    mc_error: float  # of the optimum; NaN if that is zero, at `bound`, or set by a few draws
    no_surplus: float  # the share of draws that cannot more than replace themselves
    bound: float  # the most spawners tried
    extreme_share: float  # of expected recruits at the optimum, from the top 1% of draws

    @property
    def has_surplus(self) -> bool:
        return self.expected_yield > 0

    @property
    def at_bound(self) -> bool:
        """Whether the search stopped before it found the top of the range."""
        return self.upper >= self.bound

    @property
    def ruled_by_extremes(self) -> bool:
        return self.extreme_share > EXTREME_LIMIT


def find_optimum(draws: StockDraws) -> Optimum:
    """The optimum at long-term average productivity."""
    curve, bound = draws.mean_curve, search_bound(draws)
    optimum, most = best_escapement(curve, bound)
    no_surplus = float(np.mean(reference_points(curve)["s_msy"] <= 0))
    if most <= 0:
        return Optimum(0.0, 0.0, 0.0, 0.0, np.nan, no_surplus, bound, 0.0)
    lower, upper = yield_range(curve, optimum, KEPT, bound)
    recruits = np.sort(curve.recruits(optimum))[::-1]
    extreme_share = float(recruits[: int(EXTREME_DRAWS * len(curve))].sum() / recruits.sum())
    # Draws that outweigh all the rest cannot show how far other such draws would lie.
    measurable = optimum < bound and extreme_share < 0.5
    return Optimum(
        optimum=optimum,
        lower=lower,
        upper=upper,
        expected_yield=most,
        mc_error=_mc_error(curve, optimum) if measurable else np.nan,
        no_surplus=no_surplus,
        bound=bound,
        extreme_share=extreme_share,
    )


def expected_yield(
    curve: Curve, spawners: ArrayLike, weights: np.ndarray | None = None
) -> np.ndarray:
    """Recruits less spawners at each escapement, averaged over draws. Pass `draws.mean_curve`."""
    spawners = np.atleast_1d(np.asarray(spawners, dtype=float))
    return np.average(yields(curve, spawners), axis=0, weights=weights)


def best_escapement(
    curve: Curve, bound: float, weights: np.ndarray | None = None
) -> tuple[float, float]:
    """The escapement up to `bound` with the most expected yield, and that yield. Never negative."""
    return highest(yields, curve, bound, weights)


def yield_range(curve: Curve, optimum: float, kept: float, bound: float) -> tuple[float, float]:
    """The nearest escapements on each side of the optimum that keep this share of its yield."""
    from scipy.optimize import brentq

    enough = kept * expected_yield(curve, optimum)[0]

    def excess(share: float) -> float:
        return expected_yield(curve, share * bound)[0] / enough - 1

    def edge(outward: np.ndarray) -> float:
        inside = optimum / bound
        for share in outward:
            if excess(share) < 0:
                return brentq(excess, inside, share) * bound
            inside = share
        return bound

    below = COARSE[optimum / bound > COARSE]
    return edge(np.r_[below[::-1], 0]), edge(COARSE[len(below) :])


def _mc_error(curve: Curve, optimum: float) -> float:
    """The optimum is where the mean slope is zero: its error is that mean's, over the curvature."""
    from arviz_stats.base import array_stats

    step = 1e-2 * optimum  # wide enough to hold many draws' corners, if the curve has one
    less, same, more = curve.recruits(optimum + step * np.array([[-1, 0, 1]])).T
    slope = (more - less) / (2 * step)
    curvature = np.mean(more - 2 * same + less) / step**2
    if np.ptp(slope) == 0:
        return 0.0
    # Chains laid end to end: any disagreement among them counts as autocorrelation.
    return float(array_stats.mcse(slope[None, :], method="mean") / abs(curvature))
