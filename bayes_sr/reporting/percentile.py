"""The report for a table of spawner counts alone."""

from collections.abc import Iterator, Sequence
from functools import partial

import matplotlib.figure

from bayes_sr import tables
from bayes_sr.decisions.in_force import Bounds
from bayes_sr.decisions.percentile import PercentileGoal, years_met
from bayes_sr.reporting import notes
from bayes_sr.reporting.blocks import (
    Answer,
    Block,
    Bullets,
    Column,
    Document,
    Figure,
    Lead,
    Media,
    Paragraph,
    Section,
    Table,
    Warning,
    only,
)
from bayes_sr.reporting.cells import FISH, PERCENT, Code, Strong, Text
from bayes_sr.reporting.goal_figures import mark_in_force
from bayes_sr.reporting.goal_words import exactly
from bayes_sr.reporting.sections.methods import what_was_read
from bayes_sr.reporting.sheets import input_sheet
from bayes_sr.reporting.style import BLUE, GREEN, count_axis, drawing, year_axis
from bayes_sr.reporting.wording import counts_whole_fish, flag_list, flagged
from bayes_sr.support.rounding import fish, number, percent
from bayes_sr.tables import Stock

Goals = Sequence[tuple[Stock, PercentileGoal]]
InForce = Bounds | None


def percentile_report(
    source: tables.Table, goals: Goals, failed: dict[str, str], in_force: InForce
) -> Document:
    return Document(
        f"Percentile goal{'s' * (len(goals) > 1)}: {notes.subject(source)}",
        partial(_blocks, source, goals, failed, in_force),
        whole_fish=counts_whole_fish(source),
    )


def _blocks(
    source: tables.Table, goals: Goals, failed: dict[str, str], in_force: InForce
) -> Iterator[Block]:
    (stock, goal), *others = goals
    shown = {""} if others else {"", stock.label}
    doubts = [*goal.caveats, *notes.notes(source, "warning", shown)]
    overview = Table(
        "Each stock's percentile goal.",
        [
            Column("Stock"),
            Column("Lower", FISH),
            Column("Upper", FISH),
            Column("Years met", PERCENT),
            Column("Flags"),
        ],
        [[s.label, own.lower, own.upper, own.years_met, flag_list(own.flags)] for s, own in goals],
        sortable=True,
        sheet="Goals",
    )
    yield Warning(*notes.simulated(source))
    yield from notes.not_assessed(failed)
    if others:
        yield Warning(Bullets(doubts), *notes.on_single_stocks(source, "warning"))
        yield Bullets(notes.notes(source, "assumption", shown))
        yield from notes.on_single_stocks(source, "assumption")
        yield overview
        for stock, goal in goals:
            blocks, name = partial(_stock, stock, goal, in_force, []), notes.anchor(stock)
            yield Section(stock.label, blocks, anchor=name, prefix=f"{name}-", media=Media.REPORT)
    else:
        yield only(Media.TERMINAL, Paragraph(stock.called("")))
        yield from _stock(
            stock, goal, in_force, [*doubts, *notes.notes(source, "assumption", shown)]
        )
        yield only(Media.EXCEL, overview)
    yield only(Media.EXCEL, input_sheet(source.frame))
    yield Section("What was read", what_was_read(source), anchor="data", media=Media.REPORT)
    yield Section("Methods", _methods(), anchor="methods", media=Media.REPORT)


def _stock(
    stock: Stock, goal: PercentileGoal, in_force: InForce, doubts: list[Text]
) -> Iterator[Block]:
    low, high = goal.tier.percentiles
    stated = f"{fish(goal.lower)} to {fish(goal.upper)} spawners"
    yield Answer(
        Lead("The percentile goal is ", Strong(stated), "."),
        f"That is the {low}th to the {high}th percentile of {goal.years} years of counts, of which "
        f"{percent(goal.years_met)} reached the lower bound.",
        f"The goal in force is {exactly(in_force)}, and {percent(years_met(stock, in_force[0]))} "
        "of counts reached its lower bound."
        if in_force
        else "",
    )
    yield Warning(Bullets([*doubts, *(flagged(*flag) for flag in goal.flags.items())]))
    yield only(
        Media.REPORT,
        Figure(
            "spawner-counts",
            partial(_counts, stock, goal, in_force),
            "Spawner counts and the goal range.",
            f"Line of {goal.years} yearly counts, over the goal range of {stated}.",
        ),
        Paragraph(
            f"Contrast, the largest count over the smallest, is {number(goal.contrast, 2)}, and "
            f"counting error is taken to be {'high' if goal.high_error else 'low'}."
        ),
        Table(
            "The goal that each tier would give.",
            [Column("Tier"), Column("Percentiles"), Column("Lower", FISH), Column("Upper", FISH)],
            [
                [
                    tier.description.capitalize() + " (this stock)" * (tier is goal.tier),
                    "{}th to {}th".format(*tier.percentiles),
                    tier.lower,
                    tier.upper,
                ]
                for tier in goal.tiers
            ],
        ),
    )


def _methods() -> Iterator[Block]:
    yield Paragraph(
        "The table has spawners but no harvest, run or recruits, so no spawner-recruit curve was "
        "fitted. The goal follows the percentile method of the Alaska Department of Fish and Game, "
        "whose tiers depend on contrast and counting error. Percentiles are interpolated between "
        "counts, and nothing is random, so the same table always gives the same goal. With harvest "
        "and ages, or with recruits, ",
        Code("bayes-sr assess"),
        " gives a goal based on yield.",
    )


def _counts(stock: Stock, goal: PercentileGoal, in_force: InForce) -> matplotlib.figure.Figure:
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
