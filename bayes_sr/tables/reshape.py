"""Long tables, and tables whose years run across, become one row for each stock and year."""

import re
from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise

from bayes_sr.tables import limits
from bayes_sr.tables.cells import is_missing, is_number, year_of
from bayes_sr.tables.columns import SEXES
from bayes_sr.tables.grid import Cell, Column, Grid, quoted, short, text_of
from bayes_sr.tables.locate import Found
from bayes_sr.tables.vocabulary import FISH, NAMES, SURE, YEARS, Meaning, meaning, plain, words


def widen(grid: Grid, found: Found, mapping: Mapping[str, str], alone: bool = True) -> list[Column]:
    """A table that is not `alone` is one of several, and need not have the spawners."""
    keys = {plain(header): key for key, header in mapping.items()}

    def sense(text: str) -> Meaning:
        return meaning(keys.get(plain(text), text)) or Meaning("unknown")

    columns = found.columns
    if found.years_across:
        columns = _melt(grid, columns)
    senses = {column: sense(column.header) for column in columns}

    def first(*wanted: str) -> Column | None:
        matches = [c for c in columns if senses[c].key in wanted and not senses[c].error]
        return min(matches, key=lambda c: (senses[c].rank, senses[c].order), default=None)

    for key in NAMES:
        if column := first(key):
            _fill_down(grid, column, first("species"))
    index = [column for key in (*NAMES, "brood_year") if (column := first(key))]
    if not first("brood_year") and (year := first(*YEARS)):
        index.append(year)
    value, age, sex = first("value"), first("age"), first("sex")
    sexes = _sexes(grid, sex) if sex and age else []
    named = {"spawners", "wild_spawners", "inriver"} | (set() if alone else {*FISH, "age_class"})
    # The column of quantities is known by what it holds, as its header may be anything.
    variable = next(
        (
            column
            for column in columns
            if value
            and column not in index
            and column is not age
            and any(
                sense(text_of(cell)).key in named and (alone or not is_number(cell))
                for cell in set(column.cells)
            )
        ),
        None,
    )
    if value and variable:
        parts = [variable, *(c for c in (age, first("unit")) if c)]
        labels = [
            " ".join(
                f"age {text_of(c.cells[i])}" if c is age else text_of(c.cells[i])
                for c in parts
                if not is_missing(c.cells[i])
            )
            + (f" (x{senses[value].scale:.0f})" if (senses[value].scale or 1) > 1 else "")
            for i in range(len(value.cells))
        ]
    elif (
        age
        and len(set(_keys(index))) < len(age.cells)
        and (value := first("recruits", "returns") or value or first("run"))
    ):
        parts = [age, sex] if sex else [age]
        name = value.header if senses[value].key != "value" else "%" * senses[value].percent
        labels = [
            f"{name} {own} age {text_of(c)}".strip().replace("  ", " ") if not is_missing(c) else ""
            for c, own in zip(age.cells, sexes or [""] * len(age.cells), strict=True)
        ]
        if senses[value].key == "value" and len(words(value.header)) > 1:
            text = f'The ages of the run were taken from "{short(value.header)}".'
            grid.note("assumption", text, at=value.whole)
    elif found.years_across:
        raise grid.error(
            "the years run across, but no row is named as spawners.",
            'Name each row in a first column ("spawners", "harvest", "age 4"), or name it with '
            "--column spawners=NAME.",
        )
    else:
        return columns if mapping or first("stock") else _stack_stocks(grid, columns)
    spread = {value: ""} | {
        c: " " + c.header for c in columns if senses[c].error and not senses[c].of
    }
    rest = [c for c in columns if c not in index and c not in parts and c not in spread]
    wide = _pivot(grid, index, labels, spread)
    grid.note("info", "The table was rearranged, to one row a year and one column a quantity.")
    for column in rest:
        if age and (own := meaning(f"{column.header} age 4")) and own.age and own.key not in SEXES:
            wide += _of_females(grid, index, column, age, sexes)
            continue
        wanted = senses[column].key in (*FISH, "age_sample") and senses[column].rank == SURE
        wide += _once_a_year(grid, index, column, wanted)
    return wide


