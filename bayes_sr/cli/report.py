"""`bayes-sr report`."""

from pathlib import Path
from typing import Annotated

import typer

import bayes_sr
from bayes_sr.cli import options
from bayes_sr.cli.app import app, exit_unless_converged, note, say


@app.command()
def report(
    fit: options.FitFile,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The folder for it. [default: the fit's]")
    ] = None,
    stock: options.StockName = None,
    rule: options.Rule = None,
    basis: options.Basis = None,
    share: options.Share = None,
    chance: options.Chance = None,
    range: options.Range = None,
    figures: options.Figures = False,
) -> None:
    """Make a saved fit's report again, or one stock's in full."""
    out = out or (fit if fit.is_dir() else fit.parent)
    result = bayes_sr.report(**locals())
    say(str(result))
    note(f"The report is {out / result._page}")
    exit_unless_converged(result._run)
