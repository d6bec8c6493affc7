"""The page and the printed summary of a yield chart."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from bayes_sr.classical_methods.charts import Chart, View
from bayes_sr.reporting.blocks import (
    Block,
    Document,
    Figure,
    Paragraph,
    Section,
    Table,
    Warning,
    with_contents,
)
from bayes_sr.reporting.cells import FISH, NUMBER, P_VALUE, Format
from bayes_sr.reporting.writers.html import to_html
from bayes_sr.reporting.writers.text import to_text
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
    title = Paragraph(f"{chart.title} ({chart.unit})")
    return to_text([title, Paragraph(chart.about), _table("", chart, values)])


def chart_page(chart: Chart) -> str:
    return to_html(Document(f"Yield chart: {chart.title}", with_contents(chart_blocks(chart))))


def chart_blocks(chart: Chart, brief: bool = False) -> Iterator[Block]:
    """`brief` gives only the first figure and the terms."""
    yield Paragraph(chart.about)
    yield Warning(*chart.cautions)
    for number, view in enumerate(chart.views[: 1 if brief else None], start=1):
        yield Figure(
            f"chart-{number}",
            partial(contours, view),
            _caption(chart, view),
            f"Contour map of recruits, with {view.x.label} across and {view.y.label} upward.",
        )
    if not brief:
        yield Section("Best escapement under each condition", _best(chart), anchor="best")
        conditions: list[Block] = [
            Paragraph(
                "Each variable is at its low, mean or high. Some of these combinations may never "
                "have occurred."
            ),
            _table(f"Estimated recruits, in {chart.unit}.", chart, chart.conditions),
        ]
        yield Section("Recruits under each condition", conditions, anchor="conditions")
    terms = chart.terms.dropna(axis=1, how="all")
    terms = terms.rename(columns={"term": "Term", "coefficient": "Coefficient"})
    formats = {"p": P_VALUE, "Coefficient": Format("{:.6g}".format)}
    table = Table.of("The terms of the function.", terms, formats)
    yield Section("Terms", [table], anchor="" if brief else "terms", folded=brief)


def _best(chart: Chart) -> Iterator[Block]:
    if chart.spawners:
        yield Paragraph(
            "The escapement that leaves the most recruits beyond replacing the spawners. It is of "
            "use only as far as the conditions are known before the fish spawn.",
            " A quadratic is not a stock's curve: it can give recruits from no spawners. Where it "
            "has no peak within the range, the end of the range is shown, and that is not a goal."
            * ("s_msy_lower" not in chart.best_escapement),
        )
        yield _table(f"The best escapement, in {chart.unit}.", chart, chart.best_escapement)


def _table(caption: str, chart: Chart, values: pd.DataFrame) -> Table:
    formats = {variable.name: Format(level_text) for variable in chart.variables}
    formats |= dict.fromkeys(_HEADERS.values(), FISH if chart.unit == "fish" else NUMBER)
    return Table.of(caption, _readable(chart, values), formats)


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
