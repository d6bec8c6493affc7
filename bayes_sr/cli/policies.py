"""The `policies` command."""

from typing import Annotated

import typer

from bayes_sr.cli.app import NOT_CONVERGED, FitFile, MaybeOut, Seed, StockName, app, note, say
from bayes_sr.support.errors import InputError


def _option(metavar: str, text: str, default: str | bool = True) -> typer.models.OptionInfo:
    return typer.Option(metavar=metavar, help=text, show_default=default)


@app.command()
def policies(
    fit: FitFile,
    out: MaybeOut = None,
    stock: StockName = None,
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
    seed: Seed = 1,
) -> None:
    """Compare harvest policies on simulated futures.

    Also gives the gain from rebuilding, the value of learning, and the trade-off among stocks
    under one fishery.
    """
    import bayes_sr

    result = bayes_sr.policies(
        fit,
        out=out,
        stock=stock,
        escapement=escapement or (),
        range=range,
        rate=rate or (),
        ramp=ramp,
        years=years,
        forecast_cv=forecast_cv,
        implementation_cv=implementation_cv,
        limit=limit,
        rebuild_to=rebuild_to,
        risk_cap=risk_cap,
        risk_aversion=risk_aversion,
        discount=discount,
        trial_years=trial_years,
        vulnerability=_shares(vulnerability or []),
        futures=futures,
        seed=seed,
    )
    say(str(result))
    if out is not None:
        note(f"Wrote {out / 'policies.html'} and its CSV files.")
    if not result.converged:
        raise typer.Exit(NOT_CONVERGED)


def _shares(pairs: list[str]) -> dict[str, float]:
    shares: dict[str, float] = {}
    for pair in pairs:
        name, _, text = pair.rpartition("=")
        try:
            share = float(text if name.strip() else "")
        except ValueError:
            raise InputError(
                f'--vulnerability "{pair}": write STOCK=SHARE, as in Aniak=0.8.'
            ) from None
        if name.strip() in shares:
            raise InputError(f'--vulnerability names "{name.strip()}" twice. Keep one.')
        shares[name.strip()] = share
    return shares
