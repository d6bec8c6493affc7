"""`bayes-sr datasets`."""

import textwrap

import bayes_sr
from bayes_sr.cli.app import app, say


@app.command()
def datasets() -> None:
    """List the shipped data sets, which any command takes as INPUT."""
    shipped = bayes_sr.datasets()
    width = shipped["name"].str.len().max() + 2
    for row in shipped.itertuples():
        say(f"{row.name:{width}}{row.description} ({row.kind} table)")
        say(textwrap.indent(textwrap.fill(row.source, 100 - width), " " * width))
