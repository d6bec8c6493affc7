"""What a fit saw of one stock, and with what error."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from bayes_sr.decisions.status import counted_years
from bayes_sr.results import Fit, StockDraws


@dataclass(frozen=True, eq=False)
class Counts:
    name: str  # "spawners", "harvest", "run", "recruits" or an index's column
    observed: np.ndarray  # by year
    true: np.ndarray  # (draw, year)
    error: np.ndarray  # log-scale SD, by year or by (draw, year)


def models(fit: Fit) -> list[Fit]:
    """The fit itself, or a stack's members that have weight, heaviest first."""
    members = sorted(fit.members, key=lambda member: -member[0])
    return [member for weight, member in members if weight > 0] or [fit]


def index_columns(fit: Fit) -> tuple[str, ...]:
    return tuple(index.column for one in models(fit) for index in one.spec.observation.indices)


def complete_broods(fit: Fit, draws: StockDraws) -> np.ndarray:
    """Positions of the broods whose spawners were counted, and most of whose return was."""
    stock, counted = draws.stock, counted_years(draws, index_columns(fit))
    if draws.runs is None:
        return np.flatnonzero(counted & np.isfinite(stock.column("recruits")))
    lags = np.array(draws.runs.ages) // stock.step
    seen = counted | np.isfinite(stock.column("harvest")) | np.isfinite(stock.column("run"))
    returns = np.r_[seen, np.zeros(lags[-1], bool)][np.arange(len(seen))[:, None] + lags]
    return np.flatnonzero(counted & (returns @ draws.runs.mean_maturity.mean(axis=0) > 0.5))


def by_year(fit: Fit, group: str, name: str, draws: StockDraws, **labels: str) -> np.ndarray:
    """One of the fit's data variables in this stock's years: all NaN if it has none."""
    data = models(fit)[0].tree[group].to_dataset()
    if name not in data:
        return np.full(len(draws.stock.years), np.nan)
    return data[name].sel({"stock": draws.stock.label, "year": draws.stock.years, **labels}).values


def counts(fit: Fit, draws: StockDraws) -> Iterator[Counts]:
    """Each kind of number that the model estimates, whether or not it was ever counted."""

    def seen(name: str, true: np.ndarray) -> Counts:
        error = by_year(fit, "constant_data", f"{name}_error", draws)
        return Counts(name, by_year(fit, "observed_data", name, draws), true, error)

    observed = by_year(fit, "observed_data", "spawners", draws)
    yield Counts("spawners", observed, draws.spawners, draws.spawners_error)
    if draws.runs:
        yield seen("harvest", draws.runs.harvest)
        yield seen("run", draws.runs.run)
    else:
        yield seen("recruits", draws.recruits)
    for column in index_columns(fit) if not fit.members else ():
        scale = fit.posterior["index_scale"].sel(stock=draws.stock.label, index=column).values
        yield Counts(
            column,
            by_year(fit, "observed_data", "index_count", draws, index=column),
            draws.spawners * scale.reshape(-1, 1),
            by_year(fit, "constant_data", "index_count_error", draws, index=column),
        )
