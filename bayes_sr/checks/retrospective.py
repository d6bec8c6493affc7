"""How the goal moved as each of the last years was added, from what was known at the time."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bayes_sr.checks.refits import Case, fitted_labels, refit, units
from bayes_sr.results import Fit
from bayes_sr.tables import Stock, Table

if TYPE_CHECKING:
    from bayes_sr.inference.batch import Batch

YEARS = 10


def retrospective(fit: Fit, batch: "Batch", years: int = YEARS) -> pd.DataFrame:
    """The goal before the last `years` years with news, and after each of them."""
    cases = []
    for table in units(fit):
        labels = fitted_labels(fit, table)
        *past, now = years_with_news(table)[-years - 1 :]
        cases += [Case(year, labels, known_in(table, year), fit.spec) for year in past]
        cases.append(Case(now, labels, fit, fit.spec))
    return refit("retrospective", cases, fit.run["seed"], batch)


def brood_lag(stock: Stock) -> int:
    """Years until a brood table's recruits are known: some fish return a year after most."""
    return stock.generation + (stock.generation > 2)


def years_with_news(table: Table) -> list[int]:
    """The years in which a count, or a brood's whole return, became known."""
    years: set[int] = set()
    for stock in table.stocks:
        counts = [
            stock.column(name)
            for name in (*stock.kind.counts, "mixed_harvest", "inriver")
            if name != "recruits"
        ]
        years.update(stock.years[np.isfinite(counts).any(axis=0)].tolist())
        returned = stock.years[np.isfinite(stock.column("recruits"))]
        years.update((returned + brood_lag(stock)).tolist() if len(returned) else ())
    return sorted(years)


def known_in(table: Table, year: int) -> Table:
    """The table as it stood at the end of `year`."""
    frame = table.frame[table.frame[table.year_column] <= year].reset_index(drop=True)
    if table.kind.gives_recruits:
        lags = {(stock.species, stock.name): brood_lag(stock) for stock in table.stocks}
        lag = np.array([lags[key] for key in zip(frame["species"], frame["stock"], strict=True)])
        at_sea = frame["brood_year"] + lag > year
        if "smolts" in frame:  # they may have left by then, but the table does not say when
            frame.loc[at_sea, "smolts"] = np.nan
        frame.loc[at_sea, [name for name in frame if name.startswith("recruits")]] = np.nan
    return replace(table, frame=frame, sha256="")
