"""Figures of one stock for a manager: its curve, its yield, its status, and how its goal moves."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from bayes_sr.assessment.stock import WHOLE_RETURN, StockFindings
from bayes_sr.decisions.in_force import Bounds
from bayes_sr.decisions.profiles import BAND, SHARES
from bayes_sr.decisions.status import Kobe
from bayes_sr.decisions.yields import yields
from bayes_sr.reporting.goal_words import REFITS, refitted
from bayes_sr.reporting.style import (
    BLACK,
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PURPLE,
    RED,
    count_axis,
    drawing,
    year_axis,
)

SPAWNERS = "Spawners (fish)"
IN_FORCE = "Goal in force"
KOBE_LIMIT = 4.0


def spawner_recruit(one: StockFindings) -> Figure:
    with drawing(height=4.9) as figure:
        axes = figure.subplots()
        _curve_and_broods(axes, one)
        figure.legend(loc="outside lower center", ncols=3)
    return figure


def small_spawner_recruit(one: StockFindings) -> Figure:
    """For a report of many stocks. Fixed margins halve the time that it takes to draw."""
    with drawing(height=2.9) as figure:
        figure.set_layout_engine("none")
        axes = figure.add_axes((0.14, 0.16, 0.53, 0.81))
        _curve_and_broods(axes, one)
        axes.locator_params(nbins=4)
        axes.legend(loc="upper left", bbox_to_anchor=(1.02, 1))
    return figure


def _curve_and_broods(axes: Axes, one: StockFindings) -> None:
    broods, band = one.broods[one.broods["complete"]], one.bands
    right = min(
        band.spawners[-1], max(2.5 * one.broods["spawners"].max(), 1.05 * max(one.in_force or [0]))
    )
    _bars(axes, broods)
    x, y = broods["spawners"], broods["recruits"]
    whole = broods["returned"] > WHOLE_RETURN
    points = (
        (whole, BLACK, "A brood, estimated, with 90% intervals"),
        (~whole, "white", "Partly returned"),
    )
    for rows, face, label in (each for each in points if each[0].any()):
        label = label if one.in_full else label.replace(", with", ",\nwith")
        axes.plot(
            x[rows], y[rows], "o", c=BLACK, mfc=face, ms=4, label=label, zorder=4, clip_on=False
        )
    if len(broods):
        label = f"The latest, {broods['year'].iloc[-1]}"
        look: dict[str, Any] = {"mfc": ORANGE, "mec": BLACK, "zorder": 5}
        look |= {} if whole.iloc[-1] else {"mfc": "none", "mec": ORANGE, "mew": 1.6, "ms": 8}
        axes.plot(x.iloc[-1], y.iloc[-1], "D", label=label, **look)
    if one.influence and len(odd := one.broods[one.broods["year"] == one.influence.year]):
        place, label = (odd["spawners"], odd["recruits"]), f"Influential: {one.influence.year}"
        axes.plot(*place, "o", mfc="none", mec=RED, mew=1.8, ms=12, clip_on=False, label=label)
    axes.plot(band.spawners, band.curve[2], color=BLUE, label="Typical recruits, with 90% band")
    axes.fill_between(band.spawners, *band.curve[[0, -1]], color=BLUE, alpha=0.15, linewidth=0)
    axes.plot(band.spawners, band.mean_recruits[2], "--", color=BLUE, label="Average recruits")
    if one.in_full and one.latest:
        latest = np.median(one.draws.latest().curve.recruits(band.spawners[None, :]), axis=0)
        axes.plot(band.spawners, latest, "-.", color=PURPLE, label="Typical, latest generation")
    axes.plot([0, right], [0, right], ":", color=BLACK, label="Replacement")
    _goal(axes, one)
    shown = band.spawners <= right
    curves = max(band.curve[3, shown].max(), band.mean_recruits[2, shown].max())
    top = 1.05 * max([curves, *np.minimum(broods["recruits_upper"], 1.4 * y.max())])
    axes.set(xlim=(0, right), ylim=(0, top), xlabel=SPAWNERS, ylabel="Recruits (fish)")
    count_axis(axes.xaxis)
    count_axis(axes.yaxis)


def _bars(axes: Axes, broods: pd.DataFrame) -> None:
    """Error bars on both axes as one broken line, which keeps the SVG small."""
    broods = broods.assign(gap=np.nan)
    x = broods[["spawners_lower", "spawners_upper", "gap", "spawners", "spawners", "gap"]]
    y = broods[["recruits", "recruits", "gap", "recruits_lower", "recruits_upper", "gap"]]
    axes.plot(x.to_numpy().ravel(), y.to_numpy().ravel(), color=GREY, linewidth=0.6, alpha=0.7)


def _goal(axes: Axes, one: StockFindings) -> None:
    goal = one.goal
    if goal.has_range:
        axes.axvspan(goal.lower, goal.upper, color=GREEN, alpha=0.13, lw=0, label="Goal range")
    if goal.has_surplus:
        axes.axvline(goal.escapement, color=GREEN, linewidth=1.6, label="Goal")
    if goal.optimum.has_surplus and goal.optimum.optimum != goal.escapement:
        axes.axvline(
            goal.optimum.optimum, color=GREY, ls="-.", lw=1, label="Expected-yield optimum"
        )
    mark_in_force(axes.axvline, one.in_force)


def mark_in_force(line: Callable[..., object], bounds: Bounds | None) -> None:
    """`line` is an Axes' `axvline` or `axhline`."""
    for fish, label in zip(bounds or (), (IN_FORCE, None), strict=False):
        line(fish, color=RED, linestyle="--", linewidth=1.2, label=label)


