"""`assess` and `report`."""

from pathlib import Path
from typing import Annotated

import typer

import bayes_sr
from bayes_sr.cli.app import (
    Ages,
    Columns,
    FitFile,
    Input,
    Model,
    Out,
    Scheduler,
    Seed,
    Sheet,
    StockName,
    Workers,
    app,
    exit_unless_converged,
    note,
    reading,
    say,
)

Figures = Annotated[
    bool, typer.Option("--figures", help="Also save each figure as PNG and SVG, in DIR/figures.")
]


@app.command()
def assess(
    source: Input,
    model: Model = None,
    out: Out = Path("out"),
    seed: Seed = 1,
    stock: StockName = None,
    column: Columns = None,
    sheet: Sheet = None,
    ages: Ages = None,
    retrospective: Annotated[
        bool,
        typer.Option("--retrospective", help="Also fit again as of each of the last ten years."),
    ] = False,
    figures: Figures = False,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """From a table to an escapement goal and a report."""
    result = bayes_sr.assess(
        source,
        model,
        seed=seed,
        stock=stock,
        retrospective=retrospective,
        figures=figures,
        workers=workers,
        scheduler=scheduler,
        out=out,
        **reading(column, sheet, ages),
    )
    say(str(result))
    note(f"The report is {out / result._page}")
    exit_unless_converged(result._run)


@app.command()
def report(
    fit: FitFile,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The folder for it. [default: the fit's]")
    ] = None,
    stock: StockName = None,
    figures: Figures = False,
) -> None:
    """Make a saved fit's report again, or one stock's in full."""
    out = out or (fit if fit.is_dir() else fit.parent)
    result = bayes_sr.report(fit, stock=stock, figures=figures, out=out)
    say(str(result))
    note(f"The report is {out / result._page}")
    exit_unless_converged(result._run)
