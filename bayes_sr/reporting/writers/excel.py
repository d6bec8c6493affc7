"""A document as a workbook: its answer and warnings on a first sheet, and a sheet for each table.

A table starts in A1 with one row of headings, so that any program can read it.
"""

import io
import math
import re
import textwrap
from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any

import xlsxwriter
from xlsxwriter.worksheet import Worksheet

from bayes_sr import __version__
from bayes_sr.reporting.blocks import (
    Block,
    Box,
    Bullets,
    Column,
    Document,
    Lead,
    Media,
    Paragraph,
    Section,
    Table,
    Warning,
)
from bayes_sr.reporting.cells import NUMBER, Interval, Number, Span, plain, value_of
from bayes_sr.support.errors import InputError
from bayes_sr.support.output import printable

CONTENTS = "Contents"
# Excel's own limits.
MOST_ROWS, LONGEST_TEXT, LONGEST_NAME = 1_048_576, 32_767, 31
# In characters.
NAME_WIDTH, TEXT_WIDTH, WIDEST = 20, 95, 48
LINE_HEIGHT = 15
MOST_WRAPPED = 12  # rows. In a longer table, tall rows would hide the others
WASHES = {"answer": "#EEF6FB", "warning": "#FDF3EC"}


def write(document: Document, template: object = None) -> bytes:
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as workbook:
        workbook.set_properties({"title": printable(document.title)[:255]})
        book = _Book(workbook)
        contents = workbook.add_worksheet(CONTENTS)
        tables = [x for x in document.walk(Media.EXCEL) if isinstance(x, Table) and x.sheet]
        book.contents(contents, document, {book.sheet(table): table for table in tables})
    return buffer.getvalue()


