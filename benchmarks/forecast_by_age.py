"""Each simple method's hindcasts of whole runs, for tables with ages. Nothing is sampled.

    python benchmarks/forecast_by_age.py TABLE...

Loss is quantile loss on the log run, as a share of the naive method's, in the years that every
method has an interval for.
"""

import sys

import numpy as np
import pandas as pd
from forecast_skill import score

from bayes_sr.decisions.preseason import ENSEMBLE, NAIVE
from bayes_sr.decisions.preseason.hindcasts import hindcasts
from bayes_sr.decisions.preseason.returns import returns_of
from bayes_sr.tables import Stock, read_table


def scored(stock: Stock) -> dict[str, float]:
    made = hindcasts(returns_of(stock))
    logs = {method: np.log(track.quantiles[0]) for method, track in made.total.items()}
    truth = made.returns.total_logs
    years = np.flatnonzero(np.isfinite(sum(logs.values()).sum(axis=1) + truth))
    means = {
        method: pd.DataFrame(score(own[year], truth[year]) for year in years).mean()
        for method, own in logs.items()
    }
    losses = {method: own.loss / means[NAIVE].loss for method, own in means.items()}
    return {"years": len(years), **losses, "ensemble covers": means[ENSEMBLE].covered}


if __name__ == "__main__":
    tables = map(read_table, sys.argv[1:])
    rows = {stock.called(table.source): scored(stock) for table in tables for stock in table.stocks}
    frame = pd.DataFrame(rows).T
    frame.loc["mean"] = frame.mean()
    print(frame.round(2).to_string())
