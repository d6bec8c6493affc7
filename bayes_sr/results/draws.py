"""One stock's posterior as plain arrays. The first axis of every array is the draw.

Parts that a model lacks hold neutral values, so every model, and any stack of models, reads alike.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from bayes_sr.curves import Curve
from bayes_sr.model.forward import LAGS, Generations, Past, State, mature, recruits_of, returns_of
from bayes_sr.model.parts import PROCESSES
from bayes_sr.tables import Stock

# Broods past the last one fitted for which covariates and year effects may be known.
HORIZON = 30
RECENT_YEARS = 10  # over which early and recent eggs are averaged


@dataclass(frozen=True, eq=False)
class Productivity(Past):
    """What moves a brood's ln(R/S) off the curve: see `past`."""

    sigma: np.ndarray  # innovation SD
    phi: np.ndarray
    nu: np.ndarray  # infinite for normal noise
    walk_sd: np.ndarray
    regime_gap: np.ndarray
    regime_stay: np.ndarray
    year_effect_sd: np.ndarray  # marginal
    year_effect_phi: np.ndarray  # from one of this stock's broods to its next
    survival_sd: np.ndarray  # marginal, of ln marine survival
    survival_phi: np.ndarray

    @property
    def sigma_marginal(self) -> np.ndarray:
        return self.sigma / np.sqrt(1 - self.phi**2)

    @property
    def past(self) -> np.ndarray:
        """Each fitted brood's whole departure from the curve."""
        n = self.residual.shape[1]
        known = self.covariates[:, :n] + self.year_effect[:, :n] + self.parents[:, :n]
        return self.residual + self.drift + known

    @property
    def correction(self) -> np.ndarray:
        """ln(mean recruits / the curve), which the corrected basis adds to ln α.

        Noise gives half its marginal variance. Student-t noise, which has no finite mean, counts
        as normal noise of the same variance. Drift and covariates are averaged over past broods.
        """
        steady = self.drift + self.covariates[:, : self.drift.shape[1]]
        variance = self.sigma_marginal**2 + self.year_effect_sd**2
        return variance / 2 + np.log(np.exp(steady).mean(axis=1))

    def project(self, broods: int, rng: np.random.Generator) -> np.ndarray:
        """Simulated departures from the curve for the next broods, as (draw, broods)."""
        state = State(vars(self), broods, rng, past=self)
        departure = sum(process.depart(state) for process in PROCESSES)
        return np.transpose(departure + self.ahead(self.parents, broods, 0.0))


@dataclass(frozen=True, eq=False)
class Runs:
    """What only a run table gives. Years are the stock's, and ages are `ages`."""

    ages: tuple[int, ...]
    harvest: np.ndarray  # (draw, year)
    run_at_age: np.ndarray  # (draw, year, age)
    mean_maturity: np.ndarray  # (draw, age)
    maturity_spread: np.ndarray  # a brood's shares are Dirichlet(mean_maturity / spread²)
    # (draw, step, age): fish of the fitted broods that return in the years after the table ends.
    # NaN where the brood is not fitted. Only the siblings already seen inform these.
    at_sea: np.ndarray

    @property
    def run(self) -> np.ndarray:
        return self.run_at_age.sum(axis=2)


