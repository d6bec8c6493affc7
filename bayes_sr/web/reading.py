"""An analysis's table: its files as the reader takes them, and then the user's corrections."""

from dataclasses import asdict, dataclass, replace
from functools import lru_cache
from inspect import signature
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import bayes_sr
from bayes_sr.support.errors import InputError
from bayes_sr.tables import Note, Table, Upload
from bayes_sr.tables.period import in_period
from bayes_sr.web import forms, mending
from bayes_sr.web.records import Call, Correction, Data
from bayes_sr.web.workspace import Analysis

NAMES = ("species", "stock", "region")
SUM = ("run", "harvest", "spawners")  # the first is the sum of the others


@dataclass(frozen=True, eq=False)
class Reading:
    data: Data
    as_read: Table
    corrected: Table
    used: Table  # cut to the stock and the period
    files: dict[str, bytes]  # from which a command gets `corrected`, unless it is an example

    def call(self, verb: str, run: str, **keywords: Any) -> tuple[Call, dict[str, bytes]]:
        """Of a function that reads a table, with the files that the run's folder must hold."""
        files, table = self.files, self.corrected
        scope = {"stock": self.data.stock, "period": self.data.period}
        if self.data.period and "period" not in signature(getattr(bayes_sr, verb)).parameters:
            files, table, scope = {"table.csv": self.used.csv(by_age=True).encode()}, self.used, {}
        files = {f"input/{name}": content for name, content in files.items()}
        paths = tuple(f"{run}/{name}" for name in files) or (self.data.example or "",)
        tidied = table is not self.as_read
        given = ({} if tidied else _answers(self.data)) | scope | keywords
        call = Call(
            verb=verb,
            inputs=(paths if paths[1:] else paths[0],),
            keywords={name: value for name, value in given.items() if value is not None},
            notes=tuple(map(asdict, table.notes)) if tidied or self.data.mends else (),
        )
        return call, files


def read(analysis: Analysis, data: Data | None = None) -> Reading:
    return _reading(analysis.folder, (data or analysis.choices.data).model_dump_json())


@lru_cache(maxsize=4)
def _reading(folder: Path, choices: str) -> Reading:
    data = Data.model_validate_json(choices)
    uncorrected = data.model_copy(update={"corrections": (), "stock": None, "period": None})
    as_read, files = _as_read(folder, uncorrected.model_dump_json())
    table = as_read
    if data.corrections:
        name = f"{Path(next(iter(files), data.example or '')).stem}-corrected.csv"
        files = {name: replace(table, frame=corrected_frame(table, data)).csv(by_age=True).encode()}
        table = bayes_sr.check([Upload(name, files[name])])
        table = replace(table, notes=_notes(as_read, table, data))
    used = table.only(table.find(data.stock)) if data.stock else table
    return Reading(data, as_read, table, in_period(used, data.period), files)


@lru_cache(maxsize=4)
def _as_read(folder: Path, choices: str) -> tuple[Table, dict[str, bytes]]:
    data = Data.model_validate_json(choices)
    files = mending.contents(folder, data)
    if not files and data.example not in set(bayes_sr.datasets()["name"]):
        raise InputError("There is no table yet.\nAdd a file.")
    source: Any = [Upload(*each) for each in files.items()] or data.example
    table = bayes_sr.check(source, **_answers(data))
    return replace(table, notes=(*mending.notes(folder, data), *table.notes)), files


def _answers(data: Data) -> dict[str, Any]:
    return {"columns": data.columns or None, "sheet": data.sheet, "ages": data.ages}


def numbers(table: Table) -> list[str]:
    return [name for name in table.frame if name not in (*NAMES, table.year_column)]


def worked_out(table: Table) -> str:
    """Which of run, harvest and spawners the file does not give, if the table has all three."""
    given = {meaning.partition(",")[0] for meaning in table.meanings.values()}
    absent = [name for name in SUM if name not in given]
    return absent[0] if len(absent) == 1 and set(SUM) <= set(table.frame) else ""


def rows_of(table: Table, label: str) -> pd.Series:
    stock = next((stock for stock in table.stocks if stock.label == label), None)
    if stock is None:
        return pd.Series(False, table.frame.index)
    return (table.frame["species"] == stock.species) & (table.frame["stock"] == stock.name)


def _cells(table: Table, change: Correction) -> pd.Series:
    rows = rows_of(table, change.stock) & (table.frame[table.year_column] == change.year)
    return rows & (change.column in ("", *numbers(table)))


def corrected_frame(table: Table, data: Data, leaving_out: bool = True) -> pd.DataFrame:
    frame, follows = table.frame.copy(), worked_out(table)
    for change in sorted(data.corrections, key=lambda change: not change.column):
        rows = _cells(table, change)
        if change.column and rows.any():
            frame.loc[rows, change.column] = np.nan if change.value is None else change.value
            if follows and change.column in SUM:
                first, second = (frame.loc[rows, name] for name in SUM if name != follows)
                frame.loc[rows, follows] = first + second if follows == "run" else first - second
        elif leaving_out:  # a covariate belongs to its year, and may act on other years' broods
            frame.loc[rows, [name for name in numbers(table) if name not in table.covariates]] = (
                np.nan
            )
    return frame


def described(table: Table, change: Correction) -> str:
    """Nothing, if the table no longer has that cell."""
    rows = _cells(table, change)
    if not rows.any():
        return ""
    if not change.column:
        return f"{table.kind.year_label} {change.year} is left out, as asked."
    was, now = table.frame.loc[rows, change.column].iloc[0], change.value
    return (
        f"In {change.year}, {heading(change.column).lower()} is corrected from "
        f"{forms.shown(was) or 'empty'} to {forms.shown(now) or 'empty'}, as asked."
    )


def heading(column: str) -> str:
    words = column.replace("_cv", " CV").replace("_", " ")
    return words[:1].upper() + words[1:]


def is_about(note: Note, stock: str, year: int, column: str = "") -> bool:
    """Whether the note concerns this cell, or with no column any of the year's."""
    key = "age" if column.removeprefix("age_").isdigit() else column
    return year in note.years and note.stock in ("", stock) and (not key or note.key in ("", key))


def _identity(note: Note) -> tuple[object, ...]:
    """Without the file's row and header, which its text may cite."""
    return note.stock, note.key, note.years or note.text


@lru_cache(maxsize=4)
def _found_again(table: Table) -> set[tuple[object, ...]]:
    """The notes that the tidy table gives by itself. The others need the file."""
    again = bayes_sr.check([Upload("table.csv", table.csv(by_age=True).encode())])
    return set(map(_identity, again.notes))


def _notes(as_read: Table, corrected: Table, data: Data) -> tuple[Note, ...]:
    """The corrections, what was said of the file that they leave true, and any new doubts."""

    def settled(note: Note) -> bool:
        if note.level != "info" and _identity(note) in _found_again(as_read):
            return True
        return bool(note.years) and all(
            any(c.year == year and is_about(note, *c.place) for c in data.corrections)
            for year in note.years
        )

    several = len(as_read.stocks) > 1
    own = [
        Note("assumption", text, change.stock if several else "")
        for change in data.corrections
        if (text := described(as_read, change))
    ]
    now = [note for note in corrected.notes if note.level != "info"]
    said = set(map(_identity, now))
    kept = [note for note in as_read.notes if _identity(note) not in said and not settled(note)]
    return (*own, *kept, *now)
