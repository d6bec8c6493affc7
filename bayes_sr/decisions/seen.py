"""What a stock has shown: the spawners seen, and how far beyond them a goal is looked for."""

from collections.abc import Sequence

import numpy as np

from bayes_sr.results.draws import StockDraws

SHORT_SERIES = 15  # a goal on fewer years than this is flagged
LOW_CONTRAST = 4  # and so is one on a smaller ratio of most spawners to fewest
SEARCH_FACTOR = 10


def counted_years(draws: StockDraws, indices: Sequence[str] = ()) -> np.ndarray:
    """Whether each year's spawners were counted: directly, by an index, or as run less harvest."""
    column = draws.stock.column
    counts = [
        column("run") - column("harvest"),
        draws.stock.counted_spawners,
        *map(column, indices),
    ]
    return np.isfinite(counts).sum(axis=0) > 0


def returned_share(draws: StockDraws, indices: Sequence[str] = ()) -> np.ndarray:
    """By year, the share of that brood's return that fell in years on record, at average ages."""
    stock = draws.stock
    if draws.runs is None:
        return np.isfinite(stock.column("recruits")).astype(float)
    lags = np.array(draws.runs.ages) // stock.step
    seen = counted_years(draws, indices)
    seen |= np.isfinite(stock.column("harvest")) | np.isfinite(stock.column("run"))
    returns = np.r_[seen, np.zeros(lags[-1], bool)][np.arange(len(seen))[:, None] + lags]
    return returns @ draws.runs.mean_maturity.mean(axis=0)


def returned_broods(draws: StockDraws, indices: Sequence[str] = ()) -> np.ndarray:
    """Positions of the broods whose spawners were counted, and most of whose return was."""
    return np.flatnonzero(counted_years(draws, indices) & (returned_share(draws, indices) > 0.5))


def spawners_seen(draws: StockDraws) -> np.ndarray:
    """Spawners by year: the count, or the posterior median in a year without one."""
    seen = draws.stock.counted_spawners.copy()
    missing = np.isnan(seen)
    seen[missing] = np.median(draws.spawners[:, missing], axis=0)
    return seen


def spawners_tried(draws: StockDraws, indices: Sequence[str] = ()) -> np.ndarray:
    """Those of the broods that have returned, if any has: one still at sea has shown nothing."""
    seen, broods = spawners_seen(draws), returned_broods(draws, indices)
    return seen[broods] if seen[broods].any() else seen


def search_bound(draws: StockDraws) -> float:
    """Ten times the most spawners tried, or ten times the curve's capacity if that is larger."""
    capacity = np.median(np.where(draws.curve.has_capacity, 1 / draws.curve.beta, 0))
    return SEARCH_FACTOR * float(max(spawners_tried(draws).max(), capacity))