@dataclass(frozen=True, eq=False)
class StockDraws:
    """Draws in chain order. `curve` is the long-term average, on the uncorrected basis.

    It is the curve on which a goal is set: of wild spawners, with the table's average eggs, and
    the same number every year. `productivity.parents` has what else real spawners were worth.

    `brood_years` are the fitted broods that have spawners: the first of `stock.years`. A brood
    table fits every row, so a brood with missing recruits holds its prediction. A run table fits
    the broods with at least one age returned; `productivity.project` continues from the last.
    """

    stock: Stock
    group: str  # the stocks that share its year effects, or empty
    curve: Curve
    productivity: Productivity
    spawners: np.ndarray  # (draw, year)
    recruits: np.ndarray  # (draw, brood)
    spawners_error: np.ndarray  # (draw, year): log-scale SD of the count, as the model took it
    runs: Runs | None
    hatchery_share: np.ndarray  # (draw, year), of `spawners`
    eggs: np.ndarray  # (draw, year): for each spawner, over their mean
    delayed: np.ndarray  # (draw, lag): Larkin's β₁ to β₃, which `curve.beta` includes

    def __len__(self) -> int:
        return len(self.curve)

    def __getitem__(self, draws: Any) -> "StockDraws":
        return _combine([self], lambda arrays: arrays[0][draws])

    @staticmethod
    def join(parts: Sequence["StockDraws"]) -> "StockDraws":
        return _combine(parts, np.concatenate)

    @property
    def brood_years(self) -> np.ndarray:
        return self.stock.years[: self.recruits.shape[1]]

    @property
    def wild_spawners(self) -> np.ndarray:
        return self.spawners * (1 - self.hatchery_share)

    @property
    def generation(self) -> int:
        """In broods."""
        return max(1, self.stock.generation // self.stock.step)

    def onward(self, steps: int, rng: np.random.Generator) -> Generations:
        """One future for each draw, from the year after the table ends."""
        runs, fitted = self.runs, self.recruits.shape[1]
        # The youngest broods of a run table have spawners, but no return has told of their luck.
        young = self.spawners.shape[1] - fitted
        departure = self.productivity.project(young + steps, rng).T
        if runs is None:
            lags, maturity = (
                np.array([self.generation]),
                np.ones((max(fitted, steps), 1, len(self))),
            )
            at_sea = returns_of(self.recruits.T, maturity, lags)[fitted:]
            return self._generations(lags, at_sea, departure, maturity[:steps])
        lags = np.array(runs.ages) // self.stock.step
        maturity = mature(runs.mean_maturity.T, runs.maturity_spread, young + steps, rng)
        recruits = recruits_of(self.curve, self.spawners[:, fitted:], departure[:young].T)
        at_sea = returns_of(recruits.T, maturity, lags)[young:]
        at_sea[: runs.at_sea.shape[1]] += np.nan_to_num(runs.at_sea).transpose(1, 2, 0)
        return self._generations(lags, at_sea, departure[young:], maturity[young:])

    def _generations(self, *arrays: np.ndarray) -> Generations:
        """Future spawners are all wild, and have the eggs of recent ones."""
        ahead, larkin = self.with_eggs_of(slice(-RECENT_YEARS, None)), {}
        if self.delayed.any():
            larkin = {
                "delayed": ahead.delayed.T,
                "earlier": self.spawners.T[[-lag for lag in LAGS]],
            }
        return Generations(ahead.curve, *arrays, **larkin)

    def with_eggs_of(self, years: slice) -> "StockDraws":
        """The stock if every spawner had the mean eggs of those years, for a goal to be set on."""
        worth = self.eggs[:, years].mean(axis=1)
        curve = replace(self.curve.shifted(np.log(worth)), beta=self.curve.beta * worth)
        return replace(self, curve=curve, delayed=self.delayed * worth[:, None])

    @cached_property
    def mean_curve(self) -> Curve:
        """The curve of expected recruits: the corrected basis."""
        # Flat priors allow draws whose correction would overflow.
        return self.curve.shifted(np.minimum(self.productivity.correction, 50))

    def basis(self, name: str) -> Curve:
        return {"corrected": self.mean_curve, "uncorrected": self.curve}[name]

    @property
    def changes(self) -> bool:
        """Whether productivity drifts, so that `latest()` differs from the long-term average."""
        return bool(self.productivity.drift.any())

    @property
    def latest_broods(self) -> slice:
        end = len(self.brood_years)
        if self.productivity.survival_sd.any() and self.runs is None:
            # Survival of a brood still at sea is only a forecast, which falls back to the mean.
            end = np.flatnonzero(np.isfinite(self.stock.column("recruits")))[-1] + 1
        return slice(max(0, end - self.generation), end)

    def latest(self) -> "StockDraws":
        """The stock held at the productivity of its latest generation, for a goal to be set on."""
        drift = self.productivity.drift
        level = drift[:, self.latest_broods].mean(axis=1)
        steady = replace(self.productivity, drift=np.zeros_like(drift))
        return replace(self, curve=self.curve.shifted(level), productivity=steady)


T = TypeVar("T")


def _combine(parts: Sequence[T], operation: Any) -> T:
    """Apply `operation` to each array that the parts hold, however deeply."""
    first: Any = parts[0]
    if isinstance(first, np.ndarray):
        return operation(parts)
    if not isinstance(first, StockDraws | Runs | Productivity | Curve):
        return first
    values = {
        field.name: _combine([getattr(part, field.name) for part in parts], operation)
        for field in fields(first)
    }
    return type(first)(**values)  # type: ignore[return-value]
