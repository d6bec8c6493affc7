"""A small table beside the main one, with rows that belong to its stocks."""

import math
import os
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path

from bayes_sr.support.errors import InputError, suggest
from bayes_sr.tables import Source, Stock, Table, read_frame
from bayes_sr.tables.stock import label_of

YES, NO = ("1", "yes", "y", "true", "oui"), ("0", "no", "n", "false", "non")


@dataclass(frozen=True)
class SideRow:
    """Holds only the cells that are filled."""

    place: str
    cells: dict[str, str]

    def error(self, text: str, column: str = "") -> InputError:
        where = f', column "{column}"' if column else ""
        return InputError(f"{self.place}{where}: {text}")

    def number(self, column: str) -> float:
        try:
            return float(self.cells[column])
        except KeyError:
            raise self.error("this is empty.\nFill it in.", column) from None
        except ValueError:
            text = f'"{self.cells[column]}" is not a number.\nCorrect the cell, or empty it.'
            raise self.error(text, column) from None

    def truth(self, column: str) -> bool:
        if (cell := self.cells[column].casefold()) not in YES + NO:
            raise self.error(f'"{self.cells[column]}" is unclear.\nWrite yes or no.', column)
        return cell in YES

    def stock(self, table: Table) -> Stock:
        """A table of one stock with no name takes any row."""
        species, name = self.cells.get("species", ""), self.cells.get("stock", "")
        if len(table.stocks) == 1 and not (name and table.stocks[0].name):
            return table.stocks[0]
        if not name:
            raise self.error("no stock is named.\nName one on every row.", "stock")
        has_species = any(stock.species for stock in table.stocks)
        try:
            return table.find(label_of(species * has_species, name))
        except InputError as error:
            raise self.error(str(error), "stock") from None


def side_rows(source: Source, columns: Collection[str], called: str) -> Iterator[SideRow]:
    """Any header but `stock`, `species`, `notes` and `columns` is refused: it may be a slip."""
    frame = read_frame(source)
    name = Path(source).name if isinstance(source, str | os.PathLike) else called
    known = ["stock", "species", *columns, "notes"]
    keys = ["_".join(str(header).casefold().split()) for header in frame]
    for header, key in zip(frame, keys, strict=True):
        if key not in known or keys.count(key) > 1:
            hint = "Keep one." if key in known else suggest(key, known)
            fault = "is given twice" if key in known else "is not known"
            raise InputError(f'{name}: the column "{header}" {fault}. {hint}')
    numbers = frame.attrs.get("rows") or range(2, len(frame) + 2)
    for number, row in zip(numbers, frame.itertuples(index=False, name=None), strict=True):
        cells = {key: text for key, cell in zip(keys, row, strict=True) if (text := _text(cell))}
        if cells:
            yield SideRow(f"{name}, row {number}", cells)


def _text(cell: object) -> str:
    if isinstance(cell, float):
        return "" if math.isnan(cell) else f"{cell:.15g}"
    return str(cell).strip()
