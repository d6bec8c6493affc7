"""Time and memory of a whole command at ten times the stocks, on simulated brood tables.

    python benchmarks/growth_in_stocks.py [--most 2000] [--dask] [--pooled] [fit | assess]

The peer of the large table is its first tenth. Chains are short, so that any work which grows
faster than the stocks is not hidden by the sampling. Models are compiled before the timing.
With --dask, the jobs go to a cluster on this computer, whose memory is counted too.
"""

import argparse
import os
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path

import pandas as pd
import psutil
from many_stocks import watch

import bayes_sr
from bayes_sr.support.output import write_csv

SAMPLER = "sampler = { chains = 2, draws = 250, tune = 200, thin = 1, retries = 0 }\n"
POOLING = 'pooling = { stocks = "partial", year_effects = "region" }\n'
REGION = 20  # stocks


def table_of(stocks: int) -> pd.DataFrame:
    regions = [
        bayes_sr.simulate(kind="brood", years=30, stocks=REGION, seed=number).table.assign(
            region=f"Region {number}", stock=lambda own: own["region"] + ", " + own["stock"]
        )
        for number in range(stocks // REGION)
    ]
    return pd.concat(regions)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("verb", nargs="?", choices=("fit", "assess"), default="fit")
    parser.add_argument("--most", type=int, default=2000, metavar="STOCKS")
    parser.add_argument("--dask", action="store_true")
    parser.add_argument("--pooled", action="store_true")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder, ExitStack() as running:
        scratch = Path(folder)
        os.environ["BAYES_SR_CACHE"] = folder
        model, source = scratch / "model.toml", scratch / "stocks.csv"
        model.write_text(SAMPLER + POOLING * options.pooled, encoding="utf-8")
        command = [sys.executable, "-m", "bayes_sr", options.verb, source, "--model", model]
        if options.dask:
            from distributed import LocalCluster

            cluster = LocalCluster(threads_per_worker=1, host="127.0.0.1", dashboard_address=None)
            command += ["--scheduler", running.enter_context(cluster).scheduler_address]
        found, family = {}, psutil.Process() if options.dask else None
        # The first run compiles. One region alone would be another kind of pooled model.
        for run, stocks in enumerate((2 * REGION, options.most // 10, options.most)):
            write_csv(table_of(stocks), source)
            whole = [*map(str, command), "--out", str(scratch / f"out-{run}")]
            found[stocks] = watch(whole, scratch, family)[:2]
    *_, (few, small), (many, large) = found.items()
    for stocks, (seconds, memory) in ((few, small), (many, large)):
        print(f"{stocks:,} stocks: {seconds:.0f} s and {memory:.2f} GB")
    print(f"Ratios: time {large[0] / small[0]:.1f}, memory {large[1] / small[1]:.1f}")


if __name__ == "__main__":
    main()
