"""`bayes-sr report`."""

from pathlib import Path
from typing import Annotated, Unpack

import typer

import bayes_sr
from bayes_sr.cli import formats, options
from bayes_sr.cli.app import app, exit_unless_converged, note, say
from bayes_sr.support.keywords import spelled_out


@app.command()
@spelled_out
def report(
    fit: options.FitFile,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The folder for it. [default: the fit's]")
    ] = None,
    stock: options.StockName = None,
    figures: options.Figures = False,
    format: formats.Format = None,
    template: formats.Template = None,
    **goal: Unpack[options.ReportOptions],
) -> None:
    """Make a saved fit's report again, or one stock's in full."""
    out = out or (fit if fit.is_dir() else fit.parent)
    result = bayes_sr.report(**options.keywords(locals()))
    say(str(result))
    note(formats.files_written(out, format, template, result._document.files))
    exit_unless_converged(result._run)
