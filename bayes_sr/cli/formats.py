"""The options of every command that writes a document."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from bayes_sr.support.rounding import listed

if TYPE_CHECKING:
    from bayes_sr.reporting.blocks import Files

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


def files_written(out: Path, format: str | None, template: Path | None, files: "Files") -> str:
    """As `written`, for a document's `files`."""
    from bayes_sr.reporting.writers import formats_asked

    return written(out, [getattr(files, name) for name in formats_asked(format, template)])


def written(out: Path, names: list[str]) -> str:
    """The note that ends a command."""
    return f"Open {listed(str(out / name) for name in names)}."
