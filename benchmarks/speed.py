"""Time `bayes-sr fit` beside JAGS on one stock's table, from an empty cache and then warm.

    python benchmarks/speed.py TABLE [--python PATH]...

Each --python is an environment with bayes-sr installed: give two to measure both PyMC stacks.
JAGS runs two chains side by side. Its time to reach an ESS is scaled from one long run.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import jags_peer
import pandas as pd

import bayes_sr

WARM_SEEDS = (1, 2, 3, 4, 5)


def fit(python: str, table: str, seed: int, scratch: str) -> dict:
    out = Path(scratch, "out")
    command = [python, "-m", "bayes_sr", "fit", table, "--model", "ricker-ar1"]
    command += ["--seed", str(seed), "--out", str(out)]
    began = time.perf_counter()
    subprocess.run(
        command, env=os.environ | {"BAYES_SR_CACHE": scratch}, capture_output=True, check=True
    )
    seconds = time.perf_counter() - began
    run = json.loads((out / "run.json").read_text(encoding="utf-8"))
    return {
        "pymc": run["versions"]["pymc"],
        "seconds": seconds,
        "rate": run["min_ess_bulk"] / run["seconds"]["sample"],
        "ess": run["min_ess_bulk"],
        "divergences": sum(attempt["divergences"] for attempt in run["attempts"]),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("table")
    parser.add_argument("--python", action="append", metavar="PATH")
    parser.add_argument("--iterations", type=int, default=30_000, help="for each JAGS chain")
    options = parser.parse_args()
    (stock,) = bayes_sr.check(options.table).stocks
    seconds, ess = jags_peer.sample(stock.frame.reset_index(drop=True), options.iterations)
    rates = ess / seconds
    curve, worst = rates[jags_peer.CURVE].min(), rates.min()
    print(f"JAGS, {seconds:.0f} s on {os.cpu_count()} cores. Effective draws a second:")
    print(f"  slowest curve parameter, {rates[jags_peer.CURVE].idxmin()}: {curve:.1f}")
    print(f"  slowest of all, {rates.idxmin()}: {worst:.1f}")
    print(f"  ESS 1,000 on the curve: {1000 / curve:.1f} s. ESS 400 on all: {400 / worst:.0f} s")
    for python in options.python or [sys.executable]:
        with tempfile.TemporaryDirectory() as scratch:
            cold = fit(python, options.table, 1, scratch)
            runs = pd.DataFrame(fit(python, options.table, seed, scratch) for seed in WARM_SEEDS)
        warm = runs.median(numeric_only=True)
        print(f"bayes-sr on PyMC {cold['pymc']}, median of {len(runs)} seeds:")
        print(f"  worst ESS {warm.ess:,.0f}; divergences in all runs {runs.divergences.sum()}")
        print(
            f"  worst parameter: {warm.rate:,.0f} a second, {warm.rate / curve:.0f} times JAGS's "
            f"slowest curve parameter, and {warm.rate / worst:.0f} times its slowest of all"
        )
        print(
            f"  whole command, warm: {warm.seconds:.1f} s, "
            f"{1000 / curve / warm.seconds:.1f} times sooner than JAGS has ESS 1,000 on the curve"
        )
        print(
            f"  whole command, cold: {cold['seconds']:.1f} s, "
            f"{400 / worst / cold['seconds']:.1f} times sooner than JAGS has ESS 400 on all"
        )


if __name__ == "__main__":
    main()
