"""The Data screen: what was understood, the reader's questions, and corrections."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from flask import request

from bayes_sr.support.errors import InputError
from bayes_sr.tables import OpenQuestions, Options, Stock, limits
from bayes_sr.tables.broods import brood_table
from bayes_sr.tables.columns import MEANINGS
from bayes_sr.tables.describe import COUNTS, defaults
from bayes_sr.web import forms, mending, reading
from bayes_sr.web.charts import Axis, Chart, from_zero
from bayes_sr.web.forms import Control, Option
from bayes_sr.web.reading import Reading, heading, is_about, read
from bayes_sr.web.records import Correction, Data, Mend
from bayes_sr.web.workspace import Analysis

IGNORE = "ignore"
COLOURS = ("blue", "orange", "purple", "green", "red")


def show(analysis: Analysis) -> dict[str, Any]:
    data = analysis.choices.data
    common = {"data": data, "most": limits.BYTES, "how": _how_to_read(data), "found": None}
    try:
        found = read(analysis)
    except InputError as error:
        excerpts = mending.excerpts(analysis.folder, data, error)
        return common | {
            "refusal": str(error),
            "questions": error.questions if isinstance(error, OpenQuestions) else (),
            "excerpts": excerpts,
            "naming": _naming(excerpts),
        }
    table = found.as_read
    stocks = [one for one in table.stocks if data.stock in (None, one.label)]
    stock = forms.stock_in_view(stocks or table.stocks)
    notes = [note for note in found.used.notes if note.stock in ("", stock.label)]
    doubted = {note.stock for note in found.used.notes if note.level == "warning"}
    used = [one for one in found.used.stocks if one.label == stock.label]
    return common | {
        "found": found,
        "stocks": stocks,
        "stock": stock,
        "notes": notes,
        "assumed": defaults(found.used.frame, table.kind),
        "doubted": sorted(doubted - {"", stock.label}),
        "headings": [*map(heading, reading.numbers(table))],
        "rows": [*_rows(found, stock)],
        "charts": [chart for one in used for chart in _charts(one, found)],
        "changes": [(c, reading.described(table, c)) for c in data.corrections],
        "scope": _scope(found),
        "meanings": _meanings(found),
    }


@dataclass(frozen=True)
class Cell:
    column: str
    heading: str
    text: str
    doubted: bool
    changed: bool
    follows: bool  # from other cells


@dataclass(frozen=True)
class Row:
    year: int
    left_out: bool
    outside: bool  # of the period
    cells: list[Cell]
    doubts: list[str]  # each is written beside the first row that it concerns


def _rows(found: Reading, stock: Stock) -> Iterator[Row]:
    table, data, label = found.as_read, found.data, stock.label
    frame = reading.corrected_frame(table, data, leaving_out=False)[reading.rows_of(table, label)]
    warnings = [note for note in found.corrected.notes if note.level == "warning"]
    changed, follows = {change.place for change in data.corrections}, reading.worked_out(table)
    first, last = data.period or (-np.inf, np.inf)
    for values in frame.to_dict("records"):
        year = int(values[table.year_column])
        notes = [note for note in warnings if is_about(note, label, year)]
        cells = [
            Cell(
                name,
                heading(name),
                forms.shown(float(f"{values[name]:.4g}") if values[name] < 1 else values[name]),
                any(is_about(note, label, year, name) for note in notes),
                (label, year, name) in changed,
                name == follows,
            )
            for name in reading.numbers(table)
        ]
        doubts = [note.text for note in notes if year == min(note.years)]
        yield Row(year, (label, year, "") in changed, not first <= year <= last, cells, doubts)


def _charts(stock: Stock, found: Reading) -> Iterator[Chart]:
    years = stock.years
    counts = {name: stock.column(name) for name in (*COUNTS, "inriver") if name != "run"}
    series = {name: values for name, values in counts.items() if np.isfinite(values).any()}
    if not series:
        return
    named = " and ".join(name.replace("_", " ") for name in series)
    across = Axis(stock.kind.year_label, years[0] - 0.5, years[-1] + 0.5, ".0f", 6)
    up = from_zero("Fish", [], *series.values())
    chart = Chart("The counts by year", f"{named}, {years[0]} to {years[-1]}", across, up)
    for (name, values), colour in zip(series.items(), COLOURS, strict=False):
        doubts = [n for n in found.used.notes if n.level == "warning" and n.key == name]
        odd = np.array([any(is_about(n, stock.label, year) for n in doubts) for year in years])
        chart.dots(years[odd], values[odd], "ring red", f"Doubtful {heading(name).lower()}")
        chart.line(years, values, f"thin {colour}")
        chart.dots(years, values, colour, heading(name))
    yield chart
    if not stock.kind.fits_curve:
        return
    pairs = brood_table(stock)[["spawners", "recruits"]].dropna()
    if len(pairs):
        spawners, recruits = pairs["spawners"], pairs["recruits"]
        across, up = from_zero("Spawners", spawners), from_zero("Recruits", recruits)
        alt = f"Recruits against spawners, for {len(pairs)} broods"
        chart = Chart("What each brood returned, as counted", alt, across, up)
        chart.line([0, across.high], [0, across.high], "thin dotted grey", "Replacement")
        chart.dots(spawners, recruits, "blue", "A brood")
        yield chart


def _scope(found: Reading) -> list[Control]:
    data, stocks = found.data, found.corrected.stocks
    years = [str(year) for year in data.period or ()]
    hint = "Leave these empty to use every year."
    controls = [Control("period", "Years to use", years, hint, boxes=("first", "last"))]
    if len(stocks) > 1:
        options = [Option("", f"All {len(stocks)}"), *(Option(s.label, s.label) for s in stocks)]
        controls.append(Control("stock", "Stocks to use", [data.stock or ""], options=options))
    return controls


def _how_to_read(data: Data) -> list[Control]:
    ages = "For a table with no ages: 4, or 4=0.6,5=0.4."
    return [
        Control(
            "sheet", "Sheet", [data.sheet or ""], "Join several with +.", usual="found for you"
        ),
        Control("ages", "Ages at return", [data.ages or ""], ages, usual="from the table"),
    ]


def _uses() -> list[Option]:
    uses = [Option(key, f"{heading(key)}: {words}") for key, words in MEANINGS.items()]
    doubts = [Option(f"{name}_cv", f"CV of the {heading(name).lower()}") for name in COUNTS]
    ages = [Option(f"age_{age}", f"Age {age}") for age in range(2, 9)]
    return [Option(IGNORE, "Do not use it"), *uses, *doubts, *ages]


def _meanings(found: Reading) -> list[Control]:
    """A menu for each of the file's columns."""
    named = {h: key for key, headers in found.data.columns.items() for h in headers.split("+")}
    read_as = dict.fromkeys(named, "") | found.as_read.meanings
    return [
        Control(
            f"column-{place}:{header}",
            header,
            [named.get(header, "")],
            options=[Option("", "As the reader finds" if header in named else meaning), *_uses()],
        )
        for place, (header, meaning) in enumerate(read_as.items())
    ]


