"""The commands that only read: check and datasets."""

import textwrap
from typing import Annotated

import typer

from bayes_sr.cli.app import Ages, Columns, Input, Sheet, StockName, app, note, reading, say


@app.command()
def check(
    input: Input,
    csv: Annotated[bool, typer.Option("--csv", help="Print the tidy table alone.")] = False,
    columns: Columns = None,
    sheet: Sheet = None,
    ages: Ages = None,
    stock: StockName = None,
) -> None:
    """Show how a table is read: columns, gaps, assumptions and warnings."""
    from bayes_sr.api.check import check as read
    from bayes_sr.tables.describe import tidy_csv

    table = read(input, stock=stock, **reading(columns, sheet, ages))
    say(tidy_csv(table).removesuffix("\n") if csv else str(table))
    for remark in table.notes if csv else ():
        if remark.level != "info":
            note(f"{remark.level.capitalize()}: {remark}")


@app.command()
def datasets() -> None:
    """List the shipped data sets, which any command takes as INPUT."""
    from bayes_sr.api.check import datasets as shipped

    for row in shipped().itertuples():
        say(f"{row.name:16}{row.description} ({row.kind} table)")
        say(textwrap.indent(textwrap.fill(row.source, 84), " " * 16))
