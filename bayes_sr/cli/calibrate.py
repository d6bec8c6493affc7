"""`simulate` and `calibrate`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

import bayes_sr
from bayes_sr.cli.app import Model, Out, Scheduler, Seed, Workers, app, note, say
from bayes_sr.support.errors import InputError


class Kind(StrEnum):
    run = "run"
    brood = "brood"


Years = Annotated[int, typer.Option(min=10, max=500, metavar="N", help="Rows in each table.")]
Simulations = Annotated[int, typer.Option(min=1, max=10_000, metavar="N", help="Tables to draw.")]
Draws = Annotated[int, typer.Option(min=10, max=100_000, metavar="N", help="Draws in each chain.")]
Retries = Annotated[
    int,
    typer.Option(min=0, max=3, metavar="N", help="Safer tries for a fit that fails its checks."),
]


@app.command()
def simulate(
    model: Model = None,
    out: Out = Path("out"),
    kind: Annotated[Kind, typer.Option(help="The kind of table.")] = Kind.run,
    years: Annotated[int, typer.Option(metavar="N", help="Rows in the table.")] = 40,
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


calibrate = typer.Typer(
    help="Test the default model on many simulated stocks.",
    no_args_is_help=True,
    rich_markup_mode=None,
)
app.add_typer(calibrate, name="calibrate")


@calibrate.command()
def intervals(
    out: Out = Path("out"),
    kind: Annotated[Kind | None, typer.Option(help="Only this kind of table.")] = None,
    simulations: Simulations = 300,
    years: Years = 25,
    draws: Draws = 1000,
    retries: Retries = 0,
    seed: Seed = 1,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Find how often intervals hold the truth, by simulation-based calibration."""
    from bayes_sr.api.calibrate import calibrate_intervals
    from bayes_sr.inference.batch import Batch
    from bayes_sr.reporting.evidence import calibration_text

    kinds: list[Any] = [each.value for each in Kind if kind in (None, each)]
    sampler, batch = {"draws": draws, "retries": retries}, Batch(workers, scheduler, out)
    say(calibration_text(calibrate_intervals(kinds, simulations, years, sampler, seed, batch, out)))
    note(f"Written to {out / 'calibration.html'}")


@calibrate.command()
def spawner_error(
    out: Out = Path("out"),
    simulations: Simulations = 100,
    years: Years = 30,
    draws: Draws = 1000,
    retries: Retries = 1,
    seed: Seed = 1,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Find what miscounted spawners do to the goal, here and by least squares."""
    from bayes_sr.api.calibrate import calibrate_spawner_error
    from bayes_sr.inference.batch import Batch
    from bayes_sr.reporting.evidence import spawner_error_text

    sampler, batch = {"draws": draws, "retries": retries}, Batch(workers, scheduler, out)
    say(spawner_error_text(calibrate_spawner_error(simulations, years, sampler, seed, batch, out)))
    note(f"Written to {out / 'spawner-error.html'}")
