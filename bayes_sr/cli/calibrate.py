"""`bayes-sr calibrate`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from bayes_sr.cli import options
from bayes_sr.cli.app import app, note, say

Years = Annotated[int, typer.Option(min=10, max=500, metavar="N", help="Rows in each table.")]
Simulations = Annotated[int, typer.Option(min=1, max=10_000, metavar="N", help="Tables to draw.")]
Draws = Annotated[int, typer.Option(min=10, max=100_000, metavar="N", help="Draws in each chain.")]
Retries = Annotated[
    int,
    typer.Option(min=0, max=3, metavar="N", help="Safer tries for a fit that fails its checks."),
]


calibrate = typer.Typer(
    help="Test the default model on many simulated stocks.",
    no_args_is_help=True,
    rich_markup_mode=None,
)
app.add_typer(calibrate, name="calibrate")


@calibrate.command()
def intervals(
    out: options.Out = Path("out"),
    kind: Annotated[options.Kind | None, typer.Option(help="Only this kind of table.")] = None,
    simulations: Simulations = 300,
    years: Years = 25,
    draws: Draws = 1000,
    retries: Retries = 0,
    seed: options.Seed = 1,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Find how often intervals hold the truth, by simulation-based calibration."""
    from bayes_sr.api.calibrate import calibrate_intervals
    from bayes_sr.inference.batch import Batch
    from bayes_sr.reporting.evidence import calibration_text

    kinds: list[Any] = [each.value for each in options.Kind if kind in (None, each)]
    sampler, batch = {"draws": draws, "retries": retries}, Batch(workers, scheduler, out)
    say(calibration_text(calibrate_intervals(kinds, simulations, years, sampler, seed, batch, out)))
    note(f"Written to {out / 'calibration.html'}")


@calibrate.command()
def spawner_error(
    out: options.Out = Path("out"),
    simulations: Simulations = 100,
    years: Years = 30,
    draws: Draws = 1000,
    retries: Retries = 1,
    seed: options.Seed = 1,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Find what miscounted spawners do to the goal, here and by least squares."""
    from bayes_sr.api.calibrate import calibrate_spawner_error
    from bayes_sr.inference.batch import Batch
    from bayes_sr.reporting.spawner_error import spawner_error_text

    sampler, batch = {"draws": draws, "retries": retries}, Batch(workers, scheduler, out)
    say(spawner_error_text(calibrate_spawner_error(simulations, years, sampler, seed, batch, out)))
    note(f"Written to {out / 'spawner-error.html'}")
