"""`bayes-sr forecast`."""

from typing import Annotated

import typer

from bayes_sr.cli import options
from bayes_sr.cli.app import app, finish, note, say


@app.command()
def forecast(
    fit: options.FitFile,
    out: options.MaybeOut = None,
    stock: options.StockName = None,
    rule: options.Rule = None,
    basis: options.Basis = None,
    share: options.Share = None,
    chance: options.Chance = None,
    range: Annotated[
        tuple[float, float] | None,
        typer.Option(metavar="LOW HIGH", help="The goal to meet, if not the fit's own."),
    ] = None,
    seed: options.Seed = 1,
) -> None:
    """Forecast unfinished broods, the next runs and their harvestable surplus."""
    given = dict(locals())
    from bayes_sr.api.forecast import forecasts
    from bayes_sr.reporting.goal_text import forecast_text

    made = forecasts(**given)
    say(forecast_text(made.counted, made.detail, made.findings, made.bounds))
    if out:
        note(f"Wrote {out / 'forecast.csv'} and {out / 'forecast_detail.csv'}")
    finish(made.findings.converged)
