"""Whether pooling helps real stocks that are cut short, judged by the broods that were cut off.

    python benchmarks/short_series.py TABLE

TABLE is a brood table of many stocks. Each long series is cut to a few successive broods, a third
of the stocks at a time. No true goal is known, so the stock's own fit to all its broods stands in.
"""

import argparse
from collections.abc import Iterator

import numpy as np
import pandas as pd
from five_species import BRIEF, CUT_TO, MODELS, STOCK, fitted

import bayes_sr
from bayes_sr.decisions.goal import find_goal

LONG = 25
TURNS = 3


def results(table: pd.DataFrame, model: str, held_out: pd.DataFrame) -> Iterator[dict]:
    fit = fitted(table, model, BRIEF)
    held = dict(list(held_out.groupby(STOCK)))
    for stock in fit.stocks:
        if (broods := held.get((stock.species, stock.name))) is not None:
            draws = fit.draws(stock)
            expected = draws.curve.ln_recruits_per_spawner(broods.spawners.to_numpy()[None, :])
            miss = np.log(broods.recruits / broods.spawners) - expected.mean(axis=0)
            yield {
                "stock": stock.label,
                "goal": find_goal(draws).escapement,
                "miss": miss.abs().mean(),
            }


def measure(frame: pd.DataFrame) -> pd.DataFrame:
    stocks = frame.groupby(STOCK).brood_year
    number, length = stocks.ngroup(), stocks.transform("size")
    start = np.random.default_rng(0).random(stocks.ngroups)[number] * (length - CUT_TO)
    kept = (stocks.cumcount() - start.round()).between(0, CUT_TO - 1)
    rows = []
    for turn in range(TURNS):
        cut = (length >= LONG) & (number % TURNS == turn)
        for way, chosen in {"whole": cut, "separate": cut & kept, "pooled": kept | ~cut}.items():
            found = results(frame[chosen], MODELS.get(way, MODELS["separate"]), frame[cut & ~kept])
            rows += [row | {"way": way} for row in found]
    return pd.DataFrame(rows).pivot(index="stock", columns="way")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("table")
    frame = bayes_sr.check(parser.parse_args().table).frame
    found = measure(frame.dropna(subset=["spawners", "recruits"]))
    goals = found.goal[found.goal.whole > 0]
    gaps = (goals[list(MODELS)].div(goals.whole, axis=0) - 1).abs()
    print(f"Gap from the whole series' goal, for the {len(gaps)} stocks that have one")
    print(gaps.agg(["mean", "median"]).round(3))
    gain = found.miss.separate - found.miss.pooled
    print(f"\nMean absolute error of ln(R/S) in the broods cut off, for {len(gain)} stocks")
    print(found.miss[list(MODELS)].mean().round(3).to_string())
    print(f"Pooling lowers it by {gain.mean():.3f} (standard error {gain.sem():.3f}).")


if __name__ == "__main__":
    main()
