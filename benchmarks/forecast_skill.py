"""Forecast skill one brood ahead, beside each stock's own least-squares Ricker curve.

    python benchmarks/forecast_skill.py TABLE [--cuts 1990 2000] [--model NAME] [--keep DIR]

TABLE is a brood table of many stocks. At each cut, every method sees the broods up to that year
and the next brood's spawners, and nothing later. All are scored on the same stocks: those with a
next brood, and enough earlier ones for least squares. The ensemble's members and settings were
chosen on one half of the stocks, so the other half is the one to quote.
"""

import argparse
import re
import zlib
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

import bayes_sr
from bayes_sr.assessment.findings import Findings
from bayes_sr.assessment.model_hindcasts import before
from bayes_sr.assessment.tables import forecast_table
from bayes_sr.decisions.forecasts import QUANTILES
from bayes_sr.decisions.preseason import ENSEMBLE
from bayes_sr.decisions.preseason.hindcasts import hindcasts, with_model
from bayes_sr.decisions.preseason.returns import returns_of
from bayes_sr.inference.batch import Batch
from bayes_sr.inference.fitting import fit_table
from bayes_sr.model.spec import Spec, load_spec
from bayes_sr.tables import Stock, Table, read_table

STOCK = ["species", "stock"]
LEVELS = np.array(QUANTILES)
FEWEST_BROODS = 8
CUTS = [1985, 1988, 1990, 1993, 1995, 1998, 2000, 2003, 2005, 2008, 2010]
# Short chains: forecast quantiles need far fewer draws than every latent state's diagnostics do.
SAMPLER = {"chains": 2, "draws": 300, "thin": 1, "tune": 200, "retries": 0}
PEER, OURS = "least squares", "ensemble with the model"


def least_squares(past: pd.DataFrame, spawners: float) -> np.ndarray:
    """Quantiles of ln recruits, from the regression's exact Student-t prediction interval."""
    x, y = past.spawners.to_numpy(), np.log(past.recruits / past.spawners).to_numpy()
    line, freedom = stats.linregress(x, y), len(x) - 2
    variance = np.sum((y - line.intercept - line.slope * x) ** 2) / freedom
    leverage = 1 / len(x) + (spawners - x.mean()) ** 2 / np.sum((x - x.mean()) ** 2)
    middle = np.log(spawners) + line.intercept + line.slope * spawners
    return stats.t.ppf(LEVELS, freedom, middle, np.sqrt(variance * (1 + leverage)))


def score(quantiles: np.ndarray, truth: float) -> dict[str, float]:
    miss = truth - quantiles
    low, middle, high = (miss[QUANTILES.index(level)] for level in (0.1, 0.5, 0.9))
    loss = np.maximum(LEVELS * miss, (LEVELS - 1) * miss).mean()
    return {"loss": loss, "covered": float(low >= 0 >= high), "error": middle}


def half_of(stock: Stock) -> str:
    """A river's odd and even lines stay together."""
    name = re.sub("-Odd|-Even", "", f"{stock.species} {stock.name}")
    return ("chosen on", "held out")[zlib.crc32(name.encode()) % 2]


def by_model(known: Table, spec: Spec, kept: Path | None) -> pd.DataFrame:
    """The model's forecast.csv. A fit takes most of the time, so it can be kept."""
    if kept and kept.exists():
        return pd.read_csv(kept)
    frame = known.frame[known.frame.groupby(STOCK).recruits.transform("count") > 0]
    fit = fit_table(read_table(frame), spec, 1, Batch())
    ahead = forecast_table((one.stock, one.outlook(1, (0.0,))) for one in Findings(fit).stocks)
    if kept:
        kept.parent.mkdir(exist_ok=True)
        ahead.to_csv(kept, index=False)
    return ahead


def at_cut(table: Table, cut: int, spec: Spec, keep: Path | None) -> Iterator[dict]:
    year, known = cut + 1, before(table, cut + 1)
    ahead = by_model(known, spec, keep and keep / f"model{cut}.csv")
    ahead = ahead[(ahead.quantity == "recruits") & (ahead.year == year)]
    model = ahead.set_index(STOCK).filter(regex=r"^q\d\d$")
    seen = table.frame[table.frame.brood_year == year].dropna(subset=["spawners", "recruits"])
    seen = seen.set_index(STOCK)
    for stock in known.stocks:
        key, past = (stock.species, stock.name), stock.frame.dropna(subset=["spawners", "recruits"])
        if key not in seen.index or len(past) < FEWEST_BROODS:
            continue
        simple = hindcasts(returns_of(stock))
        both = with_model(simple, {(past.index[-1], year): model.loc[key].to_numpy()}, member=True)
        tracks = both.total | {ENSEMBLE: simple.total[ENSEMBLE], OURS: both.total[ENSEMBLE]}
        logs = {method: np.log(both.now(track.quantiles)[-1]) for method, track in tracks.items()}
        logs[PEER] = least_squares(past, seen.spawners[key])
        for method, quantiles in logs.items():
            about = {"cut": cut, "half": half_of(stock), "stock": stock.label, "method": method}
            yield about | score(quantiles, np.log(seen.recruits[key]))


def describe(scores: pd.DataFrame, by: str) -> None:
    loss, covered = (scores.pivot_table(name, "method", by) for name in ("loss", "covered"))
    counts = scores[scores.method == PEER].groupby(by).size().to_dict()
    print(f"\nForecasts: {counts}\nLoss, as a share of least squares'\n")
    print((loss / loss.loc[PEER]).round(3).to_string())
    print(f"\nSeen within the 80% interval\n\n{covered.round(3).to_string()}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("table")
    parser.add_argument("--cuts", type=int, nargs="+", default=CUTS)
    parser.add_argument("--model", default="hierarchical")
    parser.add_argument("--keep", type=Path, help="a folder for this model's forecasts, to reuse")
    options = parser.parse_args()
    table, spec = bayes_sr.check(options.table), load_spec(options.model).changed(sampler=SAMPLER)
    scores = pd.DataFrame(
        row for cut in options.cuts for row in at_cut(table, cut, spec, options.keep)
    )
    assert scores.loss.notna().all(), "every method must forecast every case"
    describe(pd.concat([scores, scores.assign(half="all")]), "half")
    held = scores[scores.half == "held out"]
    describe(held, "cut")
    # Stocks share their good and bad years, so whole cuts are resampled.
    totals = held.pivot_table("loss", "cut", "method", aggfunc="sum")[[OURS, PEER]].to_numpy()
    again = totals[np.random.default_rng(0).integers(len(totals), size=(4000, len(totals)))].sum(1)
    low, high = np.quantile(again[:, 0] / again[:, 1], [0.05, 0.95])
    print(f"\nHeld out, the {OURS} has a 90% interval of {low:.3f} to {high:.3f}.")


if __name__ == "__main__":
    main()
