"""Figures of several stocks together."""

import math
from collections.abc import Sequence
from itertools import groupby

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from bayes_sr.checks.across_stocks import AcrossStocks, Trend
from bayes_sr.decisions.goal import SHORT_SERIES
from bayes_sr.findings import StockFindings
from bayes_sr.reporting.check_figures import panels
from bayes_sr.reporting.style import (
    BLACK,
    BLUE,
    GREY,
    ORANGE,
    drawing,
    short_label,
    year_axis,
)

FOREST_ROWS = 54  # as many as fit on a printed page
TREND_PANELS = 12
MOST_NAMED = 30  # stocks along a correlation matrix
RATIO_LIMITS = (0.03, 30)

Row = tuple[str, StockFindings | None]  # a species, and one of its stocks or else itself


def forests(stocks: Sequence[StockFindings], across: AcrossStocks) -> list[Figure]:
    """Productivity, and current against optimum escapement, by species. One figure a page."""
    rows: list[Row] = []
    for species in across.species:
        own = [one for one in stocks if one.member.species == species]
        own.sort(key=lambda one: -one.interval("ln_alpha")[0])
        rows += [(species, None), *((species, one) for one in own)]
    ends = [*across.species.values(), *(one.interval("ln_alpha") for one in stocks)]
    limits = np.min(ends) - 0.1, np.max(ends) + 0.1
    size = math.ceil(len(rows) / math.ceil(len(rows) / FOREST_ROWS))
    pages = [rows[i : i + size] for i in range(0, len(rows), size)]
    # Stocks are shown by name alone, so a page that starts among them repeats their species.
    pages = [[(page[0][0], None), *page] if page[0][1] else page for page in pages]
    return [_forest(page, across, limits) for page in pages]


def _forest(rows: Sequence[Row], across: AcrossStocks, limits: tuple[float, float]) -> Figure:
    with drawing(height=0.9 + (0.15 if len(rows) > 30 else 0.21) * len(rows)) as figure:
        left, right = figure.subplots(1, 2, sharey=True, width_ratios=[3, 2])
        labels = []
        for y, (species, one) in enumerate(rows):
            if one is None:
                lower, middle, upper = across.species[species]
                _interval(left, y, (middle, lower, upper), ORANGE, "D")
                labels.append(short_label(f"All {species}" if species != "all" else "All stocks"))
                for axes in (left, right):
                    axes.axhline(y - 0.5, color="#cccccc", linewidth=0.6)
                continue
            labels.append(short_label(one.stock.name or one.stock.label))
            _interval(left, y, one.interval("ln_alpha"), BLUE, "o")
            if one.goal.has_surplus:
                ratios = np.clip(one.advice.status.to_s_msy, *RATIO_LIMITS)
                _interval(right, y, ratios[[1, 0, 2]], BLACK, "o")
        left.set_yticks(range(len(rows)), labels, size=7.5 if len(rows) > 30 else 9)
        for tick, (_, one) in zip(left.get_yticklabels(), rows, strict=True):
            tick.set_fontweight("normal" if one else "bold")
        left.set(xlim=limits, ylim=(len(rows) - 0.4, -0.6), xlabel="Productivity, ln α")
        left.axvline(0, color=GREY, linestyle=":")
        right.axvline(1, color=GREY, linestyle=":")
        right.set(xscale="log", xlim=(0.025, 36), xlabel="Current spawners ÷ Smsy")
        right.set_xticks([0.03, 0.2, 1, 5, 30], ["≤0.03", "0.2", "1", "5", "≥30"])
        right.minorticks_off()
        right.tick_params(left=False)
    return figure


def _interval(
    axes: Axes, y: int, values: Sequence[float] | np.ndarray, colour: str, mark: str
) -> None:
    axes.plot(np.asarray(values), [y] * 3, color=colour, marker=mark, markevery=[0], ms=4, lw=1.2)


