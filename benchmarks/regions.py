"""Whether a level for regions keeps their lasting differences out of the year effects.

    python benchmarks/regions.py TABLE [--species sockeye] [--each 6] [--seed 0] [--full]

TABLE is a brood table of many stocks, with regions. A few stocks are drawn from each region, and
every third is cut to 6 broods. They are fitted by `hierarchical` with and without that level.
--full fits only with it, under the default sampler, and caps two stocks' capacity.
"""

import argparse

import numpy as np
import pandas as pd
from five_species import STOCK

import bayes_sr
from bayes_sr.decisions.goal import find_goal
from bayes_sr.inference.batch import Batch
from bayes_sr.inference.fitting import fit_table
from bayes_sr.model.spec import load_spec

SAMPLER = {"chains": 2, "draws": 500, "tune": 300, "thin": 1, "retries": 0}
CUT_TO = 6


def subset(frame: pd.DataFrame, each: int, seed: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The rows to fit, and those held out."""
    rng, kept, held = np.random.default_rng(seed), [], []
    for _, region in frame.groupby(["species", "region"]):
        stocks = [rows for _, rows in region.groupby(STOCK)]
        for turn, n in enumerate(rng.permutation(len(stocks))[:each]):
            rows, start = stocks[n], rng.integers(max(1, len(stocks[n]) - CUT_TO))
            kept.append(rows[start : start + CUT_TO] if turn % 3 == 2 else rows)
            held.append(rows.drop(kept[-1].index))
    return pd.concat(kept), pd.concat(held)


def measure(kept: pd.DataFrame, held: pd.DataFrame, regions: bool) -> pd.DataFrame:
    spec = load_spec("hierarchical").changed(pooling={"regions": regions}, sampler=SAMPLER)
    fit = fit_table(bayes_sr.check(kept), spec, 1, Batch())
    print(f"\nregions = {regions}: {fit.convergence(fit.stocks[0])}, {fit.run['seconds']}")
    rows, effects, out = [], {}, dict(list(held.groupby(STOCK)))
    for stock in fit.stocks:
        draws = fit.draws(stock)
        own = draws.productivity.year_effect[:, np.flatnonzero(stock.column("recruits") > 0)]
        effects.setdefault(draws.group, []).append(own)
        rows.append({"stock": stock.label, "goal": find_goal(draws).escapement})
        if (broods := out.get((stock.species, stock.name))) is not None:
            expected = draws.curve.ln_recruits_per_spawner(broods.spawners.to_numpy()[None, :])
            miss = np.log(broods.recruits / broods.spawners) - expected.mean(axis=0)
            rows[-1]["miss"] = miss.abs().mean()
    for group in filter(None, effects):
        level = np.expm1(np.quantile(np.hstack(effects[group]).mean(axis=1), [0.5, 0.05, 0.95]))
        print("  {}: mean year effect {:+.0%} ({:+.0%} to {:+.0%})".format(group, *level))
    return pd.DataFrame(rows).set_index("stock")


def converge(kept: pd.DataFrame) -> None:
    table = bayes_sr.check(kept)
    caps = {s.label: 3 * np.nanmax(s.column("spawners")) for s in table.stocks[:2]}
    own = {k: {"priors": {"s_max": {"family": "flat", "upper": cap}}} for k, cap in caps.items()}
    spec = load_spec("hierarchical").changed(pooling={"regions": True}, stocks=own)
    fit = fit_table(table, spec, 1, Batch())
    print(f"{fit.convergence(fit.stocks[0])}, in {len(fit.run['attempts'])} attempts")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("table")
    parser.add_argument("--species", default="sockeye")
    parser.add_argument("--each", type=int, default=6)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--full", action="store_true")
    options = parser.parse_args()
    frame = bayes_sr.check(options.table).frame.query("species == @options.species")
    kept, held = subset(frame.query("spawners > 0 and recruits > 0"), options.each, options.seed)
    if options.full:
        return converge(kept)
    without, within = (measure(kept, held, regions) for regions in (False, True))
    moves, gain = (within.goal / without.goal - 1).abs(), (without.miss - within.miss).dropna()
    print(f"\n{len(moves)} goals move by {moves.median():.1%} (median), {moves.max():.1%} at most.")
    print(
        f"In the broods cut from {len(gain)} stocks, the mean absolute error of ln(R/S) is "
        f"{without.miss.mean():.3f} without regions and {within.miss.mean():.3f} with them "
        f"(standard error of the difference {gain.sem():.3f})."
    )


if __name__ == "__main__":
    main()
