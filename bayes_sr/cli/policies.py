"""`bayes-sr policies`."""

from typing import Annotated, Unpack

import bayes_sr
from bayes_sr.cli import formats, options
from bayes_sr.cli.app import app, finish, note, say
from bayes_sr.cli.shorthand import option
from bayes_sr.support.keywords import spelled_out


@app.command()
@spelled_out
def policies(
    fit: options.FitFile,
    out: options.MaybeOut = None,
    stock: options.StockName = None,
    escapement: Annotated[
        list[float] | None, option("FISH", "Also try this fixed escapement. May be repeated.")
    ] = None,
    rate: Annotated[
        list[float] | None, option("SHARE", "Also try this fixed rate. May be repeated.")
    ] = None,
    ramp: Annotated[
        tuple[float, float, float] | None,
        option("FLOOR TOP RATE", "Also try a rate that climbs from 0 to RATE between two runs."),
    ] = None,
    catch_floor: Annotated[
        float | None, option("FISH", "A yearly catch that every rule allows, as for subsistence.")
    ] = None,
    floor_above: Annotated[
        float | None, option("FISH", "Spawners that the catch floor gives way to.", "the limit")
    ] = None,
    catch_cap: Annotated[float | None, option("FISH", "The most caught in a year.")] = None,
    years: Annotated[int, option("N", "Years to simulate.")] = 50,
    forecast_cv: Annotated[float, option("CV", "Error in the manager's view of a run.")] = 0.2,
    implementation_cv: Annotated[float, option("CV", "Error in fishing mortality.")] = 0.1,
    limit: Annotated[float | None, option("FISH", "Spawners not to fall under.", "Sgen")] = None,
    rebuild_to: Annotated[
        float | None, option("FISH", "Spawners of a rebuilt stock.", "80% of Smsy")
    ] = None,
    risk_cap: Annotated[float, option("SHARE", "Most years allowed under the limit.")] = 0.05,
    risk_aversion: Annotated[float, option("X", "From 0 (none) to 0.9.")] = 0.5,
    discount: Annotated[float, option("SHARE", "The yearly discount rate.")] = 0.03,
    trial_years: Annotated[int, option("N", "Years of a trial of high or low escapement.")] = 5,
    vulnerability: Annotated[
        list[str] | None,
        option("STOCK=SHARE", "A stock's share of a common fishery's rate. May be repeated."),
    ] = None,
    futures: Annotated[
        int | None, option("N", "Futures to simulate.", "4000, or fewer for many stocks")
    ] = None,
    seed: options.Seed = 1,
    format: formats.Format = None,
    template: formats.Template = None,
    **goal: Unpack[options.GoalOptions],
) -> None:
    """Compare harvest policies on simulated futures.

    Also gives the gain from rebuilding, the value of learning, and the trade-off among stocks
    under one fishery.
    """
    given = options.keywords(locals()) | {"escapement": escapement or (), "rate": rate or ()}
    shares = options.pairs("--vulnerability", vulnerability, "STOCK=SHARE, as in Aniak=0.8", float)
    result = bayes_sr.policies(**given | {"vulnerability": shares})
    say(str(result))
    if out is not None:
        from bayes_sr.reporting.policy_page import FILES

        note(formats.files_written(out, format, template, FILES))
    finish(result.converged)
