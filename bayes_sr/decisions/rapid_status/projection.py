"""A group's limit from simulated years, with its stocks' good and bad broods as alike as seen."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from bayes_sr.decisions.closed_loop import draw_futures, simulate, thinned
from bayes_sr.decisions.harvest_rules import Rules, fixed_rate
from bayes_sr.decisions.performance import Assumptions
from bayes_sr.decisions.rapid_status.aggregate import CHANCES, PROJECTION, Group, Limits
from bayes_sr.decisions.rebuilding import recent_rate
from bayes_sr.decisions.seen import returned_broods
from bayes_sr.model.forward import autoregress
from bayes_sr.results.draws import StockDraws
from bayes_sr.support.rounding import fish, listed, percent
from bayes_sr.tables import Stock

FUTURES, SETTLING, KEPT = 1000, 30, 100  # the last two are years
FEWEST_SHARED = 8  # broods, for a correlation
FEWEST_IN_BIN = 500  # years: several futures' worth, since one future's years are alike
RARE = 0.05
BINS_TO_MEDIAN = 100  # DFO's bins of 200 fish, for a median total of 20,000


def projected_limits(
    group: Group, draws_of: Callable[[Stock], StockDraws], rate: float | None, seed: int
) -> Limits:
    """Each future takes one draw, with its own benchmarks. `rate` replaces the recent ones."""
    stocks = [one.stock for one in group.members]
    rates = [recent_rate(draws_of(stock)) if rate is None else rate for stock in stocks]
    if unknown := [s.label for s, own in zip(stocks, rates, strict=True) if math.isnan(own)]:
        reason = f"The table shows no recent harvest rate for {listed(unknown[:3])}. Give --rate."
        return Limits.refused(PROJECTION, reason)
    shocks = pd.concat([_shocks(draws_of(stock)) for stock in stocks], axis=1)
    mixing = mixing_of(shocks.corr(min_periods=FEWEST_SHARED).to_numpy())
    settling, steps = SETTLING // group.step, (SETTLING + KEPT) // group.step
    rng = np.random.default_rng(seed)
    noise = rng.standard_normal((steps, FUTURES, len(stocks)), dtype=np.float32)
    total, above = np.zeros((steps - settling, FUTURES)), np.True_
    for one, own_rate, weights in zip(group.members, rates, mixing, strict=True):
        draws = thinned(draws_of(one.stock), FUTURES)
        spawners = _spawners(draws, noise @ weights, own_rate, rng)[settling:]
        lower = one.benchmarks.by_draw()[0]
        lower = lower[
            np.arange(FUTURES) * len(lower) // FUTURES, min(one.latest, lower.shape[1] - 1)
        ]
        total, above = total + spawners, above & (spawners > lower)
    limits = binned_limits(total.ravel(), above.ravel())
    span = " to ".join(dict.fromkeys(map(percent, (min(rates), max(rates)))))
    how = f"The stocks are fished at {span}{', as lately' * (rate is None)}."
    return replace(limits, notes=(*limits.notes, how))


def mixing_of(correlation: np.ndarray) -> np.ndarray:
    """Rows that turn independent noise into noise so correlated, or as nearly as can be.

    A pair with too few broods in common takes the mean of the other pairs.
    """
    apart = ~np.eye(len(correlation), dtype=bool)
    known = correlation[apart & np.isfinite(correlation)]
    filled = np.where(apart, np.nan_to_num(correlation, nan=known.mean() if len(known) else 0), 1)
    values, vectors = np.linalg.eigh(filled)
    root = vectors * np.sqrt(np.maximum(values, 0))
    return root / np.linalg.norm(root, axis=1, keepdims=True)


def binned_limits(total: np.ndarray, above: np.ndarray) -> Limits:
    """The middle of the bin of totals in which the share of good years is nearest each chance."""
    from scipy.optimize import isotonic_regression

    if not above.any():
        return Limits.refused(
            PROJECTION, "Some stock was under its benchmark in every future year."
        )
    width = np.median(total[above]) / BINS_TO_MEDIAN
    bins = pd.Series(above).groupby(np.floor(total / width)).agg(["mean", "size"])
    # Bins with few years join the next, so that the tails are not left to chance.
    last = max(len(total) // FEWEST_IN_BIN - 1, 0)
    joined = ((bins["size"].cumsum() - 1) // FEWEST_IN_BIN).clip(upper=last)
    years = bins["size"].groupby(joined).sum()
    middles = ((bins.index + 0.5) * width * bins["size"]).groupby(joined).sum() / years
    shares = (bins["mean"] * bins["size"]).groupby(joined).sum() / years
    shares, middles = isotonic_regression(shares, weights=years).x, middles.to_numpy()
    reached = np.minimum(np.searchsorted(shares, CHANCES), len(shares) - 1)
    before = np.maximum(reached - 1, 0)
    nearest = np.where(CHANCES - shares[before] < shares[reached] - CHANCES, before, reached)
    found = (shares[0] <= CHANCES) & (shares[-1] >= CHANCES)
    notes = []
    if shares[-1] < CHANCES[-1]:
        notes.append(f"No total had every stock above in more than {percent(shares[-1])} of years.")
    if shares[0] > CHANCES[0]:
        notes.append(
            f"Even the least totals had every stock above in {percent(shares[0])} of years."
        )
    none = np.full(len(CHANCES), np.nan)
    limit = np.where(found, middles[nearest], np.nan)
    if (limit > (rare := np.quantile(total, 1 - RARE))).any():
        notes.append(
            f"Only {percent(RARE)} of simulated years have over {fish(rare)} spawners, so a limit "
            "above that is rough, and would seldom be met."
        )
    return Limits(PROJECTION, limit, none, none, middles, shares, tuple(notes))


def _shocks(draws: StockDraws) -> pd.Series:
    """By brood year, the estimated luck that the brood before did not foretell."""
    process = draws.productivity
    luck = process.past - process.parents[:, : process.drift.shape[1]]
    shocks = np.median(luck[:, 1:] - process.phi[:, None] * luck[:, :-1], axis=0)
    returned = np.isin(np.arange(1, luck.shape[1]), returned_broods(draws))
    return pd.Series(shocks, draws.brood_years[1:])[returned]


def _spawners(
    draws: StockDraws, noise: np.ndarray, rate: float, rng: np.random.Generator
) -> np.ndarray:
    """As (step, draw), at the latest productivity. All other luck joins one AR(1) series."""
    process, now = draws.productivity, draws.latest()
    covariates = process.covariates[:, : process.residual.shape[1]]
    variance = process.sigma_marginal**2 + process.year_effect_sd**2 + covariates.var(axis=1)
    variance += process.survival_sd**2
    luck = autoregress(process.phi, np.sqrt(variance * (1 - process.phi**2)), noise)
    years = len(noise) * draws.stock.step
    futures = draw_futures(now, years, rng, implementation_cv=Assumptions.implementation_cv)
    futures = replace(futures, departure=luck + covariates.mean(axis=1))
    return simulate(futures, Rules([fixed_rate(rate)])).spawners[:, :, 0]
