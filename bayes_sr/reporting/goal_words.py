"""A goal in a manager's words. The terminal and every page say the same."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from bayes_sr.assessment.stock import StockFindings
from bayes_sr.decisions.goal import Goal
from bayes_sr.decisions.rules import ExpectedYield, Rule
from bayes_sr.decisions.yields import Chances
from bayes_sr.support.rounding import chance, fish, percent

NO_SURPLUS = "there is no surplus to harvest"
REFITS = {"error_ratio": "Error ratio λ", "retrospective": "Last year of data"}
BASES = {"corrected": "average broods", "uncorrected": "typical broods"}


def span(lower: float, upper: float) -> str:
    return f"{fish(lower)} to {fish(upper)}"


def exactly(bounds: Sequence[float]) -> str:
    """A goal that the user gave. A lower bound has one number, or NaN for its second."""
    lower, upper = (*bounds, np.nan)[:2]
    return f"at least {lower:,.10g}" if np.isnan(upper) else f"{lower:,.10g} to {upper:,.10g}"


def with_range(escapement: float, lower: float, upper: float) -> str:
    rest = "no range" if np.isnan(upper) else f"a range of {span(lower, upper)}"
    return f"{fish(escapement)} spawners, with {rest}"


def stated(goal: Goal) -> str:
    """What follows "The goal is"."""
    if not goal.has_surplus:
        return f"none, as {NO_SURPLUS}"
    if goal.rule.one_sided:
        return f"at least {fish(goal.lower)} spawners"
    return with_range(goal.escapement, goal.lower, goal.upper)


def good_yield(rule: Rule) -> str:
    return f"a good yield (over {percent(rule.share)} of the most that can be sustained)"


def how_sure(one: StockFindings) -> Iterator[str]:
    """What stands under a goal."""
    goal = one.goal
    if goal.counted:
        yield f"{goal.counted.how} It is not based on yield."
        if goal.s_msy[0] <= 0:  # its chances would blame too many spawners
            yield (
                f"By the fit, it is more likely than not that {NO_SURPLUS} at any escapement, so "
                "meeting this goal may not keep the stock from declining."
            )
            return
    yield f"At the goal, the chance of {good_yield(goal.rule)} is {chance(goal.at_goal.good)}."
    if goal.has_range:
        yield f"The risk of a poorer yield is {_risks(goal.at_lower, goal.at_upper)}."
    else:
        yield (
            f"The risk of a poorer yield there is {chance(goal.at_goal.too_few)} from too few "
            f"spawners, and {chance(goal.at_goal.too_many)} from too many."
        )
    if goal.has_range and not goal.lower <= goal.escapement <= goal.upper:
        side, bound = (
            ("under", goal.lower) if goal.escapement < goal.lower else ("over", goal.upper)
        )
        yield (
            f"The goal lies {side} its range, because the goal loses least on average and the "
            f"range caps each risk. To keep to those caps, aim for {fish(bound)}."
        )
    median, lower, upper = goal.s_msy
    yield (
        f"The truly best escapement (Smsy) is about {fish(median)}, and 90% sure to lie from "
        f"{span(lower, upper)}" + (", where 0 means no surplus." if lower <= 0 else ".")
    )


def _risks(at_lower: Chances, at_upper: Chances) -> str:
    return (
        f"{chance(at_lower.too_few)} from too few spawners at the lower bound, and "
        f"{chance(at_upper.too_many)} from too many at the upper"
    )


def in_force(one: StockFindings) -> str:
    if not (one.in_force and (chances := one.chances_in_force)):
        return ""
    said = f"The goal in force is {exactly(one.in_force)}."
    low, high = chances.at_lower, chances.at_upper
    if not one.goal.has_surplus or (one.goal.counted and one.goal.s_msy[0] <= 0):
        return said
    if len(one.in_force) == 1:
        return (
            f"{said} At that bound, the chance of a good yield is {chance(low.good)}, and the risk "
            f"of a poorer one from too few spawners is {chance(low.too_few)}."
        )
    return (
        f"{said} The chance of a good yield is {chance(low.good)} at its lower bound, "
        f"{chance(high.good)} at its upper, and {chance(chances.across)} on average across it. "
        f"Its risk is {_risks(low, high)}."
    )


def beside(one: StockFindings) -> Iterator[str]:
    """The harvest to expect, the optimum, and what set the goal."""
    goal, rule = one.goal, one.goal.rule
    if np.isnan(one.harvest):
        yield "No expected harvest is given, since it is unstable."
    elif one.harvest <= 0:
        yield "Expect no harvest: at the goal, no more fish are expected back than spawned."
    else:
        each = "a year" if one.stock.step == 1 else "a run"
        yield f"Expect a harvest of {fish(one.harvest)} fish {each}, over good and bad years."
    if rule != ExpectedYield(share=rule.share) and goal.optimum.has_surplus:
        yield optimum(goal)
    chances = f", and the chances are on the {rule.basis} basis" if goal.counted else ""
    yield f"The goal is by {rule}{chances} ({BASES[rule.basis]})."


def optimum(goal: Goal) -> str:
    best = goal.optimum
    basis = "" if goal.rule.basis == "corrected" else ", on the corrected basis"
    if not best.has_surplus:
        return ""
    return (
        f"The expected-yield optimum is {fish(best.optimum)} "
        f"({span(best.lower, best.upper)}){basis}."
    )


def in_brief(goal: Goal) -> str:
    return f"The goal is {stated(goal)}, by {goal.rule}. {optimum(goal)}".rstrip()


def refitted(one: StockFindings) -> str:
    """What the goals of its refits are."""
    return "goal" if one.refits_by_rule else "expected-yield optimum"


def columns(rule: Rule) -> str:
    """What the columns of `overview` mean."""
    return (
        f"Goals are by {rule}. Chance is that of {good_yield(rule)} at the goal, and Yield is the "
        "harvest expected there. Optimum is the escapement with the most expected yield. A dash "
        "means no surplus to harvest; for Upper alone, no range; and for Yield alone, that it is "
        "unstable. A narrow range need not hold its goal."
    )


def overview(goals: pd.DataFrame) -> pd.DataFrame:
    """Rows of goals.csv under a reader's headings, with NaN where there is no number."""
    names = {"goal": "Goal", "goal_lower": "Lower", "goal_upper": "Upper", "chance": "Chance"}
    names |= {"goal_yield": "Yield"}
    shown = goals[list(names)].rename(columns=names).where(goals["goal"] > 0, axis=0)
    for name, heading in (("optimum", "Optimum"), ("latest_goal", "Latest goal")):
        if name in goals:
            shown[heading] = goals[name].where(goals[name] > 0)
    return shown
