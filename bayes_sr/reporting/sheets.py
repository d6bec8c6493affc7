"""A CSV file's table as a sheet of a workbook, under the same headings."""

import re

import pandas as pd

from bayes_sr.reporting.blocks import Table
from bayes_sr.reporting.cells import CHANCE, DECIMALS, EXACT, PERCENT, WHOLE, YEAR, fixed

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


def sheet(name: str, caption: str, frame: pd.DataFrame, note: str = "") -> Table:
    formats = {
        heading: format
        for heading in frame.select_dtypes("number")
        for pattern, format in reversed(FORMATS.items())
        if re.fullmatch(pattern, heading)
    }
    return Table.of(caption, frame, formats, sheet=name, note=note)


def input_sheet(frame: pd.DataFrame) -> Table:
    """A tidy table, as it was read."""
    empty = [name for name in ("species", "stock", "region") if (frame[name] == "").all()]
    return Table.of(
        "The table as it was read, in fish.",
        frame.drop(columns=empty),
        dict.fromkeys(frame.select_dtypes("number"), EXACT),
        sheet="Input",
        note="To assess it again, give this workbook as the input, with --sheet Input.",
    )
