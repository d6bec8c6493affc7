"""Which observations are held out, and how well a fit predicts them.

They are chosen from the table alone, so every model is scored on the same ones.
"""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from scipy.special import logsumexp

from bayes_sr.checks.held_out_broods import brood_density, spawner_lattice
from bayes_sr.checks.observations import Counts, counts, index_columns
from bayes_sr.model.arrays.counts import EXACT, series_of
from bayes_sr.results import Fit, StockDraws
from bayes_sr.spec import Spec
from bayes_sr.tables import Stock, Table

# Positions among a stock's years, by the stock's label.
Positions = Mapping[str, np.ndarray]

SCORING_DRAWS = 2000
# The narrowest kernel with which draws of a run are smoothed, in SDs of its prediction.
NARROWEST = 0.4


def observed(stock: Stock) -> np.ndarray:
    """The scored count by year, or NaN: recruits, the run, or spawners under a mixed fishery."""
    spawners = stock.column("spawners")
    if stock.kind == "brood":
        count = np.where(spawners > 0, stock.column("recruits"), np.nan)
    else:
        run = stock.column("run")
        count = np.where(run > 0, run, spawners + stock.column("harvest"))
        if _mixed(stock):
            count = spawners
        # These runs have parents from before the table, so no curve predicts them.
        count[: oldest_age(stock)] = np.nan
    return np.where(count > 0, count, np.nan)


def scored(stock: Stock) -> np.ndarray:
    return np.flatnonzero(np.isfinite(observed(stock)))


def oldest_age(stock: Stock) -> int:
    """In the stock's own rows, of which a pink salmon line has one every two years."""
    return max(stock.ages, default=stock.generation) // stock.step


def _mixed(stock: Stock) -> bool:
    return "mixed_harvest" in stock.frame and bool(np.isnan(stock.column("harvest")).all())


def without(table: Table, spec: Spec, held: Positions) -> Table:
    """The table less those broods' recruits, or less all that was seen of those years' runs."""
    frame = table.frame.copy()
    ages = [name for name in frame if re.fullmatch(r"age_\d+", name)]
    indices = [index.column for index in spec.observation.indices]
    for stock in table.stocks:
        if stock.label not in held:
            continue
        own = (frame["species"] == stock.species) & (frame["stock"] == stock.name)
        rows = own & frame[table.year_column].isin(stock.years[held[stock.label]])
        names = ["recruits"] if table.kind == "brood" else ["spawners", "run", *indices]
        # A stock cannot be fitted without ages, so its only samples stay.
        if table.kind == "run" and (frame.loc[own & ~rows, ages] > 0).any(axis=None):
            names += ages
        for name in frame.columns.intersection(names):
            frame[name] = frame[name].mask(rows)
        if table.kind == "run" and "harvest" in frame:
            # That a fishery was closed is no measure of the run.
            frame["harvest"] = frame["harvest"].mask(rows & (frame["harvest"] > 0))
    return replace(table, frame=frame)


def log_density(fit: Fit, stock: Stock, positions: np.ndarray) -> np.ndarray:
    """The log density of each ln count under each draw, as (draw, position).

    `stock` has all its counts. `fit` may lack those scored, and for a run table it must.
    """
    draws = fit.draws(stock.label)
    thin = slice(None, None, max(1, len(draws) // SCORING_DRAWS))
    kinds = {kind.name: kind for kind in counts(fit, draws)}
    errors = {name: count.sd for name, count in series_of([stock], fit.spec)[0].counts.items()}
    ln_count = np.log(observed(stock)[positions])
    if stock.kind == "run":
        mean, variance = _run_as_counted(draws, stock, fit.spec, kinds, errors)
        return smoothed(ln_count, mean[:, positions], variance[:, positions])
    mean, sd = (x[thin][:, positions] for x in _spawners_as_counted(fit, draws, kinds))
    bias = np.broadcast_to(kinds["recruits"].bias, draws.spawners.shape)[thin][:, positions]
    draws = draws[thin]
    process, drawn = draws.productivity, np.log(draws.spawners[:, positions])
    exact = sd.max() < 2 * EXACT
    lattice, weights = (drawn[None], 0.0) if exact else spawner_lattice(drawn, mean, sd)
    on_curve = np.array([x + draws.curve.ln_recruits_per_spawner(np.exp(x)) for x in lattice])
    seen = ln_count + bias - on_curve - (process.past - process.residual)[:, positions]
    error = np.maximum(errors["recruits"][positions], EXACT)
    last = int(np.flatnonzero(np.isfinite(errors["recruits"]))[-1])
    return logsumexp(weights + brood_density(process, positions, seen, error, last), axis=0)


def _spawners_as_counted(
    fit: Fit, draws: StockDraws, kinds: Mapping[str, Counts]
) -> tuple[np.ndarray, np.ndarray]:
    """The mean and SD of each year's ln spawners by draw, from all but that brood's recruits."""
    own = fit.own(draws.stock)
    precision = own["spawners_sd"].values.reshape(-1, 1) ** -2.0
    weighted = precision * np.log(own["typical_spawners"].values.reshape(-1, 1))
    for kind in (kinds[name] for name in ("spawners", *index_columns(fit))):
        implied = np.log(kind.observed * draws.spawners / kind.true) + kind.bias
        weight = np.nan_to_num(np.maximum(kind.error, EXACT) ** -2.0)
        precision, weighted = precision + weight, weighted + weight * np.nan_to_num(implied)
    return weighted / precision, precision**-0.5


def _run_as_counted(
    draws: StockDraws,
    stock: Stock,
    spec: Spec,
    kinds: Mapping[str, Counts],
    errors: Mapping[str, np.ndarray],
) -> tuple[np.ndarray, np.ndarray]:
    """The mean and variance of each year's ln counted run, by draw.

    A sum of two lognormal counts is taken as the lognormal with the same mean and variance.
    """
    by_ratio = (spec.observation.error_ratio or 0) * draws.productivity.sigma_marginal[:, None] ** 2
    mean, variance = 0.0, 0.0
    for name in ("spawners",) if _mixed(stock) else ("spawners", "harvest"):
        spread = np.nan_to_num(errors[name]) ** 2 + (name == "spawners") * by_ratio
        part = kinds[name].true * np.exp(spread / 2 - kinds[name].bias)
        mean, variance = mean + part, variance + part**2 * np.expm1(spread)
    spread = np.log1p(variance / mean**2)
    direct, run = np.isfinite(errors["run"]) & (not _mixed(stock)), kinds["run"]
    return (
        np.where(direct, np.log(run.true) - run.bias, np.log(mean) - spread / 2),
        np.where(direct, errors["run"] ** 2, spread),
    )


def smoothed(value: np.ndarray, mean: np.ndarray, variance: np.ndarray) -> np.ndarray:
    """The log density of `value` under each draw's normal, widened if too narrow to average.

    The draws are then drawn together, so that the prediction keeps its mean and variance.
    """
    between, within = mean.var(axis=0), variance.mean(axis=0)
    extra = np.maximum(NARROWEST**2 * (between + within) - within, 0)
    centre = mean.mean(axis=0)
    mean = centre + (mean - centre) * np.sqrt(1 - extra / np.maximum(between, 1e-300))
    variance = variance + extra
    return -((value - mean) ** 2 / variance + np.log(2 * np.pi * variance)) / 2


def average(density: np.ndarray) -> np.ndarray:
    """The log of the mean over draws."""
    return logsumexp(density, axis=0) - np.log(len(density))
