"""Figures for harvest policies and for mixed-stock fisheries."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, MaxNLocator, PercentFormatter

from bayes_sr.decisions.harvest_rules import ESCAPEMENT, RAMP, RANGE, RATE
from bayes_sr.decisions.policy_search import PolicyComparison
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
)

NAMES = {
    ESCAPEMENT: "Fixed escapement",
    RANGE: "Goal range",
    RATE: "Fixed rate",
    RAMP: "Floor and ramp",
}
# A line style as well as a colour, for pages printed in grey.
LOOKS = {ESCAPEMENT: (BLUE, "-"), RANGE: (GREEN, "--"), RATE: (ORANGE, "-."), RAMP: (PURPLE, ":")}
MARKS = {
    "recent": ("X", "Recent rate"),
    "goal": ("*", "The goal"),
    "optimum": ("+", "Expected-yield range"),
    "given": ("D", "Yours"),
}


def policy_trade_off(result: PolicyComparison) -> Figure:
    """The most yield that each policy offers at each level of risk, and of unsteady catch."""
    chosen = result.chosen
    with drawing(height=3.7) as figure:
        left, right = figure.subplots(1, 2, sharey=True)
        for axes, cost in ((left, "risk"), (right, "catch_cv")):
            for policy, (colour, dashes) in LOOKS.items():
                rows = result.searched[result.searched["policy"] == policy]
                # With one number to set, risk is shown past the peak, where both get worse.
                front = rows if cost == "risk" and policy != RAMP else _front(rows, cost)
                axes.plot(
                    front[cost],
                    front["sustained_yield"],
                    color=colour,
                    linestyle=dashes,
                    marker="o",
                    markersize=3,
                    label=NAMES[policy],
                )
            for aim, (marker, label) in MARKS.items():
                if len(rows := chosen[chosen["aim"] == aim]):
                    axes.plot(rows[cost], rows["sustained_yield"], marker, color=BLACK, label=label)
            axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
            axes.xaxis.set_major_formatter(FuncFormatter(lambda x, _: f"{100 * x:.3g}%"))
        left.set(xlabel="Years under the limit", ylabel="Sustained yield (fish)")
        right.set(xlabel="Variation in catch from year to year (CV)")
        worst = max(chosen["risk"].max(), result.assumptions.risk_cap, 0.05)
        left.set_xlim(-0.04 * worst, min(2 * worst, 1.02))
        top = max(result.searched["sustained_yield"].max(), chosen["sustained_yield"].max())
        if top > 0:
            left.set_ylim(min(0, 1.1 * chosen["sustained_yield"].min()), 1.08 * top)
        count_axis(left.yaxis)
        figure.legend(*left.get_legend_handles_labels(), loc="outside lower center", ncols=4)
    return figure


def _front(rows: pd.DataFrame, cost: str) -> pd.DataFrame:
    """The settings that no other beats on both yield and `cost`."""
    rows = rows.dropna(subset=cost).sort_values([cost, "sustained_yield"], ascending=[True, False])
    return rows[rows["sustained_yield"] >= rows["sustained_yield"].cummax()]


def policy_paths(result: PolicyComparison) -> Figure:
    """Catch and spawners through time, under the best settings and under the recent rate."""
    chosen = result.chosen
    with drawing(height=3.6) as figure:
        left, right = figure.subplots(1, 2)
        for axes, values in ((left, result.catch), (right, result.spawners)):
            for row in np.flatnonzero(chosen["aim"].isin(["most_yield", "recent"])):
                policy, recent = chosen["policy"][row], chosen["aim"][row] == "recent"
                colour, dashes = (BLACK, "-") if recent else LOOKS[policy]
                label = "Recent rate" if recent else NAMES[policy]
                axes.plot(result.years, values[:, row], color=colour, ls=dashes, label=label)
            axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
            count_axis(axes.yaxis)
        right.axhline(result.assumptions.limit or 0, color=RED, linewidth=1, label="Limit")
        left.set(title="Mean catch", ylim=(0, None))
        right.set(title="Median spawners", ylim=(0, None))
        figure.legend(*right.get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure


def mixed_trade_off(by_rate: pd.DataFrame, u_msy: float) -> Figure:
    """Total yield, and the share of stocks harmed, as the fishery's rate rises."""
    rate = by_rate["rate"]
    with drawing(height=3.6) as figure:
        left, right = figure.subplots(1, 2, sharex=True)
        lines = (
            (left, "yield", BLUE, "-"),
            (right, "overfished", ORANGE, "--"),
            (right, "lost", RED, "-"),
        )
        for axes, name, colour, dashes in lines:
            axes.plot(rate, by_rate[name], color=colour, linestyle=dashes, label=name.capitalize())
            band = by_rate[f"{name}_lower"], by_rate[f"{name}_upper"]
            axes.fill_between(rate, *band, color=colour, alpha=0.18, linewidth=0)
        for axes in (left, right):
            axes.axvline(u_msy, color=GREY, linestyle=":")
            axes.set(xlim=(0, 1), xlabel="The fishery's harvest rate")
            axes.xaxis.set_major_formatter(PercentFormatter(1))
        # A few draws of an unbounded curve must not flatten the median.
        top = min(1.05 * by_rate["yield_upper"].max(), 3 * by_rate["yield"].max())
        left.set(title="Total yield (fish a year)", ylim=(0, top or None))
        right.set(title="Share of stocks", ylim=(0, 1.02))
        count_axis(left.yaxis)
        right.yaxis.set_major_formatter(PercentFormatter(1))
        mark = Line2D([], [], color=GREY, linestyle=":", label="Rate of most total yield")
        handles = [*right.get_legend_handles_labels()[0], mark]
        figure.legend(handles=handles, loc="outside lower center", ncols=3)
    return figure
