"""`assess` and `report`."""

from pathlib import Path

import bayes_sr
from bayes_sr.cli.app import (
    Ages,
    Columns,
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
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """From a table to an escapement goal and a report."""
    result = bayes_sr.assess(
        source,
        model,
        seed=seed,
        stock=stock,
        workers=workers,
        scheduler=scheduler,
        out=out,
        **reading(column, sheet, ages),
    )
    say(str(result))
    note(f"Open {out / 'report.html'}")
    exit_unless_converged(result.fit.run)
