"""`bayes-sr goals`."""

from typing import Annotated, Unpack

import typer

from bayes_sr.cli import options
from bayes_sr.cli.app import app, finish, note, say
from bayes_sr.support.keywords import spelled_out


@app.command()
@spelled_out
def goals(
    fit: options.FitFile,
    out: options.MaybeOut = None,
    stock: options.StockName = None,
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
    **goal: Unpack[options.GoalOptions],
) -> None:
    """Give a saved fit's goals and status, or judge a goal of your own."""
    from bayes_sr.api.goals import find_goals
    from bayes_sr.reporting.goal_text import goals_text

    found = find_goals(fit, stock, green_share, status_basis, river_catch, fish_per_unit, out, goal)
    say(goals_text(found))
    if out:
        note(f"Wrote {out / 'goals.csv'}")
    finish(found.converged)
