"""Spawners and the recruits they produced, from a table of either kind."""

import re

import numpy as np
import pandas as pd

from bayes_sr.tables import origins
from bayes_sr.tables.stock import Stock

_COUNTS = re.compile(r"(spawners|recruits|harvest)(_cv)?|age_\d+|age_sample")


def brood_table(stock: Stock) -> pd.DataFrame:
    """One row a brood year: `brood_year, spawners, recruits, ages_filled`, then other columns.

    A run table also gives `recruits_age_N`. A year with no age sample takes the average shares
    of the sampled years, and each brood that draws on it has `ages_filled`. A brood with any
    return unknown has no `recruits`: it is missing, not small. A run is its wild spawners, harvest
    and broodstock, and a year of unknown origins takes the average share of hatchery fish.
    Spawners that were not counted are the in-river run less what was taken from it.
    """
    years = stock.years
    by_age: dict[str, np.ndarray] = {}
    filled = np.zeros(len(years), dtype=bool)
    recruits = stock.column("recruits")
    counts = stock.counts
    if stock.kind.age_structured and stock.ages:
        run = origins.escaped(counts, fill=True) + stock.column("harvest")
        unsampled = np.isnan(stock.age_shares).all(axis=1)
        average = stock.age_shares[~unsampled].mean(axis=0)
        shares = np.where(unsampled[:, None], average, stock.age_shares)
        for age, share in zip(stock.ages, shares.T, strict=True):
            returns = pd.Series(run * share, index=years).reindex(years + age).to_numpy()
            by_age[f"recruits_age_{age}"] = returns
            if len(stock.ages) > 1:
                filled |= np.isin(years + age, years[unsampled]) & ~np.isnan(returns)
        recruits = np.sum(list(by_age.values()), axis=0)
    columns = {
        "brood_year": years,
        "spawners": counts["spawners"],
        "recruits": recruits,
        "ages_filled": filled,
        **by_age,
    }
    others = [name for name in stock.frame if name not in columns and not _COUNTS.fullmatch(name)]
    return pd.DataFrame(columns | {name: stock.column(name) for name in others})


def pairs(stock: Stock) -> pd.DataFrame:
    """The rows of `brood_table` that a regression on ln(R/S) can use: both counts above zero."""
    broods = brood_table(stock)
    return broods[(broods["spawners"] > 0) & (broods["recruits"] > 0)].reset_index(drop=True)
