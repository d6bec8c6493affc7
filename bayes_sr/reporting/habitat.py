"""Goals from habitat alone, as blocks: for a page of their own, or beside fitted stocks."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
from matplotlib.figure import Figure as Picture

from bayes_sr.assessment.habitat import SHARE
from bayes_sr.assessment.history import history_of
from bayes_sr.checks.habitat import habitat_flags
from bayes_sr.decisions.habitat_goal import RANGE, HabitatGoal
from bayes_sr.decisions.in_force import Bounds
from bayes_sr.model.goal_settings import GoalSettings
from bayes_sr.model.habitat import LAKE
from bayes_sr.reporting.blocks import (
    Answer,
    Block,
    Bullets,
    Column,
    Figure,
    Lead,
    Media,
    Paragraph,
    Section,
    Table,
    Warning,
    only,
)
from bayes_sr.reporting.cells import CHANCE, COUNT, FISH, Interval, Strong
from bayes_sr.reporting.goal_figures import mark_in_force
from bayes_sr.reporting.goal_words import exactly
from bayes_sr.reporting.style import BLACK, BLUE, GREEN, count_axis, drawing
from bayes_sr.reporting.wording import flag_list, flagged
from bayes_sr.support.output import file_name
from bayes_sr.support.rounding import chance, fish, percent

MOST_IN_FULL = 4
LAKE_BENCHMARKS = (0.2, 0.4)  # of Smax, under Canada's Wild Salmon Policy


def habitat_blocks(
    goals: Sequence[HabitatGoal], settings: GoalSettings, named: bool = True
) -> Iterator[Block]:
    """`named` is false for a page that is about one stock, and says which in its title."""
    share = settings.share or SHARE
    if not named:
        yield from _in_full(goals[0], settings)
    else:
        yield Paragraph(
            "These goals come from habitat alone, and not from the stocks' own returns. They are "
            "provisional."
        )
    yield only(Media.ALL if named else Media.EXCEL, _table(goals, share))
    for goal in goals if named else ():
        own, many = f"habitat-{file_name(goal.stock.label)}", len(goals) > MOST_IN_FULL
        content = partial(_in_full, goal, settings, not many)
        yield Section(
            goal.stock.label, content, anchor=own, prefix=f"{own}-", folded=many, media=Media.REPORT
        )


def _table(goals: Sequence[HabitatGoal], share: float) -> Table:
    return Table(
        "Goals from habitat alone.",
        [
            Column("Stock"),
            *(Column(name, FISH) for name in ("Goal", "Lower", "Upper", "Smsy (90% interval)")),
            Column("Chance", CHANCE),
            Column("Median count", COUNT),
            Column("Flags"),
        ],
        [
            [
                goal.stock.label,
                *(goal.escapement, goal.lower, goal.upper, Interval(*goal.s_msy)),
                goal.chances(goal.escapement, share).good,
                np.median(goal.counts) if len(goal.counts) else None,
                flag_list(habitat_flags(goal)),
            ]
            for goal in goals
        ],
        note=f"Chance is that of a yield above {percent(share)} of MSY at the goal.",
        sheet="Habitat goals",
    )


def _in_full(goal: HabitatGoal, settings: GoalSettings, drawn: bool = True) -> Iterator[Block]:
    share = settings.share or SHARE
    in_force = settings.range or history_of(goal.stock, settings.history).latest
    at_goal, bounds = goal.chances(goal.escapement, share), f"{RANGE[0]:g} to {RANGE[1]:g}"
    yield Answer(
        Lead(
            Strong(f"Goal from habitat alone: {fish(goal.escapement)} spawners"),
            f", with a range of {fish(goal.lower)} to {fish(goal.upper)}.",
        ),
        f"The goal is the estimate of Smsy on the {goal.basis} basis, and the range is {bounds} "
        f"times that. At the goal, the chance of a yield above {percent(share)} of MSY is "
        f"{chance(at_goal.good)}. The risk of less is {chance(at_goal.too_few)} from too few "
        f"spawners, and {chance(at_goal.too_many)} from too many.",
        f"The goal in force is {exactly(in_force)}." if in_force else "",
    )
    yield Warning(Bullets(flagged(*each) for each in habitat_flags(goal).items()))
    if np.isfinite(goal.s_rep):
        yield Paragraph(f"With no fishing, it would settle at about {fish(goal.s_rep)} (Srep).")
    if goal.habitat.measure == LAKE and not goal.pooled:
        low, high = (fish(part * goal.habitat.size) for part in LAKE_BENCHMARKS)
        yield Paragraph(
            f"The Wild Salmon Policy's benchmarks for such a lake are {low} and {high} spawners "
            f"({' and '.join(map(percent, LAKE_BENCHMARKS))} of its capacity)."
        )
    if drawn:
        counted = ", and each count of spawners" * bool(len(goal.counts))
        figure = Figure(
            "habitat-goal",
            partial(_draw, goal, share, in_force),
            f"The chance of a good yield at each escapement, over all stocks that could have this "
            f"habitat{counted}.",
            f"A curve of chance against spawners, which is {chance(at_goal.good)} at the goal of "
            f"{fish(goal.escapement)}.",
        )
        yield only(Media.REPORT, figure)


def _draw(goal: HabitatGoal, share: float, in_force: Bounds | None) -> Picture:
    top = 1.05 * max(1.3 * goal.s_msy[2], goal.upper, *goal.counts, *in_force or ())
    grid = np.union1d(np.linspace(0, top, 60), np.linspace(0, 1.2 * goal.upper, 40))
    with drawing(height=3.2) as figure:
        axes = figure.subplots()
        axes.axvspan(goal.lower, goal.upper, color=GREEN, alpha=0.2, lw=0, label="Goal range")
        axes.axvline(goal.escapement, color=GREEN, label="Goal from habitat")
        mark_in_force(axes.axvline, in_force)
        good = [100 * goal.chances(spawners, share).good for spawners in grid]
        axes.plot(grid, good, color=BLUE, label=f"Yield above {percent(share)} of MSY")
        if len(goal.counts):
            axes.plot(goal.counts, 3 + 0 * goal.counts, "|", color=BLACK, ms=12, label="Counted")
        axes.set(xlabel="Spawners (fish)", ylabel="Chance (%)", xlim=(0, top), ylim=(0, 100))
        count_axis(axes.xaxis)
        figure.legend(loc="outside lower center", ncols=3 if in_force else 4)
    return figure
