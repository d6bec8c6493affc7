"""`bayes-sr chart`."""

from pathlib import Path
from typing import Annotated

import typer

import bayes_sr
from bayes_sr.cli import options
from bayes_sr.cli.app import app, finish, note, say
from bayes_sr.support.errors import InputError


@app.command()
def chart(
    source: Annotated[
        list[str],
        typer.Argument(
            metavar="SOURCE...",
            help="A table, a saved fit with covariates, or a published function: "
            "skeena-even-pink, skeena-odd-pink, central-even-pink, central-odd-pink, "
            "skeena-sockeye-smolts or rivers-inlet-sockeye.",
        ),
    ],
    out: options.Out = Path("out"),
    variables: Annotated[
        str | None, typer.Option(metavar="A,B,C", help="The variables. The first three are drawn.")
    ] = None,
    at: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=VALUE", help="Only print recruits at these values."),
    ] = None,
    levels: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=LOW,MEAN,HIGH", help="Draw a variable at these levels."),
    ] = None,
    significance: Annotated[
        float | None, typer.Option(metavar="P", help="Drop terms with a larger p. [default: 0.05]")
    ] = None,
    log: Annotated[bool, typer.Option("--log", help="Fit the logarithm of recruits.")] = False,
    stock: options.StockName = None,
    columns: options.Columns = None,
    sheet: options.Sheet = None,
    ages: options.Ages = None,
) -> None:
    """Draw contours of recruits over spawners and the environment."""
    from bayes_sr.reporting.yield_chart import chart_text

    values = options.pairs("--at", at, "NAME=VALUE, as in rain=5.5", _numbers)
    made = bayes_sr.chart(
        source,
        out=None if values else out,
        variables=variables,
        levels=options.pairs("--levels", levels, "NAME=LOW,MEAN,HIGH, as in rain=3,5,7", _numbers),
        significance=significance,
        log=log,
        stock=stock,
        columns=options.headers(columns),
        sheet=sheet,
        ages=ages,
    )
    if any(len(given) > 1 for given in values.values()):
        raise InputError("--at takes one number for each variable. Write it without commas.")
    say(chart_text(made, made.evaluate(values) if values else None))
    if not values:
        note(f"Wrote {out / 'chart.html'}.")
    finish(made.converged)


def _numbers(text: str) -> list[float]:
    return [float(part) for part in text.split(",")]
