"""The steps of a recipe that work on one stock at a time. Each adds a column."""

from abc import abstractmethod
from itertools import pairwise
from math import prod

import numpy as np
from pydantic import Field

from bayes_sr.reconstruction import fishing
from bayes_sr.reconstruction.values import Source, Total, Value
from bayes_sr.reconstruction.worksheet import (
    ANY,
    COUNT,
    HOURS,
    PART,
    POSITIVE,
    RATE,
    SHARE,
    Limits,
    Worksheet,
)
from bayes_sr.support.settings import Settings

# A large fleet's capacity rounds to 1, where its logarithm is lost.
_ALMOST_ALL = 1 - 1e-15
_CAPACITY = Limits("a capacity must be at least 0 and below 1", high=1, reaches_high=False)


class Step(Settings):
    method: str
    to: str = Field(min_length=1)

    @abstractmethod
    def work(self, sheet: Worksheet) -> np.ndarray:
        """The new column."""


class Sum(Step):
    add: Total = Field(min_length=1)
    subtract: Total = Field(default_factory=list)

    def work(self, sheet: Worksheet) -> np.ndarray:
        added = sheet.total(self.add, "add", ANY)
        return _less(sheet, added, sheet.total(self.subtract, "subtract"))


def _less(sheet: Worksheet, fish: np.ndarray, removed: np.ndarray) -> np.ndarray:
    left = np.where(np.isclose(fish, removed, rtol=1e-12, atol=0), 0, fish - removed)
    if (left < 0).any():
        raise sheet.error(
            "subtract",
            f"in {sheet.first(left < 0)} it takes away {-left[left < 0][0]:,.6g} more than there "
            "is. Check that year's records and the assumptions behind them.",
        )
    return left


class Product(Step):
    of: Total = Field(min_length=1)
    divide_by: Value = 1.0

    def work(self, sheet: Worksheet) -> np.ndarray:
        product = prod(sheet.get(value, "of") for value in self.of)
        return product / sheet.get(self.divide_by, "divide_by", POSITIVE)


class FirstKnown(Step):
    of: Total = Field(min_length=1)

    def work(self, sheet: Worksheet) -> np.ndarray:
        column = sheet.get(self.of[0], "of")
        for value in self.of[1:]:
            column = np.where(np.isnan(column), sheet.get(value, "of"), column)
        return column


class Interpolate(Step):
    at: Value
    x: list[float] = Field(min_length=2)
    y: Total

    def work(self, sheet: Worksheet) -> np.ndarray:
        if len(self.x) != len(self.y) or any(a >= b for a, b in pairwise(self.x)):
            raise sheet.error("x", "give rising values, one for each value of y.")
        within = Limits(
            f"the curve runs only from {self.x[0]:g} to {self.x[-1]:g} (extend x and y)",
            self.x[0],
            self.x[-1],
        )
        at = sheet.get(self.at, "at", within)
        hats = (np.interp(at, self.x, unit) for unit in np.eye(len(self.x)))
        return np.asarray(sum(h * sheet.get(y, "y") for h, y in zip(hats, self.y, strict=True)))


class ExpandIndex(Step):
    index: Value
    factor: Value

    def work(self, sheet: Worksheet) -> np.ndarray:
        return sheet.get(self.index, "index") * sheet.get(self.factor, "factor", POSITIVE)


class StockShare(Step):
    catch: Total = Field(min_length=1)
    share: Value

    def work(self, sheet: Worksheet) -> np.ndarray:
        return sheet.total(self.catch, "catch") * sheet.get(self.share, "share", SHARE)


class CatchFromRate(Step):
    survivors: Total = Field(min_length=1)
    rate: Value

    def work(self, sheet: Worksheet) -> np.ndarray:
        survivors = sheet.total(self.survivors, "survivors")
        return fishing.catch_from_rate(survivors, sheet.get(self.rate, "rate", RATE))


class CatchFromPack(Step):
    cases: Value
    fish_per_case: Value

    def work(self, sheet: Worksheet) -> np.ndarray:
        per_case = sheet.get(self.fish_per_case, "fish_per_case", POSITIVE)
        return sheet.get(self.cases, "cases") * per_case


class Group(Settings):
    boats: Value
    power: Value


class WeightedEffort(Step):
    boats: Value
    groups: list[Group]

    def work(self, sheet: Worksheet) -> np.ndarray:
        boats, groups = sheet.get(self.boats, "boats"), []
        for number, group in enumerate(self.groups, 1):
            key = f"groups.{number}"
            members = sheet.get(group.boats, f"{key}.boats")
            if (members > boats).any():
                raise sheet.error(
                    f"{key}.boats",
                    f"in {sheet.first(members > boats)} the group has more boats than the fleet. "
                    "Check that year's records.",
                )
            groups.append((members, sheet.get(group.power, f"{key}.power", POSITIVE)))
        return fishing.weighted_effort(boats, groups)


class Catchability(Step):
    effort: Value
    known_rate: Value

    def work(self, sheet: Worksheet) -> np.ndarray:
        effort = sheet.get(self.effort, "effort")
        mortality = -np.log1p(-sheet.get(self.known_rate, "known_rate", RATE))
        both = (effort > 0) & (mortality > 0)
        if not both.any(axis=-1).all():
            raise sheet.error("known_rate", "each stock needs a year with both a rate and effort.")
        sheet.notes.append(f'"{self.to}" is calibrated on {sheet.records.spans(both[0])}.')
        sums = [np.where(both, x, 0).sum(axis=-1, keepdims=True) for x in (mortality, effort)]
        return sums[0] / sums[1]


