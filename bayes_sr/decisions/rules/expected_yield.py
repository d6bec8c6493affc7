"""The goal with the most expected yield in fish, within a range that keeps most of that yield."""

from dataclasses import dataclass

import numpy as np

from bayes_sr.curves import Curve
from bayes_sr.decisions.optimum import KEPT, best_escapement, yield_range
from bayes_sr.decisions.rules.rule import Rule
from bayes_sr.results.draws import StockDraws
from bayes_sr.support.rounding import percent


@dataclass(frozen=True)
class ExpectedYield(Rule):
    name = "expected-yield"
    title = "Most expected yield"
    in_fish = True

    share: float = KEPT

    def escapement(self, curve: Curve, bound: float, weights: np.ndarray | None = None) -> float:
        return best_escapement(curve, bound, weights)[0]

    def limits(self, draws: StockDraws, goal: float, bound: float) -> tuple[float, float]:
        return yield_range(draws.basis(self.basis), goal, self.share, bound)

    def describe(self) -> str:
        return (
            "The goal is the escapement with the most expected yield, in fish. Its range keeps "
            f"{percent(self.share)} of that yield, and does not allow for how sure we are of it."
        )
