"""Age-structured simulation of a managed stock, onward from its last estimated state."""

from dataclasses import dataclass

import numpy as np

from bayes_sr.decisions.harvest_rules import Rules
from bayes_sr.model.forward import Generations
from bayes_sr.results.draws import StockDraws


@dataclass(frozen=True, eq=False)
class Futures(Generations):
    """All that chance decides, one future a draw, so that every rule meets the same luck."""

    years: np.ndarray
    recent_spawners: np.ndarray  # (step, draw): the last generation, before the first step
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
    stock = draws.stock
    steps = -(-years // stock.step)

    def error(cv: float) -> np.ndarray:
        variance = np.log1p(cv**2)
        return np.exp(rng.normal(-variance / 2, np.sqrt(variance), (steps, len(draws))))

    return Futures(
        **vars(draws.onward(steps, rng)),
        years=stock.years[-1] + stock.step * np.arange(1, steps + 1),
        recent_spawners=draws.wild_spawners[:, -draws.generation :].T,
        forecast_error=error(forecast_cv),
        implementation_error=error(implementation_cv),
    )


def simulate(futures: Futures, rules: Rules, opening: tuple[int, Rules] | None = None) -> Paths:
    """Manage every future by every rule. `opening` is other rules for the first few steps."""
    closed = np.empty((*futures.departure.shape, len(rules)), dtype=bool)

    def escaping(step: int, run: np.ndarray) -> np.ndarray:
        applied = opening[1] if opening and step < opening[0] else rules
        forecast = run * futures.forecast_error[step, :, None]
        intended = applied.escaping(forecast)
        closed[step] = intended == 1
        # Error in fishing mortality keeps the rate under 1, and a closed fishery closed.
        escaped = intended ** futures.implementation_error[step, :, None]
        if not applied.bounds:
            return escaped
        catch = applied.bounds.catch(run * (1 - escaped), run, forecast)
        closed[step] = catch == 0
        return 1 - catch / run

    catch, spawners, left = futures.fished(escaping, len(rules))
    return Paths(catch, spawners, closed, left.sum(axis=0) - futures.at_sea.sum(axis=0)[:, None])
