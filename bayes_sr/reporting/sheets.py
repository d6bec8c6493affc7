"""A CSV file's table as a sheet of a workbook, under the same headings."""

import re

import pandas as pd

from bayes_sr.reporting.blocks import Table
from bayes_sr.reporting.cells import CHANCE, DECIMALS, PERCENT, WHOLE, YEAR, fixed

# The first pattern that a heading matches gives its format. The rest show three figures.
FORMATS = {
    r"(\w+_)?year": YEAR,
    r"\w*(years_met|harvest_rate(_lower|_upper)?|share(_lost)?|shift)|u_extinction|weight": PERCENT,
    r"interval|returned": PERCENT,
    r"\w*(chance|risk_|optimal_|overfishing_)\w*|red|amber|green|no_surplus": CHANCE,
    r"r_hat": fixed(3),
    r"ess_\w+": WHOLE,
    r"(\w+_)?cv|residual": DECIMALS,
}
GOAL_FIRST = (
    *("model", "species", "stock", "goal", "goal_lower", "goal_upper", "rule", "basis", "chance"),
    *("s_msy", "s_msy_lower", "s_msy_upper", "current", "red", "amber", "green", "flags"),
)


def sheet(name: str, caption: str, frame: pd.DataFrame, note: str = "") -> Table:
    formats = {
        heading: format
        for heading in frame.select_dtypes("number")
        for pattern, format in reversed(FORMATS.items())
        if re.fullmatch(pattern, heading)
    }
    return Table.of(caption, _named(frame), formats, sheet=name, note=note)


def input_sheet(frame: pd.DataFrame) -> Table:
    """A tidy table, as it was read."""
    again = "To assess it again, give this workbook as the input, with --sheet Input."
    return sheet("Input", "The table as it was read, in fish.", frame, again)


def goal_sheet(name: str, caption: str, goals: pd.DataFrame) -> Table:
    """Rows of goals.csv, whose first columns are not the goal, with the goal brought forward."""
    first = [column for column in GOAL_FIRST if column in goals]
    return sheet(
        name,
        caption,
        goals[[*first, *goals.columns.drop(first)]],
        "Its range is goal_lower to goal_upper. The columns optimum, lower and upper are the "
        "expected-yield optimum and its range. A goal of 0 means no surplus to harvest.",
    )


def _named(frame: pd.DataFrame) -> pd.DataFrame:
    """Without the names that the table did not give."""
    names = frame.columns.intersection(["species", "stock", "region"])
    return frame.drop(columns=[name for name in names if (frame[name] == "").all()])
