"""A stock's past returns, by age where they can be, and the ones to be forecast."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from bayes_sr.decisions.ages import commonest_age, recruits_by_age
from bayes_sr.decisions.preseason.methods import FEWEST
from bayes_sr.tables import Stock, origins

RUN, RECRUITS, SPAWNERS = "run", "recruits", "spawners"
FEWEST_AGED = 8  # years with an age sample, for a run to be forecast by age
ROUNDING = 0.01  # of a share
LEAST_SHARE = 1e-3  # of the mean return so far: a zero is taken as no more than this


@dataclass(frozen=True, eq=False)
class Series:
    """One age's returns, or all ages' together. Arrays are by the years of its `Returns`."""

    age: int | None
    fish: np.ndarray
    logs: np.ndarray  # with a stand-in for each zero
    parents: np.ndarray  # the spawners of each year's brood
    parents_lead: float  # how many steps before its return those are counted


@dataclass(frozen=True, eq=False)
class Returns:
    """`years` go on past `last`, the position of the latest return, to the last one wanted."""

    stock: Stock
    quantity: str  # a run by year of return, recruits by brood year, or spawners alone
    years: np.ndarray
    last: int
    parts: tuple[Series, ...]  # youngest first
    total: np.ndarray
    note: str = ""

    @property
    def reach(self) -> int:
        """The most steps ahead that are forecast."""
        return len(self.years) - 1 - self.last

    @property
    def wanted(self) -> np.ndarray:
        """Positions: every brood still at sea, or else only the coming year."""
        ahead = np.arange(self.last + 1, len(self.years))
        if self.quantity == RECRUITS:
            return ahead[np.isfinite(self.parts[0].parents[ahead])]
        return ahead[-1:]

    @property
    def by_age(self) -> bool:
        return self.parts[0].age is not None

    @cached_property
    def total_logs(self) -> np.ndarray:
        return logs_of(self.total, self.total)


def returns_of(stock: Stock, by_age: bool = True) -> Returns | None:
    """None if no return was ever counted. Without `by_age`, a brood table gives whole broods."""
    spawners = pd.Series(stock.counted_spawners, stock.years)
    if stock.kind.gives_recruits:
        ages = _runs_of_broods(stock) if by_age else pd.DataFrame()
        note = ""
        if len(ages) and _never_vary(np.column_stack([*recruits_by_age(stock).values()])):
            note = "Most broods have the same shares by age, so broods are forecast whole."
        elif len(ages):
            return _returns(stock, RUN, ages.sum(axis=1, skipna=False), ages, spawners)
        return _returns(stock, RECRUITS, stock.frame["recruits"], None, spawners, note)
    if not stock.kind.age_structured:
        return _returns(stock, SPAWNERS, spawners, None, spawners)
    run = stock.column("run")
    run = np.where(np.isnan(run), origins.escaped(stock.counts) + stock.column("harvest"), run)
    total, note = pd.Series(run, stock.years), _why_not_by_age(stock, run)
    ages = pd.DataFrame(run[:, None] * stock.age_shares, stock.years, stock.ages)
    return _returns(stock, RUN, total, None if note or ages.empty else ages, spawners, note)


def logs_of(fish: np.ndarray, total: np.ndarray) -> np.ndarray:
    """A zero is half the least return so far, or a thousandth of the mean total if that is less.

    So it does not depend on the unit or on later years, and a failed run still counts as failed.
    """
    least = np.fmin.accumulate(np.where(fish > 0, fish, np.nan)) / 2
    mean = np.nancumsum(total) / np.maximum(np.isfinite(total).cumsum(), 1)
    stand_in = np.fmin(least, np.where(mean > 0, LEAST_SHARE * mean, np.nan))
    return np.log(np.where(fish == 0, stand_in, fish))


def _why_not_by_age(stock: Stock, run: np.ndarray) -> str:
    if len(stock.ages) == 1 or np.isnan(run).all():
        return ""
    sampled = np.isfinite(stock.age_shares).any(axis=1) & np.isfinite(run)
    last = np.flatnonzero(np.isfinite(run))[-1]
    if sampled.sum() < FEWEST_AGED:
        return f"Fewer than {FEWEST_AGED} runs have an age sample, so the run is forecast whole."
    if _never_vary(stock.age_shares):
        return "Most years have the same shares by age, so the run is forecast whole."
    if not sampled[last] and run[last] > 0:
        return f"The run of {stock.years[last]} has no age sample, so the run is forecast whole."
    return ""


def _never_vary(fish: np.ndarray) -> bool:
    """Whether most rows were split by one set of shares. Siblings would then look infallible."""
    fish = fish[:, np.isfinite(fish).mean(axis=0) >= np.isfinite(fish).mean(axis=0).max() / 2]
    fish = fish[fish.sum(axis=1) > 0]
    if len(fish) < FEWEST:
        return False
    shares = fish / fish.sum(axis=1, keepdims=True)
    usual = np.median(shares, axis=0)
    off = np.median(abs(shares - usual), axis=0)
    return bool((usual > 0).sum() > 1 and (off <= ROUNDING * usual).all())


def _runs_of_broods(stock: Stock) -> pd.DataFrame:
    """A brood table's fish by year of return and age, over the years in which fish were counted."""
    whole, cells = np.isfinite(stock.column("recruits")), {}
    latest: list[int] = []
    for age, fish in recruits_by_age(stock).items():
        # In a complete brood, a blank is an age that had no fish.
        cells[age] = pd.Series(np.where(whole, np.nan_to_num(fish), fish), stock.years + age)
        due = whole & (stock.years + age <= stock.years[-1])
        latest += (stock.years[(fish > 0) | (due & (fish == 0))] + age).tolist()
    if not cells:
        return pd.DataFrame()
    runs = pd.DataFrame(cells)
    # Zeros outside those years hold the places of fish that nobody has counted.
    return runs.loc[runs.index[(runs > 0).any(axis=1)].min() : max(latest)]


def _returns(
    stock: Stock,
    quantity: str,
    total: pd.Series,
    ages: pd.DataFrame | None,
    spawners: pd.Series,
    note: str = "",
) -> Returns | None:
    known = total if ages is None else total.fillna(ages.sum(axis=1, min_count=1))
    if not (known > 0).any():
        return None
    first, last = known.first_valid_index(), known.last_valid_index()
    end = max(last, spawners.last_valid_index() or last)
    if ages is not None and stock.kind.gives_recruits:
        end = last
    years = np.arange(first, end + 1 + stock.step * (quantity != RECRUITS), stock.step)
    whole = total.reindex(years).to_numpy(dtype=float)

    def parts() -> Iterator[Series]:
        for age, own in [(None, total)] if ages is None else ages.items():
            fish = np.where(whole == 0, 0, own.reindex(years).to_numpy(dtype=float))
            lag = 0 if quantity == RECRUITS else age or commonest_age(stock)
            parents = spawners.reindex(years - lag).to_numpy(dtype=float)
            # Spawners that follow a fishery of unknown size say little of their own offspring.
            parents = parents * (np.nan if quantity == SPAWNERS else 1)
            logs = logs_of(fish, known.reindex(years).to_numpy(dtype=float))
            yield Series(age, fish, logs, parents, lag // stock.step or np.inf)

    return Returns(stock, quantity, years, (last - first) // stock.step, (*parts(),), whole, note)
