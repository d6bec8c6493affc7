"""The gain from rebuilding: catch given up now against catch gained later."""

import math

import numpy as np
import pandas as pd

from bayes_sr.decisions.closed_loop import Futures, Paths
from bayes_sr.results.draws import StockDraws

RECENT_RUNS = 5  # as in Wong's "current" catch and escapement


def recent_rate(draws: StockDraws) -> float:
    """The median share taken of the last five runs. In a brood table, recruits are a run."""
    if draws.runs:
        spawners, run = draws.wild_spawners, draws.runs.run
    else:
        lag = max(1, draws.stock.generation // draws.stock.step)
        # A rate from predicted fish would only echo the model, and a run of zero has no rate.
        stock = draws.stock
        seen = np.isfinite(stock.counted_spawners[lag:]) & (stock.column("recruits")[:-lag] > 0)
        spawners, run = draws.wild_spawners[:, lag:][:, seen], draws.recruits[:, :-lag][:, seen]
    if not run.size:
        return math.nan
    escaped = spawners[:, -RECENT_RUNS:].sum(axis=1) / run[:, -RECENT_RUNS:].sum(axis=1)
    return round(float(np.clip(1 - np.median(escaped), 0, 1)), 2)


def discount_factors(years: np.ndarray, discount: float) -> np.ndarray:
    """What one fish caught in each year is worth in the first."""
    return (1 + discount) ** -(years - years[0]).astype(float)


def present_catch(futures: Futures, paths: Paths, discount: float) -> np.ndarray:
    """Discounted catch by (draw, rule). The change in fish at sea counts in the last year."""
    worth = discount_factors(futures.years, discount)
    return np.tensordot(worth, paths.catch, 1) + worth[-1] * paths.at_sea_change


def rebuilding_gain(futures: Futures, paths: Paths, baseline: int, discount: float) -> pd.DataFrame:
    """Each rule against the rule numbered `baseline`, future by future, in discounted fish."""
    worth = discount_factors(futures.years, discount)
    catch = paths.catch.mean(axis=1)
    change = worth[:, None] * (catch - catch[:, [baseline]])
    present = present_catch(futures, paths, discount)
    gain = present - present[:, [baseline]]
    given_up = np.maximum(-change, 0).sum(axis=0)
    left = gain.mean(axis=0) - change.sum(axis=0)
    given_up += np.maximum(-left, 0)
    # Paid back from the first year after which the running total is never negative.
    behind = change.cumsum(axis=0) < 0
    paid = np.logical_and.accumulate(~behind[::-1])[::-1]
    payback = futures.years[paid.argmax(axis=0)] - futures.years[0]
    return pd.DataFrame(
        {
            "catch_given_up": given_up,
            "catch_gained": gain.mean(axis=0) + given_up,
            "net_gain": gain.mean(axis=0),
            "p_gain": (gain > 0).mean(axis=0),
            "years_to_pay_back": np.where(paid[-1], payback, math.nan),
        }
    )