def _sexes(grid: Grid, column: Column) -> list[str]:
    found = {cell: meaning(f"{text_of(cell)} age 4") for cell in set(column.cells)}
    names = {c: s.key.removesuffix("_age") for c, s in found.items() if s and s.key in SEXES}
    for i, cell in enumerate(column.cells):
        if cell not in names:
            problem = f'"{short(cell)}" is neither female nor male.'
            raise grid.error(problem, "Write F or M, or delete the row.", column.place(i))
    return [names[cell] for cell in column.cells]


def _of_females(
    grid: Grid, index: list[Column], column: Column, age: Column, sexes: list[str]
) -> list[Column]:
    """A length or a fecundity for each age, from the rows that are not of males."""
    wanted = [sex != "male" for sex in sexes] or [True] * len(age.cells)
    labels = [
        f"{column.header} age {text_of(cell)}" if own and not is_missing(cell) else ""
        for cell, own in zip(age.cells, wanted, strict=True)
    ]
    cells = [cell if label else "" for cell, label in zip(column.cells, labels, strict=True)]
    return _pivot(grid, index, labels, {replace(column, cells=cells): ""})[len(index) :]


def _fill_down(grid: Grid, column: Column, species: Column | None = None) -> None:
    """Spread names that are written once for a block of rows, as merged cells are saved."""
    cells = column.cells
    repeated = any(a == b != "" for a, b in pairwise(cells))
    if cells[0] == "" or "" not in cells or repeated:
        return
    for i in range(1, len(cells)):
        if cells[i] == "" and (not species or species.cells[i] in ("", species.cells[i - 1])):
            cells[i] = cells[i - 1]
    grid.note("assumption", f'An empty cell in "{short(column.header)}" means the name above it.')


def _melt(grid: Grid, columns: list[Column]) -> list[Column]:
    years = [c for c in columns if is_number(c.header) and year_of(c.header)]
    if not years:
        return columns
    start = columns.index(years[0])
    if left := [c.header for c in columns[start:] if c not in years and c.header]:
        grid.note("info", f"Left out, as they are not years: {quoted(left)}.")
    rows = [row for _ in years for row in years[0].rows]
    origins = [year.header for year in years for _ in year.cells]
    labels = []
    for column in columns[:start]:
        if _is_name(column):
            _fill_down(grid, column)
        header = column.header if _is_name(column) or plain(column.header)[:4] == "unit" else "row"
        labels.append(Column(header, column.cells * len(years), rows))
    values = [cell for year in years for cell in year.cells]
    corner = next((c.header for c in columns[:start] if _key(c) in YEARS), "year")
    return [
        *labels,
        Column(corner, list(origins), rows, origins=origins),
        Column("value", values, rows, origins=origins),
    ]


def _stack_stocks(grid: Grid, columns: list[Column]) -> list[Column]:
    """Stocks side by side, each under its name with the same headers, go one below another."""
    groups: dict[str, dict[str, Column]] = {}
    for column in columns:
        if not meaning(column.title) and (parts := _stock_and_header(column.title)):
            groups.setdefault(parts[0], {})[parts[1]] = column
    headers = list(next(iter(groups.values()), {}))
    keys = {found.key for header in headers if (found := meaning(header))}
    alike = len(groups) > 1 and all(list(group) == headers for group in groups.values())
    stacked = {column for group in groups.values() for column in group.values()}
    shared = [column for column in columns if column not in stacked]
    has_pair = "spawners" in keys and keys & {"recruits", "returns", "harvest", "run"}
    if not (alike and has_pair) or any(_key(column) in FISH for column in shared):
        return columns
    grid.note("assumption", f"{quoted(groups)} were read as stocks side by side.")
    rows = list(columns[0].rows) * len(groups)
    own = [
        Column(
            header,
            [cell for group in groups.values() for cell in group[header].cells],
            rows,
            origins=[group[header].title for group in groups.values() for _ in columns[0].rows],
        )
        for header in headers
    ]
    names = Column("stock", [name for name in groups for _ in columns[0].rows], rows)
    return [names, *(replace(c, cells=c.cells * len(groups), rows=rows) for c in shared), *own]


