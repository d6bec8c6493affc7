"""Which broods are held out, and how well a fit predicts them.

They are chosen from the table alone, so every model is scored on the same ones.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import logsumexp

from bayes_sr.checks.held_out_broods import brood_density, spawner_lattice
from bayes_sr.checks.observations import Counts, counts, index_columns
from bayes_sr.model.counting import EXACT
from bayes_sr.model.parts.ages import UNLINKED
from bayes_sr.model.series import series_of
from bayes_sr.results import Fit, StockDraws
from bayes_sr.tables import Stock, Table

# Positions among a stock's years, by the stock's label.
Positions = Mapping[str, np.ndarray]

SCORING_DRAWS = 2000


def scored(stock: Stock) -> np.ndarray:
    """Broods with both counts; or, in a run table, wholly home and counted in half their years."""
    if stock.kind.gives_recruits:
        return np.flatnonzero((stock.column("spawners") > 0) & (stock.column("recruits") > 0))
    counted = np.any([stock.column(name) > 0 for name in (*stock.kind.counts, "inriver")], axis=0)
    lags = np.array(stock.ages or [stock.generation]) // stock.step
    broods = np.arange(len(counted) - lags.max())
    return broods[counted[broods[:, None] + lags].mean(axis=1) >= 0.5]


def entwined(fit: Fit) -> bool:
    """Whether a brood's states also rest on other counts, so that only a refit can leave it out."""
    linked = {"parents_effect", "survival"} & fit.posterior.keys()
    return fit.table.kind.age_structured or bool(linked)


def without(table: Table, held: Positions, smolts: bool = False) -> Table:
    """The table less those broods' recruits (and `smolts`), or with them cut loose from the curve.

    A run table has no cell for one brood. Leaving out whole years instead would say little of
    the curve, since the siblings that return in other years would predict them.
    """
    frame, out = table.frame.copy(), np.zeros(len(table.frame), bool)
    absent = []
    for stock in table.stocks:
        if stock.label in held:
            own = (frame["species"] == stock.species) & (frame["stock"] == stock.name)
            years = stock.years[held[stock.label]]
            out |= (own & frame[table.year_column].isin(years)).to_numpy()
            names = {"species": stock.species, "stock": stock.name, "region": stock.region}
            gaps = np.setdiff1d(years, frame.loc[own, table.year_column])
            absent += [names | {table.year_column: year, UNLINKED: 1.0} for year in gaps]
    if table.kind.gives_recruits:
        frame.loc[out, ["recruits", *["smolts"] * smolts]] = np.nan
        return replace(table, frame=frame)
    frame[UNLINKED] = out.astype(float)
    if absent:  # a brood year whose row was deleted
        frame = pd.concat([frame, pd.DataFrame(absent)], ignore_index=True)
    return replace(table, frame=frame)


def log_density(
    fit: Fit,
    stock: Stock,
    positions: np.ndarray,
    ln_count: np.ndarray | None = None,
    most: int = SCORING_DRAWS,
) -> np.ndarray:
    """The log density of each brood's ln recruits under each draw, as (draw, position).

    `stock` has all its counts. `fit` may be one `without` those scored, and for a run table it
    must: its draws of their recruits are then what the counts and ages alone make of them.
    `ln_count` stands in for a brood table's counts, and `most` limits the draws.
    """
    draws = fit.draws(stock.label)
    thin = slice(None, None, max(1, len(draws) // most))
    if stock.kind.age_structured:
        return link_density(draws[thin], positions)
    kinds = {kind.name: kind for kind in counts(fit, draws)}
    errors = series_of([stock], fit.spec)[0].counts["recruits"].sd
    if ln_count is None:
        ln_count = np.log(stock.column("recruits")[positions])
    mean, sd = (x[thin][:, positions] for x in _spawners_as_counted(fit, draws, kinds))
    bias = np.broadcast_to(kinds["recruits"].bias, draws.spawners.shape)[thin][:, positions]
    draws = draws[thin]
    process, drawn = draws.productivity, np.log(draws.spawners[:, positions])
    exact = sd.max() < 2 * EXACT or entwined(fit)
    lattice, weights = (drawn[None], 0.0) if exact else spawner_lattice(drawn, mean, sd)
    on_curve = np.array([x + draws.curve.ln_recruits_per_spawner(np.exp(x)) for x in lattice])
    seen = ln_count + bias - on_curve - (process.past - process.residual)[:, positions]
    error = np.maximum(errors[positions], EXACT)
    last = int(np.flatnonzero(np.isfinite(errors))[-1])
    return logsumexp(weights + brood_density(process, positions, seen, error, last), axis=0)


def link_density(draws: StockDraws, positions: np.ndarray) -> np.ndarray:
    """The log density of each brood's true ln recruits, given its spawners and the other broods."""
    process, spawners = draws.productivity, draws.spawners[:, positions]
    seen = np.log(draws.recruits[:, positions] / spawners)
    seen = seen - draws.curve.ln_recruits_per_spawner(spawners)
    seen -= (process.past - process.residual)[:, positions]
    last = draws.recruits.shape[1] - 1
    return brood_density(process, positions, seen, np.full(len(positions), EXACT), last)


def _spawners_as_counted(
    fit: Fit, draws: StockDraws, kinds: Mapping[str, Counts]
) -> tuple[np.ndarray, np.ndarray]:
    """The mean and SD of each year's ln spawners by draw, from all but that brood's recruits."""
    own = fit.own(draws.stock)
    precision = own["spawners_sd"].values.reshape(-1, 1) ** -2.0
    weighted = precision * np.log(own["typical_spawners"].values.reshape(-1, 1))
    for kind in (kinds[name] for name in ("spawners", *index_columns(fit))):
        above = kind.observed > 0  # a zero gives a limit, and no estimate
        implied = np.log(np.where(above, kind.observed, np.nan) * draws.spawners / kind.true)
        implied += kind.bias
        weight = above * np.nan_to_num(np.maximum(kind.error, EXACT) ** -2.0)
        precision, weighted = precision + weight, weighted + weight * np.nan_to_num(implied)
    return weighted / precision, precision**-0.5


def average(density: np.ndarray) -> np.ndarray:
    """The log of the mean over draws."""
    return logsumexp(density, axis=0) - np.log(len(density))
