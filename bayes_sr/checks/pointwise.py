"""A fit, observation by observation: what was counted, its replicates, and its likelihood."""

from collections.abc import Iterator

import numpy as np
from scipy.special import logsumexp

from bayes_sr.checks import held_out
from bayes_sr.checks.observations import counts
from bayes_sr.model.forward import State, detected, miscount
from bayes_sr.model.parts.residuals import Residuals
from bayes_sr.model.parts.zeros import DEPTH
from bayes_sr.results import Fit, StockDraws

# Gauss-Legendre nodes and weights, from -1 to 1, over the log counts that read as zero.
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(48)


def broods(draws: StockDraws) -> np.ndarray:
    """Positions of the broods that have a likelihood: those that are scored, and the failed."""
    stock = draws.stock
    failed = (stock.column("spawners") > 0) & (stock.column("recruits") == 0)
    return np.union1d(held_out.scored(stock), np.flatnonzero(failed))


def log_likelihood(fit: Fit, draws: StockDraws) -> np.ndarray:
    """Of the `broods`, as (draw, brood), each without the help of its own states.

    It is the density of ln recruits, or for a zero the chance of a count that reads as one.
    """
    stock, positions = draws.stock, broods(draws)
    zero = stock.column("recruits")[positions] == 0
    if "survival" in fit.posterior:  # the smolts have shown the residual, so no count is new
        return held_out.link_density(draws, positions)
    found = np.empty((len(draws), len(positions)))
    if not zero.all():
        found[:, ~zero] = held_out.log_density(fit, stock, positions[~zero], most=len(draws))
    for column in np.flatnonzero(zero):
        limit = next(kind.limit for kind in counts(fit, draws) if kind.name == "recruits")
        below, same = np.log(limit) - DEPTH * (_NODES + 1) / 2, positions[[column] * len(_NODES)]
        density = held_out.log_density(fit, stock, same, below, most=len(draws))
        found[:, column] = logsumexp(density, axis=1, b=_WEIGHTS * DEPTH / 2)
    return found


def replicates(
    fit: Fit, draws: StockDraws, rng: np.random.Generator
) -> Iterator[tuple[str, np.ndarray, np.ndarray, np.ndarray]]:
    """Each count's name, its positions, its values, and new counts as (draw, position)."""
    for kind in counts(fit, draws):
        true, positions = kind.true * np.exp(-kind.bias), np.flatnonzero(kind.observed >= 0)
        if kind.name == "recruits":  # with their own residuals, any model would match them
            process, positions = draws.productivity, broods(draws)
            new = Residuals.depart(State(vars(process), true.shape[1], rng)).T
            true = true * np.exp(np.minimum(new - process.residual, 50))
        again = detected(miscount(true, np.nan_to_num(kind.error), rng), kind.limit)
        if len(positions):
            yield kind.name, positions, kind.observed[positions], again[:, positions]
