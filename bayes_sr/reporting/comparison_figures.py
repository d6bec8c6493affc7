"""Figures of a comparison. Each model keeps one colour and dash throughout."""

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bayes_sr.checks.comparison import CLEAR_DIFFERENCE, CLEAR_ERRORS, STACKED, Comparison
from bayes_sr.checks.comparison_arviz import GOOD_K
from bayes_sr.checks.observations import complete_broods
from bayes_sr.decisions.optimum import expected_yield
from bayes_sr.reporting.goal_figures import IN_FORCE, mark_in_force
from bayes_sr.reporting.style import BLACK, COLOURS, GREY, count_axis, drawing, short_labels
from bayes_sr.tables import Stock

_DASHES = ("-", "--", "-.", ":")
_MARKERS = "osD^v"
_ACROSS = 4


def _look(result: Comparison, name: str) -> dict[str, Any]:
    if name == STACKED:
        return {"color": BLACK, "ls": "-", "marker": "*"}
    place = list(result.fits).index(name)
    return {"color": COLOURS[place % 7], "ls": _DASHES[place % 4], "marker": _MARKERS[place % 5]}


def _differences(axes: Axes, result: Comparison, rows: pd.DataFrame, at: np.ndarray) -> None:
    for height, row in zip(at, rows.itertuples(), strict=True):
        look: dict[str, Any] = _look(result, row.model) | {"ls": "none"}
        error = CLEAR_ERRORS * row.diff_se
        axes.errorbar(row.elpd_diff, height, xerr=error, ms=5, label=row.model, **look)
    axes.axvspan(-CLEAR_DIFFERENCE, 0, color=GREY, alpha=0.12, lw=0)
    axes.axvline(0, color=GREY, lw=0.8)
    axes.set_xlabel("Score less the best model's (further left predicts worse)")


def ranking(result: Comparison) -> Figure:
    table = result.ranking
    with drawing(7.5, 0.9 + 0.32 * len(table)) as figure:
        axes = figure.subplots()
        _differences(axes, result, table, np.arange(len(table)))
        axes.set_yticks(range(len(table)), table["model"])
        axes.set_ylim(len(table) - 0.5, -0.5)
    return figure


def by_species(result: Comparison, parts: pd.DataFrame) -> Figure:
    species, models = list(parts["species"].unique()), list(result.fits)
    offset = (parts["model"].map(models.index) + 1) / (len(models) + 1) - 0.5
    with drawing(7.5, 1.2 + 0.2 * len(species) * (len(models) + 0.5)) as figure:
        axes = figure.subplots()
        _differences(axes, result, parts, parts["species"].map(species.index) + 0.8 * offset)
        axes.set_yticks(range(len(species)), [name or "not given" for name in species])
        axes.set_ylim(len(species) - 0.5, -0.5)
        _legend(figure, models)
    return figure


