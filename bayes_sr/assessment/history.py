"""The goals that a stock has had: from a small table of them, or from its own table's columns."""

import logging
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bayes_sr.decisions.in_force import History
from bayes_sr.model.goal_settings import PastGoal
from bayes_sr.support.errors import InputError
from bayes_sr.support.rounding import listed
from bayes_sr.tables import Stock
from bayes_sr.tables.cells import spell
from bayes_sr.tables.grid import quoted, text_of
from bayes_sr.tables.read import read_frame
from bayes_sr.tables.stock import label_of

log = logging.getLogger("bayes_sr")

# Headers, without case or punctuation. yr, lb and ub are those of Alaska's EGprocess.
HEADERS = {
    "year": ("year", "yr", "from", "since", "firstyear", "startyear"),
    "goal_lower": ("goallower", "lower", "low", "lb", "lowerbound", "lowergoal"),
    "goal_upper": ("goalupper", "upper", "high", "ub", "upperbound", "uppergoal"),
    "stock": ("stock",),
    "species": ("species",),
}


def read_history(source: Any) -> tuple[PastGoal, ...]:
    """A row for each year in which a goal began."""
    name = "The history" if isinstance(source, pd.DataFrame) else Path(str(source)).name
    frame = read_frame(source)
    headers = _headers(list(frame), name)
    goals: dict[tuple[str, int], PastGoal] = {}
    for row, cells in zip(frame.attrs["rows"], frame.to_dict("records"), strict=True):
        place = f"{name}, row {row}"
        year, lower, upper = (
            _number(cells.get(headers.get(key), ""), f'{place}, column "{headers.get(key)}"')
            for key in ("year", "goal_lower", "goal_upper")
        )
        if year is None or year % 1 or lower is None:
            raise InputError(
                f"{place}: a goal needs the year in which it began, and a lower bound.\n"
                "Fill both in. A lower bound of 0 alone says that there was no goal."
            )
        if upper is not None and upper < lower:
            raise InputError(f"{place}: the lower bound is above the upper.\nCorrect one of them.")
        names = [_text(cells.get(headers.get(key), "")) for key in ("species", "stock")]
        goal = PastGoal(
            year=int(year), lower=lower, upper=upper, stock=label_of(*names) if any(names) else ""
        )
        if goals.setdefault((goal.stock, goal.year), goal) != goal:
            raise InputError(f"{place}: this is a second goal for {goal.year}.\nKeep one.")
    return tuple(goals.values())


def _headers(given: Sequence[str], name: str) -> dict[str, str]:
    found: dict[str, str] = {}
    for key, synonyms in HEADERS.items():
        matches = [each for each in given if re.sub(r"[\W_]", "", each.casefold()) in synonyms]
        if len(matches) > 1:
            raise InputError(f"{name}: the columns {quoted(matches)} mean the same.\nKeep one.")
        found |= dict.fromkeys([key] * len(matches), *matches)
    others = [each for each in given if each not in found.values()]
    # An upper bound under a strange header would otherwise make every goal a lower bound.
    if not {"year", "goal_lower"} <= found.keys() or (others and "goal_upper" not in found):
        raise InputError(
            f"{name}: a history of goals has the columns year, goal_lower and goal_upper, and "
            f"this has {quoted(given)}.\nRename them. goal_upper is empty for a lower-bound goal."
        )
    if others:
        log.info("%s: not used: %s.", name, quoted(others))
    return found


def _number(cell: Any, place: str) -> float | None:
    value = spell(cell).point
    if value is None or value < 0:
        raise InputError(f'{place}: "{text_of(cell)}" is not a number of 0 or more.\nCorrect it.')
    return None if np.isnan(value) else value


def _text(cell: Any) -> str:
    return "" if pd.isna(cell) else text_of(cell)


def history_table(goals: Sequence[PastGoal]) -> pd.DataFrame:
    """What `read_history` reads back as `goals`."""
    rows = [(goal.stock, goal.year, goal.lower, goal.upper) for goal in goals]
    frame = pd.DataFrame(rows, columns=["stock", "year", "goal_lower", "goal_upper"])
    frame = frame.astype({"goal_upper": float})
    return frame if any(goal.stock for goal in goals) else frame.drop(columns="stock")


def _own(goals: Sequence[PastGoal], stock: Stock) -> list[PastGoal]:
    if not (stock.name or stock.species):  # the table has one stock, and does not say which
        return list(goals)
    names = {"", stock.label.casefold(), stock.name.casefold()}
    return [goal for goal in goals if goal.stock.casefold() in names]


def check_history(goals: Sequence[PastGoal], stocks: Sequence[Stock]) -> None:
    """Refuse a history that leaves any doubt about whose goals it gives."""
    if not goals:
        return
    owners = {stock: _own(goals, stock) for stock in stocks}
    used = [goal for own in owners.values() for goal in own]
    if not used:
        raise InputError(
            f"The history gives goals for {quoted(dict.fromkeys(goal.stock for goal in goals))}, "
            f'and for no stock here.\nName each as the table does, as in "{stocks[0].label}".'
        )
    if len(used) > len(set(map(id, used))):
        raise InputError(
            "A goal of the history could belong to more than one stock.\nGive the history the "
            f'columns stock and species, or name one, as in --stock "{stocks[0].label}".'
        )
    for stock, own in owners.items():
        if len({goal.stock.casefold() for goal in own}) > 1:
            raise InputError(
                f"The history gives {stock.label} goals under several names.\n"
                "Keep one stock's rows, or give the table a column that names its stock."
            )
        if len({goal.year for goal in own}) < len(own):
            raise InputError(f"The history gives {stock.label} two goals for one year. Keep one.")
    if strangers := sorted({goal.stock for goal in goals if goal not in used}):
        log.warning("The history's goals for %s are not used: no such stock.", listed(strangers))


def history_of(stock: Stock, goals: Sequence[PastGoal]) -> History:
    """From `goals`, if any is this stock's, and else from its columns."""
    if own := sorted(_own(goals, stock), key=lambda goal: goal.year):
        return History.of((goal.year, goal.lower, goal.upper or np.nan) for goal in own)
    lower, upper = stock.column("goal_lower"), stock.column("goal_upper")
    given = np.isfinite(lower) | np.isfinite(upper)
    rows = zip(stock.years[given], np.nan_to_num(lower[given]), upper[given], strict=True)
    return History.of(rows)
