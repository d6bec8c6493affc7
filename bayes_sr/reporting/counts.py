"""The report of a table from which nothing is fitted."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import matplotlib.figure
import numpy as np
from matplotlib.ticker import PercentFormatter

from bayes_sr.assessment.counts import UNUSED, CountFindings, Unfitted
from bayes_sr.decisions.in_force import Bounds
from bayes_sr.decisions.rules.counts import years_met
from bayes_sr.decisions.rules.lower_bound import LowerBoundGoal
from bayes_sr.decisions.rules.percentile import PercentileGoal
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
from bayes_sr.reporting.goal_blocks import past_escapements, side_by_side
from bayes_sr.reporting.goal_figures import mark_in_force
from bayes_sr.reporting.goal_words import exactly, span
from bayes_sr.reporting.habitat import habitat_blocks
from bayes_sr.reporting.sections.methods import what_was_read
from bayes_sr.reporting.style import BLUE, GREEN, ORANGE, count_axis, drawing
from bayes_sr.reporting.wording import counts_whole_fish, flag_list, flagged
from bayes_sr.reporting.yearly_figures import Goals
from bayes_sr.support.rounding import chance, fish, number, percent


def unfitted_report(found: Unfitted) -> Document:
    several = "s" * (len(found.counted) + len(found.from_habitat) > 1)
    title = f"{found.method.capitalize()} goal{several}"
    if found.from_habitat:
        title = "Escapement goals" if found.counted else f"Goal{several} from habitat"
    return Document(
        f"{title}: {notes.subject(found.table)}",
        partial(_blocks, found),
        whole_fish=counts_whole_fish(found.table),
    )


def _blocks(found: Unfitted) -> Iterator[Block]:
    source, alone = found.table, len(found.table.stocks) == 1
    shown = {"", source.stocks[0].label} if alone else {""}
    doubts = [*found.counted[0].goal.caveats] if found.counted else []
    # An unused harvest or recruits may be the only reason that nothing was fitted.
    unused = source.unused(source.stocks[0].label if alone else "")
    others = replace(source, notes=tuple(note for note in source.notes if note not in unused))
    warnings = [*doubts, *notes.notes(others, "warning", shown)]
    assumed = notes.notes(source, "assumption", shown)
    yield Warning(*notes.simulated(source), *(flagged(UNUSED, note.text) for note in unused))
    yield from notes.not_assessed(found.failed)
    if alone:
        yield only(Media.TERMINAL, Paragraph(source.stocks[0].called("")))
        for one in found.counted:
            yield from _stock(one, [*warnings, *assumed])
            yield only(Media.EXCEL, _overview(found))
    else:
        yield Warning(Bullets(warnings), *notes.on_single_stocks(source, "warning"))
        yield Bullets(assumed)
        yield from notes.on_single_stocks(source, "assumption")
        yield from [_overview(found)] if found.counted else []
        for one in found.counted:
            blocks, name = partial(_stock, one, []), notes.anchor(one.stock)
            yield Section(
                one.stock.label, blocks, anchor=name, prefix=f"{name}-", media=Media.REPORT
            )
    if found.from_habitat:
        yield from habitat_blocks(found.from_habitat, found.settings, named=not alone)
        yield Warning(Bullets([*warnings, *assumed] if alone else []))
    yield Section("What was read", what_was_read(source), anchor="data", media=Media.REPORT)
    if found.counted:
        yield Section("Methods", _methods(found.counted[0]), anchor="methods", media=Media.REPORT)


def _overview(found: Unfitted) -> Table:
    columns = [Column("Stock"), Column("Lower", FISH), Column("Upper", FISH)]
    columns += [Column("Years met", PERCENT), Column("Flags"), Column("In force")]
    width = len(columns) - (not any(one.in_force for one in found.counted))
    rows = [
        [
            one.stock.label,
            *(one.goal.lower, one.goal.upper, years_met(one.stock, one.goal.lower)),
            flag_list(one.goal.flags),
            exactly(one.in_force) if one.in_force else None,
        ][:width]
        for one in found.counted
    ]
    caption = f"Each stock's {found.method} goal."
    return Table(caption, columns[:width], rows, sortable=True, sheet="Goals")


def _stock(one: CountFindings, doubts: list[Text]) -> Iterator[Block]:
    goal, stock = one.goal, one.stock
    stated = f"at least {fish(goal.lower)}" if one.rule.one_sided else span(goal.lower, goal.upper)
    yield Answer(
        Lead(f"The {one.rule.name} goal is ", Strong(f"{stated} spawners"), "."),
        f"{goal.how} Of those, {percent(years_met(stock, goal.lower))} reached the lower bound.",
        _in_force(one, one.in_force) if one.in_force else "",
    )
    yield Warning(Bullets([*doubts, *(flagged(*flag) for flag in goal.flags.items())]))

    def evidence() -> Iterator[Block]:
        goals = Goals(goal.bounds, one.in_force, one.history)
        yield from past_escapements(stock, goals, "spawner-counts")
        if isinstance(goal, PercentileGoal):
            yield from _tiers(goal)
        elif isinstance(goal, LowerBoundGoal):
            yield from _risks(goal, one.in_force)
        yield from side_by_side(one.candidates, None)

    yield Section("", evidence, media=Media.REPORT)


def _in_force(one: CountFindings, bounds: Bounds) -> str:
    met = percent(years_met(one.stock, bounds[0]))
    said = f"The goal in force is {exactly(bounds)}, and {met} of counts reached its lower bound."
    if isinstance(one.goal, LowerBoundGoal):
        needless, missed = (chance(float(risk)) for risk in one.goal.risks.at(bounds[0]))
        said += f" There, the risk of needless action is {needless}, and of inaction {missed}."
    return said


def _tiers(goal: PercentileGoal) -> Iterator[Block]:
    yield Paragraph(
        f"Contrast, the largest count over the smallest, is {number(goal.contrast, 2)}, and "
        f"counting error is taken to be {'high' if goal.high_error else 'low'}."
    )
    yield Table(
        "The goal that each percentile tier would give.",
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
    )


def _risks(goal: LowerBoundGoal, in_force: Bounds | None) -> Iterator[Block]:
    series = goal.series
    test = f"The Durbin-Watson test gives p = {number(series.p_value, 2)}"
    test = test if series.p_value >= 0.001 else "The Durbin-Watson test gives p under 0.001"
    test = "Too few counts are neighbours to be tested" if np.isnan(series.p_value) else test
    years = f"follow one another with φ = {series.phi:.2f}" if series.phi else "be unrelated"
    yield Paragraph(
        f"The counts vary about {fish(np.exp(series.mean))}. {test}, so years are taken to "
        f"{years}, with a log SD of {series.sd:.2f} for each year's own luck."
    )
    yield Figure(
        "lower-bound-risks",
        partial(_draw_risks, goal, in_force),
        "The risk of each mistake, for any lower bound.",
        f"Two curves of risk against the bound, which cross at {fish(goal.lower)} spawners and a "
        f"risk of {chance(goal.risk)}.",
    )


def _draw_risks(goal: LowerBoundGoal, in_force: Bounds | None) -> matplotlib.figure.Figure:
    right = 1.05 * max(2 * goal.lower, 1.5 * np.exp(goal.series.mean), *in_force or [0])
    bounds = np.linspace(0, right, 200)
    needless, missed = goal.risks.at(bounds)
    with drawing(height=3.2) as figure:
        axes = figure.subplots()
        axes.plot(bounds, needless, color=BLUE, label="Needless action")
        axes.plot(bounds, missed, "-.", color=ORANGE, label="No action after a decline")
        axes.axvline(goal.lower, color=GREEN, linewidth=1.6, label="Goal")
        mark_in_force(axes.axvline, in_force)
        axes.set(xlim=(0, right), ylim=(0, 1.03), xlabel="Lower bound (spawners)", ylabel="Risk")
        count_axis(axes.xaxis)
        axes.yaxis.set_major_formatter(PercentFormatter(1))
        figure.legend(loc="outside lower center", ncols=4)
    return figure


def _methods(one: CountFindings) -> Iterator[Block]:
    yield Paragraph(
        "The table has spawners but no harvest, run or recruits, so no spawner-recruit curve was "
        f"fitted. {one.rule.describe()} Nothing is random, so the same table always gives the same "
        "goal. With harvest and ages, or with recruits, ",
        Code("bayes-sr assess"),
        " gives a goal based on yield.",
    )
