"""The goal in force: what it has been, and what a fit says of it."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from bayes_sr.curves import Curve
from bayes_sr.decisions.yields import Chances, shares_of_msy

Bounds = tuple[float, ...]  # lower and upper, or a lower bound alone


@dataclass(frozen=True)
class History:
    """Each goal, by the year in which it began. Empty bounds mean that there was none."""

    changes: tuple[tuple[int, Bounds], ...] = ()

    @classmethod
    def of(cls, rows: Iterable[tuple[int, float, float]]) -> "History":
        """From years in order, with lower and upper bounds. An upper of NaN or 0 is none."""
        changes: list[tuple[int, Bounds]] = []
        for year, lower, upper in rows:
            bounds = (float(lower), float(upper))[: 2 if upper > 0 else int(lower > 0)]
            if bounds != (changes[-1][1] if changes else ()):
                changes.append((int(year), bounds))
        return cls(tuple(changes))

    def __bool__(self) -> bool:
        return bool(self.changes)

    @property
    def latest(self) -> Bounds | None:
        return self.changes[-1][1] or None if self else None

    def by_year(self, years: np.ndarray) -> np.ndarray:
        """Lower and upper bounds as (2, year), with NaN where there is none."""
        found = np.full((2, len(years)), np.nan)
        for first, bounds in self.changes:
            found[:, years >= first] = np.c_[[*bounds, np.nan, np.nan][:2]]
        return found


@dataclass(frozen=True)
class Record:
    """How many counted years fell under, within and over the goal of their day."""

    under: int
    within: int
    over: int

    @classmethod
    def of(cls, counts: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> "Record":
        judged = np.isfinite(counts) & np.isfinite(lower)
        under, over = int(np.sum(counts < lower)), int(np.sum(counts > upper))
        return cls(under, int(judged.sum()) - under - over, over)

    @property
    def years(self) -> int:
        return self.under + self.within + self.over


@dataclass(frozen=True)
class RangeChances:
    """Of a good yield, and of a poor one, under a range. A lower bound has only `at_lower`."""

    at_lower: Chances
    at_upper: Chances
    across: float  # of a good yield, with escapements spread evenly over the range

    @classmethod
    def of(cls, curve: Curve, bounds: Bounds, share: float) -> "RangeChances":
        lower, upper = (*bounds, np.nan)[:2]
        midpoints = lower + (upper - lower) * (np.arange(100) + 0.5) / 100
        across = np.mean(shares_of_msy(curve, midpoints) > share) if upper >= 0 else np.nan
        return cls(Chances.at(curve, lower, share), Chances.at(curve, upper, share), float(across))
