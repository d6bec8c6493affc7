"""One of the files or sheets that a table is made of."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from bayes_sr.tables.columns import QUANTITIES
from bayes_sr.tables.grid import Column, Grid
from bayes_sr.tables.locate import find_table
from bayes_sr.tables.naming import sense_of
from bayes_sr.tables.reshape import widen
from bayes_sr.tables.vocabulary import (
    FAINT,
    FILLERS,
    FISH,
    GIVEN,
    YEARS,
    Meaning,
    meaning,
    plain,
    words,
)

WHO = ("species", "stock")
NO_NAME = re.compile(r"(sheet|feuil(le)?|data|table) ?\d*", re.IGNORECASE)
QUANTITY_KEYS = {*FISH, *QUANTITIES, "harvest_rate", "age_class"}


@dataclass(eq=False)
class Part:
    """One file's or sheet's table, with one row for each stock and year."""

    grid: Grid
    columns: list[Column]
    captions: list[str]
    mapping: Mapping[str, str]
    own_file: bool = False  # no other part comes from its file

    @property
    def label(self) -> str:
        """Its sheet's name, if that says anything, or else its file's."""
        stem = re.sub(r"\.\w+(?=$| \()", "", self.grid.book)
        if not self.grid.sheet or (self.own_file and NO_NAME.fullmatch(self.grid.sheet)):
            return stem
        return self.grid.sheet

    def sense(self, column: Column) -> Meaning:
        names = {plain(column.header), plain(column.title)}
        for key, header in self.mapping.items():
            if names & {plain(header), *map(plain, header.split("+"))} - {""}:
                return replace(meaning(key) or Meaning("ignored"), rank=GIVEN)
        return sense_of(column) or Meaning("")

    def first(self, *keys: str) -> Column | None:
        found = {c: s for c in self.columns if (s := self.sense(c)).key in keys and not s.error}
        return min(found, key=lambda c: (found[c].rank, found[c].order), default=None)

    @cached_property
    def keys(self) -> set[str]:
        senses = map(self.sense, self.columns)
        known = {s.key for s in senses if not s.error and not (s.code and s.rank == FAINT)}
        letters = sum(bool(self.sense(column).code) for column in self.columns) > 1
        return known & QUANTITY_KEYS | ({"age_class"} if letters else set())

    @cached_property
    def year(self) -> Column | None:
        by_brood = self.keys & {"recruits", "returns"} and not self.keys & {"harvest", "run"}
        order = ("brood_year", "year") if by_brood else ("return_year", "year")
        return self.first(*order) or self.first(*YEARS)

    @cached_property
    def gives(self) -> tuple[bool, ...]:
        """Whether it has a species, a stock and a year."""
        return (*(bool(self.first(key)) for key in WHO), bool(self.year))

    def labelled(self) -> "Part":
        """On a sheet called Harvest, the column "Total" is the harvest."""
        columns = [
            replace(column, above=self.label)
            if words(column.title) and set(words(column.title)) <= FILLERS | {"value", "mean"}
            else column
            for column in self.columns
        ]
        return replace(self, columns=columns)


def part_of(grid: Grid, mapping: Mapping[str, str], alone: bool = True) -> Part:
    found = find_table(grid, mapping, needs_year=alone)
    return Part(grid, widen(grid, found, mapping, alone), found.captions, mapping)