class RateFromEffort(Step):
    effort: Value
    catchability: Value

    def work(self, sheet: Worksheet) -> np.ndarray:
        catchability = sheet.get(self.catchability, "catchability", POSITIVE)
        return fishing.rate_from_effort(sheet.get(self.effort, "effort"), catchability)


class EscapementFromCatch(Step):
    catch: Total = Field(min_length=1)
    rate: Value
    landed_share: Value = 1.0
    allowances: Total = Field(default_factory=list)

    def work(self, sheet: Worksheet) -> np.ndarray:
        escaped = fishing.escapement_from_catch(
            sheet.total(self.catch, "catch"),
            sheet.get(self.rate, "rate", RATE),
            sheet.get(self.landed_share, "landed_share", PART),
        )
        return escaped + sheet.total(self.allowances, "allowances", ANY)


class FishingCapacity(Step):
    boats: Value
    drifts: Value
    drift_efficiency: Value

    def work(self, sheet: Worksheet) -> np.ndarray:
        drifts = sheet.get(self.boats, "boats") * sheet.get(self.drifts, "drifts")
        efficiency = sheet.get(self.drift_efficiency, "drift_efficiency", RATE)
        return np.minimum(fishing.repeated(efficiency, drifts), _ALMOST_ALL)


class SmallFleet(Step):
    capacity: Value
    boats: Value
    saturation: Value

    def work(self, sheet: Worksheet) -> np.ndarray:
        full = sheet.get(self.boats, "boats") / sheet.get(self.saturation, "saturation", POSITIVE)
        return fishing.repeated(sheet.get(self.capacity, "capacity", RATE), np.minimum(full, 1))


class WeeklyRate(Step):
    capacity: Value
    open_hours: Value
    passage_days: Value

    def work(self, sheet: Worksheet) -> np.ndarray:
        rate = fishing.weekly_rate(
            sheet.get(self.capacity, "capacity", _CAPACITY),
            sheet.get(self.open_hours, "open_hours", HOURS),
            sheet.get(self.passage_days, "passage_days", POSITIVE),
        )
        return np.where(rate < 1e-14, 0, rate)


class Net(Settings):
    mesh: float = Field(gt=0)
    count: Value


class MeshSelectivity(Step):
    selection: Source
    selection_mesh: float = Field(gt=0)
    sizes: Source
    nets: list[Net] = Field(min_length=1)
    peak_efficiency: Value
    weight_exponent: Value = 3.0
    mean_weight_to: str = ""

    def work(self, sheet: Worksheet) -> np.ndarray:
        nets: dict[float, np.ndarray] = {}
        for number, net in enumerate(self.nets, 1):
            ratio = net.mesh / self.selection_mesh
            nets[ratio] = nets.get(ratio, 0) + sheet.get(net.count, f"nets.{number}.count")
        weights, frequency = self._sizes(sheet)
        curve = self._curve(sheet)
        outside = (weights < curve[0][0]) | (weights > curve[0][-1])
        if (frequency[:, outside] > 0).any():
            raise sheet.error(
                "sizes",
                f"some fish lie outside the selection curve's weights, {curve[0][0]:g} to "
                f"{curve[0][-1]:g}. Extend the curve, or check that both use the same unit.",
            )
        selection = fishing.fleet_selection(
            weights,
            curve,
            nets,
            sheet.get(self.peak_efficiency, "peak_efficiency", RATE),
            sheet.get(self.weight_exponent, "weight_exponent", POSITIVE),
        )
        capacity, mean_weight = fishing.selected_catch(weights, frequency, selection)
        if self.mean_weight_to:
            sheet.put(self.mean_weight_to, mean_weight, key="mean_weight_to")
        return np.minimum(capacity, _ALMOST_ALL)

    def _curve(self, sheet: Worksheet) -> tuple[np.ndarray, np.ndarray]:
        weights, efficiency = _by_weight(sheet, self.selection, "selection", "efficiency", SHARE)
        if len(set(weights)) < len(weights):
            raise sheet.error("selection", "a weight comes twice in the table. Keep one.")
        return np.sort(weights), efficiency[np.argsort(weights)]

    def _sizes(self, sheet: Worksheet) -> tuple[np.ndarray, np.ndarray]:
        """Weights, and their frequencies as (year, weight): NaN in a year with no sample."""
        weights, counts = _by_weight(sheet, self.sizes, "sizes", "frequency", COUNT)
        classes, position = np.unique(weights, return_inverse=True)
        years = sheet.records.years[:, None]
        yearly = "year" in sheet.files.read(self.sizes)
        sampled = sheet.files.years(self.sizes, "weight") if yearly else years
        frequency = ((years == sampled) * counts) @ np.eye(len(classes))[position]
        return classes, np.where(frequency.any(axis=1, keepdims=True), frequency, np.nan)


def _by_weight(
    sheet: Worksheet, source: Source, key: str, column: str, limits: Limits
) -> tuple[np.ndarray, np.ndarray]:
    sheet.files.read(source, "weight", column)
    for name, rule in (("weight", POSITIVE), (column, limits)):
        if (bad := rule.broken_by(sheet.files.numbers(source, name))).any():
            raise sheet.error(key, f"in {sheet.files.place(source, name, bad)}, {rule.rule}.")
    return sheet.files.numbers(source, "weight"), sheet.files.numbers(source, column)
