"""A stock's columns as the counts that a model observes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bayes_sr.model.choices import Choices, Observation
from bayes_sr.tables import Stock

# The SD of an "exact" count. States are sampled in units of this error, so it costs nothing.
EXACT = 1e-5
# Unless a smaller count was made, a zero is fewer fish than this share of the median count.
DETECTED = 0.05
EGGS = "eggs_per_spawner"
YOUNG = "young_smolts"  # of broods with no adult back yet, which are not fitted
# A zero in these is exact: none were taken.
TAKEN = ("harvest", "mixed_harvest", "harvest_above", "broodstock")
# The counts that only some tables have. Stocks of one fit all get those that any of them has.
OPTIONAL = ("inriver", "harvest_above", "broodstock", "hatchery_ratio", "smolts", YOUNG, EGGS)
FEWEST_WILD = 0.005  # a count of no wild spawners stands for this share

Column = tuple[np.ndarray, np.ndarray]  # values and CVs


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


def counts_of(stock: Stock, spec: Choices) -> dict[str, Count]:
    """Every count that its kind of table can have, whether or not it has any."""
    rules, names = spec.observation, stock.kind.counts
    least = detection_limit(np.concatenate([stock.column(name) for name in names]))
    if stock.kind.age_structured:
        names += ("mixed_harvest", "inriver", "harvest_above", "broodstock")
    columns = {name: _column(stock, name) for name in names} | dict(_derived(stock, spec))
    values, cvs = ({name: column[i] for name, column in columns.items()} for i in (0, 1))
    limits = {
        name: rules.detection_limit or np.nan_to_num(detection_limit(values[name]), nan=least)
        for name in names
        if name not in TAKEN
    }
    limits |= dict.fromkeys(("smolts", YOUNG), detection_limit(stock.column("smolts")))
    if stock.kind.age_structured:
        _count_once(values, cvs, rules.total_run)
    counts = {
        name: _count(values[name], cvs[name], rules, limits.get(name, np.nan)) for name in values
    }
    if rules.error_ratio is not None:
        spawners = counts["spawners"]
        counts["spawners"] = replace(spawners, sd=0 * spawners.sd, assumed=True)
    return counts


def indices_of(stock: Stock, rules: Observation) -> Iterator[Count]:
    least = detection_limit(np.concatenate([stock.column(name) for name in stock.kind.counts]))
    for index in rules.indices:
        if isinstance(index.cv, str):
            cv = stock.column(index.cv)
        else:
            cv = np.full(len(stock.years), np.nan if index.cv is None else index.cv)
        value = stock.column(index.column)
        yield _count(value, cv, rules, np.nan_to_num(detection_limit(value), nan=least))


def smolt_age(stock: Stock, spec: Choices) -> int:
    """Years from a row to the row of its brood's smolts: none in a brood table."""
    if not stock.kind.age_structured:
        return 0
    fry = {"pink", "chum"} & set(stock.species.lower().split())
    return spec.life_cycle.smolt_age or (1 if fry else min(2, *stock.ages or [2]))


def sexed(stock: Stock) -> bool:
    """Whether its eggs are worked out age by age, and not given as one number a year."""
    return stock.kind.age_structured and EGGS not in stock.frame


def _column(stock: Stock, name: str) -> Column:
    return stock.column(name), stock.column(f"{name}_cv")


def _derived(stock: Stock, spec: Choices) -> Iterator[tuple[str, Column]]:
    """The counts that are not a column as it stands."""
    share = np.where(stock.column("origin_sample") > 0, np.nan, stock.hatchery_share)
    cv = np.fmax(*(stock.column(f"hatchery_{name}_cv") for name in ("spawners", "share")))
    yield "hatchery_ratio", (share / np.maximum(1 - share, FEWEST_WILD), cv)
    age, rows = smolt_age(stock, spec), len(stock.years)
    smolts, cv = (np.r_[each, [np.nan] * age][age:] for each in _column(stock, "smolts"))
    young = np.arange(rows) >= rows - (stock.ages[0] if age and stock.ages else 0)
    yield "smolts", (np.where(young, np.nan, smolts), cv)
    yield YOUNG, (np.where(young, smolts, np.nan), cv)
    if spec.life_cycle.asks("eggs") and not sexed(stock):
        yield EGGS, _column(stock, EGGS if EGGS in stock.frame else "female_share")


def _count_once(values: dict[str, np.ndarray], cvs: dict[str, np.ndarray], total_run: bool) -> None:
    """Blank each number that only repeats others, since using them all would count it twice."""
    left = values["inriver"] - np.nansum([values["harvest_above"], values["broodstock"]], axis=0)
    repeats = np.isclose(values["spawners"], left, rtol=0.005, atol=1)
    own_error = np.isfinite(cvs["spawners"]) & np.isnan(cvs["inriver"])
    values["inriver"][repeats & own_error] = values["spawners"][repeats & ~own_error] = np.nan
    for escaped in ("spawners", "inriver"):
        _keep_two(values, cvs, total_run, escaped)
    values["harvest"][values["harvest"] <= values["harvest_above"]] = np.nan


def _keep_two(
    values: dict[str, np.ndarray], cvs: dict[str, np.ndarray], total_run: bool, escaped: str
) -> None:
    """Of the fish that escaped, the harvest and the run, one follows from the others."""
    has = {name: np.isfinite(value) for name, value in values.items()}
    rated = {name: np.isfinite(cv) for name, cv in cvs.items()}
    all_three = has[escaped] & has["harvest"] & has["run"]
    use_run = (rated["run"] | total_run) & ~(rated[escaped] & rated["harvest"] & (not total_run))
    closed = values["harvest"] == 0
    run_and_harvest = np.where(closed, rated["run"], rated["harvest"]) & ~rated[escaped]
    values["run"][all_three & ~(use_run & (run_and_harvest | ~closed))] = np.nan
    values[escaped][all_three & use_run & run_and_harvest] = np.nan
    values["harvest"][all_three & use_run & ~run_and_harvest] = np.nan
