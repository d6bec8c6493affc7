"""The validated tidy table."""

import logging
import re
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from bayes_sr.support.errors import InputError, suggest
from bayes_sr.support.output import csv_text
from bayes_sr.tables import describe
from bayes_sr.tables.columns import BY_BROOD, in_order
from bayes_sr.tables.grid import Note
from bayes_sr.tables.kinds import KINDS, Kind
from bayes_sr.tables.stock import Stock
from bayes_sr.tables.vocabulary import COUNTS, NAMES, RESERVED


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
    # Covariates of years that a stock has no row for, such as those of a pink salmon's other line.
    other_years: pd.DataFrame | None = None
    # By label, the first and last year that the file lists, though their rows may be empty.
    listed: dict[str, tuple[int, int]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        object.__setattr__(self, "kind", KINDS[self.kind])

    def __str__(self) -> str:
        return self.described()

    def described(self, each_stock: bool = True) -> str:
        """Each column's meaning, each stock's years and gaps, and every assumption and doubt.

        Without `each_stock`, only what holds for the whole table.
        """
        stocks = len(self.stocks)
        parts = [[f"{self.source}: {self.kind.in_words}, {stocks:,} stock{'s' * (stocks != 1)}"]]
        parts += [describe.columns(self.meanings, self.frame)] if self.meanings else []
        parts += map(describe.extent, self.stocks if each_stock else ())
        notes = [note for note in self.notes if each_stock or not note.stock]
        notes += [Note("assumption", text) for text in describe.defaults(self.frame, self.kind)]
        return "\n\n".join(map("\n".join, parts + describe.remarks(notes)))

    def log_notes(self) -> None:
        """Say what the reader assumed and doubted."""
        for note in self.notes:
            if note.level != "info":
                logging.getLogger("bayes_sr").warning("%s: %s", note.level.capitalize(), note)

    def csv(self, by_age: bool = False) -> str:
        """The tidy table, which reads back as it is. `by_age` adds a brood table's returns."""
        left = [key for key in NAMES if (self.frame[key] == "").all()]
        left += [name for name in self.frame if BY_BROOD.fullmatch(name) and not by_age]
        return csv_text(self.frame.drop(columns=left), digits=15)

    @property
    def covariates(self) -> list[str]:
        """The columns that are kept only for a model file to name."""
        keys = "|".join((*NAMES, self.year_column, *COUNTS))
        own = rf"({keys})(_cv)?|(recruits_)?age_\d+|age_sample"
        known = in_order(self.frame.columns)
        return [
            name
            for name in self.frame.columns
            if not (name in known or re.fullmatch(own, name) or RESERVED.fullmatch(name))
        ]

    @property
    def year_column(self) -> str:
        return self.kind.year_column

    @cached_property
    def stocks(self) -> tuple[Stock, ...]:
        names = pd.Index([n for n in self.frame.columns if n not in (*NAMES, self.year_column)])
        values = np.array([self.frame[name].to_numpy(dtype=float) for name in names]).T
        all_years = self.frame[self.year_column].to_numpy(dtype=int)
        regions = self.frame["region"].to_numpy()
        odd_ages = [bool(re.fullmatch(r"age_\d*[13579]", name)) for name in names]
        groups: dict[tuple[str, str], list[int]] = {}
        for row, key in enumerate(
            zip(*(self.frame[key].tolist() for key in NAMES[:2]), strict=True)
        ):
            groups.setdefault(key, []).append(row)
        stocks, other = [], self.other_years
        for (species, name), rows in groups.items():
            years = all_years[rows]
            # One line: the years are all odd or all even, and no fish returns in those between.
            crosses = self.kind.age_structured and (values[rows][:, odd_ages] > 0).any()
            step = 2 if len(years) > 1 and len(set(years % 2)) == 1 and not crosses else 1
            span = np.arange(years.min(), years.max() + 1, step)
            filled = np.full((len(span), values.shape[1]), np.nan)
            filled[(years - span[0]) // step] = values[rows]
            frame = pd.DataFrame(filled, index=span, columns=names)
            stocks.append(Stock(species, name, regions[rows[0]], self.kind, frame, step, other))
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

    def unused(self, label: str = "") -> list[Note]:
        """The warnings of likely columns that are not used, for all stocks or for this one."""
        return [note for note in self.notes if note.unused and note.stock in ("", label)]

    def rows(self, kept: pd.Series) -> "Table":
        """These rows alone. The others' covariates still belong to their years."""
        cut = self.frame[~kept].drop(columns="region").rename(columns={self.year_column: "year"})
        others = pd.concat([self.other_years, cut], ignore_index=True) if len(cut) else None
        frame = self.frame[kept].reset_index(drop=True)
        return replace(
            self, frame=frame, other_years=self.other_years if others is None else others
        )

    def only(self, stock: Stock) -> "Table":
        """The table of one stock alone."""
        rows = (self.frame["species"] == stock.species) & (self.frame["stock"] == stock.name)
        notes = tuple(note for note in self.notes if note.stock in ("", stock.label))
        frame, other = self.frame[rows].reset_index(drop=True), stock.own(self.other_years)
        return replace(self, frame=frame, notes=notes, other_years=other)
