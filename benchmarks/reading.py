"""Does reading scale? Time and memory for a many-stock table, and for ten times as many stocks.

    python benchmarks/reading.py [TABLE.csv]

With no file, it simulates a brood table of 192 stocks. The peer is `pandas.read_csv`, which
checks nothing.
"""

import sys
import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd

import bayes_sr


def simulated() -> pd.DataFrame:
    rng = np.random.default_rng(1)
    index = pd.MultiIndex.from_product(
        [range(192), range(1980, 2015)], names=["stock", "brood_year"]
    )
    spawners = rng.lognormal(11, 1, len(index))
    columns = {
        "spawners": spawners.round(),
        "recruits": (spawners * rng.lognormal(1, 0.7, len(index))).round(),
        "temperature": rng.normal(size=len(index)).round(3),
    }
    return pd.DataFrame(columns, index).reset_index()


def measure(read, path: Path) -> tuple[float, float]:
    """The best of three times in seconds, and peak memory in MB."""
    seconds = []
    for _ in range(3):
        start = time.perf_counter()
        read(path)
        seconds.append(time.perf_counter() - start)
    tracemalloc.start()
    read(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return min(seconds), peak / 1e6


def main() -> None:
    base = pd.read_csv(sys.argv[1]) if sys.argv[1:] else simulated()
    results = []
    with tempfile.TemporaryDirectory() as folder:
        for copies in (1, 10):
            # Each copy has numbers of its own, because a repeated cell is parsed only once.
            parts = [
                base.assign(
                    stock=base["stock"].astype(str) + f" {copy}",
                    spawners=base["spawners"] + copy,
                    recruits=base["recruits"] + copy,
                )
                for copy in range(copies)
            ]
            path = Path(folder, "table.csv")
            pd.concat(parts).to_csv(path, index=False, float_format="%.10g")
            seconds, memory = measure(lambda path: bayes_sr.check(path).stocks, path)
            peer, _ = measure(pd.read_csv, path)
            results.append((seconds, memory))
            print(
                f"{copies * len(base):7,} rows: {seconds:5.2f} s "
                f"({seconds / peer:.0f} times pandas.read_csv), {memory:.0f} MB"
            )
    times, memory = np.divide(results[1], results[0])
    print(f"Ten times the rows: {times:.1f} times the time, {memory:.1f} times the memory")


if __name__ == "__main__":
    main()
