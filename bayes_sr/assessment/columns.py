"""The last columns of goals.csv. To add some, write a function and put it at the end of `MORE`."""

from collections.abc import Callable
from typing import Any

from bayes_sr.assessment.life_cycle import goal_columns
from bayes_sr.assessment.stock import StockFindings

Row = dict[str, Any]


def _chances_in_force(one: StockFindings) -> Row:
    if not (chances := one.chances_in_force):
        return {}
    return {
        "proposed_chance_at_lower": chances.at_lower.good,
        "proposed_chance_at_upper": chances.at_upper.good,
        "proposed_chance": chances.across,
    }


# Each gives one stock's columns, or none if they do not apply to it.
MORE: tuple[Callable[[StockFindings], Row], ...] = (_chances_in_force, goal_columns)
