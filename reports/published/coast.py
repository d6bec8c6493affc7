"""A simulated coast whose true catches are known, to try Wong's allocations on.

`python reports/published_results.py --simulate` rewrites the shipped copies of its records.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayes_sr.support.shipped import DATA

FOLDER = DATA / "wong-1982-allocation"


@dataclass(frozen=True)
class Coast:
    records: pd.DataFrame
    catches: pd.DataFrame
    truth: pd.Series  # catch by year, area and stock


def _next_run(random: np.random.Generator, spawners: np.ndarray, size: np.ndarray) -> np.ndarray:
    return spawners * np.exp(1.7 * (1 - spawners / size) + random.normal(0, 0.45, len(size)))


def _coast(records: list[dict], caught: list[tuple]) -> Coast:
    truth = pd.DataFrame(caught, columns=["year", "area", "stock", "catch"])
    by_area = truth.pivot_table("catch", "year", "area", "sum", sort=False).reset_index()
    totals = truth.groupby(["year", "area", "stock"])["catch"].sum()
    return Coast(pd.DataFrame(records), by_area.rename_axis(columns=None), totals)


def net_coast(seed: int = 1982) -> Coast:
    """Three stocks swim through four net fisheries. The Fraser's run splits as in Table 2."""
    random = np.random.default_rng(seed)
    north = pd.read_csv(FOLDER / "table-2-sockeye-diversion.csv", index_col=0).iloc[:, 0] / 100
    stocks, size = ["Fraser", "Georgia", "Johnstone"], np.array([8e6, 3e4, 3e5])
    parents = [size * 0.3] * 4
    records, caught = [], []
    for year, share in north.items():
        fraser, georgia, johnstone = _next_run(random, parents[-4], size)
        groups = [
            ("Fraser", fraser * share, ["johnstone_strait", "georgia_strait", "fraser_river"]),
            ("Fraser", fraser * (1 - share), ["juan_de_fuca", "fraser_river"]),
            ("Georgia", georgia, ["johnstone_strait", "georgia_strait"]),
            ("Johnstone", johnstone, ["johnstone_strait"]),
        ]
        rates = {
            "johnstone_strait": random.uniform(0.35, 0.65),
            "georgia_strait": random.uniform(0.05, 0.2),
            "juan_de_fuca": random.uniform(0.15, 0.4),
            "fraser_river": random.uniform(0.3, 0.5),
        }
        spawners = dict.fromkeys(stocks, 0.0)
        for stock, fish, path in groups:
            for area in path:
                caught.append((year, area, stock, fish * rates[area]))
                fish *= 1 - rates[area]
            spawners[stock] += fish
        parents.append(np.array(list(spawners.values())))
        records += [
            {
                "stock": s,
                "year": year,
                "spawners": n,
                "share_north": share if s == "Fraser" else None,
            }
            for s, n in spawners.items()
        ]
    return _coast(records, caught)


def troll_coast(seed: int = 1982, spread: float = 0.1) -> Coast:
    """Coho rear as in Table 16. Each area's troll rate is within `spread` of the year's."""
    random = np.random.default_rng(seed)
    residence = pd.read_csv(FOLDER / "table-16-coho-age-3.csv", index_col=0)
    residence = residence.div(residence.sum(axis=1), axis=0)
    size = random.lognormal(np.log(2e5), 0.8, len(residence))
    parents = [size * 0.4] * 3
    records, caught = [], []
    for year in range(1965, 1980):
        run = _next_run(random, parents[-3], size)
        rates = random.uniform(0.35, 0.55) + random.uniform(-spread, spread, residence.shape[1])
        trolled = residence.mul(run, axis=0) * rates
        caught += [(year, area, stock, n) for (stock, area), n in trolled.stack().items() if n]
        home = run - trolled.sum(axis=1)
        netted = home * random.uniform(0.1, 0.3, len(run))
        parents.append((home - netted).to_numpy())
        records += [
            {"stock": s, "year": year, "spawners": home[s] - netted[s], "net_catch": netted[s]}
            for s in residence.index
        ]
    return _coast(records, caught)


def shipped_files() -> dict[str, str]:
    """The text of each shipped file of simulated records, in whole fish."""
    nets, troll = net_coast(), troll_coast()
    frames = {
        "simulated-sockeye.csv": nets.records,
        "simulated-net-catch.csv": nets.catches,
        "simulated-coho.csv": troll.records,
        "simulated-troll-catch.csv": troll.catches,
    }
    return {
        name: frame.round({column: 3 if "share" in column else 0 for column in frame}).to_csv(
            index=False, lineterminator="\n", float_format="%.10g"
        )
        for name, frame in frames.items()
    }
