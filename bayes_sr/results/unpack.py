"""From the labelled posterior to one stock's plain arrays."""

import numpy as np
import xarray as xr

from bayes_sr.curves import Curve
from bayes_sr.model.parts.ages import UNLINKED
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
        drift=get("drift", brood_year=broods),
        covariates=np.nan_to_num(get("covariate_effect", brood_year=ahead)),
        year_effect=get("year_effect", brood_year=ahead),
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
    draws = StockDraws(
        stock=stock,
        group=group,
        curve=Curve.of(spec.curve, get("ln_alpha"), beta, spec.family.shape_from(beta, get)),
        productivity=productivity,
        spawners=get("spawners", year=stock.years),
        recruits=get("recruits", brood_year=broods),
        spawners_error=np.hypot(counted[None, :], by_ratio[:, None]),
        runs=runs,
    )
    if spec.family.fingerprint and UNLINKED not in stock.frame:
        _check_same_curve(draws[:20], spec.curve)
    return draws


def _check_same_curve(draws: StockDraws, name: str) -> None:
    """A user's curve may have been edited since the fit, whose own recruits would show it."""
    spawners = draws.spawners[:, : len(draws.brood_years)]
    departure = np.log(draws.recruits / spawners) - draws.curve.ln_recruits_per_spawner(spawners)
    if (abs(departure - draws.productivity.past) > 1e-3).any():
        raise InputError(
            f'The curve now registered as "{name}" is not the one that this fit was made with.\n'
            "Register that one, or fit again."
        )
