"""`bayes-sr policies`."""

from typing import Annotated

import typer

import bayes_sr
from bayes_sr.cli import options
from bayes_sr.cli.app import app, finish, note, say


def _option(metavar: str, text: str, default: str | bool = True) -> typer.models.OptionInfo:
    return typer.Option(metavar=metavar, help=text, show_default=default)


@app.command()
def policies(
    fit: options.FitFile,
    out: options.MaybeOut = None,
    stock: options.StockName = None,
    rule: options.Rule = None,
    basis: options.Basis = None,
    share: options.Share = None,
    chance: options.Chance = None,
    escapement: Annotated[
        list[float] | None, _option("FISH", "Also try this fixed escapement. May be repeated.")
    ] = None,
    range: Annotated[
        tuple[float, float] | None, _option("LOW HIGH", "Also try this goal range.")
    ] = None,
    rate: Annotated[
        list[float] | None, _option("SHARE", "Also try this fixed rate. May be repeated.")
    ] = None,
    ramp: Annotated[
        tuple[float, float, float] | None,
        _option("FLOOR TOP RATE", "Also try a rate that climbs from 0 to RATE between two runs."),
    ] = None,
    catch_floor: Annotated[
        float | None, _option("FISH", "A yearly catch that every rule allows, as for subsistence.")
    ] = None,
    floor_above: Annotated[
        float | None, _option("FISH", "Spawners that the catch floor gives way to.", "the limit")
    ] = None,
    catch_cap: Annotated[float | None, _option("FISH", "The most caught in a year.")] = None,
    years: Annotated[int, _option("N", "Years to simulate.")] = 50,
    forecast_cv: Annotated[float, _option("CV", "Error in the manager's view of a run.")] = 0.2,
    implementation_cv: Annotated[float, _option("CV", "Error in fishing mortality.")] = 0.1,
    limit: Annotated[float | None, _option("FISH", "Spawners not to fall under.", "Sgen")] = None,
    rebuild_to: Annotated[
        float | None, _option("FISH", "Spawners of a rebuilt stock.", "80% of Smsy")
    ] = None,
    risk_cap: Annotated[float, _option("SHARE", "Most years allowed under the limit.")] = 0.05,
    risk_aversion: Annotated[float, _option("X", "From 0 (none) to 0.9.")] = 0.5,
    discount: Annotated[float, _option("SHARE", "The yearly discount rate.")] = 0.03,
    trial_years: Annotated[int, _option("N", "Years of a trial of high or low escapement.")] = 5,
    vulnerability: Annotated[
        list[str] | None,
        _option("STOCK=SHARE", "A stock's share of a common fishery's rate. May be repeated."),
    ] = None,
    futures: Annotated[
        int | None, _option("N", "Futures to simulate.", "4000, or fewer for many stocks")
    ] = None,
    seed: options.Seed = 1,
) -> None:
    """Compare harvest policies on simulated futures.

    Also gives the gain from rebuilding, the value of learning, and the trade-off among stocks
    under one fishery.
    """
    given = locals() | {"escapement": escapement or (), "rate": rate or ()}
    shares = options.pairs("--vulnerability", vulnerability, "STOCK=SHARE, as in Aniak=0.8", float)
    result = bayes_sr.policies(**given | {"vulnerability": shares})
    say(str(result))
    if out is not None:
        note(f"Wrote {out / 'policies.html'} and its CSV files.")
    finish(result.converged)
