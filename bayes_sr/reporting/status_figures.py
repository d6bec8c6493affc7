"""Figures of a status assessment."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.path import Path
from matplotlib.textpath import TextPath
from matplotlib.ticker import FuncFormatter, PercentFormatter

from bayes_sr.assessment.status import Aggregate, alone
from bayes_sr.decisions.rapid_status import metrics
from bayes_sr.decisions.rapid_status.history import History
from bayes_sr.decisions.rapid_status.tree import AMBER, DEFICIENT, GREEN, RED, STATUSES
from bayes_sr.reporting import style

# Dark, light and middling, so that the three differ in grey too. Each cell also has its letter.
FILL = {RED: "#b2331a", AMBER: "#f7d070", GREEN: "#4cb99a", DEFICIENT: "#dddddd"}
LETTERS = {RED: "R", AMBER: "A", GREEN: "G", DEFICIENT: "?"}
METRICS = {
    "absolute": "Absolute abundance",
    "relative": "Relative abundance",
    "long_trend": "Long-term trend",
    "percent_change": "Percent change",
}
MOST_YEARS = 40

Row = tuple[str, np.ndarray, Sequence[str]]  # a label, its years, and the status of each


def stocks_grid(histories: Mapping[str, History], last: int) -> Figure:
    labels = style.short_labels(histories)
    return _grid([(labels[name], one.years, one.statuses) for name, one in histories.items()], last)


def metrics_grid(one: History) -> Figure:
    rows: list[Row] = [
        (METRICS[name], one.years, list(zones)) for name, zones in alone(one).items()
    ]
    return _grid([("Status", one.years, one.statuses), *rows], one.years[-1])


def _grid(rows: Sequence[Row], last: int) -> Figure:
    first = max(min(years[0] for _, years, _ in rows), last - MOST_YEARS + 1)
    cells = [
        (year, row, status)
        for row, (_, years, statuses) in enumerate(rows)
        for year, status in zip(years, statuses, strict=True)
        if status and year >= first
    ]
    corners = np.array([(-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5)])
    with style.drawing(height=0.9 + 0.21 * len(rows)) as figure:
        axes = figure.subplots()
        squares = [np.add(corners, (year, row)) for year, row, _ in cells]
        fills = [FILL[status] for *_, status in cells]
        axes.add_collection(PolyCollection(squares, facecolors=fills, edgecolors="white", lw=0.6))
        for status, letter in LETTERS.items():
            if places := [cell[:2] for cell in cells if cell[2] == status]:
                ink = "white" if status == RED else style.BLACK
                x, y = np.transpose(places)
                axes.scatter(x, y, 30, color=ink, marker=_glyph(letter), lw=0)
        axes.set(xlim=(first - 0.5, last + 0.5), ylim=(len(rows) - 0.5, -0.5))
        axes.set_yticks(range(len(rows)), [label for label, *_ in rows])
        axes.tick_params(length=0, labeltop=len(rows) > 12)
        axes.spines[:].set_visible(False)
        style.year_axis(axes.xaxis)
        key = [Patch(color=FILL[s], label=f"{LETTERS[s]}: {s}") for s in STATUSES]
        figure.legend(handles=key, loc="outside lower center", ncols=4)
    return figure


def _glyph(letter: str) -> Path:
    """As a marker: a thousand of them draw far sooner than as many texts."""
    path = TextPath((0, 0), letter)
    return Path(path.vertices - path.get_extents().get_points().mean(axis=0), path.codes)


def history_figure(one: History) -> Figure:
    """Spawners against the benchmarks, both trends, and with a fit the chance of each status."""
    found, years = one.metrics, one.years
    panels: Any = [
        ["fish", "fish"],
        ["long", "change"],
        *[["chance", "chance"]] * bool(one.chances),
    ]
    heights = [3, 2, 1.5][: len(panels)]
    with style.drawing(height=sum(heights)) as figure:
        axes = figure.subplot_mosaic(panels, height_ratios=heights, sharex=True)
        fish = axes["fish"]
        fish.plot(years, one.counts, "o", color=style.GREY, ms=3, label="Counted")
        mean = "Generation mean" + ", estimated" * bool(one.chances)
        fish.plot(years, one.generation_mean, color=style.BLUE, lw=2, label=mean)
        if one.benchmarks.dominant_year is not None:
            fish.step(
                years, found.abundance, where="post", color=style.PURPLE, label="Dominant year"
            )
        for level, name, colour, dashes in (
            (found.upper, "Upper", style.GREEN, "--"),
            (found.lower, "Lower", style.RED, "-."),
        ):
            if np.isfinite(level).any():
                fish.plot(years, level, dashes, color=colour, label=f"{name} benchmark")
        if (found.absolute < 2 * metrics.ABSOLUTE[1]).any():
            shown = [x for x in (1_500, 10_000) if x < 3 * np.nanmax(one.spawners)] or [1_500]
            label = " and ".join(f"{x:,}" for x in shown) + " fish"
            fish.hlines(shown, years[0], years[-1], style.BLACK, "dotted", label=label, lw=1)
        fish.set(title="Wild spawners", ylim=(0, None))
        style.count_axis(fish.yaxis)
        figure.legend(loc="outside upper center", ncols=3)
        _trend(axes["long"], years, found.long_trend, metrics.LONG_TREND, "Long-term trend")
        _trend(
            axes["change"], years, found.percent_change, metrics.PERCENT_CHANGE, "Percent change"
        )
        if one.chances:
            below = np.zeros(len(years))
            for status, chances in one.chances.items():
                axes["chance"].bar(years, chances, 0.9 * one.stock.step, below, color=FILL[status])
                below = below + chances
            axes["chance"].set(title="Chance of red, amber and green, from the bottom", ylim=(0, 1))
            axes["chance"].yaxis.set_major_formatter(PercentFormatter(1))
        for each in axes.values():
            each.tick_params(labelbottom=True)
        style.year_axis(fish.xaxis, 6)
    return figure


def _trend(
    axes: Axes, years: np.ndarray, values: np.ndarray, benchmarks: tuple[int, int], title: str
) -> None:
    axes.plot(years, values, ".-", color=style.BLUE, ms=3)
    axes.axhline(benchmarks[0], color=style.RED, ls="-.", lw=1)
    axes.axhline(benchmarks[1], color=style.GREEN, ls="--", lw=1)
    axes.set_title(title + ": too few years" * bool(np.isnan(values).all()))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.0f}%"))


def aggregate_figure(aggregate: Aggregate) -> Figure:
    group, drawn = aggregate.group, [x for x in aggregate.limits if len(x.totals)]
    with style.drawing(height=3.4) as figure:
        by_year, *rest = figure.subplots(1, 1 + bool(drawn), squeeze=False)[0]
        red = group.breached == "yes"
        by_year.plot(group.years, group.generation_mean, color=style.BLUE, label="Generation mean")
        by_year.plot(group.years[~red], group.total[~red], "o", color=style.GREY, ms=3)
        by_year.plot(
            group.years[red], group.total[red], "x", color=style.RED, label="A stock is red"
        )
        for limits, colour, dashes in zip(
            drawn, (style.BLACK, style.PURPLE), ("--", ":"), strict=False
        ):
            by_year.axhline(limits.limit[0], color=colour, ls=dashes)
            name = limits.method.capitalize()
            rest[0].plot(limits.totals, limits.chances, dashes, color=colour, label=name)
        by_year.set(title="Total spawners" + ", and the 50% limits" * bool(drawn), ylim=(0, None))
        style.count_axis(by_year.yaxis)
        style.year_axis(by_year.xaxis, 5)
        for axes in rest:
            axes.plot(group.total, group.all_above, "o", color=style.GREY, ms=3, label="Past years")
            most = np.nanmax([*group.total, *(x for limits in drawn for x in limits.limit[:3])])
            axes.set(title="Chance that every stock is above", xlabel="Total spawners")
            axes.set_xlim(0, 1.1 * most)
            axes.yaxis.set_major_formatter(PercentFormatter(1))
            style.count_axis(axes.xaxis)
            axes.locator_params("x", nbins=3)
        figure.legend(loc="outside lower center", ncols=5)
    return figure