def expected_yield(one: StockFindings) -> Figure:
    x, chances = one.bands.spawners, one.profiles
    band = one.bands.mean_recruits - x
    broods = one.broods[one.broods["complete"]]
    past = broods["recruits"] - broods["spawners"]
    with drawing(height=4) as figure:
        axes = figure.subplots()
        axes.plot(chances.spawners, chances.expected_yield, color=BLUE, label="Expected yield")
        for edges, label in (([0, 4], "50% and 90% bands"), ([1, 3], None)):
            axes.fill_between(x, *band[edges], color=BLUE, alpha=0.15, linewidth=0, label=label)
        heights = [band[-1].max(), chances.expected_yield.max(), *past]
        if one.latest:
            latest = yields(one.draws.latest().mean_curve, chances.spawners).mean(axis=0)
            axes.plot(chances.spawners, latest, "-.", color=PURPLE, label="Latest generation")
            heights.append(latest.max())
        axes.plot(
            broods["spawners"], past, "o", color=GREY, markersize=3, label="Past broods, estimated"
        )
        axes.axhline(0, color=BLACK, linewidth=0.8)
        _goal(axes, one)
        if one.goal.optimum.ruled_by_extremes:  # its line would flatten the bands and the broods
            heights = [band[-1].max(), *past]
        top = 1.05 * max(*heights, 0.02 * x[-1])
        bottom = 1.05 * min([-0.1 * top, *past])
        axes.set(xlim=(0, x[-1]), ylim=(bottom, top), xlabel=SPAWNERS)
        axes.set_ylabel("Yield: recruits less spawners (fish)")
        count_axis(axes.xaxis)
        count_axis(axes.yaxis)
        figure.legend(loc="outside lower center", ncols=4, columnspacing=1)
    return figure


def profiles(one: StockFindings) -> Figure:
    chances = one.profiles
    titles = {
        "optimal_yield": "Optimal yield: the chance of a yield above this share of the most (MSY)",
        "optimal_recruitment": "Optimal recruitment: the chance of recruits above this share",
        "overfishing": "Overfishing: the chance that too few spawners hold yield under this share",
    }
    with drawing(height=5.6) as figure:
        panels = figure.subplots(3, sharex=True)
        for axes, (name, title) in zip(panels, titles.items(), strict=True):
            looks = zip(SHARES, (":", "--", "-"), (PURPLE, ORANGE, BLUE), strict=True)
            for share, dashes, colour in looks:
                line = getattr(chances, name)[share]
                axes.plot(chances.spawners, line, dashes, color=colour, label=f"{share:.0%}")
            _goal(axes, one)
            axes.set(title=title, xlim=(0, chances.spawners[-1]), ylim=(0, 1.03), ylabel="Chance")
            axes.yaxis.set_major_formatter(PercentFormatter(1))
        axes.set_xlabel(SPAWNERS)
        count_axis(axes.xaxis)
        figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=4)
    return figure


