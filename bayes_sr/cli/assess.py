"""`bayes-sr assess`."""

from pathlib import Path
from typing import Annotated

import typer

import bayes_sr
from bayes_sr.cli import options
from bayes_sr.cli.app import app, exit_unless_converged, note, say


@app.command()
def assess(
    table: options.Input,
    model: options.Model = None,
    out: options.Out = Path("out"),
    seed: options.Seed = 1,
    stock: options.StockName = None,
    rule: options.Rule = None,
    basis: options.Basis = None,
    share: options.Share = None,
    chance: options.Chance = None,
    range: options.Range = None,
    period: options.Period = None,
    columns: options.Columns = None,
    sheet: options.Sheet = None,
    ages: options.Ages = None,
    retrospective: Annotated[
        bool,
        typer.Option("--retrospective", help="Also fit again as of each of the last ten years."),
    ] = False,
    figures: options.Figures = False,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
) -> None:
    """From a table to an escapement goal and a report."""
    result = bayes_sr.assess(**options.keywords(locals()))
    say(str(result))
    note(f"The report is {out / result._page}")
    exit_unless_converged(result._run)
