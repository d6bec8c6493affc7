"""Contours of recruits."""

import textwrap
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from bayes_sr.classical_methods.charts import Panel, View
from bayes_sr.reporting.style import BLACK, RED, count_axis, drawing

_DOUBT = (1, 1.25, 1.5, 2, 3, 5, 10)


def level_text(value: float) -> str:
    """A variable's value to four figures, with no trailing zeros."""
    return f"{float(f'{value:.4g}'):,.12g}"


def contours(view: View) -> Figure:
    """One panel for each level of the third variable, on one scale, and their uncertainty."""
    uncertain = "recruits_lower" in view.panels[0].returns
    count = len(view.panels)
    heights = np.array([panel.returns["recruits"] for panel in view.panels])
    # Corners far from any brood can run away, and would leave the rest in one band.
    low, high = max(heights.min(), 0), max(np.quantile(heights, 0.98), 0)
    rounded = MaxNLocator(10, steps=[1, 2, 5, 10])
    levels = np.asarray(rounded.tick_values(low, max(high, 1.05 * low) or 1))
    shape = (1 + uncertain, count) if count > 1 else (1, 1 + uncertain)
    with drawing(8.8 if shape[1] > 1 else 5.6, 0.7 + 2.7 * shape[0]) as figure:
        grid = figure.subplots(*shape, sharex=True, sharey=True, squeeze=False)
        rows = grid.reshape(-1, count)
        for axes, panel in zip(rows[0], view.panels, strict=True):
            filled = _fill(axes, view, panel.returns["recruits"], levels, "Blues")
            _mark(axes, view, panel)
        figure.colorbar(filled, ax=rows[0], label="Recruits", pad=0.02, format="{x:,.10g}")
        if uncertain:
            for axes, panel in zip(rows[1], view.panels, strict=True):
                lower, upper = (panel.returns[f"recruits_{end}"] for end in ("lower", "upper"))
                ratio = upper / np.maximum(lower, 1e-100)
                if view.x.name == "spawners" and view.x.axis[0] == 0:
                    ratio[:, 0] = ratio[:, 1]  # no spawners give no recruits, and so no ratio
                filled = _fill(axes, view, ratio, np.array(_DOUBT), "Oranges")
                _mark(axes, view, panel, best=False)
            label = "Uncertainty (95% ÷ 5%)"
            figure.colorbar(filled, ax=rows[1], label=label, pad=0.02, format="{x:g}")
        if view.third:
            figure.suptitle(view.third.label, fontsize=10)
            for axes, panel, value in zip(rows[0], view.panels, view.third.levels, strict=True):
                axes.set_title(f"{panel.level.capitalize()}: {level_text(value)}")
        for axes in grid[:, 0]:
            axes.set_ylabel(textwrap.fill(view.y.label, 30))
        figure.supxlabel(view.x.label, fontsize=9.5)
    return figure


def _fill(axes: Axes, view: View, z: np.ndarray, levels: np.ndarray, scheme: str) -> Any:
    x, y = view.x.axis, view.y.axis
    colours = colormaps[scheme](np.linspace(0.03, 0.7, len(levels)))
    axes.set_facecolor("#cccccc")
    filled = axes.contourf(x, y, z, levels, colors=colours, extend="max")
    if np.ptp(z) > 0 and ((levels > z.min()) & (levels < z.max())).any():
        lines = axes.contour(x, y, z, levels, colors="#444444", linewidths=0.5)
        axes.clabel(lines, fmt=lambda value: f"{value:,.10g}", fontsize=7)
    return filled


def _mark(axes: Axes, view: View, panel: Panel, best: bool = True) -> None:
    for variable, line, axis in (
        (view.x, axes.axvline, axes.xaxis),
        (view.y, axes.axhline, axes.yaxis),
    ):
        for end in variable.seen:
            if np.isfinite(end):
                line(end, color=BLACK, ls=":", lw=1)
        if variable.name != "brood_year":
            count_axis(axis)
    axes.locator_params(axis="x", nbins=3 if view.x.levels[2] >= 1e4 else 5)
    if not panel.broods.empty:
        axes.plot(panel.broods[view.x.name], panel.broods[view.y.name], "o", color=BLACK, ms=2.5)
    if best and panel.best:
        optimum = np.where(panel.best["expected_yield"] > 0, panel.best["optimum"], np.nan)
        if "s_msy_lower" not in panel.best:  # for a surface, an end of the range is no peak
            optimum[panel.best["beyond_data"]] = np.nan
        axes.plot(optimum, view.y.axis, color=RED, lw=2)
        for name in sorted({"s_msy_lower", "s_msy_upper"} & set(panel.best)):
            axes.plot(panel.best[name], view.y.axis, "--", color=RED, lw=1)
    axes.set(xlim=view.x.axis[[0, -1]], ylim=view.y.axis[[0, -1]])
