"""Fish yet to return: the recruits of unfinished broods, and the runs that they will make."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bayes_sr.decisions.seen import counted_years
from bayes_sr.model.forward import miscount
from bayes_sr.results.draws import Runs, StockDraws

QUANTILES = (0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95)
RECENT = 5  # future counts are as good as those of this many latest years


@dataclass(frozen=True)
class CountErrors:
    """Log-scale SDs of future counts. `run` is None unless the run is counted as a whole."""

    spawners: float = 0.0
    harvest: float = 0.0
    recruits: float = 0.0
    run: float | None = None


@dataclass(frozen=True, eq=False)
class Returns:
    """Forecasts for some years. Arrays of fish are (year, quantile in QUANTILES)."""

    years: np.ndarray
    counted: np.ndarray  # as they will be counted, with the counts' error
    true: np.ndarray
    surplus: np.ndarray  # true fish beyond the target
    chance: np.ndarray  # by year, that true fish reach the goal's lower bound if none are caught


@dataclass(frozen=True, eq=False)
class Forecast:
    recruits: Returns  # by brood year
    run: Returns  # by year of return; it has no years if ages at return are unknown
    run_by_age: dict[int, np.ndarray]  # true fish, as (year, quantile)
    lower: float  # NaN if the stock has no goal: its surplus is then zero
    target: float


def forecast(
    draws: StockDraws,
    lower: float = np.nan,
    target: float = np.nan,
    errors: CountErrors | None = None,
    indices: Sequence[str] = (),
    seed: int = 1,
) -> Forecast:
    """Only fish whose parents have spawned are forecast: later ones depend on the fishery."""
    rng, errors, stock = np.random.default_rng(seed), errors or CountErrors(), draws.stock
    spawned = counted_years(draws, indices)

    def describe(years: np.ndarray, true: np.ndarray, counted: np.ndarray) -> Returns:
        surplus = np.nan_to_num(np.maximum(true - target, 0))
        chance = np.full(len(years), np.nan) if np.isnan(lower) else (true >= lower).mean(axis=0)
        labels = stock.years[0] + stock.step * years
        return Returns(labels, _quantiles(counted), _quantiles(true), _quantiles(surplus), chance)

    if draws.runs is None:
        broods = np.flatnonzero(spawned & np.isnan(stock.column("recruits")))
        true = draws.recruits[:, broods]
        counted = miscount(true, errors.recruits, rng)
        # Pink salmon all return at age 2, so a brood's recruits are one year's run.
        returns = broods + 2 // stock.step
        ahead = (returns > np.flatnonzero(spawned)[-1]) & (stock.generation == 2)
        run = describe(returns[ahead], true[:, ahead], counted[:, ahead])
        by_age = {2: run.true} if ahead.any() else {}
        return Forecast(describe(broods, true, counted), run, by_age, lower, target)

    fished = np.isfinite(stock.column("harvest")) | np.isfinite(stock.column("run"))
    last = np.flatnonzero(spawned | fished)[-1]
    onward = draws.onward(0, rng)
    at_age = np.hstack([draws.runs.run_at_age, onward.at_sea_by_age.transpose(2, 0, 1)])
    seen = at_age.copy()
    seen[:, last + 1 :] *= _miscount(draws.runs, errors, last, at_age.shape[1], rng)[:, :, None]
    lags = onward.lags
    years = np.arange(last + 1, max(last + 1 + lags[0], len(stock.years)))
    broods = np.arange(max(0, last + 1 - lags[-1]), last + 1)
    of_brood = (slice(None), broods[:, None] + lags, np.arange(len(lags)))
    return Forecast(
        recruits=describe(broods, at_age[of_brood].sum(axis=2), seen[of_brood].sum(axis=2)),
        run=describe(years, at_age[:, years].sum(axis=2), seen[:, years].sum(axis=2)),
        run_by_age={age: _quantiles(at_age[:, years, i]) for i, age in enumerate(draws.runs.ages)},
        lower=lower,
        target=target,
    )


def _miscount(
    runs: Runs, errors: CountErrors, last: int, years: int, rng: np.random.Generator
) -> np.ndarray:
    """Counted run over true run, for each draw and each year after `last`."""
    shape = len(runs.harvest), years - last - 1
    if errors.run is not None:
        return rng.lognormal(0, errors.run, shape)
    recent = slice(max(0, last + 1 - RECENT), last + 1)
    rate = (runs.harvest[:, recent] / runs.run[:, recent]).mean(axis=1, keepdims=True)
    caught, spawned = (rng.lognormal(0, sd, shape) for sd in (errors.harvest, errors.spawners))
    return rate * caught + (1 - rate) * spawned


def _quantiles(values: np.ndarray) -> np.ndarray:
    return np.quantile(values, QUANTILES, axis=0).T
