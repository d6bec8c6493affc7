"""A yield chart's numbers: recruits over two variables, at three levels of a third."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import product
from typing import Any, Protocol

import numpy as np
import pandas as pd

from bayes_sr.classical_methods.surface import Values
from bayes_sr.support.errors import InputError, suggest

LEVELS = ("low", "mean", "high")
MARGIN = 0.12  # of a variable's range, drawn beyond each end
STEPS = 41


class Response(Protocol):
    """A least-squares surface, or a posterior."""

    def returns(self, values: Values) -> dict[str, np.ndarray]: ...

    def best(self, values: Values, seen: tuple[float, float]) -> dict[str, np.ndarray]: ...


@dataclass(frozen=True)
class Variable:
    name: str
    label: str
    levels: tuple[float, ...]  # low, mean and high
    seen: tuple[float, float]  # the observed range: NaN at an end that is not known

    @classmethod
    def observed(cls, name: str, values: Any) -> "Variable":
        low, mean, high = (float(f(values)) for f in (np.nanmin, np.nanmean, np.nanmax))
        return cls(name, "Spawners" if name == "spawners" else name, (low, mean, high), (low, high))

    @property
    def axis(self) -> np.ndarray:
        low, _, high = self.levels
        start, end = low - MARGIN * (high - low), high + MARGIN * (high - low)
        return np.linspace(max(start, 0) if low >= 0 else start, end, STEPS)

    @property
    def bounds(self) -> tuple[float, float]:
        """The observed range, with the chart's own level for an end that is not known."""
        low, high = np.where(np.isnan(self.seen), self.levels[::2], self.seen)
        return low, high


@dataclass(frozen=True, eq=False)
class Panel:
    level: str  # of the third variable, or empty if there is none
    returns: dict[str, np.ndarray]  # each as (y, x)
    best: dict[str, np.ndarray]  # by y, if x is spawners
    broods: pd.DataFrame  # those nearest to this level


@dataclass(frozen=True, eq=False)
class View:
    x: Variable
    y: Variable
    third: Variable | None
    panels: list[Panel]


@dataclass(frozen=True, eq=False)
class Chart:
    """The result of `bayes_sr.chart`.

    Public: `evaluate()`, and the DataFrames `terms`, `conditions` and `best_escapement`.
    """

    title: str
    about: str = field(repr=False)
    response: Response = field(repr=False)
    variables: tuple[Variable, ...] = field(repr=False)  # the first three are drawn
    terms: pd.DataFrame = field(repr=False)
    broods: pd.DataFrame = field(repr=False)  # observed values: empty for a published function
    unit: str = field(default="fish", repr=False)
    cautions: tuple[str, ...] = field(default=(), repr=False)
    converged: bool = field(default=True, repr=False)

    def evaluate(self, values: Mapping[str, Any] | pd.DataFrame) -> pd.DataFrame:
        """Recruits at the given values, with any variable that is left out at its mean."""
        self._check_names(list(values))
        try:
            given = {name: np.asarray(values[name], dtype=float).ravel() for name in values}
            full = self._filled(given)
        except (TypeError, ValueError) as error:
            raise InputError("Give each variable a number, or lists of one length.") from error
        for name, value in given.items():
            if not np.isfinite(value).all() or (name == "spawners" and (value < 0).any()):
                raise InputError(f'"{name}" has a missing or impossible value. Correct it.')
        outside = [
            (full[v.name] < v.bounds[0]) | (full[v.name] > v.bounds[1]) for v in self.variables
        ]
        found = self.response.returns(full) | {"beyond_data": np.any(outside, axis=0)}
        return pd.concat([pd.DataFrame(full), pd.DataFrame(found)], axis=1)

    @cached_property
    def conditions(self) -> pd.DataFrame:
        return self.evaluate(_crossed(self.variables[:3]))

    @cached_property
    def best_escapement(self) -> pd.DataFrame:
        others = [variable for variable in self.variables[:3] if variable.name != "spawners"]
        if self.spawners is None:
            return pd.DataFrame(columns=["optimum", "expected_yield", "beyond_data"])
        values = self._filled(_crossed(others))
        del values["spawners"]
        found = self.response.best(values, self.spawners.bounds)
        return pd.concat([pd.DataFrame(values), pd.DataFrame(found)], axis=1)

    @property
    def spawners(self) -> Variable | None:
        return next((variable for variable in self.variables if variable.name == "spawners"), None)

    @cached_property
    def views(self) -> list[View]:
        """Each pair of the first three variables, with spawners always across the page."""
        drawn = self.variables[:3]
        views = []
        for third in drawn[::-1] if len(drawn) == 3 else [None]:
            x, y = sorted((v for v in drawn if v is not third), key=lambda v: v.name != "spawners")
            panels = [self._panel(x, y, third, level) for level in range(3 if third else 1)]
            views.append(View(x, y, third, panels))
        return views

    def arranged(
        self, order: Sequence[str] | None, levels: Mapping[str, Sequence[float]] | None
    ) -> "Chart":
        """The chart with the variables of `order` first, and with some levels replaced."""
        self._check_names([*(order or ()), *(levels or ())])
        by_name = {variable.name: variable for variable in self.variables}
        for name, given in (levels or {}).items():
            three = tuple(map(float, given))
            if len(three) != 3 or not -math.inf < three[0] < three[1] < three[2] < math.inf:
                raise InputError(f'The levels of "{name}" should be three numbers, rising.')
            if name == "spawners" and three[0] < 0:
                raise InputError("The levels of spawners cannot be below zero. Correct the first.")
            by_name[name] = replace(by_name[name], levels=three)
        names = dict.fromkeys([*(order or ()), *by_name])
        return replace(self, variables=tuple(by_name[name] for name in names))

    def _check_names(self, names: Sequence[str]) -> None:
        known = [variable.name for variable in self.variables]
        for name in names:
            if name not in known:
                raise InputError(f'This chart has no variable "{name}". {suggest(name, known)}')

    def _filled(self, given: Values) -> dict[str, np.ndarray]:
        values = [np.atleast_1d(given.get(v.name, v.levels[1])) for v in self.variables]
        arrays = (array.astype(float) for array in np.broadcast_arrays(*values))
        return dict(zip((v.name for v in self.variables), arrays, strict=True))

    def _panel(self, x: Variable, y: Variable, third: Variable | None, level: int) -> Panel:
        held, broods, best = {}, self.broods, {}
        if third:
            held = {third.name: np.array(third.levels[level])}
            if not broods.empty:
                distance = np.abs(broods[third.name].to_numpy()[:, None] - np.array(third.levels))
                broods = broods[distance.argmin(axis=1) == level]
        if x.name == "spawners":
            others = self._filled(held | {y.name: y.axis})
            del others["spawners"]
            best = self.response.best(others, x.bounds)
        grid = self._filled(held | {x.name: x.axis[None, :], y.name: y.axis[:, None]})
        return Panel(LEVELS[level] if third else "", self.response.returns(grid), best, broods)


def _crossed(variables: Sequence[Variable]) -> dict[str, np.ndarray]:
    rows = np.array(list(product(*(variable.levels for variable in variables))))
    return {variable.name: rows[:, place] for place, variable in enumerate(variables)}
