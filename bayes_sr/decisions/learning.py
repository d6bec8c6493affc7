"""What a better knowledge of the curve is worth, and whether to probe for it.

A trial holds escapement at one level for a few years, and the goal is then set anew. Each draw
in turn plays the truth: the other draws are reweighted by the returns that it gives, and the
goal that they choose is scored on it. Too few draws therefore understate a gain, never invent it.
"""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayes_sr.curves import Curve
from bayes_sr.decisions.closed_loop import draw_futures, simulate, thinned
from bayes_sr.decisions.harvest_rules import Rules, fixed_escapement
from bayes_sr.decisions.optimum import Optimum
from bayes_sr.decisions.performance import Assumptions
from bayes_sr.decisions.rebuilding import discount_factors
from bayes_sr.results.draws import StockDraws

LEVELS = (0.25, 0.5, 1.0, 1.5, 2.0, 4.0)  # times the optimum
FEWEST_DRAWS = 50
BATCH = 250  # truths reweighted at once
REPEATS = 100  # simulations that give each draw's mean and variance of a trial's result
COLUMNS = (
    "trial",
    "escapement",
    "mean_spawners",
    "risk",
    "yield_gain",
    "yield_gain_se",
    "benefit",
    "cost",
    "net_gain",
    "net_gain_se",
    "effective_draws",
)


@dataclass(frozen=True, eq=False)
class Learning:
    expected_yield: float  # at the optimum, with today's knowledge
    perfect_information: float  # the yield that knowing the curve would add to it
    trials: pd.DataFrame  # empty for a stock with no expected surplus
    warnings: tuple[str, ...]

    @property
    def frame(self) -> pd.DataFrame:
        """The rows of learning.csv. docs/policies.md defines each column."""
        perfect = {"trial": "perfect_information", "yield_gain": self.perfect_information}
        return pd.DataFrame([perfect, *self.trials.to_dict("records")], columns=COLUMNS)


def value_of_learning(
    draws: StockDraws, goal: Optimum, assumptions: Assumptions, *, count: int = 2000, seed: int = 1
) -> Learning:
    """`goal` is that of `draws`. Time grows with the square of `count`, the draws used."""
    curve = draws.mean_curve
    known = _yield(curve, np.minimum(curve.reference_points()["s_msy"], goal.bound))
    perfect = max(float(np.maximum(known, 0).mean()) - goal.expected_yield, 0)
    if not goal.has_surplus:
        warning = "With no expected surplus there is no goal to improve, so no trial was simulated."
        return Learning(0.0, perfect, pd.DataFrame(columns=COLUMNS), (warning,))
    some = thinned(draws, min(count, len(draws)))
    trials = _trials(some, goal, assumptions, np.random.default_rng(seed))
    warnings = []
    if (fewest := trials["effective_draws"].min()) < FEWEST_DRAWS:
        warnings.append(
            f"Too few draws carry the weight after a trial (about {fewest:.0f}), so its gain is "
            "understated. Use more draws and more futures, or a shorter trial."
        )
    if goal.ruled_by_extremes or goal.at_bound:
        warnings.append(
            "The fit barely bounds this stock's capacity, so the value of learning depends on "
            "the priors, and could be far from the figure given."
        )
    return Learning(goal.expected_yield, perfect, trials, tuple(warnings))


