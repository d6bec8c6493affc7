"""Read a table, and list the shipped ones."""

from collections.abc import Mapping

import pandas as pd

from bayes_sr.tables import Source, Table, read_table
from bayes_sr.tables.ages import AgesOption
from bayes_sr.tables.read import catalogue


def check(
    input: Source,
    *,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    ages: AgesOption = None,
    stock: str | None = None,
) -> Table:
    """Read a file, a shipped data set or a DataFrame, as every other verb would.

    A list of them is joined by stock and year. A table that leaves something open raises an
    `InputError` whose `questions` have the choices, each with the keywords that make it.

    `columns` maps keys to headers, as in `{"spawners": "Weir"}`. `ages` is for a run table that
    has none: `4`, or `{4: 0.6, 5: 0.4}`. Print the result to see what was understood; its `frame`
    is the tidy table, and its `notes` are the assumptions and warnings.
    """
    return read_table(input, columns=columns, sheet=sheet, ages=ages, stock=stock)


def datasets() -> pd.DataFrame:
    """The shipped data sets: `name`, `kind`, `description` and `source`."""
    rows = [{"name": name, **about} for name, about in catalogue().items()]
    return pd.DataFrame(rows, columns=["name", "kind", "description", "source"])
