"""Step 2: find the table among titles, totals and footnotes."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise

from bayes_sr.support.errors import InputError
from bayes_sr.tables import limits
from bayes_sr.tables.body import SEARCH, SUMMARIES, body_rows, is_blank, line_of, year_at
from bayes_sr.tables.cells import is_missing, is_number, year_of
from bayes_sr.tables.columns import HABITAT, NO_YEAR
from bayes_sr.tables.grid import Cell, Column, Grid, Place, quoted, short, spans, text_of
from bayes_sr.tables.questions import ask, name_as
from bayes_sr.tables.vocabulary import (
    FAINT,
    FISH,
    NAMES,
    YEARS,
    Meaning,
    meaning,
    plain,
    unit,
    words,
)

# A unit follows "in" or opens a clause, and little follows it: not "thousands of fish died".
UNIT_PHRASE = re.compile(
    r"(?:\b(?:in|en|are|sont) |^|[(:,] ?)(?=((?:x ?)?[\w',^]+(?: 000s?)?)(?: (?:of|de) \w+)?"
    r"(?: salmon)?(?: ?[^\w ]| ?$| (?:unless|by|and|for|from)\b| \d{4}))"
)


@dataclass
class Found:
    """A table's columns, and the text that stood above and below it."""

    columns: list[Column]
    captions: list[str]
    years_across: bool = False


def header_row(grid: Grid, mapping: Mapping[str, str]) -> tuple[int, int | None] | None:
    """The header's row, and the year's column in it (None if the years run across)."""
    keys = {plain(header): key for key, header in mapping.items()}
    best, most = None, (0, 0)
    for index, row in enumerate(grid.rows[:SEARCH]):
        if sum(cell != "" for cell in row) < 2:
            continue
        texts = [text_of(cell) for cell in row[: limits.COLUMNS]]
        found = [meaning(keys.get(plain(text), text)) if text else None for text in texts]
        years = [
            (plain(texts[i]) not in keys, m.rank, i)
            for i, m in enumerate(found)
            if m and m.key in YEARS
        ]
        if (not best or years) and _years_across(row):
            return index, None
        known = len({m.key for m in found if m and not (m.code and m.rank == FAINT)})
        if years and (score := (known, len(set(texts)))) > most:
            best, most = (index, min(years)[2]), score
        if best and most[0] > 1 and year_at(row, best[1]) is not None:
            break
    return best


def find_table(grid: Grid, mapping: Mapping[str, str], needs_year: bool = True) -> Found:
    if max(map(len, grid.rows), default=0) > limits.COLUMNS:
        raise grid.error(f"there are more than {limits.COLUMNS:,} columns.", "Remove some.")
    if not (start := header_row(grid, mapping)):
        headers = [cell for cell in grid.rows[_widest(grid)] if cell != ""] if grid.rows else []
        if not needs_year and any((m := _sense(h, mapping)) and m.key in NAMES for h in headers):
            return plain_table(grid)
        if _is_habitat(headers, mapping):
            found = plain_table(grid)
            rows = found.columns[0].rows
            found.columns.append(Column("year", [float(NO_YEAR)] * len(rows), rows))
            return found
        raise ask(
            grid,
            "year",
            f"no header names the year. The columns found are: {quoted(headers) or 'none'}.",
            [name_as(f'"{short(c.header)}" is the year', "year", c) for c in _like_years(grid)],
            [],
            'Put a row of headers above the numbers, with "year" or "brood_year" among them, or '
            "name the column with --column year=HEADER.",
        )
    top, year = start
    if year is None:
        return plain_table(grid, top, years_across=True)
    if _add_row_names(grid, top):
        year += 1
    end = top + 1
    while end < min(top + 4, len(grid.rows)) and _continues_header(grid.rows[end], year):
        end += 1
    grouped = top > 0 and _names_groups(grid.rows[top - 1], grid.rows[top])
    body, captions = body_rows(grid, top, end, year)
    columns = _columns(grid, top, body)
    _stack(columns, grid.rows[top - 1] if grouped else [], grid.rows[top + 1 : end])
    # What stands above the year's header alone may be a title, and hold the unit.
    return Found(columns, [*_titles(grid, top - grouped), columns[year].above, *captions])


