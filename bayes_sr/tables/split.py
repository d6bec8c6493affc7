"""Text into rows of cells, by whichever separator leaves the numbers whole."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from itertools import islice

from bayes_sr.tables import limits
from bayes_sr.tables.cells import is_number
from bayes_sr.tables.grid import Grid, Place

SEPARATORS = "\t;,|"
SAMPLE = 300  # lines
WORD = re.compile(r'"((?:[^"]|"")*)"|((?i:[aâ]ge (?=\d)|(?:brood|return) (?=year))?[^ \t]+)')

Rows = list[list[str]]


def split(text: str, grid: Grid) -> None:
    """Fill the grid's rows and separator."""
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    lines = list(islice(filter(str.strip, io.StringIO(text[:300_000])), SAMPLE))
    grid.separator = separator = _separator(lines)
    if text.count(separator) + 5 * text.count("\n") > limits.CELLS:
        raise grid.error(f"there are more than {limits.CELLS:,} cells.", "Split the file by stock.")
    if separator == " " and re.search(rf"^.{{{100 * limits.COLUMNS}}}", text, re.MULTILINE):
        raise grid.error("a line is far too long for a table.", "Put each year on its own line.")
    rows = _spaced(text.split("\n")) if separator == " " else _delimited(text, grid)
    grid.rows = [[cell.strip() for cell in row] for row in rows]


def _separator(lines: list[str]) -> str:
    def score(rows: Rows) -> tuple[float, float]:
        cells = [cell.strip() for row in rows if len(row) > 1 for cell in row]
        return sum(len(cell) for cell in cells if is_number(cell)), len(cells)

    scores = {s: score([_fields(line, s) for line in lines]) for s in SEPARATORS}
    # Spaces also part the words of names and notes, so they must win clearly.
    if not any(scores[s][0] and sum(s in line for line in lines) > len(lines) / 2 for s in "\t;|"):
        scores[" "] = (0.7 * score([_words(line.strip()) for line in lines])[0], 0.5)
    return max(scores, key=scores.__getitem__)


def _fields(line: str, separator: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=separator != " "), [])
    except csv.Error:
        return [line]


def _words(line: str) -> list[str]:
    return [in_quotes.replace('""', '"') or bare for in_quotes, bare in WORD.findall(line)]


def _delimited(text: str, grid: Grid) -> Iterator[list[str]]:
    reader = csv.reader(io.StringIO(text), delimiter=grid.separator, skipinitialspace=True)
    line = 0
    try:
        for row in reader:
            # A name may hold a line break. Whole rows in a cell mean that a quote swallowed them.
            if reader.line_num > line + 1 and any(_holds_rows(c, grid.separator) for c in row):
                raise csv.Error
            line = reader.line_num
            yield row
    except csv.Error as error:
        raise grid.error(
            'a quotation mark (") is not closed, or a cell is far too long.',
            "Remove the stray mark, or save the file again from a spreadsheet.",
            Place(line + 1),
        ) from error


def _holds_rows(cell: str, separator: str) -> bool:
    later = [line.split(separator) for line in cell.split("\n")[1:]]
    return any(sum(is_number(part.strip()) for part in line) > 1 for line in later)


def _spaced(lines: list[str]) -> Rows:
    """Spaces cannot show an empty cell, so take the first reading that gives rows one length."""
    words = [_words(line) for line in lines]
    data = [i for i, row in enumerate(words) if sum(map(is_number, row)) > max(1, len(row) / 3)]
    if not data:
        return words
    header = next((i for i in range(data[0] - 1, -1, -1) if re.search(r"\w", lines[i])), data[0])
    table = [lines[i] for i in (header, *data)]
    readers: list[Callable[[str], list[str]]] = [_words]
    if len(starts := _column_starts(table)) > 1:
        ends = [*starts[1:], None]
        readers.append(lambda line: [line[a:b] for a, b in zip(starts, ends, strict=True)])
    if not any("  " in line.strip() for line in table[:1]):
        readers.append(lambda line: _fields(line, " "))
    for read in readers:
        if len({len(read(line)) for line in table}) == 1:
            return [read(x) if header <= i <= data[-1] else words[i] for i, x in enumerate(lines)]
    return words


def _column_starts(lines: list[str]) -> list[int]:
    """Where columns begin, if two or more spaces run down between them all."""
    ink = {i for line in lines for i, sign in enumerate(line) if sign != " "}
    starts = [i for i in sorted(ink) if not {i - 1, i - 2} & ink]
    crowded = any(re.search(r"\d \d", line) for line in lines[1:])
    return [] if crowded or len(starts) > limits.COLUMNS else starts
