"""The commands `classical` and `chart`."""

from pathlib import Path
from typing import Annotated

import typer

from bayes_sr.cli.app import Ages, Columns, Input, Out, Sheet, StockName, app, note, reading, say


@app.command()
def classical(
    table: Input,
    out: Out = Path("out"),
    default_cv: Annotated[
        float | None,
        typer.Option(metavar="CV", help="The error of spawners that have no CV. [default: 0.15]"),
    ] = None,
    stock: StockName = None,
    column: Columns = None,
    sheet: Sheet = None,
    ages: Ages = None,
) -> None:
    """Fit curves by least squares, with the classical corrections for error."""
    import bayes_sr
    from bayes_sr.reporting.classical import classical_text

    result = bayes_sr.classical(
        table, out=out, default_cv=default_cv, stock=stock, **reading(column, sheet, ages)
    )
    say(classical_text(result))
    note(f"Wrote {out / 'classical.html'} and {out / 'classical.csv'}.")
