"""`bayes-sr reconstruct`."""

from pathlib import Path
from typing import Annotated

import typer

from bayes_sr.cli import options
from bayes_sr.cli.app import app, finish, note, say
from bayes_sr.support.errors import InputError


@app.command()
def reconstruct(
    recipe: Annotated[
        str,
        typer.Argument(
            metavar="RECIPE", help="A recipe's path, a shipped recipe's name, or a run table."
        ),
    ],
    out: options.MaybeOut = None,
    seed: options.Seed = 0,
    copy: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR", help="Only copy a shipped recipe and its tables here, to edit."
        ),
    ] = None,
    model: Annotated[
        str | None,
        typer.Option(metavar="NAME|FILE.toml", help="Also fit each scenario by this model."),
    ] = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Turn raw records into spawners, harvest and recruits.

    Prints the run table, or with --out writes it as table.csv beside the brood table, the workings
    and any scenarios. Given a run table, prints its brood table.

    Shipped recipes: kadowaki-1988, shepard-withler-1958, gilhousen-1992, wong-1982-allocation.
    """
    from bayes_sr.api import reconstruct as verb
    from bayes_sr.support.output import csv_text
    from bayes_sr.support.rounding import number

    if copy is not None:
        if out is not None:
            raise InputError("--copy only copies the recipe. Leave out --out, then run the copy.")
        say(f"Copied. Edit {verb.copy_example(recipe, copy)}, then reconstruct it.")
        return
    if model is not None and out is None:
        raise InputError("--model writes scenario_goals.csv. Name its folder with --out DIR.")
    result = verb.reconstruct(
        recipe, out=out, seed=seed, model=model, workers=workers, scheduler=scheduler
    )
    if out is None:
        say(csv_text(result.broods if result.workings is None else result.table).rstrip("\n"))
        if result.workings is not None:
            note(f"Add --out DIR to write {', '.join(result.files())}.")
        return
    if result.scenarios is not None:
        goals = result.scenarios.drop(columns=["species", "broods", "beta", "recruits"])
        shown = goals.loc[:, goals.ne("").any()]
        if "stock" in shown and shown["stock"].nunique() == 1:
            shown = shown.drop(columns="stock")
        say("Least-squares Ricker goals by scenario (uncorrected, with 95% limits):")
        say(shown.to_string(index=False, float_format=number, na_rep="–") + "\n")
    say(f"Wrote {', '.join(result.files())} to {out}.")
    if result.broods is not None:
        say(f"Next: bayes-sr assess {out / 'table.csv'}")
    finish(result.converged)
