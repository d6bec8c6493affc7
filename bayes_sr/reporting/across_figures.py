"""Figures of several stocks together."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from itertools import groupby

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from bayes_sr.assessment.stock import StockFindings
from bayes_sr.checks.across_stocks import NO_SPECIES, AcrossStocks, Trend
from bayes_sr.checks.shrinkage import Shrinkage
from bayes_sr.decisions.seen import SHORT_SERIES
from bayes_sr.reporting.check_figures import panels
from bayes_sr.reporting.style import (
    BLACK,
    BLUE,
    GREY,
    ORANGE,
    drawing,
    short_labels,
    year_axis,
)

FOREST_ROWS = 54  # as many as fit on a printed page
TREND_PANELS = 12
MOST_NAMED = 30  # stocks along a correlation matrix
MOST_DRAWN = 800  # cell by cell, a pixel each. More are blended, or the file grows as their square
RATIO_LIMITS = (0.03, 30)

Row = tuple[str, StockFindings | None]  # a species, and one of its stocks or else itself


def forests(stocks: Sequence[StockFindings], across: AcrossStocks) -> list[Callable[[], Figure]]:
    """Productivity, and current against optimum escapement, by species. A drawing a page."""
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
    pages = [page if page[-1][1] else page[:-1] for page in pages]
    names = short_labels(map(_row_name, rows), 40)
    return [
        partial(_forest, page, [names[_row_name(row)] for row in page], across, limits)
        for page in pages
    ]


def _row_name(row: Row) -> str:
    species, one = row
    if one is None:
        return "All stocks" if species == NO_SPECIES else f"All {species}"
    return one.stock.name or one.stock.label


def _forest(
    rows: Sequence[Row], labels: list[str], across: AcrossStocks, limits: tuple[float, float]
) -> Figure:
    with drawing(height=0.9 + (0.15 if len(rows) > 30 else 0.21) * len(rows)) as figure:
        left, right = figure.subplots(1, 2, sharey=True, width_ratios=[1, 1])
        for y, (species, one) in enumerate(rows):
            if one is None:
                lower, middle, upper = across.species[species]
                _interval(left, y, (middle, lower, upper), ORANGE, "D")
                for axes in (left, right):
                    axes.axhline(y - 0.5, color="#cccccc", linewidth=0.6)
                continue
            _interval(left, y, one.interval("ln_alpha"), BLUE, "o")
            if one.goal.has_surplus:
                ratios = np.clip(one.status.to_s_msy, *RATIO_LIMITS)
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


def shrinkage(found: Shrinkage) -> Figure:
    """Each stock's pooled estimate against its separate one."""
    ln_alpha, s_msy = found.pairs("ln_alpha"), found.pairs("s_msy")
    ratio = s_msy[:, 1] / s_msy[:, 0]  # rivers differ too much in size
    looks = {
        f"{SHORT_SERIES} broods or more": (found.converged & ~found.short, "o", BLUE),
        f"Under {SHORT_SERIES} broods": (found.converged & found.short, "^", ORANGE),
    }
    if found.doubtful:
        looks["Did not converge alone"] = (~found.converged, "x", GREY)
    with drawing(height=3.9) as figure:
        left, right = figure.subplots(1, 2)
        for label, (chosen, mark, colour) in looks.items():
            look = {"marker": mark, "color": colour, "ls": "", "ms": 4.5, "alpha": 0.8}
            left.plot(*ln_alpha[chosen].T, label=label, **look)
            right.plot(found.broods[chosen], ratio[chosen], **look)
        ends = np.nanmin(ln_alpha), np.nanmax(ln_alpha)
        left.plot(ends, ends, ":", color=BLACK, label="No change")
        alone = "Alone, by least squares" if found.least_squares else "Fitted alone"
        left.set(title="Productivity, ln α", xlabel=alone, ylabel="Pooled")
        reach = 1.1 * np.nanmax([2, *ratio, *(1 / ratio)])
        right.axhline(1, color=BLACK, linestyle=":")
        right.set(yscale="log", ylim=(1 / reach, reach), xlim=(0, 1.05 * found.broods.max() + 1))
        right.set(title="Smsy, uncorrected", xlabel="Broods", ylabel="Pooled ÷ alone")
        right.xaxis.set_major_locator(MaxNLocator(5, integer=True))
        right.yaxis.set_major_locator(LogLocator(subs=(1.0, 2.0, 5.0) if reach < 30 else (1.0,)))
        right.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        right.yaxis.set_minor_formatter(NullFormatter())
        figure.legend(loc="outside lower center", ncols=len(looks) + 1)
    return figure


def trends(shown: Sequence[Trend]) -> Figure:
    columns, names = min(2, len(shown)), short_labels((trend.name for trend in shown), 30)
    reach = 1.05 * max(np.abs(trend.band).max() for trend in shown)
    span = min(t.years[0] for t in shown) - 1, max(t.years[-1] for t in shown) + 1
    with drawing(height=0.9 + 1.25 * math.ceil(len(shown) / columns)) as figure:
        for axes, trend in zip(panels(figure, len(shown), columns), shown, strict=True):
            axes.axhline(0, color=BLACK, linewidth=0.6)
            axes.fill_between(trend.years, *trend.band[[0, 2]], color=BLUE, alpha=0.2, linewidth=0)
            axes.plot(trend.years, trend.band[1], color=BLUE, linewidth=1)
            title = f"{names[trend.name]} ({trend.stocks} stocks)"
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
        blend = "none" if len(labels) <= MOST_DRAWN else "antialiased"
        image = axes.imshow(matrix, cmap="RdBu", vmin=-1, vmax=1, interpolation=blend)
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
        names = list(short_labels(names, 40).values())
        axes.set_xticks(places, names, rotation=90, size=7.5)
        axes.set_yticks(places, names, size=7.5)
        figure.colorbar(image, label="Correlation", shrink=0.6)
    return figure
