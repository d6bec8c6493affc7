"""`bayes-sr status`."""

from pathlib import Path
from typing import Annotated

import typer

from bayes_sr.cli import formats, options
from bayes_sr.cli.app import app, finish, note, say
from bayes_sr.cli.shorthand import TableOrFit, option


@app.command()
def status(
    source: TableOrFit,
    out: options.MaybeOut = None,
    generation: Annotated[
        int | None, option("G", "Years in a generation.", "the commonest age")
    ] = None,
    benchmarks: Annotated[
        tuple[float, float] | None, option("LOWER UPPER", "Of relative abundance, in spawners.")
    ] = None,
    benchmarks_from: Annotated[
        str | None, option("NAME", "fit, percentiles, lake or none.", "the fit, if there is one")
    ] = None,
    basis: Annotated[
        str, typer.Option("--basis", metavar="NAME", help="Of a fit's benchmarks; or corrected.")
    ] = "uncorrected",
    green_share: Annotated[float, option("SHARE", "A fit's upper benchmark, over Smsy.")] = 0.8,
    index: Annotated[
        bool, typer.Option("--index", help="The counts are an index: ignore absolute abundance.")
    ] = False,
    smooth: Annotated[
        bool, typer.Option("--smooth", help="Take both trends from generation means.")
    ] = False,
    trend_years: Annotated[
        int | None, option("N", "Years of percent change.", "3 generations, and at least 10")
    ] = None,
    min_years: Annotated[int, option("N", "Fewest values for the long-term trend.")] = 15,
    dominant_year: Annotated[
        int | None, option("YEAR", "For a cyclic stock, any year of its dominant line.")
    ] = None,
    settings: Annotated[
        Path | None, option("FILE", "A table of these choices, with one row a stock.")
    ] = None,
    aggregate: Annotated[
        bool, typer.Option("--aggregate", help="Also give limit reference points for the group.")
    ] = False,
    rate: Annotated[
        float | None, option("SHARE", "The harvest rate to project a group at.", "recent rates")
    ] = None,
    seed: options.Seed = 1,
    stock: options.StockName = None,
    columns: options.Columns = None,
    sheet: options.Sheet = None,
    ages: options.Ages = None,
    format: formats.Format = None,
    template: formats.Template = None,
) -> None:
    """Assess status under the Wild Salmon Policy, year by year."""
    given = options.keywords(locals())
    from bayes_sr.api.status import statuses
    from bayes_sr.reporting.status_page import FILES, status_document
    from bayes_sr.reporting.writers.text import to_text

    found = statuses(**given)
    say(to_text(status_document(found)))
    if out:
        note(formats.files_written(out, format, template, FILES))
    finish(found.converged)
