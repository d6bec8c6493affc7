"""What a stock has shown: the spawners seen, and how far beyond them a goal is looked for."""

import numpy as np

from bayes_sr.results.draws import StockDraws

SHORT_SERIES = 15  # a goal on fewer years than this is flagged
LOW_CONTRAST = 4  # and so is one on a smaller ratio of most spawners to fewest
SEARCH_FACTOR = 10


def spawners_seen(draws: StockDraws) -> np.ndarray:
    """Spawners by year: the count, or the posterior median in a year without one."""
    seen = draws.stock.column("spawners")
    missing = ~(seen > 0)
    seen[missing] = np.median(draws.spawners[:, missing], axis=0)
    return seen


def search_bound(draws: StockDraws) -> float:
    """Ten times the most spawners seen, or ten times the curve's capacity if that is larger."""
    capacity = np.median(np.where(draws.curve.has_capacity, 1 / draws.curve.beta, 0))
    return SEARCH_FACTOR * float(max(np.nanmax(spawners_seen(draws)), capacity))
