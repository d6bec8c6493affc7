"""Goals and forecasts as the rows of their CSV files. docs/goals.md describes each column."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from bayes_sr.assessment.columns import MORE, Row
from bayes_sr.assessment.habitat import habitat_columns
from bayes_sr.assessment.history import history_of
from bayes_sr.assessment.stock import StockFindings
from bayes_sr.checks.refits import BY_RULE, OPTIMUM, goal_columns
from bayes_sr.decisions.forecasts import QUANTILES, Forecast
from bayes_sr.decisions.habitat_goal import HabitatGoal
from bayes_sr.decisions.profiles import Judgement, profiles
from bayes_sr.model.goal_settings import GoalSettings
from bayes_sr.tables import Stock

S_MSY = ["s_msy", "s_msy_lower", "s_msy_upper"]
OF_GOAL = ["rule", "basis", *BY_RULE, "chance", *S_MSY, "influential_year", "goal_without"]
FORECAST = ["species", "stock", "year", "quantity", *(f"q{100 * q:02.0f}" for q in QUANTILES)]

BETWEEN_WARNINGS = " | "


def goal_row(one: StockFindings) -> Row:
    """One stock's row of goals.csv. New columns go last, since scripts may read by position."""
    goal, best, status, river = one.goal, one.goal.optimum, one.status, one.choices.river
    row = leading_columns(one.stock, [flag.name for flag in one.flags])
    around = one.judge(best.lower, best.upper, basis="corrected")
    row |= profiles(one.draws, best.optimum).at(0) | _at_bounds(around)
    row |= {
        "years_met": around.years_met if best.has_surplus else np.nan,
        "mc_error": best.mc_error,
        "no_surplus": best.no_surplus,
        "extreme_share": best.extreme_share,
        "prior_shift": one.sensitivity.optimum_shift,
        "current": status.current[1],
        "current_to_optimum": status.current[1] / (best.optimum or np.nan),
        "red": status.red,
        "amber": status.amber,
        "green": status.green,
        "status_basis": status.basis,
    }
    row |= dict.fromkeys(OF_GOAL, np.nan) | goal_columns(goal)
    row |= {"rule": goal.rule.name, "basis": goal.rule.basis, "chance": goal.at_goal.good}
    row |= dict(zip(S_MSY, goal.s_msy, strict=True))
    if one.influence:
        row |= {"influential_year": one.influence.year, "goal_without": one.influence.goal_without}
    of_goal = {
        "risk_too_few": goal.at_goal.too_few,
        "risk_too_many": goal.at_goal.too_many,
        "risk_at_lower": goal.at_lower.too_few,
        "risk_at_upper": goal.at_upper.too_many,
        "goal_years_met": one.judged.years_met,
        "goal_prior_shift": one.sensitivity.shift,
        "current_to_goal": status.current[1] / (goal.escapement or np.nan),
    }
    row |= {"share": goal.rule.share, "goal_yield": one.harvest}
    row |= of_goal if goal.has_surplus else dict.fromkeys(of_goal, np.nan)
    row["u_extinction"] = one.extinction_rate[0]
    if one.latest:
        row |= {f"latest_{name}": fish for name, fish in goal_columns(one.latest).items()}
    row |= _in_force(one)
    if river:
        row |= {f"mouth_{name}": river.at_mouth(fish) for name, fish in targets(one).items()}
    if river and river.fish_per_unit:
        row |= {f"index_{name}": river.index_units(fish) for name, fish in targets(one).items()}
    row["warnings"] = BETWEEN_WARNINGS.join(flag.sentence for flag in one.flags)
    row |= goal.counted.columns if goal.counted else {}
    for columns in MORE:
        row |= columns(one)
    return row


def _in_force(one: StockFindings) -> Row:
    if not (one.in_force and (chances := one.chances_in_force)):
        return {}
    proposed = one.judge(*one.in_force, basis="corrected")
    names = ("lower", "upper", "expected_yield", "yield_share", "years_met")
    row = {name: getattr(proposed, name) for name in names} | _at_bounds(proposed)
    row |= {"risk_at_lower": chances.at_lower.too_few, "risk_at_upper": chances.at_upper.too_many}
    if len(one.in_force) == 1:
        row |= {name: np.nan for name in row if name.endswith("upper")}
    return {f"proposed_{name}": value for name, value in row.items()}


def targets(one: StockFindings) -> dict[str, float]:
    """Each escapement that a manager might watch for, by its column: NaN where there is none."""
    columns = goal_columns(one.goal)
    fish = {name: columns[name] if one.goal.has_surplus else np.nan for name in BY_RULE}
    fish |= {
        name: columns[name] if one.goal.optimum.has_surplus else np.nan for name in OPTIMUM[:3]
    }
    return fish | dict(zip(("proposed_lower", "proposed_upper"), one.in_force or (), strict=False))


def habitat_row(goal: HabitatGoal, settings: GoalSettings) -> Row:
    in_force = settings.range or history_of(goal.stock, settings.history).latest
    return habitat_columns(goal, settings.share, in_force)


def leading_columns(stock: Stock, flags: Iterable[str]) -> Row:
    """The columns that every goals.csv starts with, in their order."""
    row: Row = {"species": stock.species, "stock": stock.name} | dict.fromkeys(OPTIMUM, np.nan)
    return row | {"flags": ";".join(flags)}


def forecast_table(forecasts: Iterable[tuple[Stock, Forecast]]) -> pd.DataFrame:
    """forecast.csv: fish as they will be counted."""
    rows = [
        (stock.species, stock.name, year, quantity, *quantiles)
        for stock, forecast in forecasts
        for quantity, returns in (("recruits", forecast.recruits), ("run", forecast.run))
        for year, quantiles in zip(returns.years, returns.counted, strict=True)
    ]
    return pd.DataFrame(rows, columns=FORECAST)


def detail_table(
    forecasts: Iterable[tuple[Stock, Forecast]], optima: Mapping[Stock, float]
) -> pd.DataFrame:
    """forecast_detail.csv: true fish, by age too, and what they leave to be caught."""
    rows = []
    for stock, forecast in forecasts:
        broods, run = forecast.recruits, forecast.run
        parts = [("true_run", run, run.true), ("surplus", run, run.surplus)]
        parts += [(f"run_age_{age}", run, fish) for age, fish in forecast.run_by_age.items()]
        parts += [("true_recruits", broods, broods.true), ("brood_surplus", broods, broods.surplus)]
        for quantity, returns, fish in parts:
            for year, quantiles, chance in zip(returns.years, fish, returns.chance, strict=True):
                goal = forecast.lower, forecast.target, chance, optima[stock]
                against = goal if quantity.endswith("surplus") else (np.nan,) * 4
                rows.append((stock.species, stock.name, year, quantity, *quantiles, *against))
    return pd.DataFrame(rows, columns=[*FORECAST, "lower", "target", "chance_of_goal", "optimum"])


def _at_bounds(judged: Judgement) -> Row:
    return {
        f"{name}_at_{bound}": chance
        for position, bound in enumerate(("lower", "upper"))
        for name, chance in judged.bounds.at(position).items()
    }
