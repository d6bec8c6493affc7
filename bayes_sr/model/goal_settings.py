"""The [goal] table of a model file."""

from typing import Literal, Self

from pydantic import Field, model_validator

from bayes_sr.support.settings import Settings

INTERVAL = 0.9


class PastGoal(Settings):
    """A goal that stands from `year` until the next. A lone `lower` of 0 says there was none."""

    year: int
    lower: float = Field(ge=0)
    upper: float | None = None
    stock: str = ""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.upper is not None and self.upper < self.lower:
            raise ValueError(f"the goal of {self.year} has its lower bound above its upper.")
        return self


class GoalSettings(Settings):
    """How the goal is set. What is left out follows from the rule, which also checks its name."""

    rule: str = "risk"
    basis: Literal["corrected", "uncorrected"] | None = None
    share: float | None = Field(default=None, gt=0, lt=1)
    chance: float | None = Field(default=None, gt=0, lt=1)
    decline: float | None = Field(default=None, gt=0, lt=1)
    consecutive: int | None = Field(default=None, ge=1, le=10)
    # The goal now in force. One number is a lower bound.
    range: tuple[float, ...] | None = Field(default=None, min_length=1, max_length=2)
    history: tuple[PastGoal, ...] = ()
    period: tuple[int, int] | None = None  # the first and last year to use
    interval: float = Field(default=INTERVAL, gt=0, lt=1)  # of the estimates in tables
