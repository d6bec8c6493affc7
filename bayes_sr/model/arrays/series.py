"""One stock's counts as the model takes them, and rough estimates to centre the sampler on."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bayes_sr.tables import Stock


@dataclass(frozen=True, eq=False)
class Count:
    """A series seen with lognormal error. Both arrays are NaN in years without an observation."""

    value: np.ndarray
    sd: np.ndarray
    assumed: bool = False  # whether some year's CV is the default, not the table's
    limit: float = np.nan  # a zero means fewer fish than this

    @property
    def seen(self) -> np.ndarray:
        return np.isfinite(self.value)

    @property
    def rough(self) -> np.ndarray:
        return self.above_zero(self.value)

    def above_zero(self, fish: np.ndarray) -> np.ndarray:
        """`fish` with a stand-in for each zero, so that guesses can take its log."""
        return np.where(fish == 0, self.limit / 2, fish)


def interpolated(values: np.ndarray, otherwise: float = 0.0) -> np.ndarray:
    seen = np.isfinite(values)
    if not seen.any():
        return np.full(len(values), otherwise)
    return np.interp(np.arange(len(values)), np.flatnonzero(seen), values[seen])


@dataclass(frozen=True, eq=False)
class Series:
    stock: Stock
    ages: tuple[int, ...]
    counts: dict[str, Count]
    indices: list[Count]
    age_counts: np.ndarray  # (year, age): the sample size times the share

    @property
    def broods(self) -> int:
        """How many broods with spawners are fitted: in a run table, those with a return."""
        return len(self.stock.years) - (self.ages[0] // self.stock.step if self.ages else 0)

    @cached_property
    def counted_spawners(self) -> np.ndarray:
        """Spawners as counted, or as the run less the harvest."""
        spawners = self.counts["spawners"].above_zero(self.stock.column("spawners"))
        left = self.stock.column("run") - self.stock.column("harvest")
        return np.where(np.isfinite(spawners), spawners, np.where(left > 0, left, np.nan))

    @cached_property
    def index_scales(self) -> np.ndarray:
        """Rough ln(index / spawners) for each index."""
        ln_spawners = np.log(self.counted_spawners)
        scales = np.zeros(len(self.indices))
        for position, index in enumerate(self.indices):
            ratio = np.log(index.rough) - ln_spawners
            if np.isfinite(ratio).any():
                scales[position] = np.nanmean(ratio)
            elif index.seen.any():
                scales[position] = np.nanmean(np.log(index.rough)) - np.nanmean(ln_spawners)
        return scales

    @cached_property
    def spawners(self) -> np.ndarray:
        """Counted spawners, or else an index put on their scale. NaN where there is neither."""
        spawners = self.counted_spawners
        for index, scale in zip(self.indices, self.index_scales, strict=True):
            spawners = np.where(np.isfinite(spawners), spawners, index.rough / np.exp(scale))
        return spawners

    @cached_property
    def run(self) -> np.ndarray:
        """The run where it can be told. With no harvest of its own, twice the spawners."""
        run = self.stock.column("run")
        run[run == 0] = self.counts["spawners"].limit / 2
        run = np.where(np.isfinite(run), run, self.spawners + self.stock.column("harvest"))
        return run if np.isfinite(run).any() else 2 * self.spawners

    @cached_property
    def ln_spawners(self) -> np.ndarray:
        return interpolated(np.log(self.spawners))

    @cached_property
    def ln_recruits_per_spawner(self) -> np.ndarray:
        """Rough ln(R/S) by fitted brood, NaN where the table does not tell."""
        if self.stock.kind == "brood":
            return np.log(self.counts["recruits"].rough / self.spawners)
        run = np.exp(interpolated(np.log(self.run)))
        shares = self.age_counts.sum(axis=0) + 1e-9
        returns = np.arange(self.broods)[:, None] + np.array(self.ages) // self.stock.step
        recruits = run.take(returns, mode="clip") @ (shares / shares.sum())
        return np.log(recruits / self.spawners[: self.broods])

    @cached_property
    def pairs(self) -> int:
        return int(np.isfinite(self.ln_recruits_per_spawner).sum())

    @cached_property
    def returned(self) -> np.ndarray:
        """Whether each fitted brood had its spawners counted, and most of its return seen."""
        paired = np.isfinite(self.ln_recruits_per_spawner)
        if self.stock.kind == "brood":
            return paired
        returns = np.arange(self.broods)[:, None] + np.array(self.ages) // self.stock.step
        seen = np.r_[np.isfinite(self.run), False].take(returns, mode="clip")
        shares = self.age_counts.sum(axis=0) + 1e-9
        home = paired & (seen @ shares > shares.sum() / 2)
        return home if home.any() else paired

    @cached_property
    def size(self) -> float:
        """The geometric mean of the most spawners and the median recruits, of returned broods.

        Fishing holds spawners far under capacity, and high productivity lifts recruits over it.
        """
        spawners = self.spawners[: self.broods][self.returned]
        recruits = spawners * np.exp(self.ln_recruits_per_spawner[self.returned])
        return float(np.sqrt(spawners.max() * np.median(recruits)))

    @cached_property
    def mean_spawners(self) -> float:
        return float(np.mean(self.spawners[: self.broods][np.isfinite(self.residuals)]))

    @cached_property
    def residuals(self) -> np.ndarray:
        """About a damped least-squares Ricker line."""
        y = self.ln_recruits_per_spawner - np.nanmean(self.ln_recruits_per_spawner)
        x = np.where(
            np.isfinite(y), self.spawners[: self.broods] / np.nanmax(self.spawners), np.nan
        )
        x = x - np.nanmean(x)
        slope = (np.nansum(x * y) - 0.3) / (np.nansum(x * x) + 0.3)
        return y - min(slope, 0.0) * x
