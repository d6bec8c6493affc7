"""`bayes-sr compare`."""

from pathlib import Path
from typing import Annotated

import typer

import bayes_sr
from bayes_sr.cli import options
from bayes_sr.cli.app import app, finish, note, say

Models = Annotated[
    str | None,
    typer.Option(
        metavar="A,B,...", help="Names or model files. By default, a set that suits the table."
    ),
]


@app.command()
def compare(
    table: options.Input,
    models: Models = None,
    out: options.Out = Path("out"),
    seed: options.Seed = 1,
    stock: options.StockName = None,
    rule: options.Rule = None,
    basis: options.Basis = None,
    share: options.Share = None,
    chance: options.Chance = None,
    columns: options.Columns = None,
    sheet: options.Sheet = None,
    ages: options.Ages = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Rank models by how well they predict, and stack their goals."""
    result = bayes_sr.compare(**options.keywords(locals()))
    from bayes_sr.reporting.comparison import comparison_text

    say(comparison_text(result))
    note(f"Open {out / 'comparison.html'}. The stacked fit is {out / 'stacked.nc'}.")
    finish(
        result.converged, "Some fits failed or did not converge. Read the warnings in the results."
    )
