"""What every goal rule has."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from bayes_sr.curves import Curve
from bayes_sr.decisions.yields import Chances
from bayes_sr.results.draws import StockDraws
from bayes_sr.tables import Stock


@dataclass(frozen=True)
class Rule(ABC):
    """A way to set a goal, with its settings. A rule gives its own defaults for them."""

    name: ClassVar[str]
    title: ClassVar[str]  # for a menu or a table
    one_sided: ClassVar[bool] = False  # whether its goal is a lower bound, and never a range
    in_fish: ClassVar[bool] = False  # whether the draws with the most fish count for the most

    basis: str = "corrected"
    share: float = 0.8  # a good yield is above this share of MSY
    chance: float | None = None  # None for a rule that has no use for one

    def __str__(self) -> str:
        return f"the {self.name} rule, on the {self.basis} basis"

    def on(self, stock: Stock) -> Self:
        """The rule, having read whatever it needs of this stock's table."""
        return self

    @abstractmethod
    def escapement(self, curve: Curve, bound: float, weights: np.ndarray | None = None) -> float:
        """The spawners to aim for, up to `bound`, from draws of the curve on the rule's basis.

        Further calls with the same `curve` object and other weights cost little.
        """

    @abstractmethod
    def limits(self, draws: StockDraws, goal: float, bound: float) -> tuple[float, float] | None:
        """The range that goes with `goal`, or None if no escapement meets the rule."""

    @abstractmethod
    def describe(self) -> str:
        """How the goal and its range are set, in a manager's words."""

    def why_no_range(self, at_goal: Chances) -> str:
        """What to say if `limits` gives None."""
        return "No escapement meets the rule."
