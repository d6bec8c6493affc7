"""The validated tidy table, and one stock's part of it."""

import re
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from bayes_sr.support.errors import InputError, suggest
from bayes_sr.tables.kinds import KINDS, Kind

# Years from spawning to spawning, for tables that give no ages.
GENERATION = {"pink": 2, "coho": 3, "sockeye": 4, "chum": 4, "chinook": 5}
USUAL_GENERATION = 4


@dataclass(frozen=True)
class Note:
    """Something that the reader did, assumed or doubts."""

    level: Literal["info", "assumption", "warning"]
    text: str
    stock: str = ""  # a `Stock.label`, or empty for the whole table

    def __str__(self) -> str:
        return f"{self.stock}: {self.text}" if self.stock else self.text


def label_of(species: str, name: str) -> str:
    return " ".join(part for part in (name, species) if part) or "the stock"


@dataclass(frozen=True, eq=False)
class Stock:
    """One stock's rows, indexed by year, with an empty row for each year that is missing."""

    species: str
    name: str
    region: str
    kind: Kind
    frame: pd.DataFrame
    step: int = 1  # 2 for an odd-year or even-year line

    def __post_init__(self) -> None:
        object.__setattr__(self, "kind", KINDS[self.kind])

    @property
    def label(self) -> str:
        return label_of(self.species, self.name)

    @property
    def years(self) -> np.ndarray:
        return self.frame.index.to_numpy()

    @cached_property
    def ages(self) -> tuple[int, ...]:
        """Every total age from the youngest seen in this stock to the oldest."""
        seen = [
            int(column[4:])
            for column in self.frame
            if re.fullmatch(r"age_\d+", column) and (self.frame[column] > 0).any()
        ]
        return tuple(range(min(seen), max(seen) + 1, self.step)) if seen else ()

    @cached_property
    def age_shares(self) -> np.ndarray:
        """Shares of the run, as (year, age). A year with no sample is all NaN."""
        shares = np.zeros((len(self.frame), len(self.ages)))
        for position, age in enumerate(self.ages):
            shares[:, position] = np.nan_to_num(self.column(f"age_{age}"))
        total = shares.sum(axis=1, keepdims=True)
        return shares / np.where(total > 0, total, np.nan)

    @property
    def generation(self) -> int:
        """Mean age at return, in whole years."""
        if self.ages:
            return round(float(np.nanmean(self.age_shares @ np.array(self.ages))))
        if self.step > 1:
            return self.step
        words = re.findall(r"[a-z]+", self.species.lower())
        return next((GENERATION[w] for w in words if w in GENERATION), USUAL_GENERATION)

    def column(self, name: str) -> np.ndarray:
        """One column by year: all NaN if the table does not have it."""
        if name not in self.frame:
            return np.full(len(self.frame), np.nan)
        return self.frame[name].to_numpy(dtype=float, copy=True)


@dataclass(frozen=True, eq=False)
class Table:
    """A tidy table, sorted by stock and year. Numbers are fish, and NaN is missing.

    `frame` always has `species`, `stock` and `region` (text, empty where not given) and the
    year. A CV that the file does not give stays NaN: the model decides what to assume.
    """

    frame: pd.DataFrame
    kind: Kind
    source: str = "table"  # the file's name without its folder, or the data set's name
    sha256: str = ""
    notes: tuple[Note, ...] = ()
    meanings: dict[str, str] = field(default_factory=dict)  # the file's header: what it means

    def __post_init__(self) -> None:
        object.__setattr__(self, "kind", KINDS[self.kind])

    def __str__(self) -> str:
        from bayes_sr.tables.describe import describe

        return describe(self)

    @property
    def year_column(self) -> str:
        return self.kind.year_column

    @cached_property
    def stocks(self) -> tuple[Stock, ...]:
        numbers = self.frame.drop(columns=["species", "stock", "region", self.year_column])
        values = numbers.to_numpy(dtype=float)
        all_years = self.frame[self.year_column].to_numpy(dtype=int)
        regions = self.frame["region"].to_numpy()
        odd_ages = [bool(re.fullmatch(r"age_\d*[13579]", name)) for name in numbers]
        groups: dict[tuple[str, str], list[int]] = {}
        for row, key in enumerate(zip(self.frame["species"], self.frame["stock"], strict=True)):
            groups.setdefault(key, []).append(row)
        stocks = []
        for (species, name), rows in groups.items():
            years = all_years[rows]
            # One line: the years are all odd or all even, and no fish returns in those between.
            crosses = self.kind.age_structured and (values[rows][:, odd_ages] > 0).any()
            step = 2 if len(years) > 1 and len(set(years % 2)) == 1 and not crosses else 1
            span = np.arange(years.min(), years.max() + 1, step)
            filled = np.full((len(span), values.shape[1]), np.nan)
            filled[(years - span[0]) // step] = values[rows]
            frame = pd.DataFrame(filled, index=span, columns=numbers.columns)
            stocks.append(Stock(species, name, regions[rows[0]], self.kind, frame, step))
        return tuple(stocks)

    def find(self, name: str) -> Stock:
        """The stock with this label or name, in any case."""
        wanted = name.strip().casefold()
        found = [s for s in self.stocks if s.label.casefold() == wanted] or [
            s for s in self.stocks if s.name.casefold() == wanted
        ]
        if len(found) > 1:
            labels = " or ".join(f'"{stock.label}"' for stock in found)
            raise InputError(f'{self.source}: "{name}" names several stocks. Write {labels}.')
        if not found:
            hint = suggest(name, [stock.label for stock in self.stocks])
            raise InputError(f'{self.source}: there is no stock "{name}". {hint}')
        return found[0]

    def only(self, stock: Stock) -> "Table":
        """The table of one stock alone."""
        rows = (self.frame["species"] == stock.species) & (self.frame["stock"] == stock.name)
        notes = tuple(note for note in self.notes if note.stock in ("", stock.label))
        return replace(self, frame=self.frame[rows].reset_index(drop=True), notes=notes)
