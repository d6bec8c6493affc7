"""Forecast skill one brood ahead, beside each stock's own least-squares Ricker curve.

    python benchmarks/forecast_skill.py TABLE [--cuts 1990 2000] [--model NAME|FILE.toml]

TABLE is a brood table of many stocks. At each cut, the model sees the broods up to that year and
the next brood's spawners, and nothing later. Both methods are scored on the same stocks: those
with a next brood, and enough earlier ones for least squares.
"""

import argparse

import numpy as np
import pandas as pd
from scipy import stats

import bayes_sr
from bayes_sr.decisions.forecasts import QUANTILES
from bayes_sr.model.spec import Spec, load_spec

STOCK = ["species", "stock"]
LEVELS = np.array(QUANTILES)
FEWEST_BROODS = 8
# Short chains: forecast quantiles need far fewer draws than every latent state's diagnostics do.
SAMPLER = {"chains": 2, "draws": 500, "thin": 1, "tune": 300, "retries": 0}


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


def at_cut(frame: pd.DataFrame, cut: int, spec: Spec) -> pd.DataFrame:
    known = frame[frame.brood_year <= cut + 1].copy()
    known.loc[known.brood_year > cut, "recruits"] = np.nan
    known = known[known.groupby(STOCK).recruits.transform("count") > 0]
    ahead = bayes_sr.forecast(bayes_sr.fit(known, spec))
    ahead = ahead[(ahead.quantity == "recruits") & (ahead.year == cut + 1)]
    ours = np.log(ahead.set_index(STOCK).filter(regex=r"^q\d\d$"))
    history = dict(list(known.dropna(subset=["spawners", "recruits"]).groupby(STOCK)))
    rows = []
    for row in (
        frame[frame.brood_year == cut + 1].dropna(subset=["spawners", "recruits"]).itertuples()
    ):
        key, truth = (row.species, row.stock), np.log(row.recruits)
        if len(past := history.get(key, ())) >= FEWEST_BROODS:
            rows.append({"peer": False} | score(ours.loc[key].to_numpy(), truth))
            rows.append({"peer": True} | score(least_squares(past, row.spawners), truth))
    return pd.DataFrame(rows)


def describe(label: object, scores: pd.DataFrame) -> None:
    ours, peer = scores[~scores.peer], scores[scores.peer]
    print(
        f"{label!s:>5}: {len(ours):4} forecasts. Loss {ours.loss.mean() / peer.loss.mean():.3f} of "
        f"least squares. 80% intervals cover {ours.covered.mean():.1%} (least squares "
        f"{peer.covered.mean():.1%}). Median of ln(seen/forecast) {ours.error.median():+.2f}",
        flush=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("table")
    parser.add_argument("--cuts", type=int, nargs="+", default=[1985, 1990, 1995, 2000, 2005, 2010])
    parser.add_argument("--model", default="hierarchical")
    options = parser.parse_args()
    frame, spec = bayes_sr.check(options.table).frame, load_spec(options.model)
    found = []
    for cut in options.cuts:
        found.append(at_cut(frame, cut, spec.changed(sampler=SAMPLER)))
        describe(cut, found[-1])
    describe("all", pd.concat(found))


if __name__ == "__main__":
    main()
