"""The page and the printed summary of a yield chart."""

from typing import Any

import numpy as np
import pandas as pd

from bayes_sr.classical_methods.charts import Chart, View
from bayes_sr.reporting.classical import plain_table, show_p
from bayes_sr.reporting.page import page, render
from bayes_sr.reporting.yield_chart_figures import contours, level_text

_HEADERS = {
    "recruits": "Recruits",
    "recruits_lower": "Recruits, 5%",
    "recruits_upper": "Recruits, 95%",
    "optimum": "Best escapement",
    "expected_yield": "Yield",
    "s_msy_lower": "Smsy, 5%",
    "s_msy_upper": "Smsy, 95%",
}


def chart_text(chart: Chart, values: pd.DataFrame | None = None) -> str:
    """What the command prints: the `values` asked for, or else the best escapements."""
    if values is None:
        values = chart.best_escapement if chart.spawners else chart.conditions
    lines = plain_table(_readable(chart, values), _formats(chart))
    return f"{chart.title} ({chart.unit})\n{chart.about}\n{lines}"


def chart_page(chart: Chart) -> str:
    return page(f"Yield chart: {chart.title}", [chart_section(chart)])


def chart_section(chart: Chart, brief: bool = False) -> str:
    """The chart as a fragment of HTML. `brief` gives only the first figure and the terms."""
    return render(
        "yield_chart.html",
        chart=chart,
        brief=brief,
        contours=contours,
        caption=_caption,
        formats=_formats(chart),
        terms=chart.terms.dropna(axis=1, how="all").rename(
            columns={"term": "Term", "coefficient": "Coefficient"}
        ),
        best=_readable(chart, chart.best_escapement),
        conditions=_readable(chart, chart.conditions),
    )


def _formats(chart: Chart) -> dict[str, Any]:
    levels = {variable.name: level_text for variable in chart.variables}
    return levels | {"p": show_p, "Coefficient": "{:.6g}".format}


def _readable(chart: Chart, values: pd.DataFrame) -> pd.DataFrame:
    note = np.where(values["beyond_data"], "beyond the range", "")
    if "optimum" in values:
        edge = "beyond the data" if "s_msy_lower" in values else "no peak within the range"
        note = np.where(values["beyond_data"], edge, "")
        note = np.where(values["expected_yield"] > 0, note, "no surplus")
    elif "recruits" in values:
        note = np.where(values["recruits"] < 0, "impossible: the surface fails here", note)
    return values.drop(columns="beyond_data").rename(columns=_HEADERS).assign(Note=note)


def _caption(chart: Chart, view: View) -> str:
    panel = view.panels[0]
    parts = [f"Contours of recruits ({chart.unit})."]
    if "recruits_lower" in panel.returns:
        parts.append("In orange, the top of their 90% interval divided by its bottom.")
    if np.isfinite([*view.x.seen, *view.y.seen]).any():
        parts.append("Dotted lines mark the observed range.")
    if not chart.broods.empty:
        parts.append("Dots are broods" + (", in the nearest panel." if view.third else "."))
    if panel.best:
        band = "; dashed lines bound 90% of Smsy" if "s_msy_lower" in panel.best else ""
        parts.append(f"A heavy line is the best escapement, where yield has a peak{band}.")
    if any((each.returns["recruits"] < 0).any() for each in view.panels):
        parts.append("Grey is below zero, where the surface fails.")
    parts += [f"{v.label} is held at {level_text(v.levels[1])}." for v in chart.variables[3:]]
    return " ".join(parts)
