"""`bayes-sr classical`."""

from pathlib import Path
from typing import Annotated

import typer

import bayes_sr
from bayes_sr.cli import options
from bayes_sr.cli.app import app, note, say


@app.command()
def classical(
    table: options.Input,
    out: options.Out = Path("out"),
    default_cv: Annotated[
        float | None,
        typer.Option(metavar="CV", help="The error of spawners that have no CV. [default: 0.15]"),
    ] = None,
    stock: options.StockName = None,
    columns: options.Columns = None,
    sheet: options.Sheet = None,
    ages: options.Ages = None,
) -> None:
    """Fit curves by least squares, with the classical corrections for error."""
    result = bayes_sr.classical(**options.keywords(locals()))
    from bayes_sr.reporting.classical import classical_text

    say(classical_text(result))
    note(f"Wrote {out / 'classical.html'} and {out / 'classical.csv'}.")
