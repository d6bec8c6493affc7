"""The commands that turn a saved fit into goals and forecasts."""

from typing import Annotated

import typer

from bayes_sr.cli.app import NOT_CONVERGED, FitFile, MaybeOut, Seed, StockName, app, note, say

Range = tuple[float, float] | None


@app.command()
def goals(
    fit: FitFile,
    out: MaybeOut = None,
    stock: StockName = None,
    range: Annotated[
        Range, typer.Option(metavar="LOW HIGH", help="Also judge this goal, in spawners.")
    ] = None,
    green_share: Annotated[
        float, typer.Option(metavar="SHARE", help="Status is green above this share of Smsy.")
    ] = 0.8,
    status_basis: Annotated[
        str, typer.Option(metavar="BASIS", help="Of Sgen and Smsy: corrected or uncorrected.")
    ] = "corrected",
    river_catch: Annotated[
        float | None,
        typer.Option(
            metavar="FISH", help="Catch above the river mouth, for a target at the mouth."
        ),
    ] = None,
    fish_per_unit: Annotated[
        float | None,
        typer.Option(metavar="FISH", help="Fish for each unit of an index at the river mouth."),
    ] = None,
) -> None:
    """Give a saved fit's goals and status, or judge a goal of your own."""
    import bayes_sr
    from bayes_sr.advice_text import goals_text

    table = bayes_sr.goals(
        fit,
        stock=stock,
        range=range,
        green_share=green_share,
        status_basis=status_basis,
        river_catch=river_catch,
        fish_per_unit=fish_per_unit,
        out=out,
    )
    say(goals_text(table))
    if out:
        note(f"Wrote {out / 'goals.csv'}")
    if table["flags"].str.contains("not_converged").any():
        raise typer.Exit(NOT_CONVERGED)


@app.command()
def forecast(
    fit: FitFile,
    out: MaybeOut = None,
    stock: StockName = None,
    range: Annotated[
        Range, typer.Option(metavar="LOW HIGH", help="The goal to meet, if not the fit's own.")
    ] = None,
    seed: Seed = 1,
) -> None:
    """Forecast unfinished broods, the next runs and their harvestable surplus."""
    from bayes_sr.advice_text import forecast_text
    from bayes_sr.api.goals import forecast_tables
    from bayes_sr.results import Fit

    saved = Fit.load(fit)
    say(forecast_text(*forecast_tables(saved, stock, range, seed, out)))
    if out:
        note(f"Wrote {out / 'forecast.csv'} and {out / 'forecast_detail.csv'}")
    if not all(saved.convergence(one).converged for one in saved.select(stock)):
        raise typer.Exit(NOT_CONVERGED)
