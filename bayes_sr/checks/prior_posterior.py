"""Each parameter's prior beside its posterior: what the data added."""

from dataclasses import dataclass

import numpy as np

from bayes_sr.checks.observations import models
from bayes_sr.model.parts import PARAMETERS, PARTS
from bayes_sr.model.parts.pooling import Pooling, scattered
from bayes_sr.results import Fit
from bayes_sr.support.parameters import Prior
from bayes_sr.tables import Stock

POINTS = 200
SIMULATED = 20_000
_OF_RECRUITS = {p.name for x in PARTS if x.topic in ("curve", "process") for p in x.parameters}


@dataclass(frozen=True, eq=False)
class Densities:
    name: str
    description: str  # the prior, as in "normal(mean 1.5, sd 1)"
    grid: np.ndarray
    prior: np.ndarray | None  # None for a flat prior without bounds, which has no density
    posterior: np.ndarray
    pooled: bool  # `description` is of the typical stock, and `prior` adds the spread among stocks


def main_parameters(fit: Fit, stock: Stock) -> dict[str, np.ndarray]:
    """The curve's and the process's that have priors and one value a stock, as (chain, draw)."""
    priors, posterior = fit.priors(stock), fit.posterior
    return {
        name: posterior[name].sel(stock=stock.label).values.astype(float)
        for name in PARAMETERS
        if name in _OF_RECRUITS and name in priors and posterior[name].dims[2:] == ("stock",)
    }


def prior_and_posterior(fit: Fit, stock: Stock, seed: int = 1) -> tuple[Densities, ...]:
    """For a stack, those of its heaviest model."""
    fit, rng = models(fit)[0], np.random.default_rng(seed)
    priors, found = fit.priors(stock), []
    for name, values in main_parameters(fit, stock).items():
        pooled = f"{name}_among_stocks" in fit.posterior
        pooled &= name not in fit.spec.of(stock).priors.given
        simulated = pooled_prior(priors, name, rng) if pooled else None
        found.append(densities(name, priors[name], values.ravel(), pooled, simulated))
    return tuple(found)


def densities(
    name: str,
    prior: Prior,
    values: np.ndarray,
    pooled: bool = False,
    simulated: np.ndarray | None = None,
) -> Densities:
    """On a grid that holds the posterior, and as much again on each side if the prior allows."""
    low, high = np.quantile(values, [0.005, 0.995])
    bounds = PARAMETERS[name].bounds(prior)
    least, most = (np.min(values), np.max(values)) if pooled else bounds
    if simulated is not None:
        least, most = min(least, simulated.min()), max(most, simulated.max())
    margin = 0.75 * (high - low)
    edges = np.linspace(max(low - margin, least), min(high + margin, most), POINTS + 1)
    grid = (edges[1:] + edges[:-1]) / 2
    density = None
    if simulated is not None:
        density = _smoothed(simulated, grid)
    elif not pooled and (uncut := PARAMETERS[name].distribution(prior)) is not None:
        density = uncut.pdf(grid) / np.diff(uncut.cdf(bounds))
    return Densities(name, str(prior), grid, density, _smoothed(values, grid), pooled)


def pooled_prior(
    priors: dict[str, Prior], name: str, rng: np.random.Generator
) -> np.ndarray | None:
    """Draws of one stock's value before any data: the typical value, moved at each level."""
    typical, *spreads = (
        each.quantiles(priors[each.name], rng.random(SIMULATED))
        for each in (PARAMETERS[name], *Pooling.parameters)
        if each.name in priors
    )
    if typical is None or any(sd is None for sd in spreads):
        return None
    return scattered(PARAMETERS[name], typical, np.hypot.reduce(spreads), rng)


def _smoothed(values: np.ndarray, grid: np.ndarray) -> np.ndarray:
    """A kernel density of the values that lie on the grid: far ones would blur it."""
    from arviz_stats.base import array_stats

    near = values[(values >= grid[0]) & (values <= grid[-1])]
    if len(np.unique(near)) < 3:
        return np.zeros(len(grid))
    at, density, _ = array_stats.kde(near, bw="silverman")
    return np.interp(grid, at, density, 0, 0) * len(near) / len(values)
