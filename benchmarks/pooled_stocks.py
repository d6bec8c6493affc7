"""Assess a table of many stocks with the default model, from an empty cache: time and memory.

    python benchmarks/pooled_stocks.py TABLE [--out DIR]

The peer is the same command on every tenth stock.
"""

import argparse
import json
import os
import sys
import tempfile
from pathlib import Path

import pandas as pd
from many_stocks import watch

import bayes_sr
from bayes_sr.support.output import write_csv


def assess(source: Path, out: Path) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as cache:
        os.environ["BAYES_SR_CACHE"] = cache
        command = [sys.executable, "-m", "bayes_sr", "assess", str(source), "--out", str(out)]
        seconds, memory, _, _ = watch(command, Path(cache))
    run = json.loads((out / "run.json").read_text(encoding="utf-8"))
    print(
        f"\n{len(pd.read_csv(out / 'goals.csv'))} goals in {seconds:.0f} s "
        f"({run['seconds']['sample']:.0f} s sampling) and {memory:.2f} GB. "
        f"R-hat up to {run['max_r_hat']:.4f}, ESS down to {run['min_ess_bulk']:.0f}, "
        f"divergences {run['divergences']}, attempts {len(run['attempts'])}\n",
        flush=True,
    )
    return seconds, memory


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("table", type=Path)
    parser.add_argument("--out", type=Path, help="keep the results here")
    options = parser.parse_args()
    frame = bayes_sr.check(options.table).frame
    with tempfile.TemporaryDirectory() as scratch:
        seconds, memory = assess(options.table, options.out or Path(scratch, "all"))
        tenth = Path(scratch, "tenth.csv")
        write_csv(frame[frame.groupby(["species", "stock"]).ngroup() % 10 == 0], tenth)
        few_seconds, few_memory = assess(tenth, Path(scratch, "few"))
    print(
        f"Ten times the stocks: {seconds / few_seconds:.1f} times the time, "
        f"and {memory / few_memory:.1f} times the memory"
    )


if __name__ == "__main__":
    main()
