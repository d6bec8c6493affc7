"""`compare`."""

from pathlib import Path
from typing import Annotated

import typer

import bayes_sr
from bayes_sr.cli.app import (
    NOT_CONVERGED,
    Ages,
    Columns,
    Input,
    Out,
    Scheduler,
    Seed,
    Sheet,
    StockName,
    Workers,
    app,
    note,
    reading,
    say,
)

Models = Annotated[
    str | None,
    typer.Option(
        metavar="A,B,...", help="Names or model files. By default, a set that suits the table."
    ),
]


@app.command()
def compare(
    source: Input,
    models: Models = None,
    out: Out = Path("out"),
    seed: Seed = 1,
    stock: StockName = None,
    column: Columns = None,
    sheet: Sheet = None,
    ages: Ages = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Rank models by how well they predict, and stack their goals."""
    from bayes_sr.reporting.comparison import comparison_text

    result = bayes_sr.compare(
        source,
        models,
        seed=seed,
        stock=stock,
        workers=workers,
        scheduler=scheduler,
        out=out,
        **reading(column, sheet, ages),
    )
    say(comparison_text(result))
    note(f"Open {out / 'comparison.html'}. The stacked fit is {out / 'stacked.nc'}.")
    if not result.converged:
        note("Some fits failed or did not converge. The results are written: read their warnings.")
        raise typer.Exit(NOT_CONVERGED)
