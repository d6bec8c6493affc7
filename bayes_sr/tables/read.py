"""The reader: decode, find the table, name the columns, parse the cells, tidy."""

import hashlib
import logging
import os
import tomllib
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from bayes_sr.support.errors import InputError, suggest
from bayes_sr.support.shipped import DATA
from bayes_sr.tables import decode
from bayes_sr.tables.ages import AgesOption, parse_option
from bayes_sr.tables.cells import PLAIN, Parser, is_missing, is_number
from bayes_sr.tables.grid import Grid, Note, quoted, text_of
from bayes_sr.tables.locate import find_table, header_row, plain_table
from bayes_sr.tables.naming import name_columns
from bayes_sr.tables.reshape import widen
from bayes_sr.tables.table import Table
from bayes_sr.tables.tidy import tidy
from bayes_sr.tables.values import read_values
from bayes_sr.tables.vocabulary import words

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame | Table

# Columns that name things, though the names may look like numbers: areas 3, 4 and 2E.
LABELS = {"stock", "species", "region", "area", "fishery", "gear", "route", "name"}

log = logging.getLogger("bayes_sr")


def read_table(
    source: Source,
    *,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    ages: AgesOption = None,
    stock: str | None = None,
) -> Table:
    """The tidy table in a file, a shipped data set or a DataFrame. A Table passes through."""
    if isinstance(source, Table):
        table = source
    elif isinstance(source, pd.DataFrame):
        table = _table([decode.from_frame(source)], "table", columns, ages)
        digest = hashlib.sha256(table.frame.to_csv(lineterminator="\n").encode()).hexdigest()
        table = replace(table, sha256=digest)
    else:
        path, about = _find(source)
        name = path.stem if about else path.name
        table = read_bytes(decode.read_bytes(path), name, columns=columns, sheet=sheet, ages=ages)
        if about:
            texts = [f"Source: {about['source']}", *about["caveats"]]
            table = replace(table, notes=(*(Note("info", text) for text in texts), *table.notes))
    return table.only(table.find(stock)) if stock else table


def read_bytes(
    data: bytes,
    name: str,
    *,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    ages: AgesOption = None,
) -> Table:
    """The tidy table in a file's content."""
    table = _table(decode.from_bytes(data, name, sheet), name, columns, ages)
    return replace(table, sha256=hashlib.sha256(data).hexdigest())


def read_frame(source: Source, sheet: str | None = None) -> pd.DataFrame:
    """Any plain table, under its own headers: floats with NaN, or text with "" for missing.

    Nothing is renamed, and no unit is applied. `attrs["rows"]` has each row's number in the file.
    """
    if isinstance(source, Table):
        return source.frame.copy()
    if isinstance(source, pd.DataFrame):
        grids = [decode.from_frame(source)]
    else:
        path, _ = _find(source)
        grids = decode.from_bytes(decode.read_bytes(path), path.name, sheet)
    return plain_frame(grids)


def plain_frame(grids: list[Grid]) -> pd.DataFrame:
    grid = _one(grids, [g for g in grids if sum(any(map(is_number, r)) for r in g.rows[:200]) > 1])
    if not any(grid.rows):
        raise grid.error("there is no table.", "Check the file, and the sheet.")
    columns = plain_table(grid).columns
    rows = tuple(columns[0].rows)
    if not columns[0].header and any(cell != "" for cell in columns[0].cells):
        columns[0].header = "Unnamed: 0"  # row names, called as pandas calls them
    columns = [column for column in columns if column.header]
    parser, data = Parser(grid, columns), dict[str, Any]()
    for column in columns:
        if column.header in data:
            raise grid.error(f'two columns are called "{column.header}".', "Rename one.")
        is_label = set(words(column.header)) <= LABELS and not all(
            not isinstance(cell, str) or PLAIN.fullmatch(cell) for cell in column.cells
        )
        if parser.is_numeric(column) and not (is_label and words(column.header)):
            data[column.header] = parser.numbers(column)
        else:
            data[column.header] = ["" if is_missing(c) else text_of(c) for c in column.cells]
    for note in grid.notes:
        log.info("%s: %s", grid.name, note.text)
    frame = pd.DataFrame(data)
    frame.attrs["rows"] = rows
    return frame


def catalogue() -> dict[str, dict[str, Any]]:
    """The shipped data sets, by name."""
    return tomllib.loads((DATA / "datasets.toml").read_text(encoding="utf-8"))


def _find(source: object) -> tuple[Path, dict[str, Any]]:
    """A source's path, and its entry in the catalogue if it is a shipped data set."""
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"A {type(source).__name__} is not a table. Give a path, a name or a DataFrame."
        )
    path = Path(os.path.expanduser(source))  # noqa: PTH111
    # os.path answers False, where pathlib raises, for a name that is too long.
    is_folder = os.path.isdir(path)  # noqa: PTH112
    if os.path.exists(path) and not is_folder:  # noqa: PTH110
        return path, {}
    shipped = catalogue()
    if (name := str(source).casefold()) in shipped:
        return DATA / f"{name}.csv", shipped[name]
    if is_folder:
        raise InputError(f"{source}: this is a folder. Name the table's file.")
    hint = "Check the path." if path.suffix or path.name != str(source) else suggest(name, shipped)
    raise InputError(f"{source}: there is no such file or data set. {hint}")


def _table(
    grids: list[Grid], name: str, columns: Mapping[str, str] | None, ages: AgesOption
) -> Table:
    mapping = {str(key).strip(): str(header) for key, header in (columns or {}).items()}
    assumed = parse_option(ages)
    grid = _one(grids, _with_tables(grids, mapping))
    found = find_table(grid, mapping)
    layout = name_columns(grid, widen(grid, found, mapping), mapping)
    grid.rows = []  # the columns hold the cells now
    values = read_values(grid, layout, found.captions)
    frame = tidy(grid, values, layout.kind, assumed)
    notes = tuple(dict.fromkeys(grid.notes))
    return Table(frame, layout.kind, name, notes=notes, meanings=values.meanings)


def _with_tables(grids: list[Grid], mapping: Mapping[str, str]) -> list[Grid]:
    """The sheets that have spawners by year, or failing that, those that have years."""
    if len(grids) == 1:
        return grids
    dated, whole = [grid for grid in grids if header_row(grid, mapping)], []
    for grid in dated:
        trial = replace(grid, rows=[list(row) for row in grid.rows], notes=[])
        try:
            name_columns(trial, widen(trial, find_table(trial, mapping), mapping), mapping)
        except InputError as error:
            # A sheet with a fault of its own still counts: it may be the one that is meant.
            if any(cause in str(error) for cause in ("no column", "no rows", "no row is named")):
                continue
        whole.append(grid)
    return whole or dated


def _one(grids: list[Grid], tables: list[Grid]) -> Grid:
    tables = [grid for grid in tables if not grid.hidden] or tables
    if len(tables) > 1:
        name = tables[0].name.removesuffix(f', sheet "{tables[0].sheet}"')
        raise InputError(
            f"{name}: several sheets hold a table: {quoted(grid.sheet for grid in tables)}.\n"
            f'Choose one, as in --sheet "{tables[0].sheet}".'
        )
    grid = tables[0] if tables else max(grids, key=lambda grid: len(grid.rows))
    if grid.sheet:
        grid.note("info", f'The table is on the sheet "{grid.sheet}".')
    return grid
