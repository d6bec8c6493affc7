"""Goals and forecasts, as text for a terminal."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from bayes_sr.assessment.findings import Findings
from bayes_sr.assessment.stock import StockFindings
from bayes_sr.assessment.tables import targets
from bayes_sr.decisions.in_season import River
from bayes_sr.decisions.profiles import SHARES, Judgement
from bayes_sr.reporting import goal_words as words
from bayes_sr.reporting.text import aligned, wrapped
from bayes_sr.support.rounding import number, percent

PROFILE_NAMES = {
    "optimal_yield": "Yield above {} of MSY",
    "optimal_recruitment": "Recruits above {} of their most",
    "overfishing": "Overfished to under {} of MSY",
}
TARGETS = {
    "goal_lower": "Lower",
    "goal": "Goal",
    "goal_upper": "Upper",
    "optimum": "Expected-yield optimum",
    "proposed_lower": "In force, lower",
    "proposed_upper": "In force, upper",
}


def goals_text(findings: Findings, whole: bool = True) -> str:
    """If not `whole`, only the goals, their status and their flags."""
    one, *others = findings.stocks
    if others:
        hint = "\nAdd --stock NAME to have a stock's flags explained." * whole
        return f"{_overview(findings)}\n{wrapped(words.columns(findings.choices.rule), '')}{hint}"
    named = [one.stock.label] if one.stock.name or one.stock.species else []
    parts = ["\n".join([*named, *map(wrapped, _headline(one))])]
    if whole and one.in_force:
        parts.append(_in_force(one.judge(*one.in_force)) + "\n" + _chances(one, *one.in_force))
    elif whole and one.goal.has_surplus:
        parts.append(_chances(one, one.judged.lower, one.judged.upper))
    if whole and np.isfinite(error := one.goal.optimum.mc_error):
        parts.append(f"The expected-yield optimum's Monte Carlo error is {number(error, 2)}.")
    if river := findings.choices.river:
        parts.append(_in_season(one, river))
    return "\n\n".join(parts)


def goal_in_brief(findings: Findings) -> str:
    """For a command whose answer rests on the goal."""
    one, *others = findings.stocks
    return f"Each goal is by {one.goal.rule}." if others else wrapped(words.in_brief(one.goal), "")


def _headline(one: StockFindings) -> Iterator[str]:
    goal, now = one.goal, one.status
    unsound = goal.ruled_by_extremes or one.ruled_by_one_year or not one.convergence.converged
    yield f"Goal: {words.stated(goal)}." + " Do not rely on it." * unsound
    if one.influence:
        yield f"influential_year: {one.influence.sentence}"
    if goal.has_surplus:
        yield from (f"- {sentence}" for sentence in (*words.how_sure(one), *words.beside(one)))
    else:
        yield f"- That is by {goal.rule}. {words.optimum(goal)}"
    if one.in_force:
        yield words.in_force(one)
    if one.latest:
        yield f"At the latest generation's productivity: {words.stated(one.latest)}."
    yield (
        f"Status: {number(now.current[1])} spawners over the latest generation. Red "
        f"{percent(now.red)}, amber {percent(now.amber)}, green {percent(now.green)} "
        f"({now.basis} basis)."
    )
    others = [flag for flag in one.flags if flag.name != "influential_year"]
    yield from (f"{flag.name}: {flag.sentence}" for flag in others)


def _overview(findings: Findings) -> str:
    goals = words.overview(findings.goals)
    rows = [["Stock", *goals, "Current", "Red", "Green", "Flags"]]
    for one, row in zip(findings.stocks, goals.to_dict("records"), strict=True):
        goal = [(percent if name == "Chance" else number)(value) for name, value in row.items()]
        status = number(one.status.current[1]), percent(one.status.red), percent(one.status.green)
        rows.append([one.stock.label, *goal, *status, " ".join(flag.name for flag in one.flags)])
    return aligned(rows, left=(0, len(rows[0]) - 1))


def _in_force(judged: Judgement) -> str:
    share = judged.yield_share
    return wrapped(
        f"The lower bound of the goal in force was met in {percent(judged.years_met)} of past "
        f"years. Expected yield over its range is {number(judged.expected_yield)}"
        + (f", which is {percent(share)} of the most." if share > 0 else ": there is none."),
        "",
    )


def _chances(one: StockFindings, *bounds: float) -> str:
    at = one.judge(bounds[0], bounds[1]).bounds
    rows = [[f"Chance ({one.goal.rule.basis} basis)", *(f"At {number(fish)}" for fish in bounds)]]
    for name, outcome in PROFILE_NAMES.items():
        for share in SHARES:
            rows.append([outcome.format(percent(share)), *map(percent, getattr(at, name)[share])])
    return aligned(rows)


def _in_season(one: StockFindings, river: River) -> str:
    rows, fish = [["In season", "Spawners", "At the mouth", "Index units"]], targets(one)
    for name, heading in TARGETS.items():
        if np.isfinite(spawners := fish.get(name, np.nan)):
            places = spawners, river.at_mouth(spawners), river.index_units(spawners)
            rows.append([heading, *map(number, places)])
    if len(rows) == 1:
        return "With no goal, there is no in-season target."
    return aligned([row[: 4 if river.fish_per_unit else 3] for row in rows])


def forecast_text(
    counted: pd.DataFrame,
    detail: pd.DataFrame,
    findings: Findings,
    bounds: tuple[float, float] | None,
) -> str:
    if counted.empty:
        return "There is nothing to forecast."
    keys = ["species", "stock", "year", "quantity"]
    surplus = detail.assign(
        quantity=detail.quantity.map({"surplus": "run", "brood_surplus": "recruits"})
    ).dropna(subset="quantity")
    both = counted.merge(surplus, on=keys, suffixes=("", "_surplus"))
    rows = [["Stock", "Forecast", "Median", "80% interval", "Surplus", "Meets goal"]]
    for _, row in both.iterrows():
        what = f"Run of {row.year}" if row.quantity == "run" else f"Recruits of {row.year}"
        interval = f"{number(row.q10)} to {number(row.q90)}"
        beyond = [number(row.q50_surplus), percent(row.chance_of_goal)]
        rows.append(
            [f"{row.stock} {row.species}".strip(), what, number(row.q50), interval, *beyond]
        )
    named = any(row[0] for row in rows[1:])
    against = f"The goal to meet is {words.exactly(bounds)}." if bounds else goal_in_brief(findings)
    aim = "the middle of that range" if bounds else "the goal"
    key = (
        f"Surplus is the median beyond {aim}. Meets goal is the chance of reaching its lower "
        "bound with no fishing."
    )
    table = aligned(rows, left=(0, 1)) if named else aligned([row[1:] for row in rows])
    return f"{table}\n\n{against}\n{wrapped(key, '')}"