def _naming(excerpts: list[mending.Excerpt]) -> list[Control]:
    """For a file that was refused, whose headers are therefore not known."""
    cells = (cell for each in excerpts for row in list(each.rows.values())[:8] for cell in row)
    headers = dict.fromkeys(cell for cell in cells if re.search(r"[^\W\d]", cell))
    if not headers:
        return []
    return [
        Control("header", "The column", options=[Option(h, h[:60]) for h in headers]),
        Control("value", "Holds", ["spawners"], options=_uses()),
    ]


def _change(analysis: Analysis, must_read: bool = False, **changes: Any) -> None:
    """With `must_read`, a change that the reader refuses is not kept."""
    data = analysis.choices.data.model_copy(update=changes)
    if must_read:
        read(analysis, data)
    analysis.save(data=data)


def _correct(analysis: Analysis) -> None:
    label, year, column = json.loads(forms.text("key"))
    table, text = read(analysis).as_read, forms.text("value")
    value = forms.to_number(text, f"{heading(column)} in {year}") if column else None
    change = Correction(stock=label, year=year, column=column, value=value)
    if not reading.described(table, change):
        raise InputError("The table no longer has that cell.\nReload the page.")
    as_read = forms.shown(table.find(label).frame.loc[year, column]) if column else ""
    undone = forms.shown(value) == as_read if column else bool(text)
    others = [c for c in analysis.choices.data.corrections if c.place != change.place]
    _change(analysis, True, corrections=tuple(others if undone else [*others, change]))


