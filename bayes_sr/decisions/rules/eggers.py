"""Eggers' range: fixed multiples of the estimate of Smsy."""

from dataclasses import dataclass

import numpy as np

from bayes_sr.curves import Curve
from bayes_sr.decisions.rules.rule import Rule
from bayes_sr.decisions.yields import reference_points
from bayes_sr.results.draws import StockDraws

LOWER, UPPER = 0.8, 1.6


@dataclass(frozen=True)
class Eggers(Rule):
    name = "eggers"
    title = "Eggers' range about Smsy"

    basis: str = "uncorrected"
    share: float = 0.9

    def escapement(self, curve: Curve, bound: float, weights: np.ndarray | None = None) -> float:
        s_msy = reference_points(curve)["s_msy"]
        weights = np.ones(len(curve)) if weights is None else weights
        # From below and from above, which for equal weights is the usual median.
        middles = (
            sign * np.quantile(sign * s_msy, 0.5, weights=weights, method="inverted_cdf")
            for sign in (1, -1)
        )
        return min(float(sum(middles)) / 2, bound)

    def limits(self, draws: StockDraws, goal: float, bound: float) -> tuple[float, float]:
        return LOWER * goal, UPPER * goal

    def describe(self) -> str:
        return (
            f"The goal is the median of Smsy, and its range is {LOWER} to {UPPER} times that. The "
            "range does not allow for how sure we are of Smsy."
        )
