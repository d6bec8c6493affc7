"""Paragraphs and tables for a terminal."""

import textwrap
from collections.abc import Sequence


def wrapped(text: str, indent: str = "  ") -> str:
    return textwrap.fill(text, 96, subsequent_indent=indent)


def aligned(rows: Sequence[Sequence[str]], left: Sequence[int] = (0,)) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join(
            cell.ljust(widths[i]) if i in left else cell.rjust(widths[i])
            for i, cell in enumerate(row)
        ).rstrip()
        for row in rows
    )
