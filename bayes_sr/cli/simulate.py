"""`bayes-sr simulate`."""

from pathlib import Path
from typing import Annotated

import typer

import bayes_sr
from bayes_sr.cli import options
from bayes_sr.cli.app import app, note, say


@app.command()
def simulate(
    model: options.Model = None,
    out: options.Out = Path("out"),
    kind: Annotated[options.Kind, typer.Option(help="The kind of table.")] = options.Kind.run,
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
    stocks: Annotated[
        int | None, typer.Option(metavar="N", help="How many: 1, or 4 for a model of several.")
    ] = None,
    seed: options.Seed = 1,
) -> None:
    """Draw stocks from a model, and write their table with the truth beside it."""
    values = options.pairs("--value", value, "KEY=NUMBER, as in ln_alpha=2", float)
    drawn = bayes_sr.simulate(
        model,
        kind=kind.value,
        years=years,
        values=values,
        ages=ages,
        stocks=stocks,
        seed=seed,
        out=out,
    )
    count = drawn.table["stock"].nunique()
    several = f" and {count} stocks. The first's true" if count > 1 else ". True"
    say(
        f"Simulated a {kind.value} table of {years} years{several} Smsy: "
        f"{drawn.value('s_msy', 'corrected'):,.0f} corrected, "
        f"{drawn.value('s_msy', 'uncorrected'):,.0f} uncorrected."
    )
    same = "" if model is None else f" --model {model}"
    note(f"Written to {out}. To fit it: bayes-sr assess {out / 'simulated.csv'}{same}")