def _sense(header: Cell, mapping: Mapping[str, str]) -> Meaning | None:
    given = {plain(text): key for key, text in mapping.items()}
    return meaning(given.get(plain(text_of(header)), text_of(header)))


def _like_years(grid: Grid) -> list[Column]:
    """The columns under a header that hold nothing but years."""
    try:
        columns = plain_table(grid.copy()).columns if any(grid.rows) else []
    except InputError:
        return []
    return [
        column
        for column in columns
        if words(column.header) and not is_number(column.header)
        if all(1800 < (year_of(cell) or 0) < 2200 for cell in column.cells if cell != "")
        if any(cell != "" for cell in column.cells)
    ]


def _is_habitat(headers: list[Cell], mapping: Mapping[str, str]) -> bool:
    """Whether a table with no year gives habitat, and no counts."""
    senses = (_sense(header, mapping) for header in headers)
    keys = {sense.key for sense in senses if sense and sense.rank < FAINT}
    return bool(keys & set(HABITAT)) and not keys & set(FISH)


def plain_table(grid: Grid, top: int | None = None, years_across: bool = False) -> Found:
    """A table whose headers may be anything, without the totals and footnotes that end it."""
    top = _widest(grid) if top is None else top
    _add_row_names(grid, top)
    body = [i for i in range(top + 1, len(grid.rows)) if not is_blank(grid.rows[i])]
    width = sum(cell != "" for cell in grid.rows[top])
    captions: list[str] = []
    while len(body) > 1:
        cells = [cell for cell in grid.rows[body[-1]] if cell != ""]
        footnote = len(cells) == 1 < width and not is_number(cells[0])
        if not footnote and (years_across or not set(words(str(cells[0]))) <= SUMMARIES):
            break
        if not words(str(cells[0])):
            break
        captions.append(line_of(cells))
        grid.note("info", f'Row {body.pop() + grid.first_row} was left out: "{short(cells[0])}".')
    return Found(_columns(grid, top, body), _titles(grid, top) + captions, years_across)


def _widest(grid: Grid) -> int:
    """The first row that is nearly as full as any."""
    widths = [len({cell for cell in row if cell != ""}) for row in grid.rows[:SEARCH]]
    enough = 0.7 * max(widths)
    return 0 if grid.first_row < 1 else next(i for i, n in enumerate(widths) if n >= enough)


def _years_across(row: list[Cell]) -> bool:
    years = [year_of(cell) or 0 for cell in row if is_number(cell)]
    if len(years) < 3 or not all(1800 < year < 2200 for year in years):
        return False
    steps = [later - year for year, later in pairwise(years)]
    return all(0 < step < 20 for step in steps) or all(-20 < step < 0 for step in steps)


def _titles(grid: Grid, top: int) -> list[str]:
    titles = [line_of(row) for row in grid.rows[:top] if not is_blank(row)]
    if titles:
        grid.note("info", f"Text above the header was left out: {quoted(titles, 3)}.")
    return titles


def _add_row_names(grid: Grid, top: int) -> bool:
    """R writes row numbers with no header above them."""
    header, rows = grid.rows[top], [row for row in grid.rows[top + 1 :] if row]
    counted = [str(row[0]) for row in rows if len(row) == len(header) + 1]
    if len(counted) == len(rows) > 1 and counted[0] in ("0", "1") and counted[1].isdigit():
        year_first = (first := meaning(text_of(header[0]))) and first.key in YEARS
        if not year_first or ((year_of(rows[0][1]) or 0) > 1800 and any(row[-1] for row in rows)):
            header.insert(0, "")
            return True
    return False


def _continues_header(row: list[Cell], year: int) -> bool:
    """Whether a row holds units, or the names under a group, and no data."""
    if year_at(row, year) is not None:
        return False
    numbers = [text_of(cell) for cell in row if is_number(cell)]
    return all(re.fullmatch(r"\d\d?|\d[.,]\d(0{5}\d*)?|'?1?,?000", text) for text in numbers)


