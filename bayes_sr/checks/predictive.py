"""Posterior predictive checks: does the fitted model make data like those that were seen?"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from bayes_sr.checks.observations import Counts, by_year, complete_broods, counts
from bayes_sr.decisions.profiles import BAND
from bayes_sr.model.forward import State, detected, miscount
from bayes_sr.model.parts.residuals import Residuals
from bayes_sr.results import Fit, StockDraws

REPLICATES = 1000
SURPRISE = 0.025

# Counts whose columns' names are not plain words. An index keeps the name that its user gave it.
IN_WORDS = {
    "inriver": "the in-river run",
    "harvest_above": "harvest upriver",
    "mixed_harvest": "the total harvest",
    "eggs_per_spawner": "eggs per spawner",
}


@dataclass(frozen=True, eq=False)
class Series:
    """One quantity by year. Bands are (quantile in BAND, year)."""

    name: str  # "spawners", "harvest", "run", "recruits", "age_4" (a share), or an index's column
    years: np.ndarray
    observed: np.ndarray  # NaN where there is no count
    estimated: np.ndarray  # the true value
    replicated: np.ndarray  # a new count of it; NaN where there is no count

    @property
    def covered(self) -> float:
        """The share of counts inside the 90% band of their replicates."""
        seen = np.isfinite(self.observed)
        low, high = self.replicated[[0, -1]][:, seen]
        inside = (self.observed[seen] >= low * 0.9999) & (self.observed[seen] <= high * 1.0001)
        return float(inside.mean()) if seen.any() else np.nan


@dataclass(frozen=True, eq=False)
class Check:
    """One statistic by draw, of the data and of their replicates."""

    name: str
    description: str
    observed: np.ndarray
    replicated: np.ndarray

    @property
    def p_value(self) -> float:
        """The share of replicates that exceed the data. Near 0 or 1, the model misses them."""
        return float(np.mean(self.replicated > self.observed))

    @property
    def surprising(self) -> bool:
        return not SURPRISE <= self.p_value <= 1 - SURPRISE


@dataclass(frozen=True, eq=False)
class Predictive:
    counts: tuple[Series, ...]
    ages: tuple[Series, ...]  # empty for a brood table or a single age
    # By brood: `observed` is the median of true recruits, and `replicated` draws new process noise.
    recruits: Series
    residuals: np.ndarray  # (quantile in BAND, brood), for `recruits.years`
    checks: tuple[Check, ...]


def predictive_checks(fit: Fit, draws: StockDraws, seed: int = 1) -> Predictive:
    rng = np.random.default_rng(seed)
    rows = np.unique(np.linspace(0, len(draws) - 1, REPLICATES).astype(int))
    few = draws[rows]
    counted, checks = [], []
    for kind in counts(fit, draws):
        series, check = check_counts(kind, draws.stock.years, rows, rng)
        counted.append(series)
        checks += check
    ages: tuple[Series, ...] = ()
    if draws.runs and len(draws.runs.ages) > 1:
        ages, check = check_ages(few, by_year(fit, "constant_data", "age_sample", draws), rng)
        checks += check
    recruits, check = check_process(few, complete_broods(fit, draws), rng)
    residuals = _band(few.productivity.residual)
    return Predictive(tuple(counted), ages, recruits, residuals, (*checks, *check))


def check_counts(
    kind: Counts, years: np.ndarray, rows: np.ndarray, rng: np.random.Generator
) -> tuple[Series, list[Check]]:
    """Replicate the counts under the draws in `rows`. Exact counts test nothing."""
    name, observed, true = kind.name, kind.observed, kind.true[rows]
    error = np.broadcast_to(np.nan_to_num(kind.error), kind.true.shape)[rows]
    countable = (kind.true * np.exp(-kind.bias))[rows]
    again = miscount(countable, error, rng)
    replicated = np.where(np.isfinite(observed), _band(detected(again, kind.limit)), np.nan)
    series = Series(name, years, observed, _band(true), replicated)
    noisy = (observed > 0) & (error > 0).all(axis=0)
    if not noisy.any():
        return series, []
    misses = (
        np.log(x[..., noisy] / countable[:, noisy]) / error[:, noisy] for x in (observed, again)
    )
    kind_in_words = IN_WORDS.get(name, name)
    description = f"How far counts of {kind_in_words} lie from the estimates, in standard errors"
    return series, [Check(name, description, *map(_rms, misses))]


def check_ages(
    draws: StockDraws, sample: np.ndarray, rng: np.random.Generator
) -> tuple[tuple[Series, ...], list[Check]]:
    """`sample` is each year's effective number of fish aged."""
    assert draws.runs is not None
    stock, ages = draws.stock, draws.runs.ages
    observed = np.nan_to_num([stock.column(f"age_{age}") for age in ages]).T
    sampled = (observed.sum(axis=1) > 0) & (sample > 0)
    observed = observed / np.where(sampled, observed.sum(axis=1), np.nan)[:, None]
    true = draws.runs.run_at_age / draws.runs.run[:, :, None]
    aged = np.maximum(np.round(sample[sampled]), 1).astype(int)
    replicated = np.full_like(true, np.nan)
    replicated[:, sampled] = rng.multinomial(aged, true[:, sampled]) / aged[:, None]
    series = tuple(
        Series(f"age_{age}", stock.years, observed[:, i], _band(true[..., i]), band)
        for i, age in enumerate(ages)
        for band in [_band(replicated[..., i])]
    )
    if not sampled.any():
        return series, []

    def distance(shares: np.ndarray) -> np.ndarray:
        """Freeman-Tukey, which rare ages do not upset."""
        gaps = ((np.sqrt(shares) - np.sqrt(true)) ** 2).sum(axis=2)[:, sampled]
        return np.sqrt((4 * aged * gaps).mean(axis=1) / (len(ages) - 1))

    description = "How far the age samples lie from the estimates, in standard errors"
    return series, [Check("ages", description, distance(observed), distance(replicated))]


