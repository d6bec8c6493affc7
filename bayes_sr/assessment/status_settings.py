"""Each stock's settings for a status assessment, from a table with one row a stock."""

from dataclasses import replace
from typing import Any

from bayes_sr.assessment.side_table import SideRow, side_rows
from bayes_sr.decisions.rapid_status.settings import NONE, Settings
from bayes_sr.support.errors import InputError
from bayes_sr.tables import Source, Table

WHOLE = ("generation", "trend_years", "min_years", "dominant_year")
WORDS = ("benchmarks_from", "basis")
SMOOTHING = ("smooth_long_trend", "smooth_percent_change")
BENCHMARKS = ("lower_benchmark", "upper_benchmark")
# The last two are DFO's own way to say which metrics are accepted.
SWITCHES = ("index", "smooth", *SMOOTHING, "use_absolute", "use_relative")
COLUMNS = (*WHOLE, *BENCHMARKS, *WORDS, "green_share", *SWITCHES, "group")


def settings_by_stock(source: Source, table: Table, usual: Settings) -> dict[str, Settings]:
    """By label, for the stocks that have a row. An empty cell leaves the `usual` setting."""
    found: dict[str, Settings] = {}
    for row in side_rows(source, COLUMNS, "settings"):
        label, changes = row.stock(table).label, _changes(row)
        if label in found:
            raise row.error(f"{label} already has a row.\nKeep one.")
        try:
            found[label] = replace(usual, **changes)
        except InputError as error:
            raise row.error(str(error).removeprefix("--")) from None
    return found


def _changes(row: SideRow) -> dict[str, Any]:
    cells = row.cells
    changes: dict[str, Any] = {key: cells[key].casefold() for key in WORDS if key in cells}
    for key in cells.keys() & {*WHOLE, "green_share"}:
        value = row.number(key)
        changes[key] = int(value) if key in WHOLE and value.is_integer() else value
    if "group" in cells:
        changes["group"] = cells["group"]
    if cells.keys() & set(BENCHMARKS):
        changes["benchmarks"] = tuple(map(row.number, BENCHMARKS))
        changes.setdefault("benchmarks_from", None)
    elif "benchmarks_from" in cells:
        changes["benchmarks"] = None
    switches = {key: row.truth(key) for key in SWITCHES if key in cells}
    if "use_absolute" in switches:
        absolute = switches.pop("use_absolute")
        if switches.setdefault("index", not absolute) == absolute:
            raise row.error("index and use_absolute disagree.\nKeep one of the two.")
    if not switches.pop("use_relative", True):
        changes |= {"benchmarks": None, "benchmarks_from": NONE}
    if "smooth" in switches:
        changes |= dict.fromkeys(SMOOTHING, switches.pop("smooth"))
    return changes | switches
