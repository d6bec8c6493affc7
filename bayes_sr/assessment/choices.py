"""What the user asks of an assessment. Each is checked when it is made, before any work."""

import logging
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

from bayes_sr.decisions.in_season import River
from bayes_sr.decisions.profiles import check_range
from bayes_sr.decisions.rules import Rule, rule_of
from bayes_sr.decisions.status import GREEN_SHARE, check_benchmarks
from bayes_sr.model.goal_settings import GoalSettings
from bayes_sr.support.errors import InputError
from bayes_sr.support.settings import validated

log = logging.getLogger("bayes_sr")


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
    for name in given.keys() & {"share", "chance"}:
        if not (isinstance(given[name], Real) and 0 < given[name] < 1):
            raise InputError(
                f"--{name} cannot be {given[name]!r}.\nGive a number between 0 and 1: 0.8 for 80%."
            )
    values = saved.model_dump(exclude_defaults=True) | given
    if "range" in values:
        values["range"] = bounds_of(values["range"])
    return validated(GoalSettings, values, "The goal's options")


def warn_of_unused(choices: Choices) -> None:
    goal = choices.goal
    if goal.chance is not None and choices.rule.chance is None:
        log.warning("The %s rule takes no chance, so %g is not used.", goal.rule, goal.chance)


def bounds_of(given: Any) -> tuple[float, float]:
    try:
        lower, upper = map(float, [] if isinstance(given, str) else given)
    except (TypeError, ValueError):
        raise InputError(
            f"The range {given!r} should be two numbers of spawners, as in (20000, 40000)."
        ) from None
    check_range(lower, upper)
    return lower, upper