def _names_groups(row: list[Cell], header: list[Cell]) -> bool:
    """Whether the row above the header belongs to it, and is not a title."""
    filled = [i for i, cell in enumerate(row) if cell != ""]
    first = next(i for i, cell in enumerate(header) if cell != "")
    if not filled or len(row) != len(header) or any(is_number(row[i]) for i in filled):
        return False
    if len(filled) == 1 and filled[0] <= first:
        return bool(meaning(f"{row[filled[0]]} {header[first]}"))
    return not str(row[filled[0]]).endswith(":") and not str(row[0]).startswith("#")


def _stack(columns: list[Column], above: list[Cell], below: list[list[Cell]]) -> None:
    """Add the header's other rows. A merged cell's text is in its first column only."""
    group = name = ""
    for position, column in enumerate(columns):
        parts = [row[position] for row in below if position < len(row) and not is_blank(row)]
        column.below = line_of([part for part in parts if not is_missing(part)])
        own = text_of(above[position]) if position < len(above) else ""
        column.above = own or (group if column.header else "")
        if column.below and not column.header and not own:
            column.header = name
        group, name = column.above, column.header
        if (found := meaning(column.title)) and found.key in YEARS:
            group = name = ""


def _columns(grid: Grid, top: int, body: list[int]) -> list[Column]:
    if not body:
        raise grid.error("there are no rows of data under the header.", "Add one row a year.")
    header = grid.rows[top]
    if len(header) * len(body) > limits.CELLS:
        raise grid.error(f"there are more than {limits.CELLS:,} cells.", "Split the file by stock.")
    if grid.separator:
        _check_lengths(grid, header, body)
    rows, numbers = [grid.rows[i] for i in body], [i + grid.first_row for i in body]
    return [
        Column(text_of(name), [row[i] if i < len(row) else "" for row in rows], numbers)
        for i, name in enumerate(header)
    ]


def _check_lengths(grid: Grid, header: list[Cell], body: list[int]) -> None:
    """A row of another length than the header may have its values under the wrong names."""
    lengths = {len(grid.rows[i]) for i in body}
    short_rows, long_rows = [], []
    for i in body if lengths != {len(header)} else ():
        row = grid.rows[i]
        extra = row[len(header) :]
        parted = len(lengths) > 1 and re.search(r",\d{1,3},\d{3},", f",{','.join(map(str, row))},")
        if len(row) != len(header) and grid.separator == " ":
            remedy = "Write NA for each missing value, and put quotes round names that have spaces."
        elif any(map(is_number, extra)) or (extra and parted and grid.separator == ","):
            remedy = "Give each column a header. Put quotes round any number that holds a comma."
        else:
            if any(cell != "" for cell in header[len(row) :]):
                short_rows.append(i + grid.first_row)
            if any(cell != "" for cell in extra):
                long_rows.append(i + grid.first_row)
            continue
        problem = f"the row has {len(row)} values, but the header has {len(header)}."
        raise grid.error(problem, remedy, Place(i + grid.first_row))
    if short_rows:
        grid.note(
            "warning",
            f"Row {spans(short_rows)}: fewer cells than the header has. The last columns were "
            "taken as empty. Check that the file is not cut off.",
        )
    if long_rows:
        grid.note("info", f"Row {spans(long_rows)}: text beyond the last column was left out.")


def caption_unit(captions: list[str]) -> tuple[float, str] | None:
    """The unit that a title or footnote gives, as in "Numbers are in thousands", and its clause."""
    for caption in captions:
        for clause in re.split(r"[.;] ", caption):
            text = re.sub(r"(\bin |\(|\bunits?\W+)1[, ]?000(?= fish)", "(000s of", plain(clause))
            for phrase in UNIT_PHRASE.findall(text):
                if (scale := unit(phrase)[0]) and not re.fullmatch(r"[\d,. ]+", phrase):
                    return scale, clause
    return None
