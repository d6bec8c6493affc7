"""A goal review's standard figures: escapements, harvest rates and recruits, year by year."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from bayes_sr.assessment.stock import WHOLE_RETURN
from bayes_sr.decisions.in_force import Bounds, History
from bayes_sr.reporting.goal_figures import IN_FORCE, mark_in_force
from bayes_sr.reporting.style import (
    BLACK,
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    RED,
    SKY,
    count_axis,
    drawing,
    year_axis,
)

Bars = tuple[tuple[Any, str, dict[str, Any]], ...]  # each kind's rows, label and look


@dataclass(frozen=True)
class Goals:
    """Those that past escapements are held against."""

    ours: Bounds  # empty if there is none
    in_force: Bounds | None
    history: History

    @property
    def judge(self) -> str:
        """Which of them says whether a year fell short."""
        if self.history:
            return "the goal of its day"
        return "the goal in force" if self.in_force else "the goal"

    def by_year(self, years: np.ndarray) -> np.ndarray:
        """That goal's bounds, as (2, year)."""
        return (self.history or History(((years[0], self.in_force or self.ours),))).by_year(years)


def escapements(
    years: np.ndarray, counts: np.ndarray, goals: Goals, estimated: np.ndarray | None = None
) -> Figure:
    """`estimated` is the median and the bounds of its 90% interval, as (3, year)."""
    step = np.diff(years).min(initial=2 if len(years) > 1 else 1)
    under = counts < goals.by_year(years)[0]
    with drawing(height=3.7) as figure:
        axes = figure.subplots()
        bars: Bars = (
            (np.isfinite(counts) & ~under, "Counted", {"color": SKY}),
            (
                under,
                f"Counted, under {goals.judge}",
                {"fc": "white", "ec": ORANGE, "hatch": "////"},
            ),
        )
        for rows, label, look in (each for each in bars if each[0].any()):
            axes.bar(years[rows], counts[rows], 0.75 * step, label=label, zorder=2, **look)
        if (none := counts == 0).any():
            axes.plot(years[none], counts[none], "x", color=BLACK, clip_on=False, label="None seen")
        if estimated is not None:
            axes.vlines(years, *estimated[1:], color=BLACK, linewidth=0.6, zorder=3)
            label = "Estimated, with 90% interval"
            axes.plot(years, estimated[0], "o", color=BLACK, ms=2.5, label=label, zorder=3)
        _ours(axes, goals.ours)
        right = _history(axes, years, step, goals)
        axes.set(xlim=(years[0] - step, right), xlabel="Year", ylabel="Spawners (fish)")
        # An interval in a year with no count can be far taller than anything seen.
        middles = counts if estimated is None else np.fmax(counts, estimated[0])
        lines = [*goals.ours, *(goals.in_force or ()), *np.ravel(goals.by_year(years))]
        axes.set_ylim(0, min(axes.get_ylim()[1], 1.5 * np.nanmax([*middles, *lines])))
        _finish(figure, axes)
    return figure


def _ours(axes: Axes, bounds: Bounds) -> None:
    if len(bounds) > 1:
        axes.axhspan(bounds[0], bounds[1], color=GREEN, alpha=0.13, lw=0, label="Goal range")
    elif bounds:
        axes.axhline(bounds[0], color=GREEN, linewidth=1.6, label="Goal", zorder=4)


def _history(axes: Axes, years: np.ndarray, step: int, goals: Goals) -> float:
    """Draws the goals in force, and says where the axis must end to show the last."""
    if not goals.history:
        mark_in_force(axes.axhline, goals.in_force)
        return years[-1] + step
    latest = goals.history
    if goals.in_force and goals.in_force != latest.latest:
        latest = History(
            (*latest.changes, (max(years[-1], latest.changes[-1][0]) + 1, goals.in_force))
        )
    span = np.arange(years[0], max(years[-1], latest.changes[-1][0] + 1) + 1)
    for bound, label in zip(latest.by_year(span), (IN_FORCE, None), strict=True):
        ends = np.c_[span - 0.5, span + 0.5].ravel()
        axes.plot(ends, bound.repeat(2), "--", color=RED, linewidth=1.4, label=label, zorder=4)
    return span[-1] + step


def _finish(figure: Figure, axes: Axes) -> None:
    year_axis(axes.xaxis)
    count_axis(axes.yaxis)
    figure.legend(loc="outside lower center", ncols=3)


def harvest_rates(years: np.ndarray, rates: np.ndarray, u_msy: np.ndarray, basis: str) -> Figure:
    """Each is a median and the bounds of its 90% interval: `rates` as (3, year)."""
    with drawing(height=3.2) as figure:
        axes = figure.subplots()
        axes.axhspan(*u_msy[1:], color=BLUE, alpha=0.15, linewidth=0)
        axes.axhline(u_msy[0], color=BLUE, label=f"Umsy ({basis}), with 90% band")
        axes.vlines(years, *rates[1:], color=GREY, linewidth=0.8)
        label = "Estimated harvest rate, with 90% interval"
        axes.plot(years, rates[0], "o", color=BLACK, ms=3.5, label=label, clip_on=False)
        axes.set(ylim=(0, 1), xlabel="Year", ylabel="Share of the run caught")
        year_axis(axes.xaxis)
        axes.yaxis.set_major_formatter(PercentFormatter(1))
        figure.legend(loc="outside lower center", ncols=2)
    return figure


def recruits(broods: pd.DataFrame, in_force: Bounds | None, step: int) -> Figure:
    """`broods` has the columns of `StockFindings.broods`."""
    whole = broods["returned"] > WHOLE_RETURN
    with drawing(height=3.5) as figure:
        axes = figure.subplots()
        bars: Bars = (
            (broods[whole], "Estimated recruits, with 90% interval", {"color": SKY}),
            (broods[~whole], "Partly returned", {"fc": "white", "ec": SKY}),
        )
        for rows, label, look in (each for each in bars if len(each[0])):
            axes.bar(rows["year"], rows["recruits"], 0.75 * step, label=label, **look)
        interval = broods["recruits_lower"], broods["recruits_upper"]
        axes.vlines(broods["year"], *interval, color=GREY, linewidth=0.8)
        parents = broods["year"], broods["spawners"]
        axes.plot(*parents, "D", color=BLACK, ms=3, label="Estimated spawners of the brood")
        mark_in_force(axes.axhline, in_force)
        axes.set(xlabel="Brood year", ylabel="Fish", ylim=(0, None))
        _finish(figure, axes)
    return figure
