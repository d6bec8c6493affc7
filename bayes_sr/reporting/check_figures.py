"""Figures of one stock for a reviewer: counts against estimates, residuals, priors and chains."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, PercentFormatter

from bayes_sr.assessment.stock import StockFindings
from bayes_sr.checks.chains import Chains
from bayes_sr.checks.predictive import IN_WORDS, Series
from bayes_sr.checks.prior_posterior import Densities
from bayes_sr.reporting.goal_figures import mark_in_force
from bayes_sr.reporting.style import (
    BLACK,
    BLUE,
    GREY,
    ORANGE,
    count_axis,
    drawing,
    short_labels,
    year_axis,
)
from bayes_sr.reporting.wording import symbol

FISH = ("spawners", "harvest", "run", "recruits", "broodstock", "smolts")
TRACED = 200  # draws of each chain


def panels(figure: Figure, count: int, columns: int, sharex: bool = False) -> list[Axes]:
    grid = figure.subplots(math.ceil(count / columns), columns, squeeze=False, sharex=sharex)
    for spare in grid.ravel()[count:]:
        spare.remove()
    return list(grid.ravel()[:count])


def _band(axes: Axes, x: np.ndarray, band: np.ndarray, label: str) -> None:
    axes.fill_between(x, band[0], band[-1], color=BLUE, alpha=0.2, linewidth=0)
    axes.plot(x, band[len(band) // 2], color=BLUE, linewidth=1.2, label=label)


def _series(axes: Axes, series: Series) -> None:
    _band(axes, series.years, series.estimated, "Estimated, with 90% band")
    axes.plot(series.years, series.observed, "o", color=BLACK, markersize=3, label="Counted")


def counts(one: StockFindings) -> Figure:
    column = one.stock.column
    run = np.where(np.isnan(column("run")), column("spawners") + column("harvest"), column("run"))
    # The model sees only two of spawners, harvest and run. The reader should see all three.
    given = {"spawners": one.stock.counted_spawners, "harvest": column("harvest"), "run": run}
    shown = [replace(s, observed=given.get(s.name, s.observed)) for s in one.predictive.counts]
    names = short_labels((series.name for series in shown), 22)
    with drawing(height=0.7 + 1.7 * len(shown)) as figure:
        for axes, series in zip(panels(figure, len(shown), 1, True), shown, strict=True):
            _series(axes, series)
            in_force = one.in_force if series.name == "spawners" else None
            mark_in_force(axes.axhline, in_force)
            # Years without a count can have bands that would flatten all the rest.
            seen = np.nanmax([series.estimated[2], series.observed])
            top = 1.05 * max(seen, min(series.estimated[-1].max(), 1.5 * seen), *in_force or ())
            label = names[series.name]
            if series.name in (*FISH, *IN_WORDS):
                label = IN_WORDS.get(series.name, series.name).removeprefix("the ").capitalize()
                label += " (fish)" * (series.name in FISH)
            if series.name == "smolts" and one.stock.kind.age_structured:
                label = "Smolts, by brood"
            axes.set(ylim=(-0.02 * top, top) if top else None, ylabel=label)
            count_axis(axes.yaxis)
        axes.set_xlabel(one.stock.kind.year_label)
        year_axis(axes.xaxis)
        figure.align_ylabels()
        named = figure.axes[0].get_legend_handles_labels()
        figure.legend(*named, loc="outside lower center", ncols=3)
    return figure


def ages(shown: Sequence[Series]) -> Figure:
    with drawing(height=0.5 + 2 * math.ceil(len(shown) / 2)) as figure:
        for axes, series in zip(panels(figure, len(shown), 2), shown, strict=True):
            _series(axes, series)
            title = series.name.replace("age_", "Age ")
            axes.set(title=title, ylim=(0, None), xlabel="Year", ylabel="Share of the run")
            axes.yaxis.set_major_formatter(PercentFormatter(1))
            year_axis(axes.xaxis, 5)
        figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=2)
    return figure


def residuals(one: StockFindings) -> Figure:
    complete = one.broods["complete"].to_numpy()
    broods, band = one.broods[complete], one.predictive.residuals[:, complete]
    with drawing(height=3) as figure:
        left, right = figure.subplots(1, 2, sharey=True, width_ratios=[3, 2])
        for axes, x in ((left, broods["year"]), (right, broods["spawners"])):
            axes.axhline(0, color=BLACK, linewidth=0.8)
            axes.vlines(x, band[0], band[-1], color=BLUE, alpha=0.4, linewidth=1)
            axes.plot(x, band[2], "o", color=BLUE, markersize=3.5)
        if one.in_force:
            mark_in_force(right.axvline, one.in_force)
            figure.legend(loc="outside lower right")
        left.set(xlabel="Brood year", ylabel="Residual, ln(recruits ÷ expected)")
        right.set(xlabel="Estimated spawners (fish)", xlim=(0, None))
        year_axis(left.xaxis, 6)
        count_axis(right.xaxis)
        right.locator_params(axis="x", nbins=3)
    return figure


def productivity(years: np.ndarray, band: np.ndarray) -> Figure:
    with drawing(height=2.6) as figure:
        axes = figure.subplots()
        _band(axes, np.asarray(years), band, "")
        axes.set(xlabel="Brood year", ylabel="Productivity, ln α")
        year_axis(axes.xaxis)
    return figure


def replicated_recruits(series: Series) -> Figure:
    with drawing(height=2.9) as figure:
        axes = figure.subplots()
        _band(axes, series.years, series.replicated, "Simulated by the model, with 90% band")
        label = "Estimated from the data"
        axes.plot(series.years, series.observed, "o", color=BLACK, markersize=3, label=label)
        axes.set(xlabel="Brood year", ylabel="Recruits (fish)", ylim=(0, None))
        year_axis(axes.xaxis)
        count_axis(axes.yaxis)
        figure.legend(loc="outside lower center", ncols=2)
    return figure


def _value(value: float, _: object) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.3g}"


def priors(shown: Sequence[Densities]) -> Figure:
    with drawing(height=0.4 + 1.6 * math.ceil(len(shown) / 2)) as figure:
        legend: dict[str, Artist] = {}
        for axes, one in zip(panels(figure, len(shown), 2), shown, strict=True):
            legend["Posterior"] = axes.fill_between(one.grid, one.posterior, color=BLUE, alpha=0.4)
            if one.prior is not None:
                (legend["Prior"],) = axes.plot(one.grid, one.prior, "--", color=ORANGE)
            axes.set(xlabel=symbol(one.name), yticks=[], ylim=(0, 1.2 * one.posterior.max()))
            axes.set_ylabel("Density", color=GREY)
            axes.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 2.5, 5, 10]))
            axes.xaxis.set_major_formatter(FuncFormatter(_value))
        figure.legend(list(legend.values()), list(legend), loc="outside lower center", ncols=2)
    return figure


def traces(chains: Chains) -> Figure:
    count = len(chains.traces)
    with drawing(height=0.2 + 1.5 * math.ceil(count / 2)) as figure:
        for axes, (name, values) in zip(
            panels(figure, count, 2), chains.traces.items(), strict=True
        ):
            draws = np.arange(values.shape[1])[:: max(1, values.shape[1] // TRACED)]
            axes.plot(draws, values[:, draws].T, linewidth=0.5, alpha=0.8)
            axes.set(title=symbol(name), xlabel="Draw")
            axes.yaxis.set_major_locator(MaxNLocator(3))
            axes.yaxis.set_major_formatter(FuncFormatter(_value))
    return figure
