"""A fit in the form that ArviZ's own functions take."""

from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from bayes_sr.api.inputs import opened
from bayes_sr.checks import pointwise
from bayes_sr.results import Fit
from bayes_sr.support.errors import InputError, check_seed
from bayes_sr.tables import Stock

SAMPLE = ("chain", "draw")
BY_YEAR = {"year", "brood_year", "return_year"}


def to_arviz(
    fit: Fit | str | Path, *, stock: str | None = None, states: bool = False, seed: int = 1
) -> Any:
    """The fit with `log_likelihood` and `posterior_predictive`, for the ArviZ that is installed.

    That is an `InferenceData` for ArviZ 0, and a `DataTree` for ArviZ 1. `stock` keeps one stock.
    The posterior has the parameters, and with `states` each year's true numbers too.
    """
    fit = opened(fit)
    check_seed(seed)
    if fit.members:
        raise InputError(
            "A stack mixes models that have different parameters, so ArviZ cannot take it.\n"
            "Give it the fit of one model."
        )
    stocks = fit.select(stock)
    posterior, statistics = fit.posterior, fit.tree["sample_stats"].to_dataset()
    if len(stocks) == 1:
        posterior = fit.own(stocks[0]).reset_coords(drop=True)
        if "stock" in statistics.dims:
            statistics = statistics.sel(stock=stocks[0].label, drop=True)
    elif "stock" in statistics.dims:  # fitted one by one, so no other statistic is shared
        statistics = statistics[["diverging"]].any("stock")
    kept = {
        name: _without_gaps(values)
        for name, values in posterior.items()
        if (states or not BY_YEAR & set(values.dims))
        and (values.max(SAMPLE) > values.min(SAMPLE)).any()  # a fixed number has no R-hat
    }
    groups = {"posterior": xr.Dataset(kept), "sample_stats": statistics}
    groups |= _by_observation(fit, stocks, np.random.default_rng(seed))
    if version("arviz").startswith("0."):
        import arviz

        return arviz.InferenceData(**groups)
    return xr.DataTree.from_dict(groups)


def _without_gaps(values: xr.DataArray) -> xr.DataArray:
    """A variable that lacks some years or ages, as a list of those that it has."""
    known = values[0, 0].notnull().values
    if known.all():
        return values
    parts = [
        values[dim].values[at] for dim, at in zip(values.dims[2:], known.nonzero(), strict=True)
    ]
    labels = [" ".join(map(str, cell)) for cell in zip(*parts, strict=True)]
    return _labelled(values, f"{values.name}_at", labels, values.values[:, :, known])


def _labelled(like: Any, dim: str, labels: Any, values: np.ndarray) -> xr.DataArray:
    sample = {name: like[name].values for name in SAMPLE}
    by_chain = values.reshape(*map(len, sample.values()), -1)
    return xr.DataArray(by_chain, sample | {dim: labels}, (*SAMPLE, dim))


def _by_observation(
    fit: Fit, stocks: tuple[Stock, ...], rng: np.random.Generator
) -> dict[str, xr.Dataset]:
    found: dict[tuple[str, str], list[xr.DataArray]] = {}

    def add(group: str, name: str, stock: Stock, positions: Any, values: np.ndarray) -> None:
        labels, dim = stock.years[positions], "brood" if name == "recruits" else f"{name}_counted"
        if name == "mixed_harvest":  # one series, which all the stocks share
            found.pop((group, name), None)
        elif len(stocks) > 1:
            labels = np.array([f"{stock.label} {year}" for year in labels])
        found.setdefault((group, name), []).append(
            _labelled(fit.posterior, dim, labels, values)
            if values.ndim > 1
            else xr.DataArray(values, {dim: labels}, dim)
        )

    for stock in stocks:
        draws = fit.draws(stock)
        if len(broods := pointwise.broods(draws)):
            add("log_likelihood", "recruits", stock, broods, pointwise.log_likelihood(fit, draws))
        for name, positions, observed, again in pointwise.replicates(fit, draws, rng):
            add("observed_data", name, stock, positions, observed)
            add("posterior_predictive", name, stock, positions, again)
    groups: dict[str, xr.Dataset] = {}
    for (group, name), parts in found.items():
        groups.setdefault(group, xr.Dataset())[name] = xr.concat(parts, parts[0].dims[-1])
    return groups
