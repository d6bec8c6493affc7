"""Each parameter's prior beside its posterior: what the data added."""

import json
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit

from bayes_sr.checks.observations import models
from bayes_sr.model.priors import distribution, sample
from bayes_sr.model.spec import Prior
from bayes_sr.results import Fit
from bayes_sr.tables import Stock

POINTS = 200
SIMULATED = 20_000
CURVE = ("ln_alpha", "s_max", "beta", "exponent", "s_half")
PROCESS = ("sigma_marginal", "sigma", "phi", "nu", "walk_sd", "regime_gap", "regime_stay")


@dataclass(frozen=True, eq=False)
class Densities:
    name: str
    description: str  # the prior, as in "normal(mean 1.5, sd 1)"
    grid: np.ndarray
    prior: np.ndarray | None  # None for a flat prior without bounds, which has no density
    posterior: np.ndarray
    pooled: bool  # `description` is of the typical stock, and `prior` adds the spread among stocks


def prior_and_posterior(fit: Fit, stock: Stock, seed: int = 1) -> tuple[Densities, ...]:
    """The curve's and the process's parameters. For a stack, those of its heaviest model."""
    fit, rng = models(fit)[0], np.random.default_rng(seed)
    stored = json.loads(fit.constants["priors"].sel(stock=stock.label).item())
    priors = {name: Prior(**fields) for name, fields in stored.items()}
    found = []
    for name in (name for name in CURVE + PROCESS if name in priors):
        values = fit.posterior[name].sel(stock=stock.label).values.ravel().astype(float)
        pooled = f"{name}_among_stocks" in fit.posterior
        simulated = pooled_prior(priors, name, rng) if pooled else None
        found.append(densities(name, priors[name], values, pooled, simulated))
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
    least, most = (np.min(values), np.max(values)) if pooled else prior.bounds(name)
    if simulated is not None:
        least, most = min(least, simulated.min()), max(most, simulated.max())
    margin = 0.75 * (high - low)
    edges = np.linspace(max(low - margin, least), min(high + margin, most), POINTS + 1)
    grid = (edges[1:] + edges[:-1]) / 2
    density = None
    if simulated is not None:
        density = _smoothed(simulated, edges)
    elif not pooled and (uncut := distribution(prior, name)) is not None:
        density = uncut.pdf(grid) / np.diff(uncut.cdf(prior.bounds(name)))
    return Densities(name, str(prior), grid, density, _smoothed(values, edges), pooled)


def pooled_prior(
    priors: dict[str, Prior], name: str, rng: np.random.Generator
) -> np.ndarray | None:
    """Draws of one stock's value before any data: the typical value, moved by species and stock."""
    typical, species, stocks = (
        sample(priors[key], key, SIMULATED, rng) for key in (name, "among_species", "among_stocks")
    )
    if typical is None or species is None or stocks is None:
        return None
    step = rng.normal(0, np.hypot(species, stocks))
    if name == "phi":
        return 2 * expit(logit((typical + 1) / 2) + step) - 1
    return typical * np.exp(step) if name.startswith("sigma") else typical + step


def _smoothed(values: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """A kernel density between the edges, reflected at both ends, with Silverman's bandwidth."""
    from scipy.ndimage import gaussian_filter1d

    width = edges[1] - edges[0]
    spread = np.diff(np.quantile(values, [0.25, 0.75]))[0] / 1.34
    bandwidth = 0.9 * spread * len(values) ** -0.2
    heights = np.histogram(values, edges)[0] / (len(values) * width)
    return gaussian_filter1d(heights, max(bandwidth / width, 0.5))
