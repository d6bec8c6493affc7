"""The goals of a table from which nothing is fitted: by its counts, or else by its habitat."""

import logging
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from bayes_sr.assessment.choices import Choices, warn_of_unused
from bayes_sr.assessment.columns import Row
from bayes_sr.assessment.habitat import goals_without_fit
from bayes_sr.assessment.history import history_of
from bayes_sr.assessment.memo import stacked
from bayes_sr.assessment.rules import Candidate, rivals, rules_frame
from bayes_sr.assessment.tables import BETWEEN_WARNINGS, OF_GOAL, habitat_row, leading_columns
from bayes_sr.decisions.habitat_goal import HabitatGoal
from bayes_sr.decisions.in_force import Bounds, History
from bayes_sr.decisions.rules import RULES, Percentile, rule_of
from bayes_sr.decisions.rules.counts import CountGoal, CountRule, TooFewCounts, years_met
from bayes_sr.model.goal_settings import GoalSettings
from bayes_sr.model.habitat import HABITAT
from bayes_sr.model.spec import Spec
from bayes_sr.support.errors import InputError
from bayes_sr.tables import Stock, Table

log = logging.getLogger("bayes_sr")

UNUSED = "unused_column"


@dataclass(frozen=True, eq=False)
class CountFindings:
    stock: Stock
    rule: CountRule  # having read the counts
    settings: GoalSettings

    @property
    def goal(self) -> CountGoal:
        return self.rule.goal

    @cached_property
    def history(self) -> History:
        return history_of(self.stock, self.settings.history)

    @property
    def in_force(self) -> Bounds | None:
        return self.settings.range or self.history.latest

    @cached_property
    def candidates(self) -> list[Candidate]:
        found = []
        for rule in (rule for rule in rivals(self.settings) if isinstance(rule, CountRule)):
            try:
                goal = rule.from_counts(self.stock)
            except TooFewCounts as error:
                found.append(Candidate(rule, note=f"Its {error.reason}"))
            else:
                met = years_met(self.stock, goal.lower)
                found.append(Candidate(rule, goal.escapement, goal.bounds, None, met, goal.doubt))
        if bounds := self.in_force:
            found.append(Candidate(None, bounds=bounds, years_met=years_met(self.stock, bounds[0])))
        return found

    @property
    def row(self) -> Row:
        """Of goals.csv."""
        goal, met = self.goal, years_met(self.stock, self.goal.lower)
        row = leading_columns(self.stock, goal.flags) | {"lower": goal.lower, "upper": goal.upper}
        row |= goal.columns | {"years_met": met} | dict.fromkeys(OF_GOAL, np.nan)
        row |= {"rule": self.rule.name, "goal": goal.escapement}
        row |= {"goal_lower": goal.lower, "goal_upper": goal.upper, "goal_years_met": met}
        if self.in_force:
            row["proposed_lower"], row["proposed_upper"] = (*self.in_force, np.nan)[:2]
            row["proposed_years_met"] = years_met(self.stock, self.in_force[0])
        return row | {"warnings": BETWEEN_WARNINGS.join((*goal.caveats, *goal.flags.values()))}


@dataclass(frozen=True, eq=False)
class Unfitted:
    table: Table
    settings: GoalSettings
    counted: list[CountFindings]
    from_habitat: list[HabitatGoal]
    failed: dict[str, str]  # each other stock's label, and why it has no goal

    @property
    def method(self) -> str:
        return self.counted[0].rule.name if self.counted else HABITAT

    @property
    def goals(self) -> pd.DataFrame:
        """goals.csv."""
        rows = [one.row for one in self.counted]
        rows += [habitat_row(goal, self.settings) for goal in self.from_habitat]
        stocks = [one.stock for one in self.counted] + [goal.stock for goal in self.from_habitat]
        for row, stock in zip(rows, stocks, strict=True):
            if said := " ".join(note.text for note in self.table.unused(stock.label)):
                row["flags"] = f"{UNUSED};{row['flags']}".rstrip(";")
                row["warnings"] = BETWEEN_WARNINGS.join((said, row["warnings"]))
        return pd.DataFrame(rows)

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """Those of a memo that need no fit."""
        rules = [(one.stock, rules_frame(one.candidates, None)) for one in self.counted]
        return {"rules": stacked(rules)} if rules else {}


def without_fit(table: Table, spec: Spec) -> Unfitted | None:
    """None if the table is one to be fitted."""
    asked = spec.goal
    named = "rule" in asked.model_fields_set and asked.rule != HABITAT
    settings = asked if named else asked.model_copy(update={"rule": Percentile.name})
    rule = rule_of(settings)
    from_habitat = [] if named and isinstance(rule, CountRule) else goals_without_fit(table, spec)
    if table.kind.fits_curve and not from_habitat:
        return None
    # Past counts are no stand-in for a goal by yield, or for one from habitat, that was asked for.
    by_counts = not table.kind.fits_curve and asked.rule != HABITAT
    if named and not isinstance(rule, CountRule):
        others = [name for name, each in RULES.items() if issubclass(each, CountRule)]
        what = "spawner counts alone" if by_counts else "so few broods"
        raise InputError(
            f'{table.source}: {what} cannot give a goal by the rule "{rule.name}".\n'
            f"Choose the rule {' or '.join([HABITAT] if from_habitat else others)}, or add "
            + ("harvest and ages, or recruits." if by_counts else "more years.")
        )
    assert isinstance(rule, CountRule)
    counted, failed, sized = [], {}, {goal.stock for goal in from_habitat}
    for stock in (stock for stock in table.stocks if stock not in sized):
        if not by_counts:
            failed[stock.label] = "It has no watershed_km2 or lake_s_max that gives a goal."
            continue
        try:
            counted.append(CountFindings(stock, rule.on(stock), settings))
        except TooFewCounts as error:
            failed[stock.label] = f"Its {error.reason}"
    if not counted and not from_habitat:
        label, reason = next(iter(failed.items()))
        raise InputError(f"{table.source}: {label} has no goal. {reason}")
    for label, reason in failed.items():
        log.warning("%s has no goal. %s", label, reason)
    if not from_habitat:
        warn_of_unused(Choices(settings), fitted=False)
    return Unfitted(table, settings, counted, from_habitat, failed)
