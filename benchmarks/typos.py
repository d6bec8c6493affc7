"""How often `check` doubts a real count, and how often it finds one that was spoiled.

    python benchmarks/typos.py BROOD_TABLE

The limits were chosen on every second stock of the coast table, from the first.
This scores the others.
"""

import sys

import numpy as np
import pandas as pd

import bayes_sr
from bayes_sr.tables.typos import slips

KEYS = ("spawners", "recruits")


def main(path: str) -> None:
    stocks = bayes_sr.check(path).stocks[1::2]
    doubted, cells, found = [], 0, []
    for stock in stocks:
        counts = {key: stock.column(key) for key in KEYS}
        doubted.append(len(list(slips(stock.years, counts))))
        for key in KEYS:
            for row in np.flatnonzero(counts[key] > 0):
                cells += 1
                for factor in (100, 10, 0.01, 0.1):
                    spoiled = counts[key].copy()
                    spoiled[row] = max(1, round(spoiled[row] * factor))
                    named = {(s.key, s.row) for s in slips(stock.years, counts | {key: spoiled})}
                    found.append((key, factor, (key, row) in named))
    print(f"Unspoiled: {sum(doubted)} of {cells:,} counts doubted,", end=" ")
    print(f"in {np.count_nonzero(doubted)} of {len(stocks)} stocks. Share found when spoiled:")
    table = pd.DataFrame(found, columns=["count", "factor", "found"])
    print(table.pivot_table("found", "count", "factor").round(3))


if __name__ == "__main__":
    main(sys.argv[1])
