"""`bayes-sr check`."""

from typing import Annotated

import typer

import bayes_sr
from bayes_sr.cli import options, reading
from bayes_sr.cli.app import app, say


@app.command()
def check(
    input: reading.Inputs,
    csv: Annotated[bool, typer.Option("--csv", help="Print the tidy table alone.")] = False,
    columns: options.Columns = None,
    sheet: options.Sheet = None,
    ages: options.Ages = None,
    stock: options.StockName = None,
) -> None:
    """Show how a table is read: columns, gaps, assumptions and warnings."""

    table = bayes_sr.check(
        input, columns=reading.headers(columns), sheet=sheet, ages=ages, stock=stock
    )
    say(table.csv().removesuffix("\n") if csv else str(table))
    if csv:
        table.log_notes()
