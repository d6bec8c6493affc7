"""A group's limit reference points, as blocks."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from bayes_sr.assessment.status import Aggregate, StatusFindings
from bayes_sr.decisions.rapid_status.aggregate import CHANCES, LOGISTIC, PROJECTION, Group
from bayes_sr.decisions.rapid_status.tree import DEFICIENT, RED
from bayes_sr.reporting.blocks import (
    Answer,
    Block,
    Bullets,
    Column,
    Figure,
    Media,
    Paragraph,
    Section,
    Table,
    Warning,
)
from bayes_sr.reporting.cells import FISH, PERCENT, Interval
from bayes_sr.support.rounding import chance, fish, listed, plural

NAMES = {LOGISTIC: "logistic", PROJECTION: "projected"}


def aggregate_sections(found: StatusFindings) -> Iterator[Block]:
    for number, one in enumerate(found.aggregates, 1):
        title = f"Limit reference points for {one.group.name or 'the stocks together'}"
        yield Section(title, partial(_blocks, one), anchor=f"group-{number}")
    if found.aggregates:
        grouped = {member for one in found.aggregates for member in one.group.members}
        if rest := [one.stock.label for one in found.histories if one not in grouped]:
            yield Paragraph(
                f"In no group: {listed(rest) if len(rest) < 9 else f'{len(rest)} stocks'}."
            )


def _blocks(aggregate: Aggregate) -> Iterator[Block]:
    group, (logistic, projected) = aggregate.group, aggregate.limits
    yield Answer(_primary(group))
    if indexed := sum(one.settings.index for one in group.members):
        yield Warning(
            f"The counts of {plural(indexed, 'stock')} are an index. The totals add them as they "
            "stand, and so are an index too."
        )
    if np.isfinite([logistic.limit, projected.limit]).any():
        now, known = (
            group.generation_mean[-1],
            "Estimated" if group.members[0].chances else "Counted",
        )
        yield Paragraph(
            f"{known} spawners of all {len(group.members)} stocks averaged {fish(now)} over the "
            f"generation to {group.years[-1]}. "
            if np.isfinite(now)
            else f"Not every stock was counted in the generation to {group.years[-1]}, so there "
            "is no total to judge. ",
            "The limits in fish supplement the primary one, and do not overrule it.",
        )
        yield Table(
            "Total spawners at which every stock is above its lower benchmark.",
            [
                Column("Chance that all are above", PERCENT),
                Column("Logistic limit (90% interval)", FISH),
                Column("Projected limit", FISH),
                Column("The total is under"),
            ],
            [
                [
                    CHANCES[row],
                    Interval(logistic.limit[row], logistic.lower[row], logistic.upper[row]),
                    projected.limit[row],
                    _under(aggregate, row),
                ]
                for row in range(len(CHANCES))
            ],
        )
    if group.obstacle:
        yield Paragraph(f"There is no limit in fish. {group.obstacle}")
    else:
        yield Bullets(
            f"{x.method.capitalize()}: {' '.join(x.notes)}" for x in aggregate.limits if x.notes
        )
    if np.isfinite(group.total).any():
        yield Section("", partial(_figure, aggregate), media=Media.REPORT)


def _primary(group: Group) -> str:
    red, unknown = ((group.statuses[:, -1] == status).sum() for status in (RED, DEFICIENT))
    start, stocks = f"In {group.years[-1]}, the primary limit", len(group.members)
    if red:
        text = f"{start} is breached: {red} of {stocks} stocks {'is' if red == 1 else 'are'} red."
        text += f" Another {unknown} had no status." * bool(unknown)
    elif unknown:
        text = f"{start} cannot be judged: none is red, but {unknown} of {stocks} had no status."
    else:
        text = f"{start} is not breached: no stock is red."
    if np.isfinite(risk := group.chance_breached[-1]):
        any_one = "at least one" + " with a status" * bool(unknown)
        text += f" The chance that {any_one} is red is {chance(risk)}."
    return text


def _under(aggregate: Aggregate, row: int) -> str:
    now = aggregate.group.generation_mean[-1]
    judged = [x for x in aggregate.limits if np.isfinite(x.limit[row] + now)]
    under = [f"the {NAMES[x.method]} limit" for x in judged if now < x.limit[row]]
    return "both" if len(under) == 2 else under[0] if under else "no limit" if judged else "–"


def _figure(aggregate: Aggregate) -> Iterator[Block]:
    from bayes_sr.reporting.status_figures import aggregate_figure

    group = aggregate.group
    yield Figure(
        "aggregate",
        partial(aggregate_figure, aggregate),
        "The group's total spawners, in the years in which every stock has a number. Any chance "
        "shown is that every stock is above its lower benchmark, in a year with that total.",
        f"Total spawners by year. A stock is red in {(group.breached == 'yes').sum()} of "
        f"{len(group.years)} years.",
    )
