"""The columns of a reconstruction as its steps fill them in.

Every column is an array of (draw, stock, year), with one draw unless an assumption is varied.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bayes_sr.reconstruction.files import Files
from bayes_sr.reconstruction.values import Plain, Uncertain
from bayes_sr.support.errors import InputError, suggest
from bayes_sr.tables.vocabulary import NAMES


@dataclass(frozen=True)
class Limits:
    rule: str
    low: float = 0
    high: float = np.inf
    reaches_low: bool = True
    reaches_high: bool = True

    def broken_by(self, x: np.ndarray) -> np.ndarray:
        below = x < self.low if self.reaches_low else x <= self.low
        return below | np.isinf(x) | (x > self.high if self.reaches_high else x >= self.high)


ANY = Limits("it must be finite", -np.inf)
COUNT = Limits("it cannot be negative or infinite")
POSITIVE = Limits("it must be above 0", reaches_low=False)
SHARE = Limits("a share must be from 0 to 1 (write 45% as 0.45)", high=1)
PART = Limits("it must be above 0 and at most 1", high=1, reaches_low=False)
RATE = Limits("a rate must be above 0 and below 1 (write 30% as 0.3)", 0, 1, False, False)
HOURS = Limits("a week has from 0 to 168 hours", high=168)


class Records:
    """A table of yearly records, laid out as (stock, year) with no gaps."""

    def __init__(self, source: Any, files: Files, names: Mapping[str, str]) -> None:
        self.source, self.files = source, files
        frame = files.read(source)
        years = files.years(source, *(["stock"] if "stock" in frame else []))
        labels = pd.DataFrame({key: frame.get(key, names[key]) for key in NAMES}, frame.index)
        for key in NAMES:
            if key in frame and names[key]:
                raise InputError(
                    f'{files.name(source)} has a column "{key}", and the recipe has that key too. '
                    "Keep one."
                )
        self.labels = labels.drop_duplicates().reset_index(drop=True)
        self.stocks: list[str] = list(self.labels["stock"])
        if twice := [name for name in self.stocks if self.stocks.count(name) > 1]:
            raise InputError(
                f'{files.name(source)}: stock "{twice[0]}" has several species or regions. '
                "Give each stock a name of its own."
            )
        self.years = np.arange(years.min(), years.max() + 1)
        self._cells = labels["stock"].map(self.stocks.index).to_numpy(int), years - years.min()
        self.present = np.zeros((len(self.stocks), len(self.years)), dtype=bool)
        self.present[self._cells] = True
        self.columns: list[str] = [name for name in frame if name not in NAMES]

    def column(self, name: str) -> np.ndarray:
        grid = np.full(self.present.shape, np.nan)
        grid[self._cells] = self.files.numbers(self.source, name)
        return grid

    def frame(self, columns: Mapping[str, np.ndarray], year: str = "year") -> pd.DataFrame:
        """Columns of (stock, year) as a table, with a row for each row of the records."""
        stock, position = np.nonzero(self.present)
        labels = self.labels.loc[stock, self.labels.ne("").any()].reset_index(drop=True)
        cells = {name: column[stock, position] for name, column in columns.items()}
        return labels.join(pd.DataFrame({year: self.years[position], **cells}))

    def place(self, stock: int, position: int) -> str:
        year = str(self.years[position])
        return f"{self.stocks[stock]}, {year}" if len(self.stocks) > 1 else year

    def spans(self, chosen: np.ndarray) -> str:
        """The years in which any stock is `chosen`, as in "1956-1973, 1983"."""
        years = self.years[(chosen & self.present).any(axis=0)]
        runs = np.split(years, np.flatnonzero(np.diff(years) > 1) + 1)
        return ", ".join(f"{r[0]}-{r[-1]}" if len(r) > 1 else f"{r[0]}" for r in runs)


class Worksheet:
    def __init__(
        self,
        records: Records,
        assumed: Mapping[str, Any],
        names: Mapping[int, str],
        circumstance: str = "",
    ) -> None:
        self.records, self.files = records, records.files
        self.columns: dict[str, np.ndarray] = {}
        self.where = ""  # the part of the recipe in hand, for errors
        self.notes: list[str] = []
        self.used: set[str] = set()
        self.allocations: list[pd.DataFrame] = []
        self.assumed = assumed
        self._names = names  # of distributions written in place, by their id
        self._circumstance = circumstance

    def get(self, value: Plain, key: str, limits: Limits = COUNT) -> np.ndarray:
        return self.checked(self._resolve(value, key), key, limits, value)

    def total(self, values: Sequence[Plain], key: str, limits: Limits = COUNT) -> np.ndarray:
        return sum((self.get(value, key, limits) for value in values), self._laid_out(0))

    def put(self, name: str, column: np.ndarray, limits: Limits = COUNT, key: str = "to") -> None:
        if name in (*self.columns, *self.records.columns, *self.assumed, *NAMES):
            raise self.error(key, f'the name "{name}" is already taken. Choose a new one.')
        self.columns[name] = self.checked(column, key, limits, name)

    def checked(self, raw: Any, key: str, limits: Limits, value: Plain = 0) -> np.ndarray:
        column = self._laid_out(raw)
        if (bad := limits.broken_by(column)).any():
            subject = f'"{value}" is' if isinstance(value, str) else "it is"
            raise self.error(
                key, f"{subject} {column[bad][0]:.6g} in {self.first(bad)}, but {limits.rule}."
            )
        return column

    def first(self, bad: np.ndarray) -> str:
        """The stock and year of the first cell that is `bad`."""
        _, stock, position = np.argwhere(self._laid_out(bad) == 1)[0]
        return self.records.place(stock, position)

    def error(self, key: str, text: str) -> InputError:
        return InputError(f'{self.where}, key "{key}": {text}{self._circumstance}')

    def _laid_out(self, raw: Any) -> np.ndarray:
        return np.where(self.records.present[None], raw, np.nan)

    def _resolve(self, value: Plain, key: str) -> Any:
        if isinstance(value, Uncertain):
            return self.assumed[self._names[id(value)]]
        if isinstance(value, str):
            return self._named(value, key)
        if not isinstance(value, tuple):
            return value
        years = self.records.years
        column, covered = self._laid_out(np.nan), np.zeros(len(years), dtype=bool)
        for period in value:
            within = (period.first <= years) & (years <= period.last)
            column = np.where(within, self._resolve(period.value, key), column)
            covered |= within
        if (~covered & self.records.present).any():
            raise self.error(key, f"no period covers {self.records.spans(~covered)}. Add one.")
        return column

    def _named(self, name: str, key: str) -> Any:
        self.used.add(name)
        if name in self.columns:
            return self.columns[name]
        if name in self.assumed:
            return self.assumed[name]
        if name in self.records.columns:
            return self.records.column(name)
        known = [*self.columns, *self.assumed, *self.records.columns]
        raise self.error(
            key,
            f'"{name}" is not a column of the records, an assumption, or the result of an '
            f"earlier step. {suggest(name, known)}",
        )
