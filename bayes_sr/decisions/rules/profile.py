"""Alaska's cut of the optimal-yield profile: the escapements that are likely to yield well."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from bayes_sr.curves import Curve
from bayes_sr.curves.family import crossing
from bayes_sr.decisions.rules.rule import Rule
from bayes_sr.decisions.yields import Chances, reference_points
from bayes_sr.results.draws import StockDraws
from bayes_sr.support.rounding import chance, percent

# The profile is flat on top and its draws are few, so its very highest point is mostly noise.
# The peak is the centre of all that comes within this share of that height.
NEAR_PEAK = 0.03
INSIDE = 1 + 1e-9  # keeps a bound within the stretch of the draw that sets it


@dataclass(frozen=True)
class Profile(Rule):
    name = "profile"
    title = "A cut of the yield profile"

    basis: str = "uncorrected"
    share: float = 0.9
    chance: float = 0.9

    def escapement(self, curve: Curve, bound: float, weights: np.ndarray | None = None) -> float:
        edges, heights = self._steps(curve, bound, weights)
        if not len(heights) or heights.max() <= 0:
            return 0.0
        above = heights - (1 - NEAR_PEAK) * heights.max()
        # Stacked models can give two peaks, and the middle of those is a trough.
        hill = np.cumsum(heights < (1 - 3 * NEAR_PEAK) * heights.max())
        area = np.maximum(above, 0) * np.diff(edges) * (hill == hill[heights.argmax()])
        peak = float(np.average((edges[1:] + edges[:-1]) / 2, weights=area))
        return float(np.clip(peak, *self._cut(edges, heights) or (0, bound)))

    def limits(self, draws: StockDraws, goal: float, bound: float) -> tuple[float, float] | None:
        return self._cut(*self._steps(draws.basis(self.basis), bound))

    def _steps(
        self, curve: Curve, bound: float, weights: np.ndarray | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """The profile exactly: the escapements at which it steps, and its height between them."""
        weights = np.ones(len(curve)) if weights is None else weights
        edges, places = np.unique(_good_stretches(curve, self.share, bound), return_inverse=True)
        rises = np.bincount(places.ravel(), np.r_[weights, -weights])
        return edges, np.cumsum(rises)[:-1] / weights.sum()

    def _cut(self, edges: np.ndarray, heights: np.ndarray) -> tuple[float, float] | None:
        high = np.flatnonzero(heights >= self.chance - 1e-12)
        return (float(edges[high[0]]), float(edges[high[-1] + 1])) if len(high) else None

    def describe(self) -> str:
        return (
            f"The range holds the escapements with at least a {percent(self.chance)} chance of a "
            f"yield above {percent(self.share)} of the maximum sustained yield (MSY). The goal is "
            "where that chance peaks."
        )

    def why_no_range(self, at_goal: Chances) -> str:
        return (
            f"No escapement has a {percent(self.chance)} chance of a yield above "
            f"{percent(self.share)} of MSY. The chance peaks at about {chance(at_goal.good)}, "
            "which happens with good data too."
        )


@lru_cache(maxsize=4)
def _good_stretches(curve: Curve, share: float, bound: float) -> np.ndarray:
    """As (2, draw): from where to where yield is good. With no surplus, both are zero."""
    points = reference_points(curve)
    s_msy = points["s_msy"]

    def excess(times: np.ndarray) -> np.ndarray:
        spawners = times * s_msy
        return spawners * np.expm1(curve.ln_recruits_per_spawner(spawners)) - share * points["msy"]

    lower = crossing(lambda times: -excess(times), 1e-12, 1.0) * INSIDE
    upper = crossing(excess, 1.0, 1e12) / INSIDE
    return np.minimum(s_msy * [lower, upper], bound)