def shrinkage(stocks: Sequence[StockFindings]) -> Figure:
    """Each stock's pooled estimate against its own least-squares one."""
    short = np.array([one.least_squares.n < SHORT_SERIES for one in stocks])
    pairs = {
        "Productivity, ln α": [
            (one.least_squares.ln_alpha, one.interval("ln_alpha")[0]) for one in stocks
        ],
        "Smsy, uncorrected (fish)": [
            (one.least_squares.s_msy or np.nan, one.interval("s_msy", "uncorrected")[0] or np.nan)
            for one in stocks
        ],
    }
    looks = {
        f"{SHORT_SERIES} broods or more": (~short, "o", BLUE),
        f"Under {SHORT_SERIES} broods": (short, "^", ORANGE),
    }
    with drawing(height=3.9) as figure:
        for axes, (title, values) in zip(figure.subplots(1, 2), pairs.items(), strict=True):
            alone, pooled = np.array(values).T
            axes.set(title=title, xlabel="Alone, by least squares", ylabel="Pooled")
            if not np.isfinite(alone + pooled).any():
                continue
            for chosen, mark, colour in looks.values():
                axes.plot(alone[chosen], pooled[chosen], mark, color=colour, ms=4.5, alpha=0.8)
            ends = np.nanmin(values), np.nanmax(values)
            axes.plot(ends, ends, ":", color=BLACK)
            if "fish" in title:
                axes.set(xscale="log", yscale="log")
                steps = (1.0,) if ends[1] > 20 * ends[0] else (1.0, 2.0, 5.0)
                for axis in (axes.xaxis, axes.yaxis):
                    axis.set_major_locator(LogLocator(subs=steps, numticks=4))
                    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
                    axis.set_minor_formatter(NullFormatter())
                axes.tick_params(axis="x", labelrotation=20 if ends[1] > 1e6 else 0)
        marks = [Line2D([], [], ls="", marker=mark, color=c) for _, mark, c in looks.values()]
        marks.append(Line2D([], [], ls=":", color=BLACK))
        figure.legend(marks, [*looks, "No change"], loc="outside lower center", ncols=3)
    return figure


def trends(shown: Sequence[Trend]) -> list[Figure]:
    return [_trends(shown[i : i + TREND_PANELS]) for i in range(0, len(shown), TREND_PANELS)]


def _trends(shown: Sequence[Trend]) -> Figure:
    columns = min(2, len(shown))
    reach = 1.05 * max(np.abs(trend.band).max() for trend in shown)
    span = min(t.years[0] for t in shown) - 1, max(t.years[-1] for t in shown) + 1
    with drawing(height=0.9 + 1.25 * math.ceil(len(shown) / columns)) as figure:
        for axes, trend in zip(panels(figure, len(shown), columns), shown, strict=True):
            axes.axhline(0, color=BLACK, linewidth=0.6)
            axes.fill_between(trend.years, *trend.band[[0, 2]], color=BLUE, alpha=0.2, linewidth=0)
            axes.plot(trend.years, trend.band[1], color=BLUE, linewidth=1)
            title = f"{short_label(trend.name, 30)} ({trend.stocks} stocks)"
            axes.set(title=title, xlim=span, ylim=(-reach, reach))
            year_axis(axes.xaxis, 5)
        figure.supxlabel("Brood year", size=9.5)
        figure.supylabel("Change in ln(R/S)", size=9.5)
    return figure


def correlation(stocks: Sequence[StockFindings], across: AcrossStocks) -> Figure:
    labels = list(across.correlation.index)
    below = np.tri(len(labels), k=-1, dtype=bool)
    matrix = np.where(below, across.correlation, across.leftover)
    np.fill_diagonal(matrix, np.nan)
    places, names = np.arange(len(labels), dtype=float), labels
    with drawing(height=6.5) as figure:
        axes = figure.subplots(subplot_kw={"facecolor": "#bbbbbb"})
        image = axes.imshow(matrix, cmap="RdBu", vmin=-1, vmax=1, interpolation="none")
        if len(labels) > MOST_NAMED:
            species = {one.stock.label: one.member.species for one in stocks}
            blocks = {
                name: len(list(block)) for name, block in groupby(labels, species.__getitem__)
            }
            sizes = np.array(list(blocks.values()))
            places, names = np.cumsum(sizes) - (sizes + 1) / 2, list(blocks)
            for edge in np.cumsum(sizes)[:-1] - 0.5:
                axes.axhline(edge, color=BLACK, linewidth=0.6)
                axes.axvline(edge, color=BLACK, linewidth=0.6)
        names = [short_label(name, 40) for name in names]
        axes.set_xticks(places, names, rotation=90, size=7.5)
        axes.set_yticks(places, names, size=7.5)
        figure.colorbar(image, label="Correlation", shrink=0.6)
    return figure
