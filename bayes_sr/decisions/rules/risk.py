"""The goal that loses the least share of MSY, within a range that caps the risk on each side."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bayes_sr.curves import Curve
from bayes_sr.decisions.rules.rule import Rule
from bayes_sr.decisions.yields import Chances, highest, shares_of_msy
from bayes_sr.results.draws import StockDraws
from bayes_sr.support.rounding import percent


@dataclass(frozen=True)
class Risk(Rule):
    name = "risk"
    title = "Least loss, with both risks capped"

    chance: float = 0.8

    def escapement(self, curve: Curve, bound: float, weights: np.ndarray | None = None) -> float:
        return highest(shares_of_msy, curve, bound, weights)[0]

    def limits(self, draws: StockDraws, goal: float, bound: float) -> tuple[float, float] | None:
        # A draw's good yields lie in one stretch about its Smsy, whatever its curve. So the risk
        # of too few only falls as spawners rise, and the risk of too many only rises.
        curve, allowed = draws.basis(self.basis), 1 - self.chance + 1e-12

        def enough(spawners: float) -> bool:
            return Chances.at(curve, spawners, self.share).too_few <= allowed

        def not_too_many(spawners: float) -> bool:
            return Chances.at(curve, spawners, self.share).too_many <= allowed

        lower = _last(enough, bound, 0.0)
        if enough(lower) and not_too_many(lower):
            return lower, _last(not_too_many, lower, bound)
        return None

    def describe(self) -> str:
        return (
            "The goal is the escapement expected to give the largest share of the maximum "
            "sustained yield (MSY). Within its range, the risk of losing more than "
            f"{percent(1 - self.share)} of MSY is at most {percent(1 - self.chance)} from too few "
            "spawners, and the same from too many."
        )

    def why_no_range(self, at_goal: Chances) -> str:
        return f"No escapement keeps both risks as low as {percent(1 - self.chance)}."


def _last(holds: Callable[[float], bool], start: float, end: float) -> float:
    """How far from `start` toward `end` it holds. SciPy's bisection could overstep."""
    if holds(end):
        return end
    for _ in range(32):
        middle = (start + end) / 2
        start, end = (middle, end) if holds(middle) else (start, middle)
    return start
