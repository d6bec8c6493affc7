"""Figures of a goal review. The old analysis is grey and dashed, and the new blue and solid."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from bayes_sr.assessment.review import StockReview
from bayes_sr.decisions.yields import reference_points, shares_of_msy
from bayes_sr.reporting.goal_figures import SPAWNERS, mark_in_force
from bayes_sr.reporting.style import BLACK, BLUE, GREY, ORANGE, count_axis, drawing
from bayes_sr.support.rounding import fish, percent

LOOKS: dict[str, dict[str, Any]] = {"Old": {"color": GREY, "ls": "--"}, "New": {"color": BLUE}}


def _goals(axes: Axes, review: StockReview) -> None:
    for one, (age, look) in zip(review.both, LOOKS.items(), strict=True):
        if one.goal.has_surplus:
            axes.axvline(one.goal.escapement, color=look["color"], ls=":", label=f"{age} goal")
    mark_in_force(axes.axvline, review.in_force)


def profiles(review: StockReview) -> Figure:
    rule = review.new.goal.rule
    reach = [2 * max(one.goal.top, one.goal.s_msy[0]) for one in review.both]
    right = max(*reach, 1.1 * max(review.in_force or [0])) or review.new.broods["spawners"].max()
    grid = np.linspace(0, right, 241)
    with drawing(height=4.9) as figure:
        good, few = figure.subplots(2, sharex=True)
        for one, (age, look) in zip(review.both, LOOKS.items(), strict=True):
            curve = one.draws.basis(rule.basis)
            high = shares_of_msy(curve, grid) > rule.share
            under = grid < reference_points(curve)["s_msy"][:, None]
            good.plot(grid, high.mean(axis=0), label=f"{age} analysis", **look)
            few.plot(grid, np.mean(under & ~high, axis=0), **look)
        titles = (
            f"Optimal yield: the chance of a yield above {percent(rule.share)} of MSY",
            "Overfishing: the chance that too few spawners hold yield under that",
        )
        for axes, title in zip((good, few), titles, strict=True):
            _goals(axes, review)
            axes.set(title=title, xlim=(0, right), ylim=(0, 1.03), ylabel="Chance")
            axes.yaxis.set_major_formatter(PercentFormatter(1))
        few.set_xlabel(SPAWNERS)
        count_axis(few.xaxis)
        figure.legend(*good.get_legend_handles_labels(), loc="outside lower center", ncols=5)
    return figure


def curves(review: StockReview) -> Figure:
    old, new = (one.broods[one.broods["complete"]] for one in review.both)
    added, basis = ~new["year"].isin(old["year"]), review.new.goal.rule.basis
    most = [one.broods["spawners"].max() for one in review.both]
    right = 1.08 * max(*most, *(review.in_force or ()), *(x.goal.escapement for x in review.both))
    grid = np.linspace(0, right, 101)
    with drawing(height=4.4) as figure:
        axes = figure.subplots()
        for one, (age, look) in zip(review.both, LOOKS.items(), strict=True):
            recruits = np.median(one.draws.basis(basis).recruits(grid[None, :]), axis=0)
            axes.plot(grid, recruits, label=f"{age} curve", **look)
        points: tuple[tuple[Any, str, dict[str, Any]], ...] = (
            (old, "Broods, by the old analysis", {"marker": "o", "mfc": "none", "mec": GREY}),
            (new[~added], "The same, by the new", {"marker": ".", "color": BLACK}),
            (new[added], "New broods", {"marker": "D", "color": ORANGE, "mec": BLACK}),
        )
        for broods, label, look in (each for each in points if len(each[0])):
            axes.plot(broods["spawners"], broods["recruits"], ls="none", label=label, **look)
        axes.set(xlim=(0, right), ylim=(0, axes.get_ylim()[1]))
        axes.plot([0, right], [0, right], color=BLACK, linewidth=0.6, label="Replacement")
        _goals(axes, review)
        axes.set(xlabel="Estimated spawners (fish)", ylabel="Estimated recruits (fish)")
        count_axis(axes.xaxis)
        count_axis(axes.yaxis)
        figure.legend(loc="outside lower center", ncols=3)
    return figure


def bridge(review: StockReview, names: list[str]) -> Figure:
    """`names` are those of the steps."""
    steps = review.bridge.steps
    ends = [steps[0].before, *(step.after for step in steps)]
    goals, rows = np.array([end.goal for end in ends]), np.arange(len(ends))
    with drawing(height=1.5 + 0.42 * len(ends)) as figure:
        axes = figure.subplots()
        axes.barh(rows[1:], np.diff(goals), 0.5, goals[:-1], color=BLUE, alpha=0.3, label="Move")
        errors, label = [2 * end.error for end in ends], "Goal, ± 2 Monte Carlo errors"
        axes.errorbar(goals, rows, xerr=errors, fmt="o", color=BLACK, ms=4, label=label)
        axes.vlines(goals[:-1], rows[:-1], rows[1:], color=GREY, linewidth=0.6)
        mark_in_force(axes.axvline, review.in_force)
        labels = ["Old analysis", *names]
        axes.set_yticks(rows, [f"{x}: {fish(goal)}" for x, goal in zip(labels, goals, strict=True)])
        # From zero, so that a small move looks small.
        right = 1.1 * max(*goals, *(review.in_force or ()), 1e-9)
        axes.set(xlim=(0, right), ylim=(len(ends) - 0.5, -0.5), xlabel=SPAWNERS)
        count_axis(axes.xaxis)
        figure.legend(loc="outside lower center", ncols=3)
    return figure
