"""One stock's counts as the model takes them, and rough estimates to centre the sampler on."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bayes_sr.model.choices import Choices
from bayes_sr.model.counting import EGGS, OPTIONAL, Count, counts_of, indices_of
from bayes_sr.model.life_cycle import COLUMNS
from bayes_sr.tables import Stock


def interpolated(values: np.ndarray) -> np.ndarray:
    seen = np.isfinite(values)
    if not seen.any():
        return np.zeros(len(values))
    return np.interp(np.arange(len(values)), np.flatnonzero(seen), values[seen])


@dataclass(frozen=True, eq=False)
class Series:
    stock: Stock
    used: Stock  # less the columns of the life cycle that the model leaves out
    ages: tuple[int, ...]
    counts: dict[str, Count]
    indices: list[Count]
    age_counts: np.ndarray  # (year, age): the sample size times the share

    @property
    def broods(self) -> int:
        """How many broods with spawners are fitted: in a run table, those with a return."""
        return len(self.stock.years) - (self.ages[0] // self.stock.step if self.ages else 0)

    @property
    def brood_years(self) -> np.ndarray:
        return self.stock.years[: self.broods]

    @property
    def own_counts(self) -> list[str]:
        return [name for name in self.counts if name != "mixed_harvest"]

    def has(self, *columns: str) -> bool:
        """Whether the model takes some fish from any of them."""
        return any((self.used.column(name) > 0).any() for name in columns)

    @cached_property
    def origin_sample(self) -> np.ndarray:
        """Spawners examined for their origin."""
        known = np.isfinite(self.used.hatchery_share)
        return np.nan_to_num(self.used.column("origin_sample")) * known

    @cached_property
    def escaped(self) -> np.ndarray:
        """Roughly, the recruits for each spawner that passed the fishery below any site."""
        wild = np.maximum(1 - interpolated(self.used.hatchery_share), 0.01)
        removed = (self.used.column(name) for name in ("broodstock", "harvest_above"))
        return wild + sum(interpolated(fish / self.spawners) for fish in removed)

    @property
    def assumed(self) -> bool:
        return any(count.assumed for count in (*self.counts.values(), *self.indices))

    @cached_property
    def counted_spawners(self) -> np.ndarray:
        """Spawners as counted, or as what removals left of a run."""
        used = self.used
        spawners = self.counts["spawners"].above_zero(used.counted_spawners)
        left = (
            used.column("run") - used.column("harvest") - np.nan_to_num(used.column("broodstock"))
        )
        left /= np.maximum(1 - interpolated(used.hatchery_share), 0.01)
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
    def spawners_variance(self) -> np.ndarray:
        """Roughly, of the log of `spawners`."""
        sds = [self.counts[name].sd for name in ("spawners", "inriver") if name in self.counts]
        return np.nan_to_num(np.fmin.reduce(sds) ** 2, nan=0.1)

    @cached_property
    def run(self) -> np.ndarray:
        """The run where it can be told. With no harvest of its own, twice the spawners."""
        run = self.stock.column("run")
        run[run == 0] = self.counts["spawners"].limit / 2
        below = self.stock.column("harvest") - np.nan_to_num(self.used.column("harvest_above"))
        run = np.where(np.isfinite(run), run, self.spawners * self.escaped + below)
        return run if np.isfinite(run).any() else 2 * self.spawners

    @cached_property
    def ln_spawners(self) -> np.ndarray:
        least = np.log(np.fmax(self.used.column("spawners_minimum"), 1e-300))
        return np.maximum(interpolated(np.log(self.spawners)), least)

    def _by_brood(self, by_year: np.ndarray) -> np.ndarray:
        """The mean over each brood's years of return, weighted by the usual shares of the ages."""
        returns = np.arange(self.broods)[:, None] + np.array(self.ages) // self.stock.step
        shares = self.age_counts.sum(axis=0) + 1e-9
        return by_year.take(returns, mode="clip") @ (shares / shares.sum())

    @cached_property
    def ln_recruits_per_spawner(self) -> np.ndarray:
        """Rough ln(R/S) by fitted brood, NaN where the table does not tell."""
        if self.stock.kind.gives_recruits:
            return np.log(self.counts["recruits"].rough / self.spawners)
        run = np.exp(interpolated(np.log(self.run)))
        recruits = self._by_brood(run)
        return np.log(recruits / self.spawners[: self.broods])

    @cached_property
    def pairs(self) -> int:
        return int(np.isfinite(self.ln_recruits_per_spawner).sum())

    @cached_property
    def returned(self) -> np.ndarray:
        """Whether each fitted brood had its spawners counted, and most of its return seen."""
        paired = np.isfinite(self.ln_recruits_per_spawner)
        if self.stock.kind.gives_recruits:
            return paired
        home = paired & (self._by_brood(np.r_[np.isfinite(self.run), False]) > 0.5)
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

    @cached_property
    def variance(self) -> float:
        """Of those residuals, drawn toward a usual one."""
        return float(np.nansum(self.residuals**2) + 0.5) / (self.pairs + 1)


def series_of(stocks: Sequence[Stock], spec: Choices) -> list[Series]:
    shared_ages: tuple[int, ...] = ()
    seen = [age for stock in stocks for age in stock.ages]
    if spec.pooling.fishery == "mixed" and seen:
        shared_ages = tuple(range(min(seen), max(seen) + 1, stocks[0].step))
    series = [_series(stock, shared_ages or stock.ages, spec) for stock in stocks]
    for name in OPTIONAL:
        wanted = name == EGGS or (name == "hatchery_ratio" and any(map(_hatchery, series)))
        if not (wanted or any(name in s.counts and s.counts[name].seen.any() for s in series)):
            for s in series:
                s.counts.pop(name, None)
    return series


def _hatchery(series: Series) -> bool:
    return series.has(*COLUMNS["hatchery"])


def _series(stock: Stock, ages: tuple[int, ...], spec: Choices) -> Series:
    used, rules = stock, spec.observation
    if ignored := stock.frame.columns.intersection(spec.ignored).tolist():
        used = replace(stock, frame=stock.frame.drop(columns=ignored))
    ages = ages if stock.kind.age_structured else ()
    age_counts = np.zeros((len(stock.years), len(ages)))
    if ages and stock.ages:
        sample = np.nan_to_num(stock.column("age_sample"), nan=rules.age_sample)
        columns = [ages.index(age) for age in stock.ages]
        age_counts[:, columns] = np.nan_to_num(stock.age_shares) * sample[:, None]
    return Series(stock, used, ages, counts_of(used, spec), [*indices_of(stock, rules)], age_counts)
