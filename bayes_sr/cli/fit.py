"""`fit` and `models`."""

from pathlib import Path
from typing import Annotated

import typer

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
from bayes_sr.support.errors import InputError, suggest


@app.command()
def fit(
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
    """Fit a model, and write only fit.nc, summary.csv and run.json."""
    result = bayes_sr.fit(
        source,
        model,
        seed=seed,
        stock=stock,
        workers=workers,
        scheduler=scheduler,
        out=out,
        **reading(column, sheet, ages),
    )
    run = result.run
    say(
        f"Fitted {run['model']} to {run['input']}: R-hat up to {run['max_r_hat']:.3f}, "
        f"effective draws down to {run['min_ess_bulk']:,.0f}, divergences {run['divergences']}."
    )
    note(f"Written to {out}. For the goal: bayes-sr goals {out / 'fit.nc'}")
    exit_unless_converged(run)


@app.command()
def models(
    name: Annotated[str | None, typer.Argument(help="Print this model's file.")] = None,
) -> None:
    """List the named models, or print one to copy and edit."""
    listed = bayes_sr.models().set_index("name")
    if name is None:
        for each, description in listed["description"].items():
            say(f"{each:<16}{description}")
    elif name in listed.index:
        say(Path(listed.loc[name, "path"]).read_text(encoding="utf-8").rstrip())
    else:
        raise InputError(f'There is no model "{name}". {suggest(name, listed.index)}')
