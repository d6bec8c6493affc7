"""The escapement goal that a rule sets, and how sure it is."""

from dataclasses import dataclass

import numpy as np

from bayes_sr.curves import Curve
from bayes_sr.decisions.in_force import Bounds
from bayes_sr.decisions.optimum import Optimum, best_escapement, expected_yield, find_optimum
from bayes_sr.decisions.rules import Risk, Rule
from bayes_sr.decisions.rules.counts import CountGoal, CountRule
from bayes_sr.decisions.yields import Chances, reference_points
from bayes_sr.results.draws import StockDraws
from bayes_sr.support.rounding import chance


@dataclass(frozen=True)
class Goal:
    """Numbers are fish, and chances are on the rule's basis. With no surplus the goal is zero."""

    rule: Rule
    escapement: float
    lower: float  # the escapement itself, if there is no range
    upper: float  # NaN if there is no range
    expected_yield: float  # at the escapement, on the corrected basis; never under zero
    at_goal: Chances
    at_lower: Chances
    at_upper: Chances
    s_msy: tuple[float, float, float]  # the median, then the bounds of its 90% interval
    no_surplus: float  # the share of draws that cannot more than replace themselves
    optimum: Optimum  # which stands beside every goal

    @property
    def has_surplus(self) -> bool:
        return self.escapement > 0

    @property
    def has_range(self) -> bool:
        return self.upper > 0

    @property
    def bounds(self) -> Bounds:
        """The range, or with none its lower bound. Empty if there is no goal."""
        return (self.lower, self.upper)[: self.has_surplus + self.has_range]

    @property
    def counted(self) -> CountGoal | None:
        """The goal as its rule gave it, if that was from the counts alone."""
        return self.rule.goal if isinstance(self.rule, CountRule) else None

    @property
    def no_range(self) -> str:
        """Why there is none, if the rule looked for one."""
        if self.has_range or self.rule.one_sided or not self.has_surplus:
            return ""
        return (
            f"{self.rule.why_no_range(self.at_goal)} At the goal, the risk of a poor yield is "
            f"{chance(self.at_goal.too_few)} from too few spawners and "
            f"{chance(self.at_goal.too_many)} from too many. A lower --share or --chance may give "
            "a range."
        )

    @property
    def top(self) -> float:
        """The most spawners that the goal names. A narrow range need not hold the escapement."""
        return float(np.fmax(self.upper, self.escapement))

    @property
    def ruled_by_extremes(self) -> bool:
        """Whether a few draws set the goal itself, and not only its expected yield."""
        follows = self.rule.in_fish and self.rule.basis == "corrected"
        return follows and self.optimum.ruled_by_extremes

    @property
    def at_bound(self) -> bool:
        """Whether the search stopped before it found the goal, or the top of its range."""
        return self.top >= self.optimum.bound


def aim_of(rule: Rule, curve: Curve, bound: float, weights: np.ndarray | None = None) -> float:
    """The rule's escapement. One that rests on yield sets none if no surplus is expected."""
    if isinstance(rule, CountRule) or best_escapement(curve, bound, weights)[1] > 0:
        return rule.escapement(curve, bound, weights)
    return 0.0


def find_goal(
    draws: StockDraws,
    rule: Rule = Risk(),  # noqa: B008
    optimum: Optimum | None = None,
) -> Goal:
    """The goal at long-term average productivity. Pass the draws' `optimum` if it is known."""
    rule, curve = rule.on(draws.stock), draws.basis(rule.basis)
    optimum = optimum or find_optimum(draws)
    lower = upper = 0.0
    if escapement := aim_of(rule, curve, optimum.bound):
        lower, upper = rule.limits(draws, escapement, optimum.bound) or (escapement, np.nan)
    s_msy = reference_points(curve)["s_msy"]
    return Goal(
        rule=rule,
        escapement=escapement,
        lower=lower,
        upper=upper,
        expected_yield=max(float(expected_yield(draws.mean_curve, escapement)[0]), 0.0),
        at_goal=Chances.at(curve, escapement, rule.share),
        at_lower=Chances.at(curve, lower, rule.share),
        at_upper=Chances.at(curve, upper, rule.share),
        s_msy=tuple(np.quantile(s_msy, [0.5, 0.05, 0.95]).tolist()),
        no_surplus=float(np.mean(s_msy <= 0)),
        optimum=optimum,
    )
