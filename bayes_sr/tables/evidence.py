"""What the numbers say of a column, whatever its header: sums, shares and shifts."""

import re
from collections.abc import Collection, Iterator
from functools import cached_property
from itertools import combinations

import numpy as np

from bayes_sr.tables.cells import CODES, spellings, year_of
from bayes_sr.tables.grid import Column
from bayes_sr.tables.vocabulary import WORDS, YEARS, Meaning, plain, unit, words

HINTS = {key: re.compile(pattern) for key, pattern in WORDS["hints"].items()}
GENERATIONS = range(1, 8)
FEWEST_ROWS = 3
MOST_PARTS = 8  # of the columns whose every sum is tried

Senses = dict[Column, Meaning]


def hint(column: Column) -> str:
    """What an unknown header sounds like: a count's key, "index", "hatchery" or "other"."""
    text = " ".join(words(unit(plain(column.title))[1]))
    return next((key for key, pattern in HINTS.items() if pattern.search(text)), "")


def typical(values: np.ndarray) -> float:
    """The median of those above zero, or 0."""
    some = np.sort(values[values > 0])
    return float(some[len(some) // 2] + some[(len(some) - 1) // 2]) / 2 if len(some) else 0.0


def agree(one: np.ndarray, other: np.ndarray) -> bool:
    """Whether two series are the same but for rounding, in nearly all the rows that have both."""
    both = (one >= 0) & (other >= 0) & (one + other > 0)
    if np.count_nonzero(both) < FEWEST_ROWS:
        return False
    one, other = one[both], other[both]
    slack = 0.011 * other + 1.5 * (other > 100)
    return bool(np.count_nonzero(abs(one - other) <= slack) >= 0.85 * len(one))


def are_shares(totals: np.ndarray) -> bool:
    """Whether most rows add up to about 1 or 100."""
    totals = totals[totals > 0]
    return bool(len(totals) and np.mean((abs(totals - 1) < 0.1) | (abs(totals - 100) < 3)) > 0.7)


def tracking(one: np.ndarray, other: np.ndarray) -> float:
    """The correlation of their logs, or NaN if they overlap too little to tell."""
    both = (one > 0) & (other > 0)
    logs = np.log([one[both], other[both]])
    if both.sum() <= FEWEST_ROWS or not np.ptp(logs, axis=1).all():
        return np.nan
    return float(np.corrcoef(logs)[0, 1])


def subsets(columns: list[Column]) -> Iterator[tuple[Column, ...]]:
    """The smallest first."""
    columns = columns[:MOST_PARTS]
    for size in range(1, len(columns) + 1):
        yield from combinations(columns, size)


class Evidence:
    """The columns' numbers, read loosely: a cell that is no number is unknown, and no fault."""

    def __init__(
        self, columns: list[Column], senses: Senses, spoken_for: Collection[Column]
    ) -> None:
        self.columns, self.senses, self.spoken_for = columns, senses, spoken_for
        self._values: dict[Column, np.ndarray] = {}

    def values(self, column: Column) -> np.ndarray:
        if column not in self._values:
            found = spellings(column)
            side = any(s.point is None and s.comma is not None for s in found.values())
            values = np.array([found[cell][side] for cell in column.cells], dtype=float)
            values[np.isin(values, CODES) | (abs(values) > 1e100)] = np.nan
            sense = self.senses.get(column)
            scale = (sense and sense.scale) or unit(plain(column.title))[0] or 1
            self._values[column] = values * scale
        return self._values[column]

    def added(self, columns: Collection[Column]) -> np.ndarray:
        """Their sum, which is unknown only where all are."""
        if not columns:
            return np.full(len(self.columns[0].cells), np.nan)
        parts = np.array([self.values(column) for column in columns])
        return np.where(np.isnan(parts).all(axis=0), np.nan, np.nansum(parts, axis=0))

    def having(self, *keys: str) -> list[Column]:
        return [column for column, s in self.senses.items() if s.key in keys and not s.error]

    def of(self, *keys: str) -> np.ndarray:
        """A quantity, from the surest of its columns. All NaN if it has none."""
        found = sorted(self.having(*keys), key=lambda column: self.senses[column].rank)
        given = [column for column in found if self.senses[column].rank < 0]
        return self.added(given or found[:1])

    def classes(self, *of: str) -> list[Column]:
        return [c for c, s in self.senses.items() if s.code and (not of or s.of in of)]

    def unknown(self) -> list[Column]:
        """The columns of numbers, none negative, that have a header and no meaning."""
        return [
            column
            for column in self.columns
            if column not in self.senses and column not in self.spoken_for and self.counts(column)
        ]

    def counts(self, column: Column) -> bool:
        """Whether a column could be an amount of something: not text, years or row numbers."""
        if not column.title or re.fullmatch(r"Unnamed: \d+|\.{3}\d+", column.title):
            return False
        values = self.values(column)
        known = values[~np.isnan(values)]
        if not (known > 0).any() or np.mean(known < 0) > 0.1:
            return False
        if len(known) <= FEWEST_ROWS:
            return True
        years = (
            known.min() > 1800 and known.max() < 2200 and abs(np.median(np.diff(known))) in (1, 2)
        )
        return not years and np.mean(np.diff(known) == 1) < 0.8

    def like_fish(self, column: Column, beside: np.ndarray) -> bool:
        """Whether it is of the size of these counts, and varies as counts do."""
        usual = typical(beside)
        return usual / 50 < typical(self.values(column)) < usual * 50 and self.varies(column)

    def varies(self, column: Column) -> bool:
        """As counts do, and under a header that a count might have."""
        values = self.values(column)
        logs = np.log(values[values > 0])
        different = len(set(logs)) > max(2, min(len(logs) / 5, 15))  # not the stocks' numbers
        return different and logs.std() > 0.15 and hint(column) != "other"

    @cached_property
    def _rows(self) -> np.ndarray:
        """One number for each stock and year, which rises by one with the year."""
        names = [c.cells for key in ("species", "stock") for c in self.having(key)[:1]]
        years = sorted(self.having(*YEARS), key=lambda column: self.senses[column].rank)
        cells = years[0].cells if years else [""] * len(self.columns[0].cells)
        by_cell = {cell: year_of(cell) or 0 for cell in set(cells)}
        numbers: dict[tuple[object, ...], int] = {}
        stocks = [numbers.setdefault(name, len(numbers)) for name in zip(*names, strict=True)]
        return 100_000 * np.array(stocks or 0) + [by_cell[cell] for cell in cells]

    @cached_property
    def _order(self) -> np.ndarray:
        return np.argsort(self._rows, kind="stable")

    def later(self, values: np.ndarray, years: int) -> np.ndarray:
        """Each row's stock's value, so many years on."""
        wanted = self._rows + years
        found = self._order.take(self._rows.searchsorted(wanted, sorter=self._order), mode="clip")
        return np.where(self._rows[found] == wanted, values[found], np.nan)

    def shift(self, values: np.ndarray, other: np.ndarray) -> int:
        """The years by which `other` repeats `values`, or 0."""
        if np.isnan(other).all() or not typical(other) / 3 < typical(values) < typical(other) * 3:
            return 0
        return next((lag for lag in GENERATIONS if agree(values, self.later(other, lag))), 0)

    def run(self) -> np.ndarray:
        run, spawners, rate = self.of("run"), self.of("spawners"), self.of("harvest_rate")
        rate = rate / 100 if typical(rate) > 1 else rate
        for other in (
            spawners + self.of("harvest"),
            spawners / np.where(rate < 1, 1 - rate, np.nan),
        ):
            run = np.where(np.isnan(run), other, run)
        return run

    def is_brood_return(self, values: np.ndarray) -> bool:
        """Whether each value is the run of a generation later, or the later runs added by age."""
        spawners, harvest = self.of("spawners"), self.of("harvest")
        if self.shift(values, self.run()) or self.shift(values - harvest, spawners):
            return True
        classes = [c for c in self.classes() if self.senses[c].of != "recruits"]
        codes = [self.senses[column].code for column in classes]
        if not classes or not all(re.fullmatch(r"\d|\d\.\d", code) for code in codes):
            return False
        total = self.added(classes)
        scale = self.run() / np.where(total > 0, total, np.nan)
        returns = [
            self.later(np.nan_to_num(self.values(column)) * scale, _total_age(code))
            for column, code in zip(classes, codes, strict=True)
        ]
        return agree(values, np.sum(returns, axis=0))

    def parts_of(self, total: np.ndarray, columns: list[Column]) -> tuple[Column, ...]:
        """The fewest of these columns that add up to the total."""
        if np.isnan(total).all():
            return ()
        small = [c for c in columns if typical(self.values(c)) <= 1.1 * typical(total)]
        return next((parts for parts in subsets(small) if agree(self.added(parts), total)), ())

    def repeats(self, column: Column) -> bool:
        """Whether it says nothing that the known columns do not."""
        values, spawners = self.values(column), self.of("spawners")
        recruits = self.added([c for c in self.having("recruits") if c is not column][:1])
        wholes = [spawners, self.of("harvest"), self.run(), recruits, recruits - spawners]
        wholes += [self.added(self.classes()), self.added(self.classes("recruits"))]
        return (
            any(agree(values, whole) for whole in wholes)
            or bool(self.shift(spawners, values) or self.shift(values, spawners))
            or (not np.isnan(self.run()).all() and self.is_brood_return(values))
        )


def _total_age(code: str) -> int:
    return int(code) if code.isdigit() else int(code[0]) + int(code[2]) + 1
