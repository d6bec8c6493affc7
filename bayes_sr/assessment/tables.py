"""Goals and forecasts as the rows of their CSV files. docs/goals.md describes each column."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from bayes_sr.assessment.stock import StockFindings
from bayes_sr.decisions.forecasts import QUANTILES, Forecast
from bayes_sr.decisions.percentile import PercentileGoal
from bayes_sr.decisions.profiles import Judgement
from bayes_sr.tables import Stock

POINTS = ("optimum", "lower", "upper")
FORECAST = ["species", "stock", "year", "quantity", *(f"q{100 * q:02.0f}" for q in QUANTILES)]

BETWEEN_WARNINGS = " | "

Row = dict[str, Any]


def goal_row(one: StockFindings) -> Row:
    """One stock's row of goals.csv."""
    goal, status, proposed, river = one.goal, one.status, one.proposed, one.choices.river
    row = _names(one.stock) | {name: getattr(goal, name) for name in (*POINTS, "expected_yield")}
    row["flags"] = ";".join(flag.name for flag in one.flags)
    row |= one.at_optimum.at(0) | _at_bounds(one.judged)
    row |= {
        "years_met": one.judged.years_met if goal.has_surplus else np.nan,
        "mc_error": goal.mc_error,
        "no_surplus": goal.no_surplus,
        "extreme_share": goal.extreme_share,
        "prior_shift": one.sensitivity.shift,
        "current": status.current[1],
        "current_to_optimum": status.current[1] / goal.optimum if goal.has_surplus else np.nan,
        "red": status.red,
        "amber": status.amber,
        "green": status.green,
        "status_basis": status.basis,
    }
    if one.latest:
        row |= {f"latest_{x}": getattr(one.latest, x) for x in (*POINTS, "expected_yield")}
    targets = {name: row[name] if goal.has_surplus else np.nan for name in POINTS}
    if proposed:
        names = ("lower", "upper", "expected_yield", "yield_share", "years_met")
        judged = {name: getattr(proposed, name) for name in names} | _at_bounds(proposed)
        row |= {f"proposed_{name}": value for name, value in judged.items()}
        targets |= {"proposed_lower": proposed.lower, "proposed_upper": proposed.upper}
    if river:
        row |= {f"mouth_{name}": river.at_mouth(fish) for name, fish in targets.items()}
    if river and river.fish_per_unit:
        row |= {f"index_{name}": river.index_units(fish) for name, fish in targets.items()}
    row["warnings"] = BETWEEN_WARNINGS.join(flag.sentence for flag in one.flags)
    return row


def percentile_row(stock: Stock, goal: PercentileGoal) -> Row:
    """A row of goals.csv for a stock with spawner counts alone."""
    return _names(stock) | {
        "optimum": np.nan,
        "lower": goal.lower,
        "upper": goal.upper,
        "expected_yield": np.nan,
        "flags": ";".join(goal.flags),
        "lower_percentile": goal.tier.percentiles[0],
        "upper_percentile": goal.tier.percentiles[1],
        "contrast": goal.contrast,
        "years_met": goal.years_met,
        "warnings": BETWEEN_WARNINGS.join((*goal.caveats, *goal.flags.values())),
    }


def forecast_table(forecasts: Iterable[tuple[Stock, Forecast]]) -> pd.DataFrame:
    """forecast.csv: fish as they will be counted."""
    rows = [
        (stock.species, stock.name, year, quantity, *quantiles)
        for stock, forecast in forecasts
        for quantity, returns in (("recruits", forecast.recruits), ("run", forecast.run))
        for year, quantiles in zip(returns.years, returns.counted, strict=True)
    ]
    return pd.DataFrame(rows, columns=FORECAST)


def detail_table(forecasts: Iterable[tuple[Stock, Forecast]]) -> pd.DataFrame:
    """forecast_detail.csv: true fish, by age too, and what they leave to be caught."""
    rows = []
    for stock, forecast in forecasts:
        broods, run = forecast.recruits, forecast.run
        parts = [("true_run", run, run.true), ("surplus", run, run.surplus)]
        parts += [(f"run_age_{age}", run, fish) for age, fish in forecast.run_by_age.items()]
        parts += [("true_recruits", broods, broods.true), ("brood_surplus", broods, broods.surplus)]
        for quantity, returns, fish in parts:
            for year, quantiles, chance in zip(returns.years, fish, returns.chance, strict=True):
                goal = forecast.lower, forecast.target, chance
                against = goal if quantity.endswith("surplus") else (np.nan,) * 3
                rows.append((stock.species, stock.name, year, quantity, *quantiles, *against))
    return pd.DataFrame(rows, columns=[*FORECAST, "lower", "target", "chance_of_goal"])


def _names(stock: Stock) -> Row:
    return {"species": stock.species, "stock": stock.name}


def _at_bounds(judged: Judgement) -> Row:
    return {
        f"{name}_at_{bound}": chance
        for position, bound in enumerate(("lower", "upper"))
        for name, chance in judged.bounds.at(position).items()
    }
