"""Every goal rule that applies to a stock, side by side."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayes_sr.assessment.stock import StockFindings
from bayes_sr.decisions.goal import find_goal
from bayes_sr.decisions.in_force import Bounds, RangeChances
from bayes_sr.decisions.rules import RULES, Rule, rule_of
from bayes_sr.decisions.rules.counts import CountRule, TooFewCounts, years_met
from bayes_sr.model.goal_settings import GoalSettings

IN_FORCE = "in force"


@dataclass(frozen=True)
class Candidate:
    """A goal, judged on the basis and share of the stock's own, so that all can be compared."""

    rule: Rule | None  # None for the goal in force
    escapement: float = np.nan
    bounds: Bounds = ()  # empty if the rule gives no goal
    chances: RangeChances | None = None
    years_met: float = np.nan
    note: str = ""


def rivals(asked: GoalSettings) -> Iterator[Rule]:
    """The rule asked for, then the others. Those take its basis if one was given, and otherwise
    their own defaults: a share or a chance does not mean the same to each.
    """
    yield rule_of(asked)
    for name in RULES:
        if name != asked.rule:
            yield rule_of(asked.model_copy(update={"rule": name, "share": None, "chance": None}))


def candidates(one: StockFindings) -> list[Candidate]:
    own = one.goal.rule

    def judged(rule: Rule | None, escapement: float, bounds: Bounds, note: str = "") -> Candidate:
        chances = RangeChances.of(one.draws.basis(own.basis), bounds, own.share)
        return Candidate(rule, escapement, bounds, chances, years_met(one.stock, bounds[0]), note)

    found = []
    for rule in rivals(one.choices.goal):
        try:
            goal = find_goal(one.draws, rule, one.goal.optimum)
        except TooFewCounts as error:
            found.append(Candidate(rule, note=f"Its {error.reason}"))
            continue
        if not goal.has_surplus:
            found.append(Candidate(rule, note="There is no surplus to harvest."))
            continue
        notes = [goal.rule.why_no_range(goal.at_goal) if goal.no_range else ""]
        notes += ["A few extreme draws rule it." * goal.ruled_by_extremes]
        notes += ["It reaches the end of the search." * goal.at_bound]
        notes += [goal.counted.doubt if goal.counted else ""]
        found.append(judged(rule, goal.escapement, goal.bounds, " ".join(filter(None, notes))))
    return found + ([judged(None, np.nan, one.in_force)] if one.in_force else [])


def rules_table(one: StockFindings) -> pd.DataFrame:
    return rules_frame(one.found(candidates), one.goal.rule)


def rules_frame(found: Sequence[Candidate], judged_by: Rule | None) -> pd.DataFrame:
    def row(each: Candidate) -> dict[str, object]:
        rule, chances = each.rule, each.chances
        by_curve = rule if rule and not isinstance(rule, CountRule) else None
        lower, upper = (*each.bounds, np.nan, np.nan)[:2]
        return {
            "rule": rule.name if rule else IN_FORCE,
            "basis": by_curve.basis if by_curve else "",
            "goal": each.escapement,
            "goal_lower": lower,
            "goal_upper": upper,
            "chance_at_lower": chances.at_lower.good if chances else np.nan,
            "chance_at_upper": chances.at_upper.good if chances else np.nan,
            "chance_across": chances.across if chances else np.nan,
            "risk_at_lower": chances.at_lower.too_few if chances else np.nan,
            "risk_at_upper": chances.at_upper.too_many if chances else np.nan,
            "years_met": each.years_met,
            "chances_basis": judged_by.basis if judged_by else "",
            "chances_share": judged_by.share if judged_by else np.nan,
            "definition": rule.describe() if rule else "",
            "note": each.note,
        }

    return pd.DataFrame(map(row, found))
