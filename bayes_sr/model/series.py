"""One stock's counts as the model takes them, and rough estimates to centre the sampler on."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from bayes_sr.model.choices import Choices, Observation
from bayes_sr.tables import Stock

# The SD of an "exact" count. States are sampled in units of this error, so it costs nothing.
EXACT = 1e-5
# Unless a smaller count was made, a zero is fewer fish than this share of the median count.
DETECTED = 0.05


@dataclass(frozen=True, eq=False)
class Count:
    """A series seen with lognormal error. Both arrays are NaN in years without an observation."""

    value: np.ndarray
    sd: np.ndarray
    assumed: bool = False  # whether some year's CV is the default, not the table's
    limit: Any = np.nan  # a zero means fewer fish than this

    @classmethod
    def side_by_side(cls, counts: Sequence["Count"]) -> "Count":
        """Several series as one, whose arrays are (year, series)."""
        value, sd = np.transpose([[c.value, c.sd] for c in counts], (1, 2, 0))
        return cls(value, sd, limit=np.array([count.limit for count in counts]))

    @property
    def seen(self) -> np.ndarray:
        return np.isfinite(self.value)

    @property
    def rough(self) -> np.ndarray:
        return self.above_zero(self.value)

    def above_zero(self, fish: np.ndarray) -> np.ndarray:
        """`fish` with a stand-in for each zero, so that guesses can take its log."""
        return np.where(fish == 0, self.limit / 2, fish)


def interpolated(values: np.ndarray) -> np.ndarray:
    seen = np.isfinite(values)
    if not seen.any():
        return np.zeros(len(values))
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

    @property
    def brood_years(self) -> np.ndarray:
        return self.stock.years[: self.broods]

    @property
    def assumed(self) -> bool:
        return any(count.assumed for count in (*self.counts.values(), *self.indices))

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
    if spec.pooling.fishery == "mixed":
        seen = [age for stock in stocks for age in stock.ages]
        shared_ages = tuple(range(min(seen), max(seen) + 1, stocks[0].step))
    return [_series(stock, shared_ages or stock.ages, spec.observation) for stock in stocks]


def detection_limit(counts: np.ndarray) -> float:
    """NaN if no count is above zero."""
    some = counts[counts > 0]
    return float(min(some.min(), DETECTED * np.median(some))) if len(some) else np.nan


def _count(value: np.ndarray, cv: np.ndarray, rules: Observation, limit: float) -> Count:
    """With no `limit` a zero is not observed: a harvest of zero is a closed fishery."""
    seen = (value > 0) | ((value == 0) & (limit > 0))
    sd = np.sqrt(np.log1p(np.where(np.isnan(cv), rules.default_cv, cv) ** 2))
    assumed = bool((seen & np.isnan(cv)).any())
    return Count(np.where(seen, value, np.nan), np.where(seen, sd, np.nan), assumed, limit)


def _series(stock: Stock, ages: tuple[int, ...], rules: Observation) -> Series:
    names = stock.kind.counts
    values = {name: stock.column(name) for name in names}
    least = detection_limit(np.concatenate(list(values.values())))
    limits = {
        name: rules.detection_limit or np.nan_to_num(detection_limit(values[name]), nan=least)
        for name in names
        if name != "harvest"
    }
    cvs = {name: stock.column(f"{name}_cv") for name in names}
    if stock.kind.age_structured:
        _keep_two(values, cvs, rules.total_run)
        values["mixed_harvest"] = stock.column("mixed_harvest")
        cvs["mixed_harvest"] = stock.column("mixed_harvest_cv")
    else:
        ages = ()
    counts = {
        name: _count(values[name], cvs[name], rules, limits.get(name, np.nan)) for name in values
    }
    if rules.error_ratio is not None:
        spawners = counts["spawners"]
        counts["spawners"] = replace(spawners, sd=0 * spawners.sd, assumed=True)
    indices = []
    for index in rules.indices:
        if isinstance(index.cv, str):
            cv = stock.column(index.cv)
        else:
            cv = np.full(len(stock.years), np.nan if index.cv is None else index.cv)
        value = stock.column(index.column)
        indices.append(_count(value, cv, rules, np.nan_to_num(detection_limit(value), nan=least)))
    age_counts = np.zeros((len(stock.years), len(ages)))
    if ages and stock.ages:
        sample = np.nan_to_num(stock.column("age_sample"), nan=rules.age_sample)
        columns = [ages.index(age) for age in stock.ages]
        age_counts[:, columns] = np.nan_to_num(stock.age_shares) * sample[:, None]
    return Series(stock, ages, counts, indices, age_counts)


def _keep_two(values: dict[str, np.ndarray], cvs: dict[str, np.ndarray], total_run: bool) -> None:
    """Of spawners, harvest and run, one follows from the others: using all three counts twice."""
    has = {name: np.isfinite(value) for name, value in values.items()}
    rated = {name: np.isfinite(cv) for name, cv in cvs.items()}
    all_three = has["spawners"] & has["harvest"] & has["run"]
    use_run = (rated["run"] | total_run) & ~(rated["spawners"] & rated["harvest"] & (not total_run))
    closed = values["harvest"] == 0
    run_and_harvest = np.where(closed, rated["run"], rated["harvest"]) & ~rated["spawners"]
    values["run"][all_three & ~(use_run & (run_and_harvest | ~closed))] = np.nan
    values["spawners"][all_three & use_run & run_and_harvest] = np.nan
    values["harvest"][all_three & use_run & ~run_and_harvest] = np.nan
