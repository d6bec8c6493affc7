"""`bayes-sr review`."""

from pathlib import Path
from typing import Annotated, Unpack

import typer

import bayes_sr
from bayes_sr.cli import formats, options
from bayes_sr.cli.app import app, finish, note, say
from bayes_sr.support.keywords import spelled_out


@app.command()
@spelled_out
def review(
    old: Annotated[Path, typer.Argument(metavar="OLD.nc", help="The fit behind the last review.")],
    new: Annotated[Path, typer.Argument(metavar="NEW.nc", help="The fit with today's data.")],
    out: options.Out = Path("out"),
    stock: options.StockName = None,
    seed: options.Seed = 1,
    figures: options.Figures = False,
    format: formats.Format = None,
    template: formats.Template = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    **goal: Unpack[options.ReportOptions],
) -> None:
    """Set an old fit beside a new one: should the goal stand, and why did it move?"""
    result = bayes_sr.review(**options.keywords(locals()))
    say(str(result))
    note(formats.files_written(out, format, template, result._document.files))
    finish(result.converged, "A fit failed or did not converge. Read the warnings in the results.")
