"""`bayes-sr assess`."""

from pathlib import Path
from typing import Annotated, Unpack

import typer

import bayes_sr
from bayes_sr.cli import formats, options
from bayes_sr.cli.app import app, exit_unless_converged, note, say
from bayes_sr.support.keywords import spelled_out


@app.command()
@spelled_out
def assess(
    table: options.Input,
    model: options.Model = None,
    out: options.Out = Path("out"),
    seed: options.Seed = 1,
    stock: options.StockName = None,
    period: options.Period = None,
    columns: options.Columns = None,
    sheet: options.Sheet = None,
    ages: options.Ages = None,
    retrospective: Annotated[
        bool,
        typer.Option("--retrospective", help="Also fit again as of each of the last ten years."),
    ] = False,
    figures: options.Figures = False,
    format: formats.Format = None,
    template: formats.Template = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    **goal: Unpack[options.ReportOptions],
) -> None:
    """From a table to an escapement goal and a report."""
    result = bayes_sr.assess(**options.keywords(locals()))
    say(str(result))
    note(formats.files_written(out, format, template, result._document.files))
    exit_unless_converged(result._run)
