"""A status assessment of some stocks, and its tables. docs/status.md describes each column."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from bayes_sr.assessment.findings import Findings
from bayes_sr.checks.flags import Flag
from bayes_sr.checks.observations import index_columns
from bayes_sr.decisions.rapid_status import metrics
from bayes_sr.decisions.rapid_status.aggregate import (
    CHANCES,
    LOGISTIC,
    PROJECTION,
    Group,
    Limits,
    logistic_limits,
)
from bayes_sr.decisions.rapid_status.history import History, history
from bayes_sr.decisions.rapid_status.projection import projected_limits
from bayes_sr.decisions.rapid_status.settings import FIT, Settings
from bayes_sr.decisions.rapid_status.tree import DEFICIENT, NODES, RED, STATUSES
from bayes_sr.results import Fit
from bayes_sr.support.errors import InputError
from bayes_sr.tables import Stock, Table

ASSUMED_ERROR = "assumed_error"
# The flags that bear on spawners; and those that bear on a fit's benchmarks too.
OF_SPAWNERS = ("not_converged", ASSUMED_ERROR)
OF_BENCHMARKS = (*OF_SPAWNERS, "influential_year", "prior_driven", "low_contrast", "short_series")


@dataclass(frozen=True, eq=False)
class Aggregate:
    group: Group
    limits: tuple[Limits, Limits]


@dataclass(frozen=True, eq=False)
class StatusFindings:
    table: Table
    fit: Fit | None
    histories: list[History]
    flags: dict[str, list[Flag]]  # by label, for each stock that was fitted
    aggregates: list[Aggregate]

    @property
    def converged(self) -> bool:
        return not any(flag.name == "not_converged" for own in self.flags.values() for flag in own)

    @cached_property
    def status(self) -> pd.DataFrame:
        """status.csv."""
        frames = [_years(one, with_chances=self.fit is not None) for one in self.histories]
        return pd.concat(frames, ignore_index=True)

    @cached_property
    def aggregate(self) -> pd.DataFrame:
        """aggregate.csv."""
        return pd.concat([_totals(one.group) for one in self.aggregates], ignore_index=True)

    @cached_property
    def aggregate_limits(self) -> pd.DataFrame:
        """aggregate_limits.csv."""
        frames = [_limits(one.group, limits) for one in self.aggregates for limits in one.limits]
        return pd.concat(frames, ignore_index=True)


def assess_status(
    table: Table,
    fit: Fit | None,
    settings: Mapping[Stock, Settings],
    aggregate: bool = False,
    rate: float | None = None,
    seed: int = 1,
) -> StatusFindings:
    """A stock that the fit lacks is assessed from its counts."""
    fitted = [stock for stock in settings if fit and stock in fit.stocks]
    histories = {
        s: history(_as_listed(s, table), own) for s, own in settings.items() if s not in fitted
    }
    flags = {}
    for one in Findings(fit, stocks=fitted) if fit and fitted else ():
        made = history(one.stock, settings[one.stock], one.draws, index_columns(one.fit))
        bearing = OF_BENCHMARKS if made.benchmarks.source == FIT else OF_SPAWNERS
        histories[one.stock] = made
        flags[one.stock.label] = [flag for flag in one.flags if flag.name in bearing]
    ordered = [histories[stock] for stock in settings]
    groups = _groups(ordered) if aggregate else []
    aggregates = [Aggregate(group, _both(group, fit, rate, seed)) for group in groups]
    return StatusFindings(table, fit, ordered, flags, aggregates)


def _as_listed(stock: Stock, table: Table) -> Stock:
    """With the file's empty rows before and after the counts: those years are data deficient."""
    first, last = table.listed.get(stock.label, stock.years[[0, -1]])
    first += (stock.years[0] - first) % stock.step
    return replace(stock, frame=stock.frame.reindex(range(first, last + 1, stock.step)))


def _groups(histories: Sequence[History]) -> list[Group]:
    """All the stocks are one group, unless some are given a group."""
    names = dict.fromkeys(one.settings.group for one in histories)
    groups = [
        Group(name, [one for one in histories if one.settings.group == name])
        for name in names
        if name or len(names) == 1
    ]
    for group in groups:
        if len(group.members) < 2:
            whose = f'The group "{group.name}"' if group.name else "This assessment"
            raise InputError(
                f"{whose} has one stock, and an aggregate needs several.\n"
                "Add the others, or leave out --aggregate."
            )
    return groups


def _both(group: Group, fit: Fit | None, rate: float | None, seed: int) -> tuple[Limits, Limits]:
    if group.obstacle:
        return Limits.refused(LOGISTIC, group.obstacle), Limits.refused(PROJECTION, group.obstacle)
    projected = Limits.refused(PROJECTION, "A projection needs a fit of every stock.")
    if fit and all(one.chances for one in group.members):
        projected = projected_limits(group, fit.draws, rate, seed)
    return logistic_limits(group.total, group.all_above), projected


def _years(one: History, with_chances: bool) -> pd.DataFrame:
    found, nodes = one.metrics, [NODES[node] for node in one.nodes]
    columns = {
        "species": one.stock.species,
        "stock": one.stock.name,
        "year": one.years,
        "status": one.statuses,
        "confidence": [node.confidence for node in nodes],
        "node": one.nodes,
        "generation_mean": one.generation_mean,
        "relative_abundance": found.abundance / found.lower,
        "long_trend": found.long_trend,
        "percent_change": found.percent_change,
    }
    for status in STATUSES if with_chances else ():
        columns[status.replace(" ", "_")] = one.chances.get(status, np.nan)
    columns |= {f"{name}_status": zones for name, zones in alone(one).items()}
    for name, fish in (("lower_benchmark", found.lower), ("upper_benchmark", found.upper)):
        columns[name] = np.where(np.isinf(fish), np.nan, fish)
    return pd.DataFrame(columns | {"spawners": one.spawners, "counted_spawners": one.counts})


def alone(one: History) -> dict[str, np.ndarray]:
    """Each metric's own zone, by year."""
    found = one.metrics
    return {
        "absolute": metrics.zone(found.absolute, *metrics.ABSOLUTE),
        "relative": metrics.zone(found.abundance, found.lower, found.upper),
        "long_trend": metrics.zone(found.long_trend, *metrics.LONG_TREND),
        "percent_change": metrics.zone(found.percent_change, *metrics.PERCENT_CHANGE),
    }


def _totals(group: Group) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "group": group.name,
            "year": group.years,
            "breached": group.breached,
            "chance_breached": group.chance_breached,
            "stocks": len(group.members),
            "stocks_red": (group.statuses == RED).sum(axis=0),
            "stocks_data_deficient": (group.statuses == DEFICIENT).sum(axis=0),
            "spawners": group.total,
            "generation_mean": group.generation_mean,
            "all_above": group.all_above,
        }
    )


def _limits(group: Group, limits: Limits) -> pd.DataFrame:
    now = group.generation_mean[-1]
    return pd.DataFrame(
        {
            "group": group.name,
            "method": limits.method,
            "chance": CHANCES,
            "limit": limits.limit,
            "lower": limits.lower,
            "upper": limits.upper,
            "year": group.years[-1],
            "generation_mean": now,
            "breached": np.select(
                [now < limits.limit, now >= limits.limit], ["yes", "no"], "unknown"
            ),
            "notes": " ".join(limits.notes),
        }
    )
