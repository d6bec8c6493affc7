"""`bayes-sr datasets`."""

import textwrap

import bayes_sr
from bayes_sr.cli.app import app, say


@app.command()
def datasets() -> None:
    """List the shipped data sets, which any command takes as INPUT."""
    for row in bayes_sr.datasets().itertuples():
        say(f"{row.name:16}{row.description} ({row.kind} table)")
        say(textwrap.indent(textwrap.fill(row.source, 84), " " * 16))
