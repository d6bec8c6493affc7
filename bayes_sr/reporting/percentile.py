"""The report for a table of spawner counts alone."""

from collections.abc import Sequence
from functools import partial

import pandas as pd
from markupsafe import Markup
from matplotlib.figure import Figure

from bayes_sr.decisions.percentile import PercentileGoal, years_met
from bayes_sr.reporting import provenance
from bayes_sr.reporting.goal_figures import mark_in_force
from bayes_sr.reporting.goal_words import exactly
from bayes_sr.reporting.page import render, table
from bayes_sr.reporting.stock_tables import text_table
from bayes_sr.reporting.style import BLUE, GREEN, count_axis, drawing, year_axis
from bayes_sr.reporting.wording import FLAGS
from bayes_sr.support.output import file_name, printable
from bayes_sr.support.rounding import number, percent
from bayes_sr.tables import Stock, Table


def percentile_page(
    source: Table,
    goals: Sequence[tuple[Stock, PercentileGoal]],
    failed: dict[str, str],
    in_force: tuple[float, float] | None,
) -> str:
    overview = pd.DataFrame(
        [
            (s.label, goal.lower, goal.upper, goal.years_met, " ".join(goal.flags))
            for s, goal in goals
        ],
        columns=["Stock", "Lower", "Upper", "Years met", "Flags"],
    )
    page = render(
        "report_percentile.html",
        title=f"Percentile goal{'s' * (len(goals) > 1)}: {provenance.subject(source)}",
        goals=goals,
        failed=failed,
        doubts=[str(note) for note in source.notes if note.level == "warning"],
        overview=table(overview, {"Years met": percent}, sortable=True),
        data=provenance.data_section(source),
        headings=FLAGS,
        counts=partial(_counts, in_force=in_force),
        in_force=in_force and (exactly(in_force), years_met(goals[0][0], in_force[0])),
        tiers=_tiers,
        file_name=file_name,
    )
    return printable(str(page))


def _counts(stock: Stock, goal: PercentileGoal, in_force: tuple[float, float] | None) -> Figure:
    with drawing(height=3.2) as figure:
        axes = figure.subplots()
        axes.axhspan(goal.lower, goal.upper, color=GREEN, alpha=0.2, lw=0, label="Goal range")
        mark_in_force(axes.axhline, in_force)
        counts = stock.column("spawners")
        axes.plot(stock.years, counts, "o-", color=BLUE, markersize=4, linewidth=1, label="Count")
        axes.set(xlabel="Year", ylabel="Spawners (fish)", ylim=(0, None))
        year_axis(axes.xaxis)
        count_axis(axes.yaxis)
        figure.legend(loc="outside lower center", ncols=3)
    return figure


def _tiers(goal: PercentileGoal) -> Markup:
    rows = [
        [
            tier.description.capitalize() + " (this stock)" * (tier is goal.tier),
            "{}th to {}th".format(*tier.percentiles),
            f"{number(tier.lower)} to {number(tier.upper)}",
        ]
        for tier in goal.tiers
    ]
    return text_table(rows, ["Tier", "Percentiles", "Spawners"])
