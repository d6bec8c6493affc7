"""Figures of the classical analysis."""

import numpy as np
from matplotlib.figure import Figure

from bayes_sr.classical_methods.analysis import Classical, StockAnalysis
from bayes_sr.reporting.style import (
    BLACK,
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PURPLE,
    count_axis,
    drawing,
    short_labels,
)

_LINES = {
    "ricker-ols": ("Ricker", BLUE, "-"),
    "beverton-holt": ("Beverton-Holt", ORANGE, "--"),
    "power": ("Power", GREEN, "-."),
    "depensatory": ("Depensatory", PURPLE, ":"),
}


def curves(each: StockAnalysis) -> Figure:
    """Reproduction curves, and the yield curves that follow from them."""
    s, r = each.broods["spawners"], each.broods["recruits"]
    grid = np.linspace(0, 1.1 * s.max(), 200)[1:]
    with drawing(8.4, 4) as figure:
        reproduction, surplus = figure.subplots(1, 2)
        for axes, less, title in ((reproduction, 0, "Recruits"), (surplus, 1, "Yield")):
            axes.plot(grid, grid * (1 - less), color=GREY, lw=0.8, label="Replacement")
            axes.plot(s, r - less * s, "o", color=GREY, ms=3.5, alpha=0.7, label="Broods")
            for method, (label, colour, dashes) in _LINES.items():
                if (curve := each.methods[method].curve) is not None:
                    ln_ratio = np.minimum(curve.ln_recruits_per_spawner(grid[None, :])[0], 50)
                    height = grid * (np.exp(ln_ratio) - less)
                    axes.plot(grid, height, dashes, color=colour, label=label)
            x, y = each.means["spawners"], each.means["recruits"]
            axes.plot(x, y - less * x, color=BLACK, lw=1, label="Moving means of five")
            axes.set(xlabel="Spawners", title=title, xlim=(0, grid[-1]))
            count_axis(axes.xaxis)
            count_axis(axes.yaxis)
            axes.locator_params(axis="x", nbins=4)
        reproduction.set_ylim(0, 1.08 * max(r.max(), s.max()))
        margin = 0.05 * max(np.ptp(r - s), 0.1 * s.max())
        surplus.set_ylim(min((r - s).min(), 0) - margin, max((r - s).max(), 0) + margin)
        if each.ricker.s_msy > 0:
            low, high = each.methods["ricker-ols"].limits["s_msy"]
            band = {"color": BLUE, "alpha": 0.12, "lw": 0, "label": "Ricker optimum, 95% limits"}
            surplus.axvspan(low, min(high, max(low, grid[-1])), **band)
        figure.legend(*surplus.get_legend_handles_labels(), loc="outside lower center", ncols=4)
    return figure


def residuals(each: StockAnalysis) -> Figure:
    with drawing(8.4, 2.3) as figure:
        axes = figure.subplots()
        axes.bar(each.residuals.index, each.residuals, color=BLUE)
        axes.axhline(0, color=GREY, lw=0.8)
        axes.set(xlabel="Brood year", ylabel="Residual of ln(R/S)")
        axes.locator_params(axis="x", integer=True)
    return figure


def productivity(result: Classical) -> Figure:
    groups = result.ln_alpha_by_species
    with drawing(7.5, 1 + 0.55 * len(groups)) as figure:
        axes = figure.subplots()
        for row, values in enumerate(groups.values()):
            spread = (np.arange(len(values)) % 7 - 3) / 14
            axes.plot(values, row + spread, "o", color=BLUE, ms=3.5, alpha=0.6)
            axes.vlines(np.median(values), row - 0.35, row + 0.35, color=BLACK)
        axes.set_yticks(range(len(groups)), list(groups))
        axes.set(xlabel="ln α", ylim=(len(groups) - 0.5, -0.5))
    return figure


def correlations(result: Classical) -> Figure:
    stocks = sorted((each.stock for each in result.stocks), key=lambda s: (s.species, s.region))
    place = {(stock.species, stock.name): row for row, stock in enumerate(stocks)}
    matrix = np.full((len(stocks), len(stocks)), np.nan)
    for pair in result.correlations.itertuples():
        i, j = place[pair.species, pair.stock], place[pair.other_species, pair.other_stock]
        matrix[i, j] = matrix[j, i] = pair.r
    labels = [
        stock.label if len(stocks) <= 30 else f"{stock.species} {stock.region}".strip()
        for stock in stocks
    ]
    starts = [row for row, label in enumerate(labels) if row == 0 or label != labels[row - 1]]
    ends = [*starts[1:], len(stocks)]
    middles = [(start + end - 1) / 2 for start, end in zip(starts, ends, strict=True)]
    with drawing(7.5, 6.4) as figure:
        axes = figure.subplots(subplot_kw={"facecolor": "#bbbbbb"})
        shown = axes.imshow(
            matrix, cmap="RdBu", vmin=-1, vmax=1, interpolation="none", aspect="auto"
        )
        short = short_labels((labels[row] for row in starts), 40)
        names = [short[labels[row]] for row in starts]
        axes.set_yticks(middles, names, fontsize=8)
        axes.set_xticks(middles, names, fontsize=8, rotation=90)
        figure.colorbar(shown, label="Correlation of residuals", shrink=0.7)
    return figure
