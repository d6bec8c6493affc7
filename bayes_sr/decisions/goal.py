"""The escapement goal: the spawners that give the most yield, averaged over all that is unknown."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from bayes_sr.curves import FAMILIES, Curve
from bayes_sr.results.draws import StockDraws

KEPT = 0.9  # the goal's range keeps this share of the most expected yield
SHORT_SERIES = 15  # a goal on fewer years than this is flagged
LOW_CONTRAST = 4  # and so is one on a smaller ratio of most spawners to fewest
SEARCH_FACTOR = 10
EXTREME_DRAWS = 0.01
EXTREME_LIMIT = 0.1  # those draws rule the goal if they give more than this share of recruits

# Shares of the search bound. Expected yield can have several peaks, so all of them are tried.
_COARSE = np.geomspace(1e-5, 1, 80)


@dataclass(frozen=True)
class Goal:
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


def find_goal(draws: StockDraws) -> Goal:
    """The goal at long-term average productivity."""
    curve, bound = draws.mean_curve, search_bound(draws)
    optimum, most = best_escapement(curve, bound)
    no_surplus = float(np.mean(reference_points(curve)["s_msy"] <= 0))
    if most <= 0:
        return Goal(0.0, 0.0, 0.0, 0.0, np.nan, no_surplus, bound, 0.0)
    lower, upper = _range(curve, optimum, KEPT * most, bound)
    recruits = np.sort(curve.recruits(optimum))[::-1]
    extreme_share = float(recruits[: int(EXTREME_DRAWS * len(curve))].sum() / recruits.sum())
    # Draws that outweigh all the rest cannot show how far other such draws would lie.
    measurable = optimum < bound and extreme_share < 0.5
    return Goal(
        optimum=optimum,
        lower=lower,
        upper=upper,
        expected_yield=most,
        mc_error=_mc_error(curve, optimum) if measurable else np.nan,
        no_surplus=no_surplus,
        bound=bound,
        extreme_share=extreme_share,
    )


def latest_goal(draws: StockDraws) -> Goal | None:
    """The goal at the latest generation's productivity, or None if productivity is constant."""
    return find_goal(draws.latest()) if draws.changes else None


@lru_cache(maxsize=2)
def reference_points(curve: Curve) -> dict[str, np.ndarray]:
    """The curve's own, remembered: a stock's goal, profiles and status all need them."""
    return curve.reference_points()


def spawners_seen(draws: StockDraws) -> np.ndarray:
    """Spawners by year: the count, or the posterior median in a year without one."""
    seen = draws.stock.column("spawners")
    missing = ~(seen > 0)
    seen[missing] = np.median(draws.spawners[:, missing], axis=0)
    return seen


def search_bound(draws: StockDraws) -> float:
    """Ten times the most spawners seen, or ten times the curve's capacity if that is larger."""
    has_capacity = draws.curve.family != FAMILIES.index("power")
    capacity = np.median(np.where(has_capacity, 1 / draws.curve.beta, 0))
    return SEARCH_FACTOR * float(max(np.nanmax(spawners_seen(draws)), capacity))


def expected_yield(
    curve: Curve, spawners: ArrayLike, weights: np.ndarray | None = None
) -> np.ndarray:
    """Recruits less spawners at each escapement, averaged over draws. Pass `draws.mean_curve`."""
    spawners = np.atleast_1d(np.asarray(spawners, dtype=float))
    gain = np.expm1(curve.ln_recruits_per_spawner(spawners[None, :]))
    return spawners * np.average(gain, axis=0, weights=weights)


def best_escapement(
    curve: Curve, bound: float, weights: np.ndarray | None = None
) -> tuple[float, float]:
    """The escapement up to `bound` with the most expected yield, and that yield. Never negative."""
    from scipy.optimize import minimize_scalar

    def loss(share: float) -> float:
        return -expected_yield(curve, share * bound, weights)[0] / bound

    losses = -expected_yield(curve, _COARSE * bound, weights) / bound
    # A depensatory stock loses least at no spawners at all, so look at inner peaks too.
    edged = np.r_[np.inf, losses, np.inf]
    peaks = np.flatnonzero((losses < edged[:-2]) & (losses <= edged[2:]))
    found = [(0.0, 0.0), (losses[-1], 1.0)]
    for peak in peaks.tolist():
        around = _COARSE[max(peak - 1, 0)], _COARSE[min(peak + 1, len(_COARSE) - 1)]
        best = minimize_scalar(loss, bounds=around, options={"xatol": 1e-6 * around[0]})
        found.append((best.fun, best.x))
    least, share = min(found)
    return float(share * bound), abs(float(least * bound))


def _range(curve: Curve, optimum: float, enough: float, bound: float) -> tuple[float, float]:
    """The nearest escapements on each side of the optimum at which yield falls to `enough`."""
    from scipy.optimize import brentq

    def excess(share: float) -> float:
        return expected_yield(curve, share * bound)[0] / enough - 1

    def edge(outward: np.ndarray) -> float:
        inside = optimum / bound
        for share in outward:
            if excess(share) < 0:
                return brentq(excess, inside, share) * bound
            inside = share
        return bound

    below = _COARSE[optimum / bound > _COARSE]
    return edge(np.r_[below[::-1], 0]), edge(_COARSE[len(below) :])


def _mc_error(curve: Curve, optimum: float) -> float:
    """The optimum is where the mean slope is zero: its error is that mean's, over the curvature."""
    from arviz_stats.base import array_stats

    step = 1e-3 * optimum
    less, same, more = curve.recruits(optimum + step * np.array([[-1, 0, 1]])).T
    slope = (more - less) / (2 * step)
    curvature = np.mean(more - 2 * same + less) / step**2
    if np.ptp(slope) == 0:
        return 0.0
    # Chains laid end to end: any disagreement among them counts as autocorrelation.
    return float(array_stats.mcse(slope[None, :], method="mean") / abs(curvature))
