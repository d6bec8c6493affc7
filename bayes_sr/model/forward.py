"""The life cycle, forward in time: for `simulate`, predictive checks, forecasts and policies.

It is plain NumPy, and shares only the curves and `parents_effect` with the PyMC graph, so a fit
that recovers its truth is a check on both. Time runs along the first axis, and draws the next.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from bayes_sr.curves import Curve

# Projected noise stops at this many SDs: uncut, Student-t noise gives recruits no finite mean.
NOISE_LIMIT = 4.0
# Flat priors allow draws that would overflow, and a lost stock must not divide by zero.
MOST_LN_GAIN = 50.0
FEWEST_FISH, MOST_FISH = 1e-100, 1e100
LAGS = (1, 2, 3)  # the earlier years whose spawners may crowd a brood


class Parents(NamedTuple):
    """What one of a year's spawners is worth, as a multiple of an average wild one."""

    output: Any  # in young
    crowd: Any  # in crowding


def parents_effect(
    parts: Iterable[Callable[[], Parents]], spawners: Any, crowding: Any, delayed: Any, math: Any
) -> Any:
    """The gain in ln(R/S) over the curve's, which is that of a steady number of average spawners.

    `math` is NumPy or PyTensor, and `crowding` is the curve's effect of a number of spawners.
    """
    gain, crowd = 0.0, spawners
    for parents in (part() for part in parts):
        gain, crowd = gain + math.log(parents.output), crowd * parents.crowd
    return gain + crowding(crowd) - crowding(spawners) + (delayed(crowd) if delayed else 0.0)


@dataclass(frozen=True, eq=False)
class Past:
    """What moved the fitted broods' ln(R/S) off the curve. Draws run along the first axis."""

    residual: np.ndarray  # (draw, brood)
    drift: np.ndarray  # (draw, brood): the walk, regime or marine survival, with mean zero
    regime_high: np.ndarray  # 1 where the last brood is in the high regime
    covariates: np.ndarray  # (draw, brood and beyond): zero where future values are unknown
    year_effect: np.ndarray  # (draw, brood and beyond): NaN where no stock has shown it yet
    parents: np.ndarray  # (draw, brood and beyond): see `parents_effect`; zero until they spawn
    smolt_residual: np.ndarray  # (draw, brood and beyond): NaN but where only smolts show it
    survival_luck: np.ndarray  # the AR(1) part of the last brood's ln marine survival
    survival_level: np.ndarray  # that, with the marine covariates' effect

    def ahead(self, values: np.ndarray, broods: int, unknown: float) -> np.ndarray:
        """An array that goes beyond the fitted broods, for the next broods, as (brood, draw)."""
        known = values.T[self.residual.shape[1] :][:broods]
        return np.pad(known, [(0, broods - len(known)), (0, 0)], constant_values=unknown)


@dataclass(eq=False)
class State:
    """Broods to be drawn from `values`, each by draw: onward from `past`, or else afresh."""

    values: dict[str, np.ndarray]
    broods: int
    rng: np.random.Generator
    past: Past | None = None

    @property
    def shape(self) -> tuple[int, int]:
        return self.broods, len(self.values["sigma"])


def unit_noise(
    nu: Any, rng: np.random.Generator, size: Any = None, limit: float = NOISE_LIMIT
) -> np.ndarray:
    """Noise of SD 1 for each `nu`: Student-t cut at `limit`, or normal where it is infinite."""
    if np.isinf(nu).all():
        return rng.standard_normal(size or np.shape(nu))
    noise = rng.standard_t(np.minimum(nu, 1e9), size) * np.sqrt(1 - 2 / nu)
    return np.where(np.isinf(nu), noise, np.clip(noise, -limit, limit))


