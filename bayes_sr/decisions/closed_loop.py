"""Age-structured simulation of a managed stock, onward from its last estimated state."""

from dataclasses import dataclass

import numpy as np

from bayes_sr.curves import Curve
from bayes_sr.decisions.harvest_rules import Rules
from bayes_sr.results.draws import StockDraws

# Flat priors allow draws that would overflow, and a lost stock must not divide by zero.
MOST_LN_GAIN = 50.0
FEWEST_FISH = 1e-100
MOST_FISH = 1e100


@dataclass(frozen=True, eq=False)
class Futures:
    """All that chance decides, one future a draw, so that every rule meets the same luck.

    A step is one run: a year, or two years for an odd-year or even-year line.
    """

    years: np.ndarray
    curve: Curve
    lags: np.ndarray  # steps from spawning to each age's return
    recent_spawners: np.ndarray  # (step, draw): the last generation, before the first step
    at_sea: np.ndarray  # (step, draw): returns of the broods already spawned
    departure: np.ndarray  # (step, draw): of each new brood's ln(R/S) from the curve
    maturity: np.ndarray  # (step, age, draw)
    forecast_error: np.ndarray  # (step, draw): multiplies the run
    implementation_error: np.ndarray  # (step, draw): multiplies fishing mortality


@dataclass(frozen=True, eq=False)
class Paths:
    """What happened, as (step, draw, rule)."""

    catch: np.ndarray
    spawners: np.ndarray
    closed: np.ndarray
    at_sea_change: np.ndarray  # (draw, rule): fish left at sea at the end, less those at the start


def thinned(draws: StockDraws, count: int) -> StockDraws:
    """Exactly `count` draws, evenly spaced, and repeated if the fit has fewer."""
    return draws[np.arange(count) * len(draws) // count]


def draw_futures(
    draws: StockDraws,
    years: int,
    rng: np.random.Generator,
    forecast_cv: float = 0.0,
    implementation_cv: float = 0.0,
) -> Futures:
    stock, runs = draws.stock, draws.runs
    steps = -(-years // stock.step)
    generation = max(1, stock.generation // stock.step)
    lags = np.array(runs.ages) // stock.step if runs else np.array([generation])
    seen, fitted = draws.spawners.shape[1], draws.recruits.shape[1]
    # The youngest broods of a run table have spawners, but no return has told of their luck.
    unseen = seen - fitted
    departure = draws.productivity.project(unseen + steps, rng).T
    maturity = _maturity(draws, unseen + steps, rng)

    at_sea = np.zeros((lags[-1], len(draws)))
    if runs:
        at_sea[: runs.at_sea.shape[1]] = np.nansum(runs.at_sea, axis=2).T
    else:
        at_sea[-fitted:] = draws.recruits[:, -generation:].T
    for brood in range(unseen):
        recruits = _recruits(draws.curve, draws.spawners[:, fitted + brood], departure[brood])
        at_sea[brood - unseen + lags] += recruits * maturity[brood]

    def error(cv: float) -> np.ndarray:
        variance = np.log1p(cv**2)
        return np.exp(rng.normal(-variance / 2, np.sqrt(variance), (steps, len(draws))))

    return Futures(
        years=stock.years[-1] + stock.step * np.arange(1, steps + 1),
        curve=draws.curve,
        lags=lags,
        recent_spawners=draws.spawners[:, -generation:].T,
        at_sea=at_sea,
        departure=np.ascontiguousarray(departure[unseen:]),
        maturity=maturity[unseen:],
        forecast_error=error(forecast_cv),
        implementation_error=error(implementation_cv),
    )


def simulate(futures: Futures, rules: Rules, opening: tuple[int, Rules] | None = None) -> Paths:
    """Manage every future by every rule. `opening` is other rules for the first few steps."""
    steps, count = futures.departure.shape
    shape = (steps, count, len(rules))
    catch, spawners, closed = np.empty(shape), np.empty(shape), np.empty(shape, dtype=bool)
    # A ring of the coming runs: a slot is free for the oldest age as soon as its run is in.
    coming = np.repeat(futures.at_sea[:, :, None], len(rules), axis=2)
    for step in range(steps):
        slot = step % len(coming)
        run = np.clip(coming[slot], FEWEST_FISH, MOST_FISH)
        coming[slot] = 0
        applied = opening[1] if opening and step < opening[0] else rules
        escaping = applied.escaping(run * futures.forecast_error[step, :, None])
        closed[step] = escaping == 1
        # Error in fishing mortality keeps the rate under 1, and a closed fishery closed.
        spawners[step] = run * escaping ** futures.implementation_error[step, :, None]
        catch[step] = run - spawners[step]
        recruits = _recruits(futures.curve, spawners[step], futures.departure[step, :, None])
        for lag, share in zip(futures.lags, futures.maturity[step], strict=True):
            coming[(step + lag) % len(coming)] += recruits * share[:, None]
    change = coming.sum(axis=0) - futures.at_sea.sum(axis=0)[:, None]
    return Paths(catch, spawners, closed, change)


def _recruits(curve: Curve, spawners: np.ndarray, departure: np.ndarray) -> np.ndarray:
    gain = curve.ln_recruits_per_spawner(spawners) + departure
    return spawners * np.exp(np.minimum(gain, MOST_LN_GAIN))


def _maturity(draws: StockDraws, broods: int, rng: np.random.Generator) -> np.ndarray:
    """Each brood's shares by age, as (brood, age, draw)."""
    if draws.runs is None:
        return np.ones((broods, 1, len(draws)))
    mean = draws.runs.mean_maturity.T
    weight = mean / np.maximum(draws.runs.maturity_spread, 1e-12) ** 2
    shares = rng.standard_gamma(weight, (broods, *mean.shape)) + FEWEST_FISH * mean
    return shares / shares.sum(axis=1, keepdims=True)
