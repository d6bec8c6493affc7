"""Whether one year rules a goal, and what the goal would be without it. Nothing is dropped."""

from dataclasses import dataclass, replace

import numpy as np

from bayes_sr.checks.suspect_refits import ROUGH_R_HAT, Refit, kept_refits
from bayes_sr.checks.suspects import Suspect, move_between, suspects
from bayes_sr.decisions.goal import Goal, aim_of
from bayes_sr.decisions.rules.counts import CountRule, TooFewCounts
from bayes_sr.results import Fit, StockDraws
from bayes_sr.support.rounding import listed, number
from bayes_sr.tables import Stock

LIMIT = 0.25


@dataclass(frozen=True)
class Influence:
    year: int
    goal_without: float  # NaN if it could not be found
    sentence: str


@dataclass(frozen=True)
class _Verdict:
    suspect: Suspect
    goal_without: float
    move: float
    doubt: str  # of `goal_without`, or empty

    @property
    def gravity(self) -> tuple[bool, bool, float]:
        """A mistyped count makes freaks of the broods around it, so it comes before them."""
        mistyped = self.suspect.freak and self.suspect.odd_count
        return mistyped, bool(np.isfinite(self.goal_without)), self.move


def influential_year(fit: Fit, draws: StockDraws, goal: Goal) -> Influence | None:
    """The year that most moves the goal, or whose value the model can only take for a freak.

    Heavy tails keep a freak from moving the goal, but the reader must still be told of it.
    """
    refits = kept_refits(fit, draws.stock)
    found = {(one.year, one.value): one for one in suspects(fit, draws, goal.rule)}
    found |= {key: Suspect(*key) for key in refits if key not in found}
    if isinstance(goal.rule, CountRule):
        verdicts = [_recount(one, draws.stock, goal.rule) for one in found.values()]
    else:
        verdicts = [_judge(one, refits.get(key), goal) for key, one in found.items()]
    grave = [each for each in verdicts if each.move > LIMIT or each.suspect.freak]
    if not grave:
        return None
    worst = max(grave, key=lambda each: each.gravity)
    others = {each.suspect.year for each in grave} - {worst.suspect.year}
    sentence = _sentence(draws.stock, worst, goal)
    if others and not worst.suspect.odd_count:
        sentence += f" Look also at {listed([str(year) for year in sorted(others)])}."
    return Influence(worst.suspect.year, worst.goal_without, sentence)


def _judge(suspect: Suspect, refit: Refit | None, goal: Goal) -> _Verdict:
    if refit is None or refit.problem:
        why = f"The refit failed. {refit.problem}" if refit else "This fit holds no refit of it."
        doubt = why if np.isnan(suspect.goal_without) else ""
        return _Verdict(suspect, suspect.goal_without, suspect.move * goal.has_surplus, doubt)
    without = aim_of(goal.rule, refit.basis(goal.rule.basis), refit.bound)
    rough = f"That is rough: the refit's R-hat is {refit.max_r_hat:.2f}."
    doubt = rough if refit.max_r_hat > ROUGH_R_HAT else ""
    return _Verdict(suspect, without, move_between(goal.escapement, without), doubt)


def _recount(suspect: Suspect, stock: Stock, rule: CountRule) -> _Verdict:
    """A goal from the counts needs no refit."""
    frame = stock.frame.copy()
    frame.loc[suspect.year, suspect.value] = np.nan
    try:
        without = rule.from_counts(replace(stock, frame=frame)).escapement
    except TooFewCounts:
        return _Verdict(suspect, np.nan, 0.0, "Too few counts would be left.")
    return _Verdict(suspect, without, move_between(rule.goal.escapement, without), "")


def _sentence(stock: Stock, verdict: _Verdict, goal: Goal) -> str:
    suspect, without = verdict.suspect, verdict.goal_without
    count = stock.column(suspect.value)[stock.years == suspect.year][0]
    brood = suspect.value == "recruits"
    what = f"the {suspect.year} " + ("brood's recruits" if brood else suspect.value)
    what += f" ({count:,.10g})" if np.isfinite(count) else ""

    def fish(spawners: float) -> str:
        return f"{number(spawners)} spawners" if spawners else "none, for want of a surplus"

    if np.isnan(without):
        lead = f"One value may rule this goal: {what}. The goal without it is not known."
    elif verdict.move > LIMIT:
        lead = (
            f"One value rules this goal: {what}. With it the goal is {fish(goal.escapement)}, "
            f"and without it the goal would be {fish(without)}."
        )
    else:
        lead = (
            f"One value is far out of line with the rest: {what}. The model gives it little "
            f"weight, and without it the goal would be {fish(without)}."
        )
    check = "it, and correct or empty its cell if it is wrong"
    if brood and stock.kind.age_structured:
        check = "the runs and ages of the years in which that brood returned"
    return " ".join(filter(None, [lead, verdict.doubt, f"Nothing was dropped: check {check}."]))
