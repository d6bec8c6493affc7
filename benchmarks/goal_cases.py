"""The cases on which goals are scored: real backtests, and simulated run tables.

Each comes in two halves. Defaults are chosen on the first, and figures are reported on the second.
"""

import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count, islice, product

import numpy as np
import pandas as pd
from scipy import optimize, special, stats

HALVES = ("choosing", "reporting")
LENGTHS = (8, 15, 25)
FEWEST_SCORED = 12  # broods left to draw the yardstick through

# The usual escapement, as a multiple of Smsy. Unfished, it is about 2.5.
FISHING = {"light": 2.0, "at MSY": 1.0, "heavy": 0.5, "depleted": 0.25}
# The CVs of spawners and of harvest.
COUNTING = {"good": (0.05, 0.05), "fair": (0.25, 0.15), "bad": (0.5, 0.25)}
AGES = {4: 0.3, 5: 0.5, 6: 0.2}
AGED = 100
RATE_SD = 0.5
FEWEST_SPAWNERS = 20
CAPACITY = 100_000


@dataclass(frozen=True)
class Ricker:
    """A curve of expected recruits, written apart from the package's."""

    ln_alpha: float
    beta: float

    @property
    def s_msy(self) -> float:
        return float(1 - special.lambertw(np.exp(1 - self.ln_alpha)).real) / self.beta

    def surplus(self, spawners: float) -> float:
        return spawners * np.expm1(self.ln_alpha - self.beta * spawners)

    def lost(self, goal: float) -> float:
        """The share of MSY. A goal that the run cannot reach closes the fishery, and loses all."""
        return float(np.clip(1 - self.surplus(goal) / self.surplus(self.s_msy), 0, 1))


@dataclass(frozen=True)
class Case:
    setting: str
    table: pd.DataFrame
    truth: Ricker
    least_squares: float  # its goal
    end: str = ""  # of its stock's series, from which a backtest's broods come


def least_squares(spawners: np.ndarray, recruits: np.ndarray) -> Ricker | None:
    """On the corrected basis. None if the line has no optimum."""
    line = stats.linregress(spawners, np.log(recruits / spawners))
    misses = np.log(recruits / spawners) - line.intercept - line.slope * spawners
    ln_alpha = line.intercept + misses @ misses / (len(misses) - 2) / 2
    return Ricker(ln_alpha, -line.slope) if line.slope < 0 < ln_alpha else None


def capped_goal(spawners: np.ndarray, recruits: np.ndarray) -> float:
    """Least squares as a careful biologist uses it: never above the most spawners seen."""
    curve = least_squares(spawners, recruits)
    return min(curve.s_msy, spawners.max()) if curve else spawners.max()


def backtests(coast: pd.DataFrame, half: str) -> Iterator[Case]:
    """A stock's first or last broods, scored on a least-squares curve through the rest."""
    columns = ["species", "stock", "region", "brood_year", "spawners", "recruits"]
    paired = coast.loc[(coast["spawners"] > 0) & (coast["recruits"] > 0), columns]
    for (_, name), broods in paired.groupby(["species", "stock"]):
        # By river, so that a pink salmon's two lines fall in the same half.
        if zlib.crc32(name.split()[0].encode()) % 2 != HALVES.index(half):
            continue
        for length in LENGTHS:
            for end, fitted in (("first", broods[:length]), ("last", broods[-length:])):
                rest = broods.drop(fitted.index)
                if len(rest) >= FEWEST_SCORED and (truth := least_squares(*_pairs(rest))):
                    peer = capped_goal(*_pairs(fitted))
                    yield Case(f"{length} broods", fitted, truth, peer, end)


def _pairs(broods: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    return broods["spawners"].to_numpy(float), broods["recruits"].to_numpy(float)


def simulations(each: int, half: str) -> Iterator[Case]:
    """`each` tables for every pair of fishing and counting. A stock that died out is redrawn."""
    for number, (fishing, counting) in enumerate(product(FISHING, COUNTING)):
        seeds = ([HALVES.index(half), number, attempt] for attempt in count())
        yield from islice(filter(None, (simulated(fishing, counting, s) for s in seeds)), each)


def simulated(fishing: str, counting: str, seed: list[int]) -> Case | None:
    """Written apart from the package's simulator, so that the two cannot share a fault."""
    rng = np.random.default_rng(seed)
    ln_alpha, sigma, phi = rng.uniform([0.8, 0.3, 0.0], [2.2, 0.7, 0.6])
    years, marginal = int(rng.integers(20, 41)), sigma / np.sqrt(1 - phi**2)
    usual = FISHING[fishing] * Ricker(ln_alpha, 1 / CAPACITY).s_msy
    gain = ln_alpha - usual / CAPACITY  # ln(R/S) there, which fishing takes away on average
    spread = RATE_SD * stats.norm.ppf((np.arange(200) + 0.5) / 200)
    rate = optimize.brentq(lambda mean: np.logaddexp(0, mean + spread).mean() - gain, -10, 10)
    odds = rng.lognormal(rate, RATE_SD, years)

    ages, shares, oldest = np.array(list(AGES)), np.array(list(AGES.values())), max(AGES)
    at_age, residual = np.zeros((years + 2 * oldest, len(ages))), rng.normal(0, marginal)
    for brood in range(oldest + years):  # the first are those spawned before the table begins
        parents = usual if brood < oldest else at_age[brood].sum() / (1 + odds[brood - oldest])
        residual = phi * residual + rng.normal(0, sigma)
        recruits = parents * np.exp(ln_alpha - parents / CAPACITY + residual)
        at_age[brood + ages, np.arange(len(ages))] = recruits * rng.dirichlet(25 * shares)
    at_age = at_age[oldest:-oldest]
    spawners = at_age.sum(axis=1) / (1 + odds)
    if spawners.min() < FEWEST_SPAWNERS:
        return None

    table = pd.DataFrame({"stock": "Simulated", "year": 1981 + np.arange(years)})
    true = {"spawners": spawners, "harvest": spawners * odds}
    for (name, fish), cv in zip(true.items(), COUNTING[counting], strict=True):
        table[name] = np.ceil(fish * rng.lognormal(0, np.sqrt(np.log1p(cv**2)), years))
        table[f"{name}_cv"] = cv
    aged = rng.multinomial(AGED, at_age / at_age.sum(axis=1, keepdims=True)) / AGED
    table[[f"age_{age}" for age in ages]], table["age_sample"] = aged, AGED

    counted = aged * (table["spawners"] + table["harvest"]).to_numpy()[:, None]
    returns = counted[np.arange(years - oldest)[:, None] + ages, np.arange(len(ages))].sum(axis=1)
    peer = capped_goal(table["spawners"].to_numpy()[:-oldest], np.maximum(returns, 1))
    truth = Ricker(ln_alpha + marginal**2 / 2, 1 / CAPACITY)
    return Case(f"{fishing}, {counting} counts", table, truth, peer)
