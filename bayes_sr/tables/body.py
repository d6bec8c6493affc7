"""Which rows under a header are data, and which are totals, notes or a second table."""

import re
from itertools import takewhile

from bayes_sr.tables.cells import is_missing, is_number, spell, year_of
from bayes_sr.tables.grid import Cell, Grid, Place, quoted, spans, text_of
from bayes_sr.tables.vocabulary import (
    FAINT,
    WORDS,
    YEARS,
    meaning,
    words,
)

SEARCH = 200  # rows in which to look for the header
SUMMARIES = frozenset(WORDS["cells"]["summaries"])


def year_at(row: list[Cell], position: int | None) -> int | None:
    return year_of(row[position]) if position is not None and position < len(row) else None


def is_blank(row: list[Cell]) -> bool:
    """Whether a row is empty, or only a ruled line."""
    return all(isinstance(cell, str) and not cell.strip("-=_:+`") for cell in row)


def line_of(row: list[Cell]) -> str:
    return " ".join(text_of(cell) for cell in row if cell != "")


def body_rows(grid: Grid, top: int, start: int, year: int) -> tuple[list[int], list[str]]:
    """The rows of data, and the text of the other rows."""
    rows = grid.rows
    cells = [row[year] if year < len(row) else "" for row in rows]
    years = {cell: year_of(cell) for cell in set(cells[start:])}
    dated = [i for i in range(start, len(rows)) if years[cells[i]] is not None]
    while len(dated) > 1 and _numbered_footnote(rows[dated[-1]], year):
        dated.pop()
    last, body, skipped = dated[-1] if dated else len(rows), set(dated), []
    long = bool(_keys(rows[top]) & {"variable", "value", "age"})
    for i in range(start, len(rows)):
        row = rows[i]
        if i in body or is_blank(row) or row == rows[top]:
            continue
        if (keys := _keys(row)) & set(YEARS) and len(keys) > 1:
            raise grid.error(
                "a second table starts here, with other headers.",
                'Keep one table on a sheet. Several stocks share it through a "stock" column.',
                Place(i + grid.first_row),
            )
        if _is_remark(row, year, cells[i], i > last) or (i > last and _sums_up(row, grid, dated)):
            skipped.append(i)
        elif str(row[0]).startswith("#") and not is_missing(row[0]):
            grid.note("warning", f"Row {i + grid.first_row} starts with # and was left out.")
        else:
            body.add(i)  # it has numbers, so its year will be asked for
            if cells[i] == "" and long and dated and i > dated[0] and year < len(row):
                cells[i] = row[year] = cells[i - 1]
    if partial := _partial_broods(grid, top, year, sorted(body), set(dated)):
        body -= set(partial)
        where = spans(i + grid.first_row for i in partial)
        text = f"Row {where} has no year and no spawners, and was left out as a partial brood."
        grid.note("assumption", text, at=Place(partial[0] + grid.first_row))
    captions = [line_of(rows[i]) for i in skipped]
    if skipped:
        where = spans(i + grid.first_row for i in skipped)
        grid.note("info", f"Left out, as totals or notes: row {where} ({quoted(captions, 3)}).")
    return sorted(body), captions


def _partial_broods(grid: Grid, top: int, year: int, body: list[int], dated: set[int]) -> list[int]:
    """The rows above the first year that hold only the older fish of earlier broods."""
    above = list(takewhile(lambda i: i not in dated, body)) if dated else []
    senses = [meaning(text_of(cell)) for cell in grid.rows[top]] if above else []
    parents = [year, *(i for i, sense in enumerate(senses) if sense and sense.key == "spawners")]
    by_brood = any(s and {s.key, s.of} & {"brood_year", "recruits"} for s in senses)
    cells = [grid.rows[i][j] for i in above for j in parents if j < len(grid.rows[i])]
    return above if by_brood and parents[1:] and all(map(is_missing, cells)) else []


def _keys(row: list[Cell]) -> set[str]:
    senses = (meaning(cell) for cell in row if isinstance(cell, str) and cell[:1].isalpha())
    return {sense.key for sense in senses if sense and sense.rank < FAINT and not sense.code}


def _is_remark(row: list[Cell], year: int, in_year: Cell, below: bool) -> bool:
    """Whether a row that has no year is a total or a note, and not data with a slip in it."""
    label = next(cell for cell in row if cell != "")
    if not any(is_number(cell) for position, cell in enumerate(row) if position != year):
        return True
    if SUMMARIES & {*words(str(label)), *words(str(in_year))}:
        return True
    text = str(in_year)
    return below and bool(re.search(r"[^\W\d]{2}", text)) and not re.search(r"^\d{4}|\d{4}$", text)


def _numbered_footnote(row: list[Cell], year: int) -> bool:
    rest = [cell for position, cell in enumerate(row) if position != year and cell != ""]
    is_text = len(rest) == 1 and spell(rest[0])[:2] == (None, None) and " " in str(rest[0])
    return is_text and (year_at(row, year) or 0) < 30


def _sums_up(row: list[Cell], grid: Grid, body: list[int]) -> bool:
    """Whether a row with no label starts with its column's sum."""
    position = next(i for i, cell in enumerate(row) if cell != "")
    above = [grid.rows[i][position] for i in body[:SEARCH] if position < len(grid.rows[i])]
    total = sum(spell(cell).point or 0 for cell in above if is_number(cell))
    return len(above) > 2 and total > 0 and abs((spell(row[position]).point or 0) - total) < 2