def _stock_and_header(title: str) -> tuple[str, str] | None:
    """Cut "Early Stuart total spawners" where the rest first has a meaning."""
    for gap in re.finditer(r"[ _.]+", title[:200]):
        found = meaning(title[gap.end() :])
        if found and found.rank == SURE and found.key not in (*YEARS, ""):
            return title[: gap.start()], title[gap.end() :]
    return None


def _key(column: Column) -> str:
    return found.key if (found := meaning(column.header)) else ""


def _is_name(column: Column) -> bool:
    return _key(column) in NAMES


def _keys(index: list[Column]) -> list[tuple[Cell, ...]]:
    return list(zip(*(column.cells for column in index), strict=True))


def _first_rows(index: list[Column]) -> dict[tuple[Cell, ...], int]:
    firsts: dict[tuple[Cell, ...], int] = {}
    for i, key in enumerate(_keys(index)):
        firsts.setdefault(key, i)
    return firsts


def _take(column: Column, header: str, picks: list[int | None], firsts: list[int]) -> Column:
    places = [first if i is None else i for i, first in zip(picks, firsts, strict=True)]
    return Column(
        header,
        ["" if i is None else column.cells[i] for i in picks],
        [column.rows[i] for i in places],
        origins=[column.origins[i] if column.origins else column.header for i in places],
    )


def _pivot(
    grid: Grid, index: list[Column], labels: list[str], spread: dict[Column, str]
) -> list[Column]:
    firsts, value = _first_rows(index), next(iter(spread))
    starts, count = list(firsts.values()), len(set(labels)) * len(spread)
    if count > limits.COLUMNS or count * len(firsts) > limits.CELLS:
        raise grid.error("the table names too many quantities.", "Keep only those that you need.")
    places: dict[str, dict[tuple[Cell, ...], int]] = {}
    for i, (key, label) in enumerate(zip(_keys(index), labels, strict=True)):
        if not label and not is_missing(value.cells[i]):
            raise grid.error("nothing says what this value is.", "Name it.", value.place(i))
        if label and (earlier := places.setdefault(label, {}).setdefault(key, i)) != i:
            raise grid.error(
                f'"{short(label)}" is given twice for {" ".join(map(short, key)).strip()}, '
                f"in rows {value.rows[earlier]} and {value.rows[i]}.",
                "Keep one. If they are different stocks, name the column that tells them apart "
                "with --column stock=HEADER.",
            )
    wide = [_take(column, column.header, list(starts), starts) for column in index]
    for label, rows in places.items():
        for column, suffix in spread.items():
            taken = _take(column, label + suffix, [rows.get(key) for key in firsts], starts)
            if not suffix or not all(map(is_missing, taken.cells)):
                wide.append(taken)
    return wide


def _once_a_year(grid: Grid, index: list[Column], column: Column, wanted: bool) -> list[Column]:
    """A column whose value is repeated on each of a year's rows, or nothing if it varies."""
    picks: dict[tuple[Cell, ...], int] = {}
    for i, key in enumerate(_keys(index)):
        if is_missing(column.cells[i]):
            continue
        if column.cells[earlier := picks.setdefault(key, i)] != column.cells[i]:
            if wanted:
                problem = f"the value differs from the same year's in row {column.rows[earlier]}."
                raise grid.error(problem, "Give one value a year.", column.place(i))
            grid.note("info", f'"{short(column.header)}" varies within a year, and was left out.')
            return []
    firsts = _first_rows(index)
    return [_take(column, column.header, [picks.get(k) for k in firsts], list(firsts.values()))]