def _trials(
    draws: StockDraws, goal: Optimum, assumed: Assumptions, rng: np.random.Generator
) -> pd.DataFrame:
    curve, broods = draws.mean_curve, -(-assumed.trial_years // draws.stock.step)
    futures = draw_futures(
        draws, assumed.years, rng, assumed.forecast_cv, assumed.implementation_cv
    )
    probes = Rules([fixed_escapement(level * goal.optimum) for level in LEVELS])
    usual = Rules([fixed_escapement(goal.optimum)] * len(LEVELS))
    # A small run cannot fill a high target: the spawners are those that the loop delivers.
    spawners = simulate(futures, usual, opening=(broods, probes)).spawners

    # Cost and benefit are both surplus by brood year. In discounted catch, a low trial would
    # seem to pay merely because it takes its fish sooner.
    worth = discount_factors(futures.years, assumed.discount)
    surplus = sum(value * _yield(curve, each) for value, each in zip(worth, spawners, strict=True))
    informed = worth[broods + futures.lags[-1] :].sum()

    # Recruits are taken to be counted as well as recent spawners were.
    counting = 2 * np.mean(draws.spawners_error[:, -broods:] ** 2, axis=1) / broods
    luck = futures.departure[:broods].mean(axis=0) + rng.normal(0, np.sqrt(counting))
    mean, variance = _luck_moments(draws, broods, rng)
    choices = np.r_[0, np.minimum(goal.optimum * np.geomspace(1 / 8, 8, 121), goal.bound)]
    yields = _yield(curve, choices[None, :])
    before = yields[:, yields.mean(axis=0).argmax()]
    gains, effective = np.empty((2, len(draws), len(LEVELS)))
    for level in range(len(LEVELS)):
        tried = spawners[:broods, :, level].T
        picks, effective[:, level] = review(
            draws.curve, tried, luck, mean, variance + counting, yields
        )
        gains[:, level] = yields[np.arange(len(draws)), picks] - before

    passive = [LEVELS.index(1.0)]
    benefit = informed * (gains - gains[:, passive])
    cost = np.asarray(surplus)[:, passive] - surplus
    root = math.sqrt(len(draws))
    values = (
        [{-1: "low", 0: "optimum", 1: "high"}[int(np.sign(level - 1))] for level in LEVELS],
        probes.lower,
        spawners[:broods].mean(axis=(0, 1)),
        (spawners[:broods] < (assumed.limit or 0)).mean(axis=(0, 1)),
        gains.mean(axis=0),
        gains.std(axis=0) / root,
        benefit.mean(axis=0),
        cost.mean(axis=0),
        (benefit - cost).mean(axis=0),
        (benefit - cost).std(axis=0) / root,
        np.median(effective, axis=0),
    )
    return pd.DataFrame(dict(zip(COLUMNS, values, strict=True)))


def review(
    curve: Curve,
    spawners: np.ndarray,
    luck: np.ndarray,
    mean: np.ndarray,
    variance: np.ndarray,
    yields: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """For each draw as the truth: the column of `yields` then chosen, and the effective draws.

    A trial's result is the mean ln(R/S) of its broods, whose `spawners` are (draw, brood). It is
    `luck` away from the true curve, and each draw expects that luck to have `mean` and `variance`.
    """
    count, broods = spawners.shape
    result = curve.ln_recruits_per_spawner(spawners).mean(axis=1) + luck
    variance = np.maximum(variance, 1e-12)[:, None]
    picks, effective = np.empty(count, dtype=int), np.empty(count)
    for truths in np.array_split(np.arange(count), -(-count // BATCH)):
        expected = sum(curve.ln_recruits_per_spawner(each[None, :]) for each in spawners[truths].T)
        miss = result[truths] - expected / broods - mean[:, None]
        log_weights = -(miss**2 / variance + np.log(variance)) / 2
        if count > 1:
            log_weights[truths, np.arange(len(truths))] = -np.inf
        weights = np.exp(log_weights - log_weights.max(axis=0))
        picks[truths] = (weights.T @ yields).argmax(axis=1)
        effective[truths] = weights.sum(axis=0) ** 2 / (weights**2).sum(axis=0)
    return picks, effective


def _luck_moments(
    draws: StockDraws, broods: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """By draw, of a trial's mean departure from the curve. Simulating them suits every process."""
    ahead = draws.spawners.shape[1] - draws.recruits.shape[1] + broods
    luck = [
        draws.productivity.project(ahead, rng)[:, -broods:].mean(axis=1) for _ in range(REPEATS)
    ]
    return np.mean(luck, axis=0), np.var(luck, axis=0, ddof=1)


def _yield(curve: Curve, spawners: np.ndarray) -> np.ndarray:
    return spawners * np.expm1(curve.ln_recruits_per_spawner(spawners))
