"""The reader: decode, find the table, name the columns, parse the cells, tidy."""

import hashlib
import logging
import os
import tomllib
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from bayes_sr.support.errors import InputError, suggest
from bayes_sr.support.shipped import DATA
from bayes_sr.tables import answers, decode, sheets
from bayes_sr.tables.ages import AgesOption, parse_option
from bayes_sr.tables.cells import PLAIN, Parser, is_missing, is_number
from bayes_sr.tables.grid import Grid, Note, TableError, text_of
from bayes_sr.tables.join import join
from bayes_sr.tables.locate import plain_table
from bayes_sr.tables.naming import name_columns
from bayes_sr.tables.part import part_of
from bayes_sr.tables.questions import Inquiry, OpenQuestions, Options, typed
from bayes_sr.tables.table import Table
from bayes_sr.tables.tidy import tidy
from bayes_sr.tables.values import read_values
from bayes_sr.tables.vocabulary import words

# Columns that name things, though the names may look like numbers: areas 3, 4 and 2E.
LABELS = {"stock", "species", "region", "area", "fishery", "gear", "route", "name"}
# To list all its questions, a table is read again under each choice, within this many cells.
INQUIRY_CELLS, MOST_READINGS, FEWEST_READINGS = 2_000_000, 200, 4

log = logging.getLogger("bayes_sr")


@dataclass(frozen=True)
class Upload:
    """A file that is held in memory."""

    name: str
    data: bytes


One: TypeAlias = str | os.PathLike[str] | pd.DataFrame | Upload
Source: TypeAlias = One | Table | Sequence[One | Table]


@dataclass
class _File:
    name: str
    grids: list[Grid]
    sha256: str = ""  # empty for a DataFrame
    about: tuple[str, ...] = ()  # a shipped data set's source and caveats


def read_table(
    source: Source,
    *,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    ages: AgesOption = None,
    stock: str | None = None,
    keep: Collection[str] = (),
) -> Table:
    """The tidy table in a file, a shipped data set or a DataFrame, or in a list of them.

    A Table passes through. `keep` has the columns that a model file names, and so uses.
    """
    sources = list(source) if isinstance(source, list | tuple) else [source]
    if not sources:
        raise InputError("The list of tables is empty. Give a path, a name or a DataFrame.")
    if isinstance(table := sources[0], Table) and len(sources) == 1:
        notes = tuple(note for note in table.notes if not (note.unused and note.column in keep))
        table = table if notes == table.notes else replace(table, notes=notes)
    else:
        mapping = {str(key).strip(): str(header) for key, header in (columns or {}).items()}
        table = _with_saved_answers(sources, Options(mapping, sheet, ages), keep)
    return table.only(table.find(stock)) if stock else table


def read_bytes(data: bytes, name: str, **options: Any) -> Table:
    """The tidy table in a file's content."""
    return read_table(Upload(name, data), **options)


def _with_saved_answers(sources: list[Any], given: Options, keep: Collection[str]) -> Table:
    path, about = _find(sources[0]) if isinstance(sources[0], str | os.PathLike) else (None, {})
    path = None if about else path
    saved = answers.overruled((path and answers.load(path)) or Options(), given)
    used = ""
    if path and saved.arguments():
        used = (
            f"The answers in {answers.path_for(path).name} were used: {typed(saved.arguments())}."
        )
    try:
        table = _read(sources, saved + given, keep)
    except OpenQuestions as error:
        error.path = path
        raise
    except TableError as error:
        if used:
            error.args = (f"{error}\n{used} If they no longer hold, delete that file.",)
        raise
    return replace(table, notes=(Note("assumption", used), *table.notes)) if used else table


def _read(sources: list[Any], options: Options, keep: Collection[str]) -> Table:
    parse_option(options.ages)
    files: list[_File] = []
    for source in sources:
        files.append(_open(source, options.sheet, [file.name for file in files]))
    name = " + ".join(file.name for file in files)

    def read(options: Options) -> Table:
        return _table([file.grids for file in files], name, options, keep)

    try:
        table = read(options)
    except OpenQuestions as first:
        cells = sum(len(row) for file in files for grid in file.grids for row in grid.rows)
        readings = min(max(INQUIRY_CELLS // (cells + 1), FEWEST_READINGS), MOST_READINGS)
        raise Inquiry(read, readings).all_of(first, options) from None
    digests = [file.sha256 for file in files]
    if not all(digests):
        digests = [_digest(table.frame.to_csv(lineterminator="\n").encode())]
    about = (Note("info", text) for file in files for text in file.about)
    digest = _digest(" ".join(digests).encode()) if digests[1:] else digests[0]
    return replace(table, sha256=digest, notes=(*about, *table.notes))


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _open(source: object, sheet: str | None, taken: Collection[str] = ()) -> _File:
    def own(name: str) -> str:
        return f"{name} ({len(taken) + 1})" if name in taken else name

    if isinstance(source, Table):
        source = Upload(source.source, source.csv(by_age=True).encode())
    if isinstance(source, pd.DataFrame):
        return _File(own("table"), [decode.from_frame(source, own("table"))])
    texts: tuple[str, ...] = ()
    if not isinstance(source, Upload):
        path, about = _find(source)
        source = Upload(path.stem if about else path.name, decode.read_bytes(path))
        texts = (f"Source: {about['source']}", *about["caveats"]) if about else ()
    grids = decode.from_bytes(source.data, own(source.name), sheet)
    return _File(own(source.name), grids, _digest(source.data), texts)


def _table(files: list[list[Grid]], name: str, options: Options, keep: Collection[str]) -> Table:
    mapping = options.columns
    files = sheets.named([[grid.copy() for grid in grids] for grids in files], options.sheet)
    grids = [grid for each in files for grid in sheets.of_table(each, mapping, not files[1:])]
    parts = [part_of(grid, mapping, alone=not grids[1:]) for grid in grids]
    if len(parts) == 1:
        grid, columns, captions = grids[0], parts[0].columns, {"": parts[0].captions}
    else:
        separators = {grid.separator for grid in grids}
        grid = Grid(name, [], separators.pop() if len(separators) == 1 else "")
        columns, captions = join(grid, parts), {part.grid.name: part.captions for part in parts}
    for each in grids:
        each.rows = []  # the columns hold the cells now
    layout = name_columns(grid, columns, mapping, keep)
    values = read_values(grid, layout, captions)
    made = tidy(grid, values, layout.kind, parse_option(options.ages))
    keys = {c.whole.column: key for key, role in reversed(layout.roles.items()) for c in role}
    notes = tuple(
        replace(n, key=n.key or keys.get(n.column, "")) for n in dict.fromkeys(grid.notes)
    )
    return Table(
        made.frame, layout.kind, name, "", notes, values.meanings, made.other_years, made.listed
    )


def read_frame(source: Source, sheet: str | None = None) -> pd.DataFrame:
    """Any plain table, under its own headers: floats with NaN, or text with "" for missing.

    Nothing is renamed, and no unit is applied. `attrs["rows"]` has each row's number in the file.
    """
    if isinstance(source, Table):
        return source.frame.copy()
    grids, *more = sheets.named([_open(source, sheet).grids], sheet)
    if more:
        raise InputError(f'"{sheet}" names several sheets. Name one.')
    return plain_frame(grids)


def plain_frame(grids: list[Grid]) -> pd.DataFrame:
    grid = sheets.only(
        grids, [g for g in grids if sum(any(map(is_number, r)) for r in g.rows[:200]) > 1]
    )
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
