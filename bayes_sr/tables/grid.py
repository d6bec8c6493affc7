"""Cells on their way to a table, each still knowing its place in the file."""

import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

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
    row: int | None = None  # as the file counts its rows
    column: str = ""  # the file's header
    unused: bool = False  # it names a column that is not used, and could move the goal
    file: str = ""  # only in a table that is made of several
    years: tuple[int, ...] = ()  # with `key`, its cells of the tidy table
    key: str = ""  # a column of the tidy table, or "age" for all the ages

    def __post_init__(self) -> None:
        object.__setattr__(self, "years", tuple(map(int, self.years)))

    def __str__(self) -> str:
        return f"{self.stock}: {self.text}" if self.stock else self.text


@dataclass(frozen=True)
class Place:
    """A cell, a row or a column."""

    row: int | None = None
    column: str = ""
    file: str = ""  # only in a table that is made of several
    years: tuple[int, ...] = ()
    key: str = ""

    def __str__(self) -> str:
        row = "" if self.row is None else f"row {self.row}"
        column = self.column and f'column "{short(self.column)}"'
        return ", ".join(part for part in (self.file, row, column) if part)


NOWHERE = Place()
ABSENT = -2  # the row of a year that one of several files does not have


class TableError(InputError):
    """A table that is refused, with the place of the fault where it has one."""

    file = ""
    row: int | None = None
    column = ""


@dataclass(eq=False)
class Grid:
    """One sheet or text file, as rows of trimmed cells."""

    name: str  # as messages give it: coho.xlsx, sheet "Data"
    rows: list[list[Cell]]
    separator: str = ""  # empty unless the source is text
    sheet: str = ""
    hidden: bool = False
    first_row: int = 1
    notes: list[Note] = field(default_factory=list)

    @property
    def book(self) -> str:
        """The file's name alone."""
        return self.name.removesuffix(f', sheet "{self.sheet}"')

    def copy(self) -> "Grid":
        """For one reading, which may change its cells."""
        return replace(self, rows=[list(row) for row in self.rows], notes=list(self.notes))

    def note(
        self,
        level: Literal["info", "assumption", "warning"],
        text: str,
        stock: str = "",
        at: Place = NOWHERE,
        unused: bool = False,
    ) -> None:
        self.notes.append(
            Note(level, text, stock, at.row, at.column, unused, at.file, at.years, at.key)
        )

    def error(self, problem: str, remedy: str, at: Place = NOWHERE) -> TableError:
        at = replace(at, file=at.file or self.name)
        error = TableError(f"{at}: {problem}\n{remedy}".strip())
        error.file, error.row, error.column = at.file, at.row, at.column
        return error


@dataclass(eq=False)
class Column:
    """A header and the cells under it."""

    header: str
    cells: list[Cell]
    rows: Sequence[int]
    above: str = ""  # a group's name, in a header of several rows
    below: str = ""  # a unit, or the rest of the name
    origins: Sequence[str] = ()  # each cell's own column, once the table has been reshaped
    files: Sequence[str] = ()  # each cell's file or sheet, in a table that is made of several
    spelled: dict[Cell, Any] = field(default_factory=dict, init=False)
    copy_of: "Column | None" = None  # where one column has two uses

    @property
    def title(self) -> str:
        return " ".join(part for part in (self.above, self.header, self.below) if part)

    @property
    def file(self) -> str:
        return self.files[0] if self.files else ""

    @property
    def whole(self) -> Place:
        return Place(None, self.header or self.title, self.file)

    def place(self, index: int) -> Place:
        header = self.origins[index] if self.origins else self.header or self.title
        row = int(self.rows[index])
        return Place(
            row if row != ABSENT else None, header, self.files[index] if self.files else ""
        )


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