def _legend(figure: Figure, names: Sequence[str]) -> None:
    found = {
        label: handle
        for axes in figure.axes
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    shown = [name for name in (*names, IN_FORCE) if name in found]
    figure.legend([found[name] for name in shown], shown, loc="outside lower center", ncols=4)


def _overlay(axes: Axes, result: Comparison, stock: Stock, as_yield: bool) -> None:
    """Each model's expected recruits or yield, marked at its goal."""
    goals = result.model_goals
    own_rows = goals[(goals["species"] == stock.species) & (goals["stock"] == stock.name)]
    aims = own_rows.set_index("model")["goal"]
    fits = result.fits | {STACKED: result.fit}
    draws = {name: fit.draws(stock.label) for name, fit in fits.items()}
    broods = complete_broods(result.fit, draws[STACKED])
    spawners = np.median(draws[STACKED].spawners, axis=0)
    recruits = np.median(draws[STACKED].recruits, axis=0)
    reach = np.clip(1.1 * aims.max(), 1.1 * spawners.max(), 2 * spawners.max())
    in_force = tuple(
        own_rows.reindex(columns=["proposed_lower", "proposed_upper"]).iloc[0].dropna()
    )
    mark_in_force(axes.axvline, in_force)
    reach = max(reach, 1.05 * max(in_force or [0]))
    grid = reach * np.linspace(0, 1, 81) ** 1.5  # closer near zero, where a power curve bends
    tops = []
    for name, own in draws.items():
        look = _look(result, name)
        at = np.r_[grid, aims[name]]
        height = expected_yield(own.mean_curve, at) + (0 if as_yield else at)
        marker, width = look.pop("marker"), 2.2 if name == STACKED else 1.3
        axes.plot(grid, height[:-1], lw=width, zorder=2 - (name == STACKED) / 2, label=name, **look)
        if aims[name]:
            axes.plot(at[-1], height[-1], marker, color=look["color"], ms=5 + 4 * (name == STACKED))
        tops.append(height[:-1].max())
    if as_yield:
        top = 1.15 * min(max(tops), 2 * np.median(tops)) or 0.1 * reach
        axes.axhline(0, color=GREY, lw=0.8)
        axes.set_ylim(-0.25 * top, top)
    else:
        axes.plot(grid, grid, color=GREY, lw=0.6)
        axes.plot(spawners[broods], recruits[broods], ".", color=GREY, ms=5, alpha=0.6, zorder=1)
        axes.set_ylim(0, 1.08 * max(recruits.max(), np.median(tops)))
    axes.set_xlim(0, reach)
    count_axis(axes.xaxis)
    count_axis(axes.yaxis)
    axes.locator_params(axis="x", nbins=3)


def curves(result: Comparison) -> Figure:
    with drawing(8.4, 4.2) as figure:
        for axes, title in zip(figure.subplots(1, 2), ("recruits", "yield"), strict=True):
            _overlay(axes, result, result.fit.stocks[0], as_yield=title == "yield")
            axes.set(xlabel="Spawners", title=f"Expected {title}")
        _legend(figure, [*result.fits, STACKED])
    return figure


def small_curves(result: Comparison, stocks: Sequence[Stock]) -> Figure:
    across = min(len(stocks), _ACROSS if len(stocks) > 6 else 3)
    down = -(-len(stocks) // across)
    titles = short_labels((stock.name or stock.label for stock in stocks), 44)
    with drawing(9, 0.8 + 2.1 * down) as figure:
        for place, stock in enumerate(stocks, 1):
            axes = figure.add_subplot(down, across, place)
            _overlay(axes, result, stock, as_yield=False)
            axes.set_title(textwrap.fill(titles[stock.name or stock.label], 24), fontsize=8.5)
            axes.tick_params(labelsize=7)
            axes.locator_params(axis="x", nbins=2)
        figure.supylabel("Recruits", fontsize=9.5)
        _legend(figure, [*result.fits, STACKED])
    return figure


def approximation(result: Comparison) -> Figure:
    """Pareto k of every brood, and the refits against the approximation."""
    with drawing(8.4, 3.6) as figure:
        shapes, checks = figure.subplots(1, 2)
        for name in result.fits:
            own = result.scores[result.scores["model"] == name]
            look = _look(result, name) | {"ls": "none", "alpha": 0.7}
            many = len(own) > 200  # as an image, or thousands of marks swell the page
            k = own["pareto_k"].clip(upper=2)
            shapes.plot(own["year"], k, ms=2 if many else 3, rasterized=many, label=name, **look)
            for high, part in own.groupby(own["pareto_k"] > GOOD_K):
                face = "none" if high else look["color"]
                checks.plot(part["elpd_psis"], part["elpd_refit"], ms=5, mfc=face, **look)
        shapes.axhline(GOOD_K, color=GREY, lw=0.8, ls="--")
        shapes.set(xlabel="Brood year", title="Pareto k")
        shapes.locator_params(axis="x", integer=True)
        checks.autoscale_view()
        checks.set(xlim=checks.get_xlim(), ylim=checks.get_ylim())
        checks.axline((0, 0), slope=1, color=GREY, lw=0.8)
        checks.set(xlabel="Approximate score", title="Score from a refit")
        _legend(figure, list(result.fits))
    return figure