def check_process(
    draws: StockDraws, broods: np.ndarray, rng: np.random.Generator
) -> tuple[Series, list[Check]]:
    """The residuals of `broods` against new ones from each draw's process."""
    process = draws.productivity
    new = Residuals.depart(State(vars(process), process.residual.shape[1], rng)).T
    estimated = _band(draws.recruits)
    known = np.isin(np.arange(new.shape[1]), broods)
    series = Series(
        "recruits",
        draws.brood_years,
        np.where(known, estimated[BAND.index(0.5)], np.nan),
        estimated,
        _band(draws.recruits * np.exp(np.minimum(new - process.residual, 50))),
    )
    if len(broods) < 3:
        return series, []
    return series, [
        Check(name, description, measure(process.residual[:, broods]), measure(new[:, broods]))
        for name, description, measure in _measures(broods)
    ]


def _measures(broods: np.ndarray) -> Iterator[tuple[str, str, Callable[[np.ndarray], np.ndarray]]]:
    adjacent = np.diff(broods) == 1
    time = broods - broods.mean()

    def autocorrelation(residuals: np.ndarray) -> np.ndarray:
        centred = residuals - residuals.mean(axis=1, keepdims=True)
        products = (centred[:, 1:] * centred[:, :-1])[:, adjacent]
        return products.mean(axis=1) / centred.var(axis=1)

    yield "spread", "The SD of the residuals", lambda x: x.std(axis=1)
    if adjacent.sum() > 1:
        yield "autocorrelation", "How much one brood's residual is like the last", autocorrelation
    yield "best_brood", "The highest residual", lambda x: x.max(axis=1)
    yield "worst_brood", "The lowest residual", lambda x: x.min(axis=1)
    yield "trend", "The change in residuals for each brood", lambda x: x @ time / (time @ time)


def _band(values: np.ndarray) -> np.ndarray:
    return np.quantile(values, BAND, axis=0)


def _rms(values: np.ndarray) -> np.ndarray:
    return np.sqrt(np.mean(values**2, axis=1))
