"""Step 4: cells become numbers, however they are spelled, or an error that names the cell."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from bayes_sr.tables.grid import Cell, Column, Grid, quoted, short, spans
from bayes_sr.tables.unpack import NO_VALUE
from bayes_sr.tables.vocabulary import WORDS

MISSING = frozenset([*WORDS["cells"]["missing"], NO_VALUE.casefold()])
CODES = WORDS["cells"]["missing_codes"]
SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹ᵃᵇᶜᵈᵉᶠᵍʰª"
# Not any letter: k and m may be units, and l and o slips for digits.
FOOTNOTE = re.compile(
    rf"^[*†‡]+ ?|(?:[*†‡§{SUPERSCRIPTS}]+|(?<=[\d% ])[a-fpr]|(?<=.)[(\[][a-z\d][)\]]|\^[a-z\d])$"
)
PLAIN = re.compile(r"-?[0-9]{1,30}")
# By decimal mark. What separates thousands is the other mark, a space or an apostrophe.
NUMBER = {
    mark: re.compile(
        rf"[-+]?(?=[{mark}]?[0-9])(?:[0-9]*|[1-9][0-9]{{0,2}}(?:[{other} '’][0-9]{{3}})+)"
        rf"(?:[{mark}][0-9]*)?(?:[eE][-+]?[0-9]{{1,3}})?"
    )
    for mark, other in (".,", ",.")
}
YEAR = re.compile(
    r"(?:[A-Z]Y ?)?(?P<year>[0-9]{1,4}|[12][,. ][0-9]{3})(?:[.,]0{1,2})?(?: ?\([^\d()]+\))?"
    r"|(?P<first>[0-9]{4})[-–/](?P<next>[0-9]{2}|[0-9]{4})"
    r"|(?P<dated>[0-9]{4})-[0-9]{2}-[0-9]{2}(?:[ T][0-9:]+)?"
)
MEND = "Correct the cell, or empty it if the value is unknown."


class Spelling(NamedTuple):
    """A cell's value if the decimal mark is a point, and if it is a comma. None: it cannot be."""

    point: float | None
    comma: float | None
    percent: bool = False
    footnote: bool = False


def spell(cell: Cell) -> Spelling:
    if not isinstance(cell, str) or PLAIN.fullmatch(cell):
        return Spelling(float(cell), float(cell))
    if len(cell) > 60:
        return Spelling(None, None)
    if is_missing(cell):
        return Spelling(math.nan, math.nan)
    text, marks = FOOTNOTE.subn("", cell)
    if marks and is_missing(text.strip()):
        return Spelling(math.nan, math.nan)
    if not text.isascii():
        if re.search(f"[{SUPERSCRIPTS}₀-₉]", text):
            return Spelling(None, None)
        text = unicodedata.normalize("NFKC", text).replace("−", "-").replace("–", "-")
    text = text.strip().removeprefix("'")
    if text.startswith("(") and text.endswith(")"):  # an accountant's minus sign
        text = "-" + text[1:-1]
    percent = text.endswith("%")
    text = text.removesuffix("%").rstrip()
    return Spelling(_value(text, ".", percent), _value(text, ",", percent), percent, marks > 0)


def spellings(column: Column) -> dict[Cell, Spelling]:
    """Of each different cell. They are worked out once, since this is most of the reader's time."""
    if not column.spelled:
        column.spelled = {cell: spell(cell) for cell in set(column.cells)}
    return column.spelled


def _value(text: str, mark: str, percent: bool) -> float | None:
    if not NUMBER[mark].fullmatch(text):
        return None
    if not text.replace(mark, "", 1).isdigit():
        text = re.sub(r"[, '’]" if mark == "." else r"[. '’]", "", text)
    value = float(text.replace(",", "."))
    return (value / 100 if percent else value) if math.isfinite(value) else None


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.casefold() in MISSING


@lru_cache(maxsize=4096)
def is_number(cell: Cell) -> bool:
    point, comma, _, _ = spell(cell)
    value = comma if point is None else point
    return value is not None and not math.isnan(value)


def year_of(cell: Cell) -> int | None:
    """The year in a cell: 1987, 1987*, a date, or the first year of the season 1987/88."""
    if isinstance(cell, str) and (found := YEAR.fullmatch(FOOTNOTE.sub("", cell[:60]).strip())):
        if found["first"]:
            year = int(found["first"])
            return year if str(year + 1).endswith(found["next"]) else None
        return int(found["dated"] or re.sub(r"\D", "", found["year"]))
    value = spell(cell).point
    return int(value) if value is not None and 0 <= value < 10_000 and value % 1 == 0 else None


def sheet_errors(column: Column) -> list[int]:
    """Where it has an error such as #REF!, or a formula whose value the workbook does not hold."""
    errors = {c for c in spellings(column) if isinstance(c, str) and c[:1] == "#" and c[-1] in "!?"}
    return [i for i, cell in enumerate(column.cells) if cell in errors] if errors else []


def warn_of_errors(grid: Grid, column: Column, unused: bool = False) -> None:
    found = sheet_errors(column)
    for formulas in (False, True):
        if own := [i for i in found if (column.cells[i] == NO_VALUE) == formulas]:
            what = quoted(dict.fromkeys(column.cells[i] for i in own))
            remedy = "Mend the formula, or empty the cell."
            if formulas:
                what = "a formula with no stored value"
                remedy = "Open the workbook, let it calculate, and save it."
            rows = spans(column.rows[i] for i in own)
            text = f'In "{short(column.title)}" (row {rows}), {what} was read as missing. {remedy}'
            grid.note("warning", text, at=column.place(own[0]), unused=unused)


