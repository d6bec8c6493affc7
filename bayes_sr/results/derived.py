"""The summary's last rows. To add some, write a function and put it at the end of `DERIVED`."""

from collections.abc import Callable, Iterator

import numpy as np
import xarray as xr

from bayes_sr.results.draws import StockDraws

Rows = Iterator[tuple[str, str, np.ndarray]]  # quantity, basis, and a value for each draw


def _alphas(draws: StockDraws, own: xr.Dataset) -> Rows:
    # Under names of their own, since scripts look up `ln_alpha` without a basis.
    yield "alpha", "", np.exp(draws.curve.ln_alpha)
    yield "ln_alpha_corrected", "", draws.mean_curve.ln_alpha
    yield "alpha_corrected", "", np.exp(draws.mean_curve.ln_alpha)


def _maturity(draws: StockDraws, own: xr.Dataset) -> Rows:
    if draws.runs:
        for age, shares in zip(draws.runs.ages, draws.runs.mean_maturity.T, strict=True):
            yield f"maturity[{age}]", "", shares


# Each takes a stock's draws, and its own part of the posterior.
DERIVED: tuple[Callable[[StockDraws, xr.Dataset], Rows], ...] = (_alphas, _maturity)
