"""Time and memory at ten times the years, and ten times the stocks, on simulated tables.

    python benchmarks/growth.py

The peer of each large table is the small one. Memory is the peak of Python's and NumPy's
allocations while the model's arrays are laid out and its gradient is taken.
"""

import timeit
import tracemalloc

import numpy as np
import pandas as pd

import bayes_sr
from bayes_sr.inference.native.cache import kernel_for
from bayes_sr.inference.native.kernel import Density
from bayes_sr.model.build import lay_out
from bayes_sr.model.spec import load_spec


def stocks(count: int) -> pd.DataFrame:
    tables = (bayes_sr.simulate(kind="brood", years=35, seed=n).table for n in range(count))
    return pd.concat(t.assign(stock=f"{n}", species=f"{n % 3}") for n, t in enumerate(tables))


def measure(frame: pd.DataFrame, model: str) -> pd.Series:
    table, spec = bayes_sr.check(frame), load_spec(model)
    kernel = kernel_for(lay_out(table.stocks, spec))
    tracemalloc.start()
    density = Density(kernel, lay_out(table.stocks, spec))
    points = np.random.default_rng(0).normal(0, 0.5, (100, density.size))
    density.with_gradient(points)
    memory = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    seconds = min(timeit.repeat(lambda: density.with_gradient(points), number=1, repeat=20))
    return pd.Series(
        {"coordinates": density.size, "µs a gradient": 1e4 * seconds, "MB": memory / 1e6}
    )


def main() -> None:
    cases = {
        "years of a run table": ("ricker-ar1", 35, lambda n: bayes_sr.simulate(years=n).table),
        "pooled stocks": ("hierarchical", 20, stocks),
    }
    for name, (model, size, make) in cases.items():
        found = pd.DataFrame({n: measure(make(n), model) for n in (size, 10 * size)})
        print(name, found.assign(ratio=found[10 * size] / found[size]).round(1), "", sep="\n")


if __name__ == "__main__":
    main()
