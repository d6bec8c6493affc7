"""A document for a terminal. It has no title, captions or figures."""

import textwrap
from collections.abc import Iterable, Iterator
from itertools import chain

from bayes_sr.reporting.blocks import (
    Block,
    Box,
    Bullets,
    Document,
    Heading,
    Media,
    Paragraph,
    Preformatted,
    Section,
    Table,
    Warning,
)
from bayes_sr.reporting.cells import Flagged, Text, spans
from bayes_sr.support.output import printable

WIDTH = 96


def to_text(document: Document | Iterable[Block]) -> str:
    whole = document if isinstance(document, Document) else Document("", document)
    lines: list[str] = []
    with whole.reading():
        for line in _lines(whole.body.blocks):
            if line or (lines and lines[-1]):
                lines.append(line)
    return printable("\n".join(lines).rstrip())


def _lines(blocks: Iterable[Block], boxed: bool = False) -> Iterator[str]:
    for block in blocks:
        match block:
            case Section() if Media.TERMINAL in block.media:
                if within := list(_lines(block.blocks)):
                    yield from ("", block.title) if block.title else ()
                    yield from within
            case Heading():
                yield from ("", block.text)
            case Paragraph():
                yield from _wrapped(block.text, "", "  " * boxed)
            case Bullets():
                for item in block.items:
                    yield from _wrapped(item, "- ", "  ")
            case Warning():  # with no box to set them apart, its items start at the margin
                items = (x.items if isinstance(x, Bullets) else [x] for x in block.blocks)
                yield from _lines(Box(*chain.from_iterable(items)).blocks, boxed=True)
            case Box():
                yield from _lines(block.blocks)
            case Preformatted():
                yield from ("", block.text, "")
            case Table():
                yield from ("", *_aligned(block), *_wrapped(block.note), "")


def _words(text: Text) -> str:
    """A flag's heading, which ends in a full stop, becomes a label."""
    return "".join(
        x.code + ":" * x.text.endswith(".") if isinstance(x, Flagged) else x.text
        for x in spans(text)
    )


def _wrapped(text: Text, first: str = "", rest: str = "") -> list[str]:
    return textwrap.wrap(
        _words(text),
        WIDTH,
        initial_indent=first,
        subsequent_indent=rest,
        break_on_hyphens=False,
    )


def _aligned(table: Table) -> Iterator[str]:
    rows = [[column.heading for column in table.columns]]
    rows += [[" ".join(_words(cell).split()) for cell in row] for row in table.shown()]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        yield "  ".join(
            cell.rjust(width) if column.format else cell.ljust(width)
            for cell, width, column in zip(row, widths, table.columns, strict=True)
        ).rstrip()