class Parser:
    """Reads the columns of one table, which together show what its decimal mark is."""

    def __init__(self, grid: Grid, columns: Iterable[Column]) -> None:
        self.grid = grid
        self.spellings = {column: spellings(column) for column in columns}
        self.votes: Counter[str] = Counter()
        for column in self.spellings:
            self.votes.update(self._proofs(column).keys() if self.is_numeric(column) else ())

    def is_numeric(self, column: Column) -> bool:
        """Whether at least half of the column's different values are numbers."""
        values = [s.comma if s.point is None else s.point for s in self.spellings[column].values()]
        words = values.count(None)
        return sum(v is not None and not math.isnan(v) for v in values) >= words

    def has_percents(self, column: Column) -> bool:
        return any(spelling.percent for spelling in self.spellings[column].values())

    def numbers(self, column: Column, scale: float | None = None) -> np.ndarray:
        """The column's values. `scale` is the fish per unit, for a column that counts fish."""
        spellings = self.spellings[column]
        for wrong, problem in (
            ({c for c, s in spellings.items() if s[:2] == (None, None)}, "is not a number"),
            ({c for c, s in spellings.items() if s.percent and scale}, "is not a number of fish"),
        ):
            if wrong:
                self.refuse(column, [cell in wrong for cell in column.cells], problem)
        side = self._mark(column, scale) == ","
        by_cell = {cell: spelling[side] for cell, spelling in spellings.items()}
        values = np.array([by_cell[cell] for cell in column.cells], dtype=float)
        header = short(column.title)
        if (coded := np.isin(values, CODES)).any():
            codes = quoted(np.unique(values[coded]).tolist())
            if not scale:  # a count gets a warning
                self.grid.note(
                    "info",
                    f'In "{header}", {codes} was read as missing.',
                    at=column.place(int(coded.argmax())),
                )
            values[coded] = np.nan
        if marked := {cell for cell, spelling in spellings.items() if spelling.footnote}:
            rows = spans(r for r, c in zip(column.rows, column.cells, strict=True) if c in marked)
            self.grid.note("info", f'Footnote marks in "{header}" were passed over (row {rows}).')
        warn_of_errors(self.grid, column)
        if scale and scale != 1:
            with np.errstate(over="ignore"):
                return np.round(values * scale, 6)
        return values

    def refuse(
        self, column: Column, wrong: Iterable[object], problem: str, remedy: str = MEND
    ) -> None:
        """Raise for the first cell that is wrong, if any is."""
        found = np.flatnonzero(np.asarray(wrong))
        if len(found):
            others = spans(column.rows[i] for i in found[1:])
            more = f" See also row {others}." if others else ""
            cell = short(column.cells[found[0]])
            text = f'"{cell}" {problem}.{more}' if cell else f"an empty cell {problem}.{more}"
            raise self.grid.error(text, remedy, column.place(found[0]))

    def _proofs(self, column: Column) -> dict[str, set[Cell]]:
        """The cells that can be read with one decimal mark only, by that mark."""
        proofs: dict[str, set[Cell]] = {}
        for cell, (point, comma, _, _) in self.spellings[column].items():
            if (point is None) != (comma is None):
                proofs.setdefault("," if point is None else ".", set()).add(cell)
        return proofs

    def _mark(self, column: Column, scale: float | None) -> str:
        """The column's decimal mark. Only cells such as 1,234 and 1.234 can be read both ways."""
        proofs = self._proofs(column)
        open_cells = {
            str(cell)
            for cell, (point, comma, _, _) in self.spellings[column].items()
            if point is not None and comma is not None and abs(point - comma) > 0
        }
        commas = sum("," in cell for cell in open_cells)
        odd: set[Cell] = set()
        if len(proofs) > 1:
            odd = min(proofs[","], proofs["."], key=len)
        elif scale == 1 and "," in proofs:
            # One slip, 47,51 for 47,517, must not turn a column's thousands into decimals.
            decimals = {cell for cell in proofs[","] if "," in str(cell)}
            alone = self.grid.separator == "," and self.votes[","] == 1
            if len(decimals) < max(commas, alone * len(column.cells) / 4):
                odd = decimals
        if odd:
            self.refuse(
                column,
                [cell in odd for cell in column.cells],
                "does not use commas and points as the rest of the column does",
                'Correct the cell. If the numbers are thousands, add "(000s)" to the header.',
            )
        if proofs or not open_cells:
            return next(iter(proofs), ".")
        # Fish come whole, so three digits after their comma are thousands, whatever else is there.
        whole = scale == 1 and commas == len(open_cells)
        if len(self.votes) == 1 and commas in (0, len(open_cells)) and not whole:
            return next(iter(self.votes))
        if 0 < commas < len(open_cells) or (commas and not whole and self.grid.separator == ";"):
            self.refuse(
                column,
                [cell in open_cells for cell in column.cells],
                "could hold either decimals or thousands",
                "Save the numbers without thousands separators, or as a workbook.",
            )
        if self.grid.separator == "," or (whole and set(self.votes) == {"."}):
            return "."
        mark = "," if scale == 1 and not commas else "."
        example = min(open_cells)
        value = self.spellings[column][example][mark == ","]
        self.grid.note(
            "assumption",
            f'In "{short(column.title)}", {example} was read as {value:.12g}.',
            at=column.place(column.cells.index(example)),
        )
        return mark
