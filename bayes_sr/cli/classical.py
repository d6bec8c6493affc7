"""The commands `classical` and `chart`."""

from pathlib import Path
from typing import Annotated

import typer

from bayes_sr.cli.app import (
    NOT_CONVERGED,
    Ages,
    Columns,
    Input,
    Out,
    Sheet,
    StockName,
    app,
    note,
    reading,
    say,
)
from bayes_sr.support.errors import InputError


@app.command()
def classical(
    table: Input,
    out: Out = Path("out"),
    default_cv: Annotated[
        float | None,
        typer.Option(metavar="CV", help="The error of spawners that have no CV. [default: 0.15]"),
    ] = None,
    stock: StockName = None,
    column: Columns = None,
    sheet: Sheet = None,
    ages: Ages = None,
) -> None:
    """Fit curves by least squares, with the classical corrections for error."""
    import bayes_sr
    from bayes_sr.reporting.classical import classical_text

    result = bayes_sr.classical(
        table, out=out, default_cv=default_cv, stock=stock, **reading(column, sheet, ages)
    )
    say(classical_text(result))
    note(f"Wrote {out / 'classical.html'} and {out / 'classical.csv'}.")


@app.command()
def chart(
    source: Annotated[
        str,
        typer.Argument(
            metavar="SOURCE",
            help="A table, a saved fit with covariates, or a published function: "
            "skeena-even-pink, skeena-odd-pink, central-even-pink, central-odd-pink, "
            "skeena-sockeye-smolts or rivers-inlet-sockeye.",
        ),
    ],
    out: Out = Path("out"),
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
    stock: StockName = None,
    column: Columns = None,
    sheet: Sheet = None,
    ages: Ages = None,
) -> None:
    """Draw contours of recruits over spawners and the environment."""
    import bayes_sr
    from bayes_sr.reporting.yield_chart import chart_text

    values = _numbers("--at", at, "NAME=VALUE, as in rain=5.5")
    made = bayes_sr.chart(
        source,
        out=None if values else out,
        variables=variables,
        levels=_numbers("--levels", levels, "NAME=LOW,MEAN,HIGH, as in rain=3,5,7"),
        significance=significance,
        log=log,
        stock=stock,
        **reading(column, sheet, ages),
    )
    if any(len(given) > 1 for given in values.values()):
        raise InputError("--at takes one number for each variable. Write it without commas.")
    say(chart_text(made, made.evaluate(values) if values else None))
    if not values:
        note(f"Wrote {out / 'chart.html'}.")
    if not made.converged:
        raise typer.Exit(NOT_CONVERGED)


def _numbers(option: str, pairs: list[str] | None, form: str) -> dict[str, list[float]]:
    found: dict[str, list[float]] = {}
    for pair in pairs or []:
        name, _, text = (part.strip() for part in pair.rpartition("="))
        if name in found:
            raise InputError(f'{option} gives "{name}" twice. Keep one.')
        try:
            found[name] = [float(part) for part in text.split(",")]
        except ValueError as error:
            raise InputError(f'{option} "{pair}": write {form}.') from error
    return found
