"""The table of parameters and reference points."""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bayes_sr.results.draws import StockDraws

if TYPE_CHECKING:
    from bayes_sr.results.fitted import Fit

BASES = ("corrected", "uncorrected")
POINTS = ("s_eq", "s_msy", "msy", "u_msy", "s_gen")
COLUMNS = ["median", "lower", "upper", "mean", "sd", "r_hat", "ess_bulk"]
EXTRAS = ("exponent", "s_half", "nu", "walk_sd", "regime_gap", "regime_stay", "year_effect_sd")


def summarise(fit: "Fit", stocks: Iterable[StockDraws]) -> pd.DataFrame:
    chains = fit.posterior.sizes["chain"]
    rows = [
        (draws.stock.species, draws.stock.name, name, basis, *_describe(values.reshape(chains, -1)))
        for draws in stocks
        for name, basis, values in _quantities(fit, draws)
    ]
    return pd.DataFrame(rows, columns=["species", "stock", "quantity", "basis", *COLUMNS])


def _quantities(fit: "Fit", draws: StockDraws) -> Iterator[tuple[str, str, np.ndarray]]:
    curve = draws.curve
    points = {basis: draws.basis(basis).reference_points() for basis in BASES}
    power = not curve.has_capacity.all()
    undefined = np.full(len(draws), np.nan)
    yield "ln_alpha", "", curve.ln_alpha
    yield "beta", "", undefined if power else curve.beta
    yield "sigma", "", draws.productivity.sigma
    yield "phi", "", draws.productivity.phi
    yield "s_max", "", undefined if power else points["uncorrected"]["s_max"]
    depensatory = any(family.depensation for family in curve.families)
    for name in POINTS + ("s_threshold",) * depensatory:
        for basis in BASES:
            yield name, basis, points[basis][name]
    if draws.changes:
        latest = draws.latest()
        yield "ln_alpha_latest", "", latest.curve.ln_alpha
        for basis in BASES:
            yield "s_msy_latest", basis, latest.basis(basis).reference_points()["s_msy"]
    own = fit.own(draws.stock)
    for name in EXTRAS:
        if name in own:
            yield name, "", own[name].values
    if power and not fit.members:
        yield "s_reference", "", 1 / curve.beta
    for name, dim in (("effect", "term"), ("index_scale", "index"), ("bias", "assumption")):
        for label in own[dim].values if name in own else ():
            yield f"{name}[{label}]", "", own[name].sel({dim: label}).values


def _describe(values: np.ndarray) -> list[float]:
    from arviz_stats.base import array_stats

    if np.isnan(values).all():
        return [np.nan] * len(COLUMNS)
    finite = bool(np.isfinite(values).all())
    middle = np.quantile(values, [0.5, 0.05, 0.95], method="linear" if finite else "nearest")
    moments = [values.mean(), values.std(ddof=1)] if finite else [np.nan, np.nan]
    if values.min() == values.max():
        return [*middle, *moments, np.nan, np.nan]
    with np.errstate(all="ignore"):
        return [*middle, *moments, float(array_stats.rhat(values)), float(array_stats.ess(values))]
