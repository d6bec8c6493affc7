"""What a fit saw of one stock, and with what error."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from bayes_sr.decisions.seen import returned_broods
from bayes_sr.model.counting import OPTIONAL
from bayes_sr.results import Fit, StockDraws
from bayes_sr.tables import Stock


@dataclass(frozen=True, eq=False)
class Counts:
    name: str  # that of a column of counts, or of an index
    observed: np.ndarray  # by year
    true: np.ndarray  # (draw, year)
    error: np.ndarray  # log-scale SD, by year or by (draw, year)
    bias: np.ndarray | float = 0.0  # ln(true / counted) that a reconstruction's years share
    limit: float = np.nan  # a count under this is a zero


def models(fit: Fit) -> list[Fit]:
    """The fit itself, or a stack's members that have weight, heaviest first."""
    members = sorted(fit.members, key=lambda member: -member[0])
    return [member for weight, member in members if weight > 0] or [fit]


def per_draw(fit: Fit, values: Callable[[Fit], np.ndarray]) -> np.ndarray:
    """`values` of a single model by draw, put in the order of `fit.draws()` if it is a stack."""
    if not fit.members:
        return values(fit)
    parts = [values(member) for _, member in fit.members]
    member, position = (fit.posterior[name].values.ravel() for name in ("member", "position"))
    return np.concatenate(parts)[np.cumsum([0, *map(len, parts)])[member] + position]


def index_columns(fit: Fit) -> tuple[str, ...]:
    return tuple(index.column for index in models(fit)[0].spec.observation.indices)


def complete_broods(fit: Fit, draws: StockDraws) -> np.ndarray:
    """Positions of the broods whose spawners were counted, and most of whose return was."""
    return returned_broods(draws, index_columns(fit))


def by_year(fit: Fit, group: str, name: str, draws: StockDraws, **labels: str) -> np.ndarray:
    """One of the fit's data variables in this stock's years: all NaN if it has none."""
    data = models(fit)[0].tree[group].to_dataset()
    if name not in data:
        return np.full(len(draws.stock.years), np.nan)
    return data[name].sel({"stock": draws.stock.label, "year": draws.stock.years, **labels}).values


def counts(fit: Fit, draws: StockDraws) -> Iterator[Counts]:
    """Each kind of number that the model estimates, whether or not it was ever counted."""

    stock = draws.stock

    def seen(name: str, true: np.ndarray, error: np.ndarray | None = None) -> Counts:
        if error is None:
            error = by_year(fit, "constant_data", f"{name}_error", draws)
        bias = per_draw(fit, lambda one: _bias(one, stock, name))
        observed = by_year(fit, "observed_data", name, draws)
        return Counts(name, observed, true, error, bias, _limit(fit, stock, name))

    yield seen("spawners", draws.spawners, draws.spawners_error)
    if draws.runs:
        yield seen("harvest", draws.runs.harvest)
        yield seen("run", draws.runs.run)
    else:
        yield seen("recruits", draws.recruits)
    if all(one.spec.pooling.fishery == "mixed" for one in models(fit)):
        yield _mixed_harvest(fit, stock)
    for name in OPTIONAL:
        if all(name in one.posterior for one in models(fit)):
            kind = seen(name, per_draw(fit, partial(_state, stock=stock, name=name)))
            yield from [kind] * bool(np.isfinite(kind.observed).any())
    for column in index_columns(fit):
        scale = per_draw(fit, partial(_index_scale, stock=stock, column=column))
        if np.isfinite(scale).all():
            yield Counts(
                column,
                by_year(fit, "observed_data", "index_count", draws, index=column),
                draws.spawners * scale,
                by_year(fit, "constant_data", "index_error", draws, index=column),
                limit=_limit(fit, stock, "index", index=column),
            )


def _limit(fit: Fit, stock: Stock, name: str, **labels: str) -> float:
    """NaN for a harvest, whose zeros are exact, and in a fit that saved no limits."""
    limit = models(fit)[0].constants.get(f"{name}_limit")
    return np.nan if limit is None else float(limit.sel({"stock": stock.label, **labels}))


def _mixed_harvest(fit: Fit, stock: Stock) -> Counts:
    """The catch of all stocks together, which any of their rows may give."""

    def total(one: Fit) -> np.ndarray:
        harvest = one.posterior["harvest"].sel(year=stock.years).sum("stock")
        return harvest.values.reshape(_draw_count(one), -1)

    observed, error = (
        np.fmax.reduce(models(fit)[0].tree[group].to_dataset()[name].sel(year=stock.years).values)
        for group, name in (
            ("observed_data", "mixed_harvest"),
            ("constant_data", "mixed_harvest_error"),
        )
    )
    return Counts("mixed_harvest", observed, per_draw(fit, total), error)


def _state(fit: Fit, stock: Stock, name: str) -> np.ndarray:
    values = fit.posterior[name].sel(stock=stock.label, year=stock.years).values
    return values.reshape(_draw_count(fit), -1).astype(float)


def _draw_count(fit: Fit) -> int:
    return fit.posterior.sizes["chain"] * fit.posterior.sizes["draw"]


def _bias(fit: Fit, stock: Stock, name: str) -> np.ndarray:
    if "bias" not in fit.posterior:
        return np.zeros((_draw_count(fit), len(stock.years)))
    bias = fit.posterior["bias"]
    if "stock" in bias.dims:
        bias = bias.sel(stock=stock.label)
    loadings = [stock.column(f"{name}_bias_{label}") for label in bias["assumption"].values]
    return np.nan_to_num(bias.values.reshape(_draw_count(fit), -1)) @ np.nan_to_num(loadings)


def _index_scale(fit: Fit, stock: Stock, column: str) -> np.ndarray:
    if column not in index_columns(fit):
        return np.full((_draw_count(fit), 1), np.nan)
    return fit.posterior["index_scale"].sel(stock=stock.label, index=column).values.reshape(-1, 1)
