"""A goal review: a stock's old analysis beside its new one, and whether its goal should stand."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from operator import attrgetter

import numpy as np
import pandas as pd

from bayes_sr.assessment.findings import Findings
from bayes_sr.assessment.stock import StockFindings
from bayes_sr.checks.bridge import CAUSES, Bridge, bridges
from bayes_sr.decisions.goal import Goal
from bayes_sr.decisions.in_force import Bounds, RangeChances
from bayes_sr.decisions.profiles import profiles
from bayes_sr.inference.batch import Batch
from bayes_sr.results import Fit
from bayes_sr.support.errors import InputError
from bayes_sr.support.rounding import chance, fish, percent
from bayes_sr.tables.grid import quoted

# A goal that moves by less than this share, or a chance by fewer points, has not really moved.
MATERIAL = 0.1
NO_CHANGE, NEW_RANGE, NEW_TYPE = "no change", "new range", "new type"
NO_GOAL, NO_FINDING = "no goal", "no finding"
PARAMETERS = ("ln_alpha", "beta", "sigma", "phi", "s_max", "s_eq", "s_msy", "msy", "u_msy", "s_gen")
CHANCES = {
    "proposed_chance_at_lower": attrgetter("at_lower.good"),
    "proposed_chance_at_upper": attrgetter("at_upper.good"),
    "proposed_chance": attrgetter("across"),
    "proposed_risk_at_lower": attrgetter("at_lower.too_few"),
    "proposed_risk_at_upper": attrgetter("at_upper.too_many"),
}


@dataclass(frozen=True)
class Finding:
    name: str
    reason: str


@dataclass(frozen=True, eq=False)
class StockReview:
    """Both analyses are under one rule, and are held against the new one's goal in force."""

    old: StockFindings
    new: StockFindings
    bridge: Bridge

    @property
    def both(self) -> tuple[StockFindings, StockFindings]:
        return self.old, self.new

    @property
    def in_force(self) -> Bounds | None:
        return self.new.in_force

    @cached_property
    def chances(self) -> tuple[RangeChances, ...]:
        """Of the goal in force, by the old analysis and by the new. Empty if there is none."""
        rule, bounds = self.new.goal.rule, self.in_force
        curves = (one.draws.basis(rule.basis) for one in self.both)
        return tuple(RangeChances.of(c, bounds, rule.share) for c in curves) if bounds else ()

    @cached_property
    def finding(self) -> Finding:
        old, new = self.old.goal, self.new.goal
        for age, one in zip(("old", "new"), self.both, strict=True):
            if doubt := unsound(one):
                return Finding(NO_FINDING, f"The {age} analysis cannot be relied on: {doubt}.")
        if not new.has_surplus:
            return Finding(NO_GOAL, "The new analysis finds no surplus to harvest.")
        if self.in_force:
            return against(self.in_force, new, *self.chances)
        return between(old, new)

    def estimates(self, quantity: str) -> list[pd.Series]:
        """Its row of the old summary and of the new, on the rule's basis if it has one."""
        keys = (quantity, ""), (quantity, self.new.goal.rule.basis)
        return [x.estimates.loc[key] for x in self.both for key in keys if key in x.estimates.index]


def reviews_of(
    old: Fit, new: Findings, seed: int, batch: Batch
) -> tuple[list[StockReview], dict[str, str]]:
    """Of each stock that both fits have, and why each other is left out."""
    by_label = {stock.label: stock for stock in old.stocks}
    if len(old.table.stocks) == len(new.fit.table.stocks) == 1:
        then, now = old.stocks[0], new.fit.stocks[0]
        # One table may name its stock where the other does not.
        names = (then.name, now.name), (then.species, now.species)
        if all(a.casefold() == b.casefold() or not (a and b) for a, b in names):
            by_label = {now.label: then}
    shared = [one for one in new.stocks if one.stock.label in by_label]
    if not shared:
        raise InputError(
            f"The old fit is of {quoted(by_label, 5)}, and the new of "
            f"{quoted((one.stock.label for one in new.stocks), 5)}.\n"
            "Give two fits of one stock, with the same name in both tables."
        )
    left_out = {x.stock.label: "It is not in the old fit." for x in new.stocks if x not in shared}
    if len(new.stocks) == len(new.fit.stocks):
        gone = by_label.keys() - {stock.label for stock in new.fit.stocks}
        left_out |= dict.fromkeys(sorted(gone), "It is not in the new fit.")
    pairs = [(by_label[one.stock.label], one.stock) for one in shared]
    # The new fit's goal in force serves for both, and its history names the new table's stocks.
    choices = replace(new.choices, goal=new.choices.goal.model_copy(update={"history": ()}))
    before = Findings(old, choices, [then for then, _ in pairs]).stocks
    between_them = bridges(old, new.fit, pairs, choices.rule, seed, batch)
    return list(map(StockReview, before, shared, between_them)), left_out


def unsound(one: StockFindings) -> str:
    if not one.convergence.converged:
        return "its fit did not converge"
    if one.ruled_by_one_year and one.influence:
        return f"one value of {one.influence.year} may rule its goal, and must be checked"
    return "a few extreme draws rule its goal" * one.goal.ruled_by_extremes


