"""A file's own cells, shown and mended in a copy, for when the reader refuses the file."""

import csv
import io
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from bayes_sr.support.errors import InputError
from bayes_sr.tables import Note, TableError, decode
from bayes_sr.tables.grid import Cell, Grid, short, text_of
from bayes_sr.web import forms
from bayes_sr.web.records import Data, Mend
from bayes_sr.web.workspace import original

TOP_ROWS, NEAR_ROWS, MOST_COLUMNS = 4, 6, 40


@lru_cache(maxsize=4)
def _grids(path: Path) -> list[Grid]:
    return decode.from_bytes(decode.read_bytes(path), path.name)


def _mended(grid: Grid, mends: Sequence[Mend]) -> list[list[Cell]]:
    rows = list(grid.rows)
    for mend in mends:
        if mend.sheet == grid.sheet and mend.row < len(rows):
            row = rows[mend.row] = [
                *rows[mend.row],
                *[""] * (mend.column + 1 - len(rows[mend.row])),
            ]
            is_number = not grid.separator and forms.PLAIN.fullmatch(mend.text)
            row[mend.column] = float(mend.text) if is_number else mend.text
    return rows


def copy_name(name: str, path: Path) -> str:
    return f"{Path(name).stem}-mended{'.csv' if _grids(path)[0].separator else '.xlsx'}"


def contents(folder: Path, data: Data) -> dict[str, bytes]:
    """Each file as the reader is to get it: as it came, or a mended copy."""
    files = {}
    for name, sha256 in data.files.items():
        path = original(folder, name, sha256)
        if mends := [mend for mend in data.mends if mend.file == name]:
            write = _as_text if _grids(path)[0].separator else _as_workbook
            files[copy_name(name, path)] = write(_grids(path), mends)
        else:
            files[name] = decode.read_bytes(path)
    return files


def notes(folder: Path, data: Data) -> Iterator[Note]:
    """So that a report says what was mended."""
    for mend in {(m.file, m.sheet, m.row, m.column): m for m in data.mends}.values():
        grids = _grids(original(folder, mend.file, data.files[mend.file]))
        for grid in (grid for grid in grids if grid.sheet == mend.sheet):
            row = grid.rows[mend.row] if mend.row < len(grid.rows) else []
            was = short(row[mend.column]) if mend.column < len(row) else ""
            place = f"{grid.name}, row {mend.row + grid.first_row}, column {mend.column + 1}"
            text = f'In {place}, "{was}" is corrected to "{short(mend.text)}", as asked.'
            yield Note("assumption", text)


def _as_text(grids: list[Grid], mends: Sequence[Mend]) -> bytes:
    text = io.StringIO()
    separator = grids[0].separator.strip() or "\t"
    csv.writer(text, delimiter=separator).writerows(_mended(grids[0], mends))
    return text.getvalue().encode("utf-8-sig")


def _as_workbook(grids: list[Grid], mends: Sequence[Mend]) -> bytes:
    import xlsxwriter

    content = io.BytesIO()
    plain = {"strings_to_formulas": False, "strings_to_urls": False, "nan_inf_to_errors": True}
    with xlsxwriter.Workbook(content, {"in_memory": True, **plain}) as book:
        for grid in grids:
            sheet = book.add_worksheet(grid.sheet[:31] or None)
            sheet.hidden = int(grid.hidden)
            for number, row in enumerate(_mended(grid, mends), grid.first_row - 1):
                sheet.write_row(number, 0, row)
    return content.getvalue()


@dataclass(frozen=True)
class Excerpt:
    """A sheet's first rows, and those about a fault. Rows and columns count from 0."""

    file: str
    sheet: str
    first_row: int
    rows: dict[int, list[str]]
    faults: set[tuple[int, int]]
    mended: set[tuple[int, int]]


def excerpts(folder: Path, data: Data, error: InputError) -> list[Excerpt]:
    """Of the sheet that is at fault, or of each if the error names none."""
    named, every = list[Excerpt](), list[Excerpt]()
    for name, sha256 in data.files.items():
        path = original(folder, name, sha256)
        try:
            grids = _grids(path)
        except InputError:
            continue
        mends = [mend for mend in data.mends if mend.file == name]
        for grid in grids:
            called = grid.name.replace(name, copy_name(name, path), 1) if mends else grid.name
            if isinstance(error, TableError) and error.file == called:
                named.append(_excerpt(name, grid, mends, error))
            elif len(every) < TOP_ROWS:
                every.append(_excerpt(name, grid, mends, TableError()))
    return [excerpt for excerpt in named or every if excerpt.rows]


def _excerpt(name: str, grid: Grid, mends: Sequence[Mend], error: TableError) -> Excerpt:
    rows = _mended(grid, mends)
    at = TOP_ROWS if error.row is None else error.row - grid.first_row
    wanted = sorted({*range(TOP_ROWS), *range(max(at - NEAR_ROWS, 0), at + NEAR_ROWS)})
    texts = {place: [*map(text_of, rows[place])] for place in wanted if place < len(rows)}
    headed = [
        column
        for row in rows[: min(at, 50)]
        for column, cell in enumerate(row)
        if error.column and text_of(cell) == error.column
    ]
    widest = max(map(len, texts.values()), default=0)
    width = min(widest, max([MOST_COLUMNS, *(column + 1 for column in headed)]))
    return Excerpt(
        name,
        grid.sheet,
        grid.first_row,
        {place: [*row, *[""] * width][:width] for place, row in texts.items()},
        {(at, column) for column in headed or range(width) if error.row is not None},
        {(mend.row, mend.column) for mend in mends if mend.sheet == grid.sheet},
    )
