"""The tables that a memo prints, unrounded. docs/estimates.md describes each column."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pandas as pd

from bayes_sr.assessment.findings import Findings
from bayes_sr.assessment.measuring import measure_table
from bayes_sr.assessment.rules import rules_table
from bayes_sr.assessment.stock import WHOLE_RETURN, StockFindings
from bayes_sr.checks.observations import counts
from bayes_sr.decisions.profiles import PROFILES, SHARES
from bayes_sr.decisions.yields import yields
from bayes_sr.results.summary import quantiles_of
from bayes_sr.tables import Stock
from bayes_sr.tables.broods import brood_table

BY_YEAR = ("spawners", "harvest", "run", "inriver", "harvest_above", "broodstock", "smolts")


def _estimated(one: StockFindings, name: str, draws: np.ndarray) -> dict[str, np.ndarray]:
    """A quantity's median, interval and CV, from its values as (draw, row)."""
    median, lower, upper = np.quantile(draws, quantiles_of(one.choices.goal.interval), axis=0)
    with np.errstate(invalid="ignore", divide="ignore"):
        cv = draws.std(axis=0, ddof=1) / draws.mean(axis=0)
    return {name: median, f"{name}_lower": lower, f"{name}_upper": upper, f"{name}_cv": cv}


def years(one: StockFindings) -> pd.DataFrame:
    draws, runs = one.draws, one.draws.runs
    columns: dict[str, Any] = {"year": one.stock.years}
    for kind in counts(one.fit, draws):
        if kind.name in BY_YEAR:
            columns[f"counted_{kind.name}"] = kind.observed
            columns |= _estimated(one, kind.name, kind.true)
    if runs:
        columns |= _estimated(one, "harvest_rate", runs.harvest / runs.run)
        by_age = np.median(runs.run_at_age, axis=0).T
        columns |= {f"run_age_{age}": fish for age, fish in zip(runs.ages, by_age, strict=True)}
    if draws.hatchery_share.any():
        columns |= _estimated(one, "wild_spawners", draws.wild_spawners)
        columns |= _estimated(one, "hatchery_share", draws.hatchery_share)
    if one.history:
        columns["goal_lower"], columns["goal_upper"] = one.history.by_year(one.stock.years)
    return pd.DataFrame(columns)


def broods(one: StockFindings) -> pd.DataFrame:
    draws, fitted = one.draws, len(one.draws.brood_years)
    counted, spawners = brood_table(one.stock)[:fitted], draws.spawners[:, :fitted]
    columns: dict[str, Any] = {
        "brood_year": draws.brood_years,
        "complete": one.broods["complete"] & (one.broods["returned"] > WHOLE_RETURN),
        "returned": one.broods["returned"],
        "counted_spawners": counted["spawners"].to_numpy(),
        **_estimated(one, "spawners", spawners),
        "counted_recruits": counted["recruits"].to_numpy(),
        **_estimated(one, "recruits", draws.recruits),
        **_estimated(one, "recruits_per_spawner", draws.recruits / spawners),
        "residual": np.median(draws.productivity.residual, axis=0),
    }
    if runs := draws.runs:
        returns = np.median(np.concatenate([runs.run_at_age, runs.at_sea], axis=1), axis=0)
        for age, fish in zip(runs.ages, returns.T, strict=True):
            columns[f"recruits_age_{age}"] = fish[age // one.stock.step :][:fitted]
    return pd.DataFrame(columns)


def profiles(one: StockFindings) -> pd.DataFrame:
    found, basis = one.profiles, one.goal.rule.basis
    columns: dict[str, Any] = {"basis": basis, "spawners": found.spawners}
    columns |= {
        f"{name}_{100 * share:.0f}": getattr(found, name)[share]
        for name in PROFILES
        for share in SHARES
    }
    by_draw = yields(one.draws.basis(basis), found.spawners)
    band = np.quantile(by_draw, quantiles_of(one.choices.goal.interval), axis=0)
    columns |= dict(zip(("yield", "yield_lower", "yield_upper"), band, strict=True))
    return pd.DataFrame(columns | {"expected_yield": found.expected_yield})


def summary(one: StockFindings) -> pd.DataFrame:
    return one.estimates.drop(columns=["species", "stock"]).reset_index()


TABLES: dict[str, Callable[[StockFindings], pd.DataFrame]] = {
    "summary": summary,
    "years": years,
    "broods": broods,
    "profiles": profiles,
}
SLOWER = {"rules": rules_table, "measure_next": measure_table}


def memo_tables(findings: Findings, every: bool = False) -> dict[str, pd.DataFrame]:
    """Each table by name, with every stock's rows. Many stocks get the slower only if `every`."""
    tables = TABLES | (SLOWER if every or findings.in_full else {})
    # Stock by stock, since they take turns to hold their draws.
    made = [(one.stock, [one.found(make) for make in tables.values()]) for one in findings.stocks]
    return {
        name: stacked((stock, own[place]) for stock, own in made)
        for place, name in enumerate(tables)
    }


def stacked(parts: Iterable[tuple[Stock, pd.DataFrame]]) -> pd.DataFrame:
    """The stocks' rows end to end, led by their names."""
    named = [
        pd.DataFrame({"species": stock.species, "stock": stock.name}, rows.index).join(rows)
        for stock, rows in parts
    ]
    return pd.concat([rows for rows in named if len(rows)] or named[:1], ignore_index=True)