def _moved(then: float, now: float) -> bool:
    return abs(now - then) > MATERIAL * then


def between(old: Goal, new: Goal) -> Finding:
    """With no goal in force, the old analysis's own goal stands for it."""
    if not old.has_surplus:
        return Finding(NEW_RANGE, "The old analysis found no surplus, and the new one does.")
    pairs = {"goal": (old.escapement, new.escapement)}
    if old.has_range and new.has_range:
        pairs |= {"lower bound": (old.lower, new.lower), "upper bound": (old.upper, new.upper)}
    for name, (then, now) in pairs.items():
        if _moved(then, now):
            return Finding(NEW_RANGE, f"The {name} has moved by more than {percent(MATERIAL)}.")
    what = "Neither the goal nor its bounds have" if len(pairs) > 1 else "The goal has not"
    return Finding(NO_CHANGE, f"{what} moved by more than {percent(MATERIAL)}.")


def against(bounds: Bounds, new: Goal, then: RangeChances, now: RangeChances) -> Finding:
    """Whether the new analysis still supports the goal in force."""
    within = percent(MATERIAL)
    if new.rule.one_sided:
        if len(bounds) > 1:
            return Finding(NEW_TYPE, "The rule gives a lower bound, and a range is in force.")
        if _moved(bounds[0], new.lower):
            return Finding(NEW_RANGE, f"The new bound is over {within} from the one in force.")
        return Finding(NO_CHANGE, f"The new bound is within {within} of the one in force.")
    lower, upper = (*bounds, np.inf)[:2]
    nearest, aim = float(np.clip(new.escapement, lower, upper)), fish(new.escapement)
    side = "under" if new.escapement < lower else "over"
    if _moved(nearest, new.escapement):
        return Finding(NEW_RANGE, f"The new goal, {aim}, lies well {side} the goal in force.")
    place = "within" if nearest == new.escapement else f"less than {within} {side}"
    said = f"The new goal, {aim}, lies {place} the goal in force"
    if new.counted:
        return Finding(NO_CHANGE, f"{said}.")
    where = "across it" if len(bounds) > 1 else "at its bound"
    before, after = (x.across if len(bounds) > 1 else x.at_lower.good for x in (then, now))
    if after < before - MATERIAL:
        fall = f"has fallen from {chance(before)} to {chance(after)}"
        return Finding(NEW_RANGE, f"{said}, but the chance of a good yield {where} {fall}.")
    return Finding(
        NO_CHANGE,
        f"{said}. The chance of a good yield {where} was {chance(before)}, and is now "
        f"{chance(after)}.",
    )


def review_table(review: StockReview) -> pd.DataFrame:
    """The stock's rows of review.csv. docs/goal-review.md describes them."""
    frame = pd.DataFrame(_rows(review), columns=["quantity", "old", "new", "mc_error"])
    frame.insert(3, "change", frame["new"] - frame["old"])
    rule = review.new.goal.rule
    return frame.assign(
        rule=rule.name, basis=rule.basis, share=rule.share, finding=review.finding.name
    )


def _rows(review: StockReview) -> Iterator[tuple[str, float, float, float]]:
    old, new = map(_numbers, review.both)
    for name in old:
        yield name, old[name], new[name], review.bridge.whole.error if name == "goal" else np.nan
    for name in PARAMETERS:
        if name not in old:
            then, now = (row["median"] for row in review.estimates(name))
            yield name, then, now, np.nan
    if review.in_force:
        yield from ((name, *pair, np.nan) for name, pair in _in_force(review, review.in_force))
    whole = review.bridge.whole
    for step in review.bridge.steps:
        cause = "_and_".join(step.causes) or "sampling"
        yield f"moved_by_{cause}", step.before.goal, step.after.goal, step.error
    for cause in CAUSES:
        if cause not in whole.causes:
            yield f"moved_by_{cause}", whole.after.goal, whole.after.goal, 0.0


def _numbers(one: StockFindings) -> dict[str, float]:
    goal, years = one.goal, one.stock.years
    return {
        "goal": goal.escapement,
        "goal_lower": goal.lower,
        "goal_upper": goal.upper,
        "chance": goal.at_goal.good,
        **dict(zip(("s_msy", "s_msy_lower", "s_msy_upper"), goal.s_msy, strict=True)),
        "optimum": goal.optimum.optimum,
        "first_year": years[0],
        "last_year": years[-1],
        "complete_broods": len(one.member.years),
    }


def _in_force(review: StockReview, bounds: Bounds) -> Iterator[tuple[str, tuple[float, float]]]:
    sides = ("lower", "upper")[: len(bounds)]
    for side, bound in zip(sides, bounds, strict=True):
        yield f"proposed_{side}", (bound, bound)
    for name, of in CHANCES.items():
        if len(bounds) > 1 or name.endswith("lower"):
            yield name, (of(review.chances[0]), of(review.chances[1]))
    # Alaska's reviews compare these two at 90% of MSY, whatever the rule's own share.
    then, now = (profiles(one.draws, bounds, one.goal.rule.basis) for one in review.both)
    for place, side in enumerate(sides):
        for name in ("optimal_yield_90", "overfishing_90"):
            yield f"proposed_{name}_at_{side}", (then.at(place)[name], now.at(place)[name])
