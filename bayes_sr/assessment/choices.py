"""What the user asks of an assessment. Each is checked when it is made, before any work."""

import logging
import math
import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from numbers import Real
from typing import Any, TypedDict

import pandas as pd

from bayes_sr.assessment.history import history_table, read_history
from bayes_sr.decisions.in_force import Bounds
from bayes_sr.decisions.in_season import River
from bayes_sr.decisions.profiles import check_range
from bayes_sr.decisions.rules import Rule, rule_of, unused
from bayes_sr.decisions.status import GREEN_SHARE, check_benchmarks
from bayes_sr.model.goal_settings import GoalSettings
from bayes_sr.support.errors import InputError
from bayes_sr.support.output import csv_text
from bayes_sr.support.settings import validated

log = logging.getLogger("bayes_sr")

SHARES = {"share": 0.8, "chance": 0.8, "decline": 0.9, "interval": 0.95}  # an example of each


class RuleOptions(TypedDict, total=False):
    """How the goal is set. `bayes_sr.goals` says what each means."""

    rule: str | None
    basis: str | None
    share: float | None
    chance: float | None
    decline: float | None
    consecutive: int | None


class GoalOptions(RuleOptions, total=False):
    """With the goal in force."""

    range: Sequence[float | None] | None
    history: str | os.PathLike[str] | pd.DataFrame | None


class ReportOptions(GoalOptions, total=False):
    """For a verb that gives tables of estimates."""

    interval: float | None


@dataclass(frozen=True)
class Choices:
    goal: GoalSettings = field(default_factory=GoalSettings)
    green_share: float = GREEN_SHARE
    status_basis: str = "corrected"
    river: River | None = None

    def __post_init__(self) -> None:
        rule_of(self.goal)
        check_benchmarks(self.green_share, self.status_basis)

    @property
    def rule(self) -> Rule:
        return rule_of(self.goal)


def goal_settings(saved: GoalSettings, **options: Any) -> GoalSettings:
    """A model file's or a fit's settings, overruled by each option that is not None."""
    given = {name: value for name, value in options.items() if value is not None}
    for name in given.keys() & SHARES.keys():
        if not (isinstance(given[name], Real) and 0 < given[name] < 1):
            raise InputError(
                f"--{name} cannot be {given[name]!r}.\n"
                f"Give a number between 0 and 1: {SHARES[name]} for {SHARES[name]:.0%}."
            )
    values = saved.model_dump(exclude_defaults=True)
    if "history" in given and not isinstance(given["history"], list | tuple):
        given["history"] = read_history(given["history"])
        values.pop("range", None)  # a new history says anew which goal is in force
    values |= given
    if "range" in values:
        values["range"] = bounds_of(values["range"])
    return validated(GoalSettings, values, "The goal's options")


def as_options(goal: GoalSettings) -> tuple[str, dict[str, str]]:
    """The options that repeat these settings on a table already cut to its period, and the files
    that they name.
    """
    asked, files = goal.model_dump(exclude_defaults=True, exclude={"period"}), {}
    if goal.range:
        asked["range"] = "{:.10g} {:.10g}".format(*goal.range, math.inf)
    if goal.history:
        asked["history"] = "history.csv"
        files["history.csv"] = csv_text(history_table(goal.history))
    return "".join(f" --{name} {value}" for name, value in asked.items()), files


def warn_of_unused(choices: Choices, fitted: bool = True) -> None:
    goal = choices.goal
    for name in unused(goal, fitted):
        log.warning(
            "The %s rule takes no %s%s, so %s is not used.",
            *(goal.rule, name, "" if fitted else " on counts alone", getattr(goal, name)),
        )


def bounds_of(given: Any) -> Bounds:
    """An upper bound that is left out, None or infinite makes a lower-bound goal."""
    try:
        lower, *rest = [] if isinstance(given, str) else given
        (upper,) = rest or [None]
        bounds = (float(lower),) if upper in (None, math.inf) else (float(lower), float(upper))
    except (TypeError, ValueError):
        raise InputError(
            f"The range {given!r} should be two numbers of spawners, as in (20000, 40000), "
            "or (20000, None) for a lower bound."
        ) from None
    check_range(bounds[0], bounds[-1])
    return bounds
