"""The options of every command that writes a document."""

from pathlib import Path
from typing import Annotated

import typer

from bayes_sr.support.rounding import listed

Format = Annotated[
    str | None,
    typer.Option(
        metavar="html,docx,xlsx",
        help="Any of a page, a Word memo and an Excel workbook. [default: html]",
    ),
]
Template = Annotated[
    Path | None, typer.Option(metavar="FILE.docx", help="Give the Word memo this file's styles.")
]


def written(out: Path, names: list[str]) -> str:
    """The note that ends a command."""
    return f"Open {listed(str(out / name) for name in names)}."