def status(one: StockFindings) -> Figure:
    now, known = one.status, one.stock.years <= one.status.years[1]
    has_rates = len(now.kobe.years) > 0 and one.goal.has_surplus
    years, band = one.stock.years[known], np.quantile(one.draws.wild_spawners[:, known], BAND, 0)
    with drawing(height=3.7) as figure:
        panels = figure.subplots(
            1, 1 + has_rates, squeeze=False, width_ratios=[3, 2][: 1 + has_rates]
        )
        axes, most = panels[0, 0], band[2].max()
        top = 1.1 * max(min(band[4].max(), 1.5 * most), min(now.s_green[1], 3 * most))
        top = max(top, 1.05 * max(one.in_force or [0]))
        edges = np.minimum([0, now.s_gen[1], max(now.s_gen[1], now.s_green[1]), top], top)
        if now.s_green[1] <= 0:
            edges[1:] = top
        for low, high, colour, name in zip(
            edges, edges[1:], (RED, ORANGE, GREEN), ("Red", "Amber", "Green"), strict=False
        ):
            axes.axhspan(low, high, color=colour, alpha=0.2, linewidth=0)
            if high - low > 0.035 * top:
                place = axes.get_yaxis_transform()
                axes.text(1.01, (low + high) / 2, name + "  ", transform=place, va="center")
        axes.fill_between(years, *band[[0, -1]], color=BLACK, alpha=0.15, linewidth=0)
        axes.plot(years, band[2], color=BLACK, linewidth=1)
        latest = now.judged_years, [now.judged[1]] * 2
        axes.plot(*latest, color=BLUE, linewidth=4, marker="|", clip_on=False, zorder=3)
        if one.goal.has_surplus:
            axes.axhline(one.goal.escapement, color=GREEN, linewidth=1.6, label="Goal")
        for fish, label in ((one.goal.lower, "Goal range"), (one.goal.upper, None)):
            if one.goal.has_range:
                axes.axhline(fish, color=GREEN, linestyle=":", linewidth=1.2, label=label)
        mark_in_force(axes.axhline, one.in_force)
        if one.goal.has_surplus or one.in_force:
            figure.legend(*axes.get_legend_handles_labels(), loc="outside lower left", ncols=3)
        axes.set(ylim=(0, top), xlabel="Year", ylabel="Estimated spawners (fish)")
        year_axis(axes.xaxis, 5)
        count_axis(axes.yaxis)
        if has_rates:
            _kobe(panels[0, 1], now.kobe)
    return figure


def _kobe(axes: Axes, kobe: Kobe) -> None:
    x, y = np.minimum(kobe.spawners, KOBE_LIMIT), np.minimum(kobe.rate, KOBE_LIMIT)
    right, top = (max(2, 1.05 * max(z[1].max(), z[2, -1])) for z in (x, y))
    axes.fill_between([0, 1], 1, top, color=RED, alpha=0.2, linewidth=0)
    axes.fill_between([1, right], 0, 1, color=GREEN, alpha=0.2, linewidth=0)
    axes.plot(x[1], y[1], "o-", color=GREY, linewidth=0.5, markersize=2.5)
    axes.plot(x[[0, 2], -1], y[[1, 1], -1], x[[1, 1], -1], y[[0, 2], -1], color=BLUE)
    axes.plot(x[1, -1], y[1, -1], "D", color=BLUE, label=str(kobe.years[-1]))
    axes.plot(x[1, 0], y[1, 0], "s", color=BLACK, markersize=4, label=str(kobe.years[0]))
    axes.set(xlim=(0, right), ylim=(0, top), xlabel="Spawners ÷ Smsy", ylabel="Harvest rate ÷ Umsy")
    axes.legend(handletextpad=0)


def refitted_goals(one: StockFindings, check: str) -> Figure:
    rows = one.refits[check]
    goals = rows[rows["goal"] > 0]
    doubtful = goals[~goals["converged"]]
    with drawing(height=3) as figure:
        axes = figure.subplots()
        bounds = goals["goal_lower"], goals["goal_upper"]
        axes.vlines(goals["value"], *bounds, color=GREEN, alpha=0.35, linewidth=9, label="Range")
        goal, best = (rows[name].where(rows[name] > 0) for name in ("goal", "optimum"))
        axes.plot(rows["value"], goal, "o-", color=BLACK, label=refitted(one).capitalize())
        if not goal.equals(best):
            axes.plot(rows["value"], best, ".-.", color=GREY, label="Expected-yield optimum")
        mark_in_force(axes.axhline, one.in_force)
        if len(doubtful):
            place = doubtful["value"], doubtful["goal"]
            axes.plot(*place, "X", color=RED, markersize=10, label="Not converged")
        axes.set(ylim=(0, None), ylabel=SPAWNERS)
        axes.set_xlabel(REFITS[check])
        axes.set_xticks(rows["value"], [f"{value:g}" for value in rows["value"]])
        count_axis(axes.yaxis)
        figure.legend(loc="outside right upper")
    return figure
