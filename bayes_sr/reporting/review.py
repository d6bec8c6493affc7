"""The page of a goal review."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial

import numpy as np
import pandas as pd

from bayes_sr.assessment import review as found
from bayes_sr.assessment.findings import MOST_IN_FULL
from bayes_sr.assessment.review import CHANCES, MATERIAL, PARAMETERS, StockReview
from bayes_sr.checks.observations import models
from bayes_sr.decisions.rules import rule_of
from bayes_sr.reporting import goal_words as words
from bayes_sr.reporting import notes, review_figures
from bayes_sr.reporting.blocks import (
    Answer,
    Block,
    Bullets,
    Column,
    Document,
    Figure,
    Files,
    Lead,
    Media,
    Paragraph,
    Section,
    Table,
    Warning,
    only,
    with_contents,
)
from bayes_sr.reporting.cells import (
    CHANCE,
    CHANGE,
    DECIMALS,
    FISH,
    NUMBER,
    Cell,
    Interval,
    Strong,
    Text,
)
from bayes_sr.reporting.references import references
from bayes_sr.reporting.review_bridge import bridge_doubts, why, why_it_moved
from bayes_sr.reporting.sections.estimates import format_of
from bayes_sr.reporting.sections.past_years import past_years
from bayes_sr.reporting.sections.rules import rules
from bayes_sr.reporting.wording import counts_whole_fish, flag_heading, flagged, symbol
from bayes_sr.support.rounding import chance, fish, percent

FILES = Files(html="review.html")
HEADLINES = {
    found.NO_CHANGE: "No change: the new analysis gives no reason to change the goal.",
    found.NEW_RANGE: "New range: the new analysis supports a different goal.",
    found.NEW_TYPE: "New type: the new analysis gives another kind of goal.",
    found.NO_GOAL: "No goal for yield: the stock is not expected to replace itself.",
    found.NO_FINDING: "No finding: do not use these numbers yet.",
}
CHANCE_NAMES = (
    "A good yield at the lower bound",
    "A good yield at the upper bound",
    "A good yield, on average across the range",
    "Too few spawners at the lower bound",
    "Too many at the upper bound",
)


def review_document(
    reviews: Sequence[StockReview], left_out: Mapping[str, str], table: pd.DataFrame
) -> Document:
    """`left_out` gives why each other stock is not reviewed, and `table` is review.csv."""
    first, *others = reviews
    source = first.new.fit.table
    subject = notes.subject(source) if others or len(source.stocks) == 1 else first.new.stock.label
    return Document(
        f"Goal review: {subject}",
        lambda: with_contents(_blocks(reviews, left_out, table)),
        FILES,
        counts_whole_fish(source),
        prefix="review-",  # its figures may share a folder with the new report's
    )


def _blocks(
    reviews: Sequence[StockReview], left_out: Mapping[str, str], table: pd.DataFrame
) -> Iterator[Block]:
    first, *others = reviews
    yield Warning(*notes.simulated(first.new.fit.table))
    yield Warning(Bullets(f"{label} is not reviewed. {why}" for label, why in left_out.items()))
    if others:
        yield _overview(reviews)
        many = len(reviews) > MOST_IN_FULL
        for one in reviews:
            name, content = notes.anchor(one.new.stock), partial(_stock, one, not many)
            yield Section(
                one.new.stock.label,
                content,
                anchor=name,
                prefix=f"{name}-",
                media=Media.REPORT,
                folded=many,
                summary=one.finding.name * many,
            )
    else:
        yield from _stock(first, True, anchored=True)
    yield only(Media.EXCEL, Table.of("Old and new.", table, sheet="Review"))
    yield Section("Methods", _methods(reviews), anchor="methods", media=Media.REPORT)
    cited = partial(references, models(first.new.fit))
    yield Section("References", cited, anchor="references", media=Media.REPORT)


def _overview(reviews: Sequence[StockReview]) -> Table:
    rows: list[list[Cell]] = [
        [one.new.stock.label, one.finding.name, old, new, new / old - 1]
        for one in reviews
        for old, new in [[x.goal.escapement or np.nan for x in one.both]]
    ]
    columns = [Column("Stock"), Column("Finding"), Column("Old goal", FISH)]
    columns += [Column("New goal", FISH), Column("Move", CHANGE)]
    if any(one.in_force for one in reviews):
        columns.append(Column("In force"))
        for row, one in zip(rows, reviews, strict=True):
            row.append(words.exactly(one.in_force) if one.in_force else None)
    return Table(
        "Each stock's finding.",
        columns,
        rows,
        note=f"Goals are by {reviews[0].new.goal.rule}. A dash means no surplus to harvest.",
        sortable=True,
    )


def _stock(review: StockReview, in_full: bool, anchored: bool = False) -> Iterator[Block]:
    finding, (old, new) = review.finding, (one.goal for one in review.both)
    in_force = f"The goal in force is {words.exactly(review.in_force)}. " if review.in_force else ""
    yield (Warning if finding.name in (found.NO_FINDING, found.NO_GOAL) else Answer)(
        Lead(Strong(HEADLINES[finding.name])),
        in_force + finding.reason,
        Bullets(
            [
                f"By the old analysis, the goal is {words.stated(old)}.",
                ("By the new, it is ", Strong(words.stated(new)), "."),
                why(review),
            ]
        ),
        f"Both goals are by {new.rule}."
        + " No goal in force was given, so the finding only compares the two analyses."
        * (not review.in_force),
    )
    yield Warning(Bullets(_cautions(review)))
    yield only(Media.TERMINAL, Warning(*bridge_doubts(review)))
    parts: dict[str, Callable[[], Iterable[Block]]] = {
        "Old and new": partial(_old_and_new, review, in_full),
        "Why the goal moved": partial(why_it_moved, review, in_full),
        "Parameters": lambda: [_parameters(review)],
    }
    if in_full:
        parts["The new analysis by other rules"] = partial(rules, review.new)
        parts["Past years"] = partial(past_years, review.new)
    for title, content in parts.items():
        anchor = title.lower().replace(" ", "-") * anchored
        yield Section(title, content, anchor=anchor, media=Media.REPORT)


def _cautions(review: StockReview) -> Iterator[Text]:
    if review.old.stock.years[-1] > review.new.stock.years[-1]:
        yield Strong("The old fit has later years than the new."), " Give the old fit first."
    if review.chances and review.new.goal.has_surplus:
        then, now = review.chances
        sides = (
            ("lower", "few", then.at_lower.too_few, now.at_lower.too_few),
            ("upper", "many", then.at_upper.too_many, now.at_upper.too_many),
        )
        for side, too, before, after in sides:
            if after > 0.5:
                yield (
                    Strong(f"The {side} bound in force is likely too {too} for a good yield."),
                    f" The chance of that is {chance(after)}, and was {chance(before)} by the old "
                    "analysis.",
                )
    yield from (flagged(flag.name, flag.sentence) for flag in review.new.flags)
    yield from notes.notes(review.new.fit.table, "warning", {"", review.new.stock.label})
    if gone := [flag.name for flag in review.old.flags if not review.new.flagged(flag.name)]:
        headings = "; ".join(flag_heading(name).lower() for name in gone)
        yield f"Only the old analysis was warned that: {headings}."
    if (own := rule_of(review.old.fit.spec.goal)) != review.new.goal.rule:
        yield (
            f"The old fit was saved with other goal settings ({own}), so its own report may give "
            "another goal than the one here."
        )


def _old_and_new(review: StockReview, drawn: bool) -> Iterator[Block]:
    rule, goals = review.new.goal.rule, [one.goal for one in review.both]
    pair = [Column("Old", FISH), Column("New", FISH)]
    rows: list[list[Cell]] = [
        [name, *(getattr(goal, key) if goal.has_surplus else None for goal in goals)]
        for name, key in (
            ("Goal", "escapement"),
            ("Lower bound", "lower"),
            ("Upper bound", "upper"),
        )
    ]
    yield Table(f"The goal by {rule}.", [Column("Spawners"), *pair], rows)
    if review.in_force:
        rows = [
            [name, *map(of, review.chances)]
            for name, of in zip(CHANCE_NAMES, CHANCES.values(), strict=True)
            if not np.isnan(of(review.chances[1]))
        ]
        yield Table(
            f"The goal in force, {words.exactly(review.in_force)}, by each analysis.",
            [Column("The chance of"), Column("Old", CHANCE), Column("New", CHANCE)],
            rows,
            note=f"A good yield is above {percent(rule.share)} of MSY, on the {rule.basis} basis.",
        )
    if drawn:
        aims = f"The goal was {fish(goals[0].escapement)}, and is {fish(goals[1].escapement)}."
        yield Figure(
            "profiles",
            partial(review_figures.profiles, review),
            f"The old and new profiles, on the {rule.basis} basis.",
            f"The chances of a good yield and of overfishing against spawners, twice. {aims}",
        )
        yield Figure(
            "curves",
            partial(review_figures.curves, review),
            f"The old and new curves, on the {rule.basis} basis, and the broods behind them.",
            f"Recruits against spawners, with two fitted curves. {aims}",
        )


def _parameters(review: StockReview) -> Table:
    rows: list[list[Cell]] = []
    for name in PARAMETERS:
        cells: list[Cell] = [symbol(name)]
        for row in review.estimates(name):
            cells += [
                Interval(row["median"], row["lower"], row["upper"], format_of(name)),
                row["cv"],
            ]
        rows.append(cells)
    asked = review.new.choices.goal.interval
    return Table(
        f"Medians, with {100 * asked:g}% intervals. Reference points are on the "
        f"{review.new.goal.rule.basis} basis.",
        [
            Column("Quantity"),
            *(
                c
                for age in ("Old", "New")
                for c in (Column(age, NUMBER), Column(f"{age} CV", DECIMALS))
            ),
        ],
        rows,
        note="The CVs of Smax, Seq and Smsy are geometric, as in Alaska's reviews.",
    )


def _methods(reviews: Sequence[StockReview]) -> Iterator[Block]:
    first = reviews[0]
    rows: list[list[Cell]] = []
    for age, fit in zip(("Old", "New"), (one.fit for one in first.both), strict=True):
        years = fit.table.frame[fit.table.year_column]
        span = f"{years.min()}–{years.max()}"
        rows.append([age, fit.table.source, span, fit.spec.name, str(fit.run["seed"])])
    columns = [Column(name) for name in ("Analysis", "Table", "Years", "Model", "Seed")]
    yield Table("The two fits. Each one's own report gives its model in full.", columns, rows)
    yield Paragraph(first.new.goal.rule.describe())
    yield Paragraph(
        "The finding is evidence for those who set the goal, and weighs nothing but these two "
        f"analyses. A goal in force stands unless the new goal is more than {percent(MATERIAL)} "
        "outside it, or its chance of a good yield has fallen by more than "
        f"{100 * MATERIAL:.0f} points. With none in force, the goal and each bound must stay "
        f"within {percent(MATERIAL)} of the old analysis's."
    )
