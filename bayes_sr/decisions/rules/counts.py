"""What the rules that need only spawner counts have in common."""

from abc import abstractmethod
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Self

import numpy as np

from bayes_sr.curves import Curve
from bayes_sr.decisions.in_force import Bounds
from bayes_sr.decisions.rules.rule import Rule
from bayes_sr.decisions.seen import SHORT_SERIES
from bayes_sr.results.draws import StockDraws
from bayes_sr.support.errors import InputError
from bayes_sr.support.rounding import plural
from bayes_sr.tables import Stock

FEWEST_YEARS = 5


def counts_of(stock: Stock) -> np.ndarray:
    """By year, the counts that a goal is held against: those of wild fish."""
    return stock.wild_spawners


def years_met(stock: Stock, lower: float) -> float:
    """The share of counted years with at least `lower` spawners."""
    counts = counts_of(stock)
    counts = counts[np.isfinite(counts)]
    return float(np.mean(counts >= lower)) if len(counts) else np.nan


class TooFewCounts(InputError):
    def __init__(self, label: str, reason: str) -> None:
        super().__init__(f"{label}: {reason}")
        self.label, self.reason = label, reason

    def __reduce__(self) -> tuple[type, tuple[str, str]]:
        return type(self), (self.label, self.reason)


@dataclass(frozen=True)
class CountGoal:
    escapement: float
    lower: float
    upper: float  # NaN for a lower-bound goal
    how: str  # how these counts gave it
    caveats: tuple[str, ...]  # what kind of goal this is, and when it does not apply
    flags: dict[str, str]  # each flag's name and sentence

    @property
    def bounds(self) -> Bounds:
        return (self.lower,) if np.isnan(self.upper) else (self.lower, self.upper)

    @property
    def doubt(self) -> str:
        """Why the rule may not suit the stock, or nothing."""
        return " ".join(filter(None, map(self.flags.get, ("unsuited_rule", "zero_counts"))))

    @property
    def columns(self) -> dict[str, float]:
        """What it adds to goals.csv."""
        return {}


@dataclass(frozen=True)
class CountRule(Rule):
    """Its goal is the same with a fit or without. A fit adds the chances of a good yield."""

    basis: str = "uncorrected"
    share: float = 0.9
    counted: CountGoal | None = field(default=None, compare=False, repr=False)  # set by `on`

    def __str__(self) -> str:
        return f"the {self.name} rule"

    @abstractmethod
    def from_counts(self, stock: Stock) -> CountGoal:
        """Raises `TooFewCounts` if they cannot give a goal."""

    def on(self, stock: Stock) -> Self:
        return replace(self, counted=_remembered(self, stock))

    @property
    def goal(self) -> CountGoal:
        assert self.counted, "call `on` first"
        return self.counted

    def escapement(self, curve: Curve, bound: float, weights: np.ndarray | None = None) -> float:
        return self.goal.escapement

    def limits(self, draws: StockDraws, goal: float, bound: float) -> tuple[float, float]:
        return self.goal.lower, self.goal.upper

    def enough(self, stock: Stock) -> np.ndarray:
        """The counts by year, if there are enough."""
        counts = counts_of(stock)
        if (years := int(np.sum(counts > 0))) < FEWEST_YEARS:
            raise TooFewCounts(
                stock.label,
                f"spawners are above zero in {plural(years, 'year')}, and a {self.name} goal "
                f"needs at least {FEWEST_YEARS}. Add more years.",
            )
        return counts


@lru_cache(maxsize=8)
def _remembered(rule: CountRule, stock: Stock) -> CountGoal:
    return rule.from_counts(stock)


def short_series(years: int) -> dict[str, str]:
    said = f"Only {years} years were counted, so each new count could move the goal a long way."
    return {"short_series": said} if years < SHORT_SERIES else {}
