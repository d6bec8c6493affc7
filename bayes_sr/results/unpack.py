"""From the labelled posterior to one stock's plain arrays."""

from dataclasses import replace

import numpy as np
import xarray as xr

from bayes_sr.curves import Curve
from bayes_sr.model.counting import EGGS, YOUNG
from bayes_sr.model.parts.ages import UNLINKED
from bayes_sr.model.parts.larkin import BETAS
from bayes_sr.model.series import Series, series_of
from bayes_sr.model.spec import Spec
from bayes_sr.results.draws import HORIZON, Productivity, Runs, StockDraws
from bayes_sr.support.errors import InputError
from bayes_sr.tables import Stock


def stock_draws(
    posterior: xr.Dataset, constants: xr.Dataset, spec: Spec, stock: Stock
) -> StockDraws:
    group = str(constants["group_of"].sel(stock=stock.label).item())
    count = posterior.sizes["chain"] * posterior.sizes["draw"]

    def get(name: str, absent: float = 0.0, **labels: np.ndarray) -> np.ndarray:
        """A variable at the given labels: NaN at labels that it lacks."""
        shape = (count, *map(len, labels.values()))
        if name not in posterior:
            return np.full(shape, absent)
        values = posterior[name].values.reshape(count, *posterior[name].shape[2:])
        for axis, (dim, wanted) in enumerate(labels.items(), start=1):
            positions = posterior.indexes[dim].get_indexer(wanted)
            values = values.take(positions, axis)
            values[(slice(None),) * axis + (positions < 0,)] = np.nan
        return values.astype(float)

    fitted = int(np.isfinite(posterior["residual"].values[0, 0]).sum())
    ahead = stock.years[0] + stock.step * np.arange(fitted + HORIZON)
    broods = ahead[:fitted]
    beta = get("beta")

    def part(name: str, absent: float = 0.0, **labels: np.ndarray) -> np.ndarray:
        """A variable of a part that other stocks of the fit may have, and this one not."""
        if name not in posterior:
            return np.broadcast_to(absent, (count, *map(len, labels.values())))
        return np.nan_to_num(get(name, absent, **labels), nan=absent)

    delayed = np.column_stack([part(each.name) for each in BETAS])
    luck, marine = (part(x, brood_year=broods)[:, -1] for x in ("survival_luck", "marine_effect"))
    eggs = part(EGGS, 1.0, year=stock.years)
    productivity = Productivity(
        sigma=get("sigma"),
        phi=get("phi"),
        nu=get("nu", np.inf),
        walk_sd=get("walk_sd"),
        regime_gap=get("regime_gap"),
        regime_stay=get("regime_stay", 1.0),
        regime_high=get("regime_high", brood_year=broods)[:, -1],
        year_effect_sd=get("year_effect_sd"),
        year_effect_phi=get("year_effect_phi") ** stock.step,
        residual=get("residual", brood_year=broods),
        drift=part("drift", brood_year=broods),
        covariates=np.nan_to_num(get("covariate_effect", brood_year=ahead)),
        year_effect=get("year_effect", brood_year=ahead),
        parents=part("parents_effect", year=ahead),
        smolt_residual=np.broadcast_to(np.nan, (count, len(ahead))),
        survival_sd=part("survival_sd"),
        survival_phi=part("survival_phi"),
        survival_luck=luck,
        survival_level=luck + marine,
    )
    runs = None
    if stock.kind.age_structured:
        shares = posterior["mean_maturity"].values[0, 0]
        ages = posterior["age"].values[np.isfinite(shares)]
        later = stock.years[-1] + stock.step * np.arange(1, len(ages))
        runs = Runs(
            ages=tuple(ages.tolist()),
            harvest=get("harvest", year=stock.years),
            run_at_age=get("run_at_age", return_year=stock.years, age=ages),
            mean_maturity=get("mean_maturity", age=ages),
            maturity_spread=get("maturity_spread"),
            at_sea=get("run_at_age", return_year=later, age=ages),
        )
    counted = constants["spawners_error"].sel(stock=stock.label, year=stock.years).values
    by_ratio = np.sqrt(spec.observation.error_ratio or 0) * productivity.sigma_marginal
    shape = spec.family.shape_from(beta, get)
    draws = StockDraws(
        stock=stock,
        group=group,
        curve=Curve.of(spec.curve, get("ln_alpha"), beta + delayed.sum(axis=1), shape),
        productivity=productivity,
        spawners=get("spawners", year=stock.years),
        recruits=get("recruits", brood_year=broods),
        spawners_error=np.hypot(counted[None, :], by_ratio[:, None]),
        runs=runs,
        hatchery_share=part("hatchery_share", year=stock.years),
        eggs=eggs / eggs.mean(axis=1, keepdims=True),
        delayed=delayed,
    )
    if runs and productivity.survival_sd.any():
        ln_survival = np.log(get("survival", brood_year=broods)[:, -1:])
        ln_survival = ln_survival + part("marine_effect", brood_year=stock.years[fitted:])
        draws = _with_young_smolts(draws, series_of([stock], spec)[0], ln_survival)
    if spec.family.fingerprint and UNLINKED not in stock.frame:
        _check_same_curve(draws[:20], spec.curve)
    return draws


def _with_young_smolts(draws: StockDraws, series: Series, ln_survival: np.ndarray) -> StockDraws:
    """Draw the residuals of broods whose smolts are counted, but whose adults are all at sea.

    Each is normal, from the count and the brood before. `ln_survival` is what the drift and the
    covariates, carried forward, hold of those broods' marine survival.
    """
    if YOUNG not in series.counts:
        return draws
    process, fitted, count = draws.productivity, draws.recruits.shape[1], series.counts[YOUNG]
    spawners, young = draws.spawners[:, fitted:], slice(fitted, len(count.value))
    known = sum(np.nan_to_num(x[:, young]) for x in (process.covariates, process.year_effect))
    expected = np.log(draws.curve.recruits(spawners)) + known + process.parents[:, young]
    implied = np.log(count.rough[young]) + ln_survival - expected - process.drift[:, -1:]
    residuals, last = process.smolt_residual.copy(), process.residual[:, -1]
    rng = np.random.default_rng(0)  # a saved fit gives the same draws whenever it is opened
    for brood in range(fitted, np.flatnonzero(count.seen)[-1] + 1):
        doubt = np.nan_to_num(count.sd[brood] ** 2, nan=np.inf)
        weight, carried = process.sigma**2 / (process.sigma**2 + doubt), process.phi * last
        mean = carried + weight * np.nan_to_num(implied[:, brood - fitted] - carried)
        residuals[:, brood] = last = rng.normal(mean, process.sigma * np.sqrt(1 - weight))
    return replace(draws, productivity=replace(process, smolt_residual=residuals))


def _check_same_curve(draws: StockDraws, name: str) -> None:
    """A user's curve may have been edited since the fit, whose own recruits would show it."""
    spawners = draws.spawners[:, : len(draws.brood_years)]
    departure = np.log(draws.recruits / spawners) - draws.curve.ln_recruits_per_spawner(spawners)
    if (abs(departure - draws.productivity.past) > 1e-3).any():
        raise InputError(
            f'The curve now registered as "{name}" is not the one that this fit was made with.\n'
            "Register that one, or fit again."
        )