def autoregress(
    phi: Any, sigma: Any, noise: np.ndarray, last: Any = None, known: Any = None
) -> np.ndarray:
    """AR(1) series from unit `noise`: after `last`, or stationary. They pass through `known`."""
    series = sigma * noise
    if last is None:
        series[0] /= np.sqrt(1 - phi**2)
    for step in range(len(series)):
        series[step] += 0 if last is None else phi * last
        if known is not None:
            series[step] = np.where(np.isnan(known[step]), series[step], known[step])
        last = series[step]
    return series


def recruits_of(curve: Curve, spawners: np.ndarray, departure: np.ndarray) -> np.ndarray:
    """Draws run along the first axis, as a curve takes them."""
    gain = curve.ln_recruits_per_spawner(spawners) + departure
    return spawners * np.exp(np.minimum(gain, MOST_LN_GAIN))


def mature(mean: np.ndarray, spread: Any, broods: int, rng: np.random.Generator) -> np.ndarray:
    """Dirichlet shares as (brood, age, draw), about a `mean` that may lack the first axis."""
    weight = mean / np.fmax(spread, 1e-12) ** 2
    shares = rng.standard_gamma(weight, (broods, *weight.shape[-2:])) + FEWEST_FISH * mean
    return shares / shares.sum(axis=1, keepdims=True)


def returns_of(recruits: np.ndarray, maturity: np.ndarray, lags: np.ndarray) -> np.ndarray:
    """Successive broods' fish as (step, age, draw), from the first brood's own step."""
    returns = np.zeros((len(recruits) + lags[-1], *maturity.shape[1:]))
    for age, lag in enumerate(lags):
        returns[lag : lag + len(recruits), age] = recruits * maturity[: len(recruits), age]
    return returns


@dataclass(frozen=True, eq=False)
class Generations:
    """All that nature decides. A step is one run: a year, or two for a pink salmon line."""

    curve: Curve
    lags: np.ndarray  # steps from spawning to each age's return
    at_sea_by_age: np.ndarray  # (step, age, draw): returns of the broods already spawned
    departure: np.ndarray  # (step, draw): of each new brood's ln(R/S) from the curve
    maturity: np.ndarray  # (step, age, draw)
    # Under Larkin's model, as (lag, draw): each lag's β, and the spawners that many years back.
    delayed: np.ndarray | None = field(default=None, kw_only=True)
    earlier: np.ndarray | None = field(default=None, kw_only=True)

    @property
    def at_sea(self) -> np.ndarray:
        return self.at_sea_by_age.sum(axis=1)

    def fished(
        self, escaping: Callable[[int, np.ndarray], np.ndarray], rules: int = 1
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Catch, spawners and the fish left at sea, as (step, draw, rule).

        `escaping` gives the share of a step's run that spawns.
        """
        catch, spawners = np.empty((2, *self.departure.shape, rules))
        # A ring of the coming runs: a slot is free for the oldest age as soon as its run is in.
        coming = np.repeat(self.at_sea[:, :, None], rules, axis=2)
        earlier = [] if self.earlier is None else list(self.earlier[..., None])
        for step, departure in enumerate(self.departure[..., None]):
            slot = step % len(coming)
            run = np.clip(coming[slot], FEWEST_FISH, MOST_FISH)
            coming[slot] = 0
            spawners[step] = run * escaping(step, run)
            catch[step] = run - spawners[step]
            if self.delayed is not None:
                for beta, fish in zip(self.delayed[..., None], earlier, strict=True):
                    departure = departure + beta * (spawners[step] - fish)
                earlier = [spawners[step], *earlier[:-1]]
            recruits = recruits_of(self.curve, spawners[step], departure)
            for lag, share in zip(self.lags, self.maturity[step], strict=True):
                coming[(step + lag) % len(coming)] += recruits * share[:, None]
        return catch, spawners, coming


def miscount(true: np.ndarray, sd: Any, rng: np.random.Generator) -> np.ndarray:
    """Counts of `true`, with lognormal error."""
    return true * rng.lognormal(0, sd, true.shape)


def detected(counts: np.ndarray, limit: Any) -> np.ndarray:
    return np.where(counts < limit, 0, counts)
