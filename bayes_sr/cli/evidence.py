"""`simulate`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

import bayes_sr
from bayes_sr.cli.app import Model, Out, Seed, app, note, say
from bayes_sr.errors import InputError


class Kind(StrEnum):
    run = "run"
    brood = "brood"


Years = Annotated[int, typer.Option(min=1, metavar="N", help="Rows in a simulated table.")]


@app.command()
def simulate(
    model: Model = None,
    out: Out = Path("out"),
    kind: Annotated[Kind, typer.Option(help="The kind of table.")] = Kind.run,
    years: Years = 40,
    value: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY=NUMBER", help="A true value, as in ln_alpha=2 or spawners_cv=0.3."
        ),
    ] = None,
    ages: Annotated[
        str | None,
        typer.Option("--ages", metavar="AGES", help="Mean shares by age, as in 4=0.6,5=0.4."),
    ] = None,
    seed: Seed = 1,
) -> None:
    """Draw a stock from a model, and write its table with the truth beside it."""
    drawn = bayes_sr.simulate(
        model, kind=kind.value, years=years, values=_numbers(value), ages=ages, seed=seed, out=out
    )
    say(
        f"Simulated a {kind.value} table of {years} years. True Smsy: "
        f"{drawn.value('s_msy', 'corrected'):,.0f} corrected, "
        f"{drawn.value('s_msy', 'uncorrected'):,.0f} uncorrected."
    )
    same = "" if model is None else f" --model {model}"
    note(f"Written to {out}. To fit it: bayes-sr assess {out / 'simulated.csv'}{same}")


def _numbers(pairs: list[str] | None) -> dict[str, float]:
    values: dict[str, float] = {}
    for pair in pairs or []:
        key, _, text = pair.rpartition("=")
        try:
            number = float(text)
        except ValueError:
            key = ""
        if not key.strip():
            raise InputError(f'--value "{pair}": write KEY=NUMBER, as in ln_alpha=2.')
        if key.strip() in values:
            raise InputError(f'--value gives "{key.strip()}" twice. Keep one.')
        values[key.strip()] = number
    return values
