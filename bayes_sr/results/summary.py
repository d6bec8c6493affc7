"""The table of parameters and reference points."""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd
import xarray as xr

from bayes_sr.model.parts import PARAMETERS
from bayes_sr.results.derived import DERIVED
from bayes_sr.results.draws import StockDraws
from bayes_sr.results.mixing import r_hat_and_ess

BASES = ("corrected", "uncorrected")
KEYS = ["species", "stock", "quantity", "basis"]
COLUMNS = ["median", "lower", "upper", "mean", "sd", "r_hat", "ess_bulk"]
MORE = ["cv", "interval"]
# These have long right tails, which a few draws would give any SD. Alaska's reports do the same.
GEOMETRIC = {"s_max", "s_eq", "s_msy", "s_msy_latest"}


def quantiles_of(interval: float) -> list[float]:
    """The median, then the bounds of an interval."""
    return [0.5, round((1 - interval) / 2, 12), round((1 + interval) / 2, 12)]


def summarise(
    stocks: Iterable[tuple[StockDraws, xr.Dataset]], scale: str | None, interval: float
) -> pd.DataFrame:
    """Each stock comes with its own posterior. `scale` names 1/β, where that is no capacity."""
    rows = [
        (
            draws.stock.species,
            draws.stock.name,
            name,
            basis,
            *_describe(values.reshape(own.sizes["chain"], -1), interval),
            _cv(values, name in GEOMETRIC),
            interval,
        )
        for draws, own in stocks
        for name, basis, values in _quantities(draws, own, scale)
    ]
    return pd.DataFrame(rows, columns=[*KEYS, *COLUMNS, *MORE])


def _quantities(
    draws: StockDraws, own: xr.Dataset, scale: str | None
) -> Iterator[tuple[str, str, np.ndarray]]:
    curve = draws.curve
    points = {basis: draws.basis(basis).reference_points() for basis in BASES}
    capacity = 1.0 if curve.has_capacity.all() else np.nan
    yield "ln_alpha", "", curve.ln_alpha
    yield "beta", "", capacity * (curve.beta - draws.delayed.sum(axis=1))
    yield "sigma", "", draws.productivity.sigma
    yield "phi", "", draws.productivity.phi
    yield "s_max", "", capacity * points["uncorrected"]["s_max"]
    for name in curve.reported:
        for basis in BASES:
            yield name, basis, points[basis][name]
    if draws.changes:
        latest = draws.latest()
        yield "ln_alpha_latest", "", latest.curve.ln_alpha
        for basis in BASES:
            yield "s_msy_latest", basis, latest.basis(basis).reference_points()["s_msy"]
    extras = [own[name] for name, each in PARAMETERS.items() if each.summarised and name in own]
    extras = [each for each in extras if each.notnull().any()]  # another stock's alone
    yield from ((str(each.name), "", each.values) for each in extras if each.ndim == 2)
    if scale:
        yield scale, "", 1 / curve.beta
    for each in (each for each in extras if each.ndim > 2):
        for label, values in zip(each[each.dims[2]].values, each.values.T, strict=True):
            yield f"{each.name}[{label}]", "", values.T
    for rows in DERIVED:
        yield from rows(draws, own)


def _cv(values: np.ndarray, geometric: bool) -> float:
    if not np.isfinite(values).all() or not values.any():
        return np.nan
    if not geometric:
        return float(values.std(ddof=1) / abs(values.mean()))
    low, high = np.quantile(values, [0.05, 0.95])
    return float(np.sqrt(np.expm1((np.log(high / low) / 3.29) ** 2))) if low > 0 else np.nan


def _describe(values: np.ndarray, interval: float) -> list[float]:
    if np.isnan(values).all():
        return [np.nan] * len(COLUMNS)
    finite = bool(np.isfinite(values).all())
    middle = np.quantile(values, quantiles_of(interval), method="linear" if finite else "nearest")
    moments = [values.mean(), values.std(ddof=1)] if finite else [np.nan, np.nan]
    if values.min() == values.max():
        return [*middle, *moments, np.nan, np.nan]
    return [*middle, *moments, *map(float, r_hat_and_ess(values))]
