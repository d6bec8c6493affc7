"""`bayes-sr forecast`."""

from pathlib import Path
from typing import Annotated, Unpack

from bayes_sr.cli import formats, options
from bayes_sr.cli.app import app, finish, note, say
from bayes_sr.cli.shorthand import TableOrFit, option
from bayes_sr.support.keywords import spelled_out


@app.command()
@spelled_out
def forecast(
    fit: TableOrFit,
    out: options.MaybeOut = None,
    method: Annotated[
        str | None,
        option(
            "NAME",
            "model, ensemble, sibling, naive, smoothing, ricker or dynamic.",
            "model for a fit, ensemble for a table",
        ),
    ] = None,
    members: Annotated[
        str | None, option("NAMES", "Of the ensemble, as in sibling,naive.", "all")
    ] = None,
    window: Annotated[int, option("N", "Years of past errors for weights and intervals.")] = 15,
    issued: Annotated[
        Path | None, option("FILE", "Take the interval from these: year, forecast, observed.")
    ] = None,
    model: options.Model = None,
    refits: Annotated[
        int | None,
        option("N", "Past years for which to refit the model.", "10 if --method needs them"),
    ] = None,
    stock: options.StockName = None,
    range: Annotated[
        tuple[float, float] | None, option("LOW HIGH", "The goal to meet, if not the fit's own.")
    ] = None,
    seed: options.Seed = 1,
    columns: options.Columns = None,
    sheet: options.Sheet = None,
    ages: options.Ages = None,
    workers: options.Workers = None,
    format: formats.Format = None,
    template: formats.Template = None,
    **goal: Unpack[options.RuleOptions],
) -> None:
    """Forecast the next run, and show how such forecasts have done."""
    given = options.keywords(locals())
    from bayes_sr.api.forecast import forecasts
    from bayes_sr.reporting.forecast_page import FILES, forecast_document
    from bayes_sr.reporting.writers.text import to_text

    made = forecasts(**given)
    say(to_text(forecast_document(made)))
    if out:
        note(formats.files_written(out, format, template, FILES))
    finish(made.converged)
