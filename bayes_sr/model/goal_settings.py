"""The [goal] table of a model file."""

from typing import Literal

from pydantic import Field

from bayes_sr.support.settings import Settings


class GoalSettings(Settings):
    """How the goal is set. What is left out follows from the rule, which also checks its name."""

    rule: str = "risk"
    basis: Literal["corrected", "uncorrected"] | None = None
    share: float | None = Field(default=None, gt=0, lt=1)
    chance: float | None = Field(default=None, gt=0, lt=1)
    range: tuple[float, float] | None = None  # the goal now in force
    period: tuple[int, int] | None = None  # the first and last year to use