class _Book:
    def __init__(self, workbook: xlsxwriter.Workbook) -> None:
        self.workbook = workbook
        self.look = cache(lambda **properties: workbook.add_format(properties))

    def sheet(self, table: Table) -> str:
        """Returns the sheet's name."""
        if len(table.rows) >= MOST_ROWS:
            raise InputError(
                f'The sheet "{table.sheet}" would have {len(table.rows):,} rows, which is more '
                "than Excel holds.\nWrite the workbook for fewer stocks, with --stock."
            )
        sheet = self.workbook.add_worksheet(self._free(table.sheet))
        columns = [
            part
            for position, column in enumerate(table.columns)
            for part in _split(column, [row[position] for row in table.rows])
        ]
        widths = [self._column(sheet, place, *column) for place, column in enumerate(columns)]
        lines = (
            _lines(c.heading, width - 3) for (c, _), width in zip(columns, widths, strict=True)
        )
        sheet.set_row(0, LINE_HEIGHT * (max(lines) + 1))  # the last is for the filters' buttons
        headings = [column.heading.lower() for column, _ in columns[:3]]
        names = headings.index("stock") + 1 if "stock" in headings else 1
        sheet.freeze_panes(1, names)
        sheet.repeat_columns(0, names - 1)
        sheet.autofilter(0, 0, len(table.rows), len(columns) - 1)
        sheet.repeat_rows(0)
        sheet.set_header("&C&A")
        sheet.set_landscape()
        sheet.fit_to_pages(math.ceil(sum(widths) / 180), 0)
        return str(sheet.name)

    def _free(self, wanted: str) -> str:
        taken = {sheet.name.lower() for sheet in self.workbook.worksheets()} | {"history"}
        legal = re.sub(r"[\[\]:*?/\\'\s]+", " ", printable(wanted)).strip() or "Sheet"
        name, count = legal[:LONGEST_NAME], 1
        while name.lower() in taken:
            count += 1
            name = f"{legal[: LONGEST_NAME - 5]} {count}"
        return name

    def _column(self, sheet: Worksheet, place: int, column: Column, cells: Sequence[Any]) -> int:
        """Returns its width."""
        side = "right" if column.format else "left"
        words = {"align": side, "indent": int(side == "left")}
        heading = self.look(bold=True, bottom=1, text_wrap=True, valign="top", **words)
        wraps = len(cells) <= MOST_WRAPPED
        _text(sheet, 0, place, column.heading, heading)
        width = max(map(len, column.heading.split() or [""])) + 4
        width = max(width, len(column.heading) // 2 + 4)
        for row, cell in enumerate(cells, start=1):
            if isinstance(cell, str | Span | tuple):
                if text := plain(cell):
                    _text(
                        sheet,
                        row,
                        place,
                        text,
                        self.look(quote_prefix=True, text_wrap=wraps, **words),
                    )
                    width = max(width, len(text) + 3)
            elif (value := value_of(cell)) is None:
                continue
            elif math.isinf(value):
                _text(sheet, row, place, NUMBER.show(value), self.look(align=side))
            else:
                own = cell.format if isinstance(cell, Number) else None
                code = (own or column.format or NUMBER).excel or _three_figures(value)
                sheet.write_number(row, place, value, self.look(num_format=code))
                width = max(width, 10 if abs(value) < 1e5 else len(f"{value:,.0f}") + 5)
        sheet.set_column(place, place, min(width, WIDEST))
        return min(width, WIDEST)

    def contents(self, sheet: Worksheet, document: Document, sheets: dict[str, Table]) -> None:
        sheet.hide_gridlines(2)
        sheet.fit_to_pages(1, 0)
        sheet.set_column(0, 0, NAME_WIDTH)
        sheet.set_column(1, 1, TEXT_WIDTH)
        _text(sheet, 0, 0, document.title, self.look(bold=True, font_size=14, quote_prefix=True))
        row, last = 2, ""

        def line(label: str, text: str, **look: Any) -> None:
            nonlocal row
            look |= {"valign": "top", "text_wrap": True, "quote_prefix": True}
            _text(sheet, row, 0, label, self.look(**look | {"bold": True}))
            _text(sheet, row, 1, text, self.look(**look))
            sheet.set_row(row, min(409, LINE_HEIGHT * _lines(text, TEXT_WIDTH) + 2))
            row += 1

        for kind, block in _said(document.body.blocks, ""):
            look = {"bg_color": WASHES[kind]} if kind else {}
            label = kind.capitalize() * (kind != last)
            last = kind
            line(label, plain(block.text), bold=isinstance(block, Lead), **look)
        row += 1
        line("Sheet", "What it holds", bold=True, bottom=1)
        link = self.look(font_color="#005A8C", underline=True, valign="top")
        for name, table in sheets.items():
            line("", f"{table.caption} {plain(table.note)}".strip())
            sheet.write_url(row - 1, 0, f"internal:'{name}'!A1", link, name)
        row += 1
        line("", f"Cells hold every digit, and show fewer. Made with bayes-sr {__version__}.")


def _said(blocks: Sequence[Block], kind: str) -> Iterator[tuple[str, Paragraph]]:
    """Each paragraph, with the kind of box that it is in."""
    for block in blocks:
        match block:
            case Box():
                yield from _said(
                    block.blocks, "warning" if isinstance(block, Warning) else "answer"
                )
            case Section() if Media.EXCEL in block.media:
                yield from _said(block.blocks, kind)
            case Paragraph() if plain(block.text):
                yield kind, block
            case Bullets():
                yield from ((kind, Paragraph(item)) for item in block.items)


def _split(column: Column, cells: list[Any]) -> Iterator[tuple[Column, list[Any]]]:
    """A cell holds one number, so bounds and marks get columns of their own."""
    rich = [cell if isinstance(cell, Number | Interval) else None for cell in cells]
    if not any(rich):
        yield column, cells
        return
    yield column, [Number(x.value, x.format) if x else y for x, y in zip(rich, cells, strict=True)]
    if any(isinstance(cell, Interval) for cell in cells):
        for end in ("lower", "upper"):
            ends = [
                Number(getattr(x, end), x.format) if isinstance(x, Interval) else None
                for x in cells
            ]
            yield Column(f"{column.heading}, {end}", column.format), ends
    if any(marks := [cell.mark if cell else "" for cell in rich]):
        yield Column(f"{column.heading}, note"), marks


def _three_figures(value: float) -> str:
    size = abs(value)
    if size >= 100 or size == 0:
        return "#,##0"
    return "0.00E+00" if size < 1e-3 else "0." + "0" * (2 - math.floor(math.log10(size)))


def _lines(text: str, width: int) -> int:
    return max(1, len(textwrap.wrap(text, max(width, 1))))


def _text(sheet: Worksheet, row: int, column: int, text: str, look: object) -> None:
    """Never a formula, a link or a number, whatever it looks like."""
    text = printable(text)
    text = text if len(text) <= LONGEST_TEXT else text[: LONGEST_TEXT - 1] + "…"
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter would take this for its own XML, but it escapes the pieces of a rich string.
        sheet.write_rich_string(row, column, text[0], text[1], text[2:], look)
    else:
        sheet.write_string(row, column, text, look)
