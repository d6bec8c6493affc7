"""Cells on their way to a table, each still knowing its place in the file."""

import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Literal

from bayes_sr.support.errors import InputError
from bayes_sr.support.output import printable

# A number stays a number where the source says that it is one: "1.234" as text is ambiguous.
Cell = str | float


@dataclass(frozen=True)
class Note:
    """Something that the reader did, assumed or doubts."""

    level: Literal["info", "assumption", "warning"]
    text: str
    stock: str = ""  # a `Stock.label`, or empty for the whole table

    def __str__(self) -> str:
        return f"{self.stock}: {self.text}" if self.stock else self.text


@dataclass
class Grid:
    """One sheet or text file, as rows of trimmed cells."""

    name: str  # as messages give it: coho.xlsx, sheet "Data"
    rows: list[list[Cell]]
    separator: str = ""  # empty unless the source is text
    sheet: str = ""
    hidden: bool = False
    first_row: int = 1
    notes: list[Note] = field(default_factory=list)

    def note(
        self, level: Literal["info", "assumption", "warning"], text: str, stock: str = ""
    ) -> None:
        self.notes.append(Note(level, text, stock))

    def error(self, problem: str, remedy: str, place: str = "") -> InputError:
        return InputError(f"{self.name}{', ' if place else ''}{place}: {problem}\n{remedy}")


@dataclass(eq=False)
class Column:
    """A header and the cells under it."""

    header: str
    cells: list[Cell]
    rows: Sequence[int]
    above: str = ""  # a group's name, in a header of several rows
    below: str = ""  # a unit, or the rest of the name
    origins: Sequence[str] = ()  # each cell's own column, once the table has been reshaped

    @property
    def title(self) -> str:
        return " ".join(part for part in (self.above, self.header, self.below) if part)

    def place(self, index: int) -> str:
        header = self.origins[index] if self.origins else self.header or self.title
        return f'row {self.rows[index]}, column "{short(header)}"'


def text_of(cell: Cell) -> str:
    """A cell as a name, without the apostrophe that keeps a spreadsheet from running it."""
    if not isinstance(cell, str):
        return f"{cell:.12g}"
    text = printable(" ".join(unicodedata.normalize("NFC", cell).split()))
    return text[1:] if text[:2] in ("'=", "'+", "'-", "'@") else text


def short(cell: Cell, width: int = 60) -> str:
    text = text_of(cell)
    return text if len(text) <= width else text[: width - 1] + "…"


def quoted(names: Iterable[Cell], most: int = 30) -> str:
    shown = [f'"{short(name)}"' for name in names]
    return ", ".join(shown[:most]) + (f" and {len(shown) - most} more" if len(shown) > most else "")


def spans(numbers: Iterable[float], step: int = 1) -> str:
    """Years or rows in brief: 1956–1973, 1983."""
    runs: list[list[int]] = []
    for number in sorted({int(number) for number in numbers}):
        if runs and number == runs[-1][1] + step:
            runs[-1][1] = number
        else:
            runs.append([number, number])
    shown = [str(first) if first == last else f"{first}–{last}" for first, last in runs]
    return ", ".join(shown[:12]) + (" and others" if len(shown) > 12 else "")
