"""One figure for each stage of a life cycle."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from bayes_sr.assessment.life_cycle import Period, band, has, state
from bayes_sr.assessment.stock import StockFindings
from bayes_sr.checks.observations import by_year, models
from bayes_sr.decisions.cycle_lines import CycleLines
from bayes_sr.model.counting import EGGS, YOUNG
from bayes_sr.reporting.goal_figures import mark_in_force
from bayes_sr.reporting.style import (
    BLACK,
    BLUE,
    COLOURS,
    GREEN,
    GREY,
    ORANGE,
    PURPLE,
    RED,
    count_axis,
    drawing,
    year_axis,
)

ESTIMATED = "Estimated, with 90% band"


def _series(
    axes: Axes, years: np.ndarray, draws: np.ndarray, label: str = ESTIMATED, colour: str = BLUE
) -> None:
    middle, lower, upper = band(draws)
    axes.plot(years, middle, color=colour, label=label)
    axes.fill_between(years, lower, upper, color=colour, alpha=0.18, linewidth=0)
    year_axis(axes.xaxis, 6)


def _points(axes: Axes, x: np.ndarray, y: np.ndarray, label: str, **style: Any) -> None:
    if np.isfinite(y).any():
        style = {"marker": "o", "color": BLACK, "ms": 3.5, **style}
        axes.plot(x, y, linestyle="", label=label, clip_on=False, zorder=4, **style)


def _fish(axes: Axes, label: str) -> None:
    axes.set_ylabel(label)
    axes.set_ylim(bottom=0)
    count_axis(axes.yaxis)


def _shares(axes: Axes, label: str, top: float | None = 1) -> None:
    axes.set(ylabel=label, ylim=(0, top))
    axes.yaxis.set_major_formatter(PercentFormatter(1))


def _key(figure: Figure, columns: int = 3) -> None:
    """One legend for all the panels, with each label once."""
    found = {
        label: handle
        for axes in figure.axes
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    figure.legend(found.values(), found.keys(), loc="outside lower center", ncols=columns)


def origins(one: StockFindings) -> Figure:
    draws, years, mixed = one.draws, one.stock.years, has(one, "hatchery_share")
    bars = {"Wild spawners": (draws.wild_spawners, BLUE)}
    if mixed:
        bars["Hatchery spawners"] = draws.spawners - draws.wild_spawners, ORANGE
    if has(one, "broodstock"):
        bars["Wild broodstock"] = state(one, "broodstock"), PURPLE
    with drawing(height=3.6) as figure:
        left, *right = figure.subplots(1, 1 + mixed, squeeze=False)[0]
        under = np.zeros(len(years))
        for label, (fish, colour) in bars.items():
            left.bar(years, np.median(fish, axis=0), bottom=under, color=colour, label=label)
            under += np.median(fish, axis=0)
        mark_in_force(left.axhline, one.in_force)
        _fish(left, "Estimated fish")
        year_axis(left.xaxis, 6)
        for axes in right:
            _series(axes, years, draws.hatchery_share, "Estimated share, with 90% band", RED)
            _points(axes, years, one.stock.hatchery_share, "Share in the table")
            _shares(axes, "Hatchery share of spawners")
        _key(figure)
    return figure


def counting(one: StockFindings) -> Figure:
    stock, years = one.stock, one.stock.years
    with drawing(height=3.8) as figure:
        axes = figure.subplots()
        _series(axes, years, one.draws.spawners, "Estimated spawners, with 90% band")
        _points(axes, years, stock.column("spawners"), "Spawners counted")
        if has(one, "inriver"):
            passed = np.median(state(one, "inriver"), axis=0)
            axes.plot(years, passed, "--", color=GREEN, label="Estimated run at the site")
            _points(axes, years, stock.column("inriver"), "Counted at the site", color=GREEN)
        if has(one, "harvest_above"):
            caught = np.median(state(one, "harvest_above"), axis=0)
            axes.bar(years, caught, color=ORANGE, label="Estimated harvest above it")
        least = stock.column("spawners_minimum")
        _points(axes, years, least, "Incomplete count: at least", marker="^", color=RED, ms=6)
        mark_in_force(axes.axhline, one.in_force)
        _fish(axes, "Fish")
        _key(figure)
    return figure


def smolts(one: StockFindings) -> Figure:
    draws, years = one.draws, one.stock.years
    counted = np.fmax(*(by_year(one.fit, "observed_data", x, draws) for x in ("smolts", YOUNG)))
    survival, spawners = state(one, "survival"), np.median(draws.spawners, axis=0)
    typical = np.exp(np.nanmean(np.log(survival), axis=1))
    grid = np.linspace(0, 1.1 * spawners.max(), 80)

    curve = models(one.fit)[0].draws(one.stock.label).curve
    middle, lower, upper = band(curve.recruits(grid[None, :]) / typical[:, None])
    with drawing(height=3.6) as figure:
        left, right = figure.subplots(1, 2)
        left.plot(grid, middle, color=BLUE, label=ESTIMATED)
        left.fill_between(grid, lower, upper, color=BLUE, alpha=0.18, linewidth=0)
        _points(left, spawners, counted, "Smolts counted")
        mark_in_force(left.axvline, one.in_force)
        _fish(left, "Smolts")
        left.set(title="Fresh water", xlabel="Estimated spawners", xlim=(0, grid[-1]))
        count_axis(left.xaxis)
        left.locator_params(axis="x", nbins=4)
        _series(right, years, survival)
        right.axhline(np.median(typical), color=GREY, linestyle="--", label="Long-term survival")
        _shares(right, "Marine survival", None)
        right.set(title="The sea", xlabel="Brood year")
        _key(figure)
    return figure


def eggs(one: StockFindings, periods: dict[str, Period], unit: str) -> Figure:
    years, sexed = one.stock.years, has(one, "female_share")
    with drawing(height=3.6) as figure:
        left, *right = figure.subplots(1, 1 + sexed, squeeze=False)[0]
        _series(left, years, state(one, EGGS))
        _points(left, years, by_year(one.fit, "observed_data", EGGS, one.draws), "In the table")
        for period in (periods["early"], periods["recent"]):
            left.hlines(period.eggs[0], *period.years, RED, label="Early and recent means")
        _fish(left, f"{unit.capitalize()} for each spawner")
        for axes in right:
            _series(axes, years, state(one, "female_share"))
            _points(axes, years, one.stock.column("female_share"), "In the table")
            _shares(axes, "Females")
        _key(figure)
    return figure


def maturity(one: StockFindings) -> Figure:
    runs, stock = one.draws.runs, one.stock
    assert runs is not None
    with drawing(height=3.2) as figure:
        axes = figure.subplots()
        _series(axes, stock.years, runs.run_at_age @ np.array(runs.ages) / runs.run)
        _points(axes, stock.years, stock.age_shares @ np.array(stock.ages), "Sampled")
        axes.set(xlabel="Year of return", ylabel="Mean age of the run")
        _key(figure)
    return figure


def cycle(one: StockFindings, found: CycleLines) -> Figure:
    years, spawners = one.stock.years, np.median(one.draws.wild_spawners, axis=0)
    with drawing(height=3.8) as figure:
        axes = figure.subplots()
        for line, colour in zip(found.lines, COLOURS, strict=False):
            label = f"{line.years[-1]} line" + ", dominant" * (line is found.dominant)
            axes.bar(line.years, spawners[np.isin(years, line.years)], color=colour, label=label)
        for name, fish, style in (
            ("Sgen", found.dominant.s_gen, ":"),
            ("Smsy", found.dominant.s_msy, "--"),
        ):
            axes.axhline(np.median(fish), color=BLACK, linestyle=style, label=f"Dominant {name}")
        mark_in_force(axes.axhline, one.in_force)
        _fish(axes, "Estimated spawners")
        year_axis(axes.xaxis)
        _key(figure)
    return figure