def _undo(analysis: Analysis) -> None:
    place = tuple(json.loads(forms.text("key")))
    _change(
        analysis,
        corrections=tuple(c for c in analysis.choices.data.corrections if c.place != place),
    )


def _mend(analysis: Analysis) -> None:
    file, sheet, row, column = json.loads(forms.text("key"))
    if file not in analysis.choices.data.files or column >= limits.COLUMNS:
        raise InputError("The table no longer has that cell.\nReload the page.")
    mend = Mend(file=file, sheet=sheet, row=row, column=column, text=forms.text("value"))
    _change(analysis, mends=(*analysis.choices.data.mends, mend))


def _answer(analysis: Analysis) -> None:
    data = analysis.choices.data
    try:
        read(analysis)
    except OpenQuestions as asked:
        chosen = Options(columns=data.columns, sheet=data.sheet, ages=data.ages)
        for place, question in enumerate(asked.questions):
            answers = {choice.label: choice.answer for choice in question.choices}
            chosen += answers.get(request.form.get(f"question-{place}", ""), Options())
        _change(analysis, columns=dict(chosen.columns), sheet=chosen.sheet, ages=chosen.ages)


def _name_column(analysis: Analysis) -> None:
    header, key = forms.text("header") or forms.text("key").partition(":")[2], forms.text("value")
    columns = {
        name: rest
        for name, headers in analysis.choices.data.columns.items()
        if (rest := "+".join(h for h in headers.split("+") if h != header and headers != header))
    }
    if key:
        columns[key] = f"{columns[key]}+{header}" if key == IGNORE and key in columns else header
    _change(analysis, columns=columns)


def _set_reading(analysis: Analysis) -> None:
    if (key := forms.text("key")) in ("sheet", "ages"):
        _change(analysis, False, **{key: forms.text("value") or None})


def _set_scope(analysis: Analysis) -> None:
    years = read(analysis).corrected.frame[read(analysis).corrected.year_column]
    first, last = (forms.to_whole(text, "Years to use") for text in request.form.getlist("period"))
    period = (first or int(years.min()), last or int(years.max())) if first or last else None
    _change(analysis, True, period=period, stock=forms.text("stock") or None)


def _add_files(analysis: Analysis) -> None:
    data = analysis.choices.data
    new = {name: analysis.keep(name, content) for name, content in forms.uploads().items()}
    if new:  # a mend is known by its row, which may hold something else in a new file
        mends = tuple(mend for mend in data.mends if mend.file not in new)
        files = data.files | new
        analysis.save(data=Data(files=new) if data.example else data)
        _change(analysis, files=files, mends=mends)


def _remove_file(analysis: Analysis) -> None:
    data, name = analysis.choices.data, forms.text("file")
    files = {each: sha256 for each, sha256 in data.files.items() if each != name}
    _change(analysis, files=files, mends=tuple(m for m in data.mends if m.file != name))


def _start_again(analysis: Analysis) -> None:
    data = analysis.choices.data
    analysis.save(data=Data(example=data.example, files=data.files))


def _rename(analysis: Analysis) -> None:
    analysis.save(name=forms.text("value")[:120] or analysis.choices.name)


ACTIONS = {
    "correct": _correct,
    "undo": _undo,
    "mend": _mend,
    "answer": _answer,
    "column": _name_column,
    "reading": _set_reading,
    "scope": _set_scope,
    "add": _add_files,
    "remove": _remove_file,
    "reset": _start_again,
    "rename": _rename,
}
