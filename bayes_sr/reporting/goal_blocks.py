"""What a report says of past escapements and of the other rules, with a fit or without."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from bayes_sr.assessment.rules import Candidate
from bayes_sr.decisions.in_force import Record
from bayes_sr.decisions.rules import Rule
from bayes_sr.decisions.rules.counts import CountRule, counts_of
from bayes_sr.reporting import yearly_figures
from bayes_sr.reporting.blocks import Block, Bullets, Column, Figure, Paragraph, Table
from bayes_sr.reporting.cells import CHANCE, EXACT, FISH, PERCENT, WHOLE, YEAR, Cell, Number, Strong
from bayes_sr.reporting.yearly_figures import Goals
from bayes_sr.support.rounding import percent, plural
from bayes_sr.tables import Stock


def past_escapements(
    stock: Stock, goals: Goals, name: str, estimated: np.ndarray | None = None
) -> Iterator[Block]:
    """`name` is that of the figure."""
    counts, (lower, upper) = counts_of(stock), goals.by_year(stock.years)
    hatchery = (counts < stock.counted_spawners).any()
    record, said = Record.of(counts, lower, upper), ""
    if record.years:
        over = f", and over it in {record.over}" * bool(np.isfinite(upper).any())
        said = (
            f"The count was under {goals.judge} in {record.under} of "
            f"{plural(record.years, 'year')}{over}."
        )
        yield Paragraph(said)
    yield Figure(
        name,
        partial(yearly_figures.escapements, stock.years, counts, goals, estimated),
        f"{'Wild spawners' if hatchery else 'Spawners'} in each year, against the goal.",
        f"Bars of counted spawners from {stock.years[0]} to {stock.years[-1]}. {said}".rstrip(),
    )
    if goals.history:
        yield _history(stock, goals, counts)


def _history(stock: Stock, goals: Goals, counts: np.ndarray) -> Table:
    rows: list[list[Cell]] = []
    starts = [year for year, _ in goals.history.changes]
    for (first, bounds), end in zip(goals.history.changes, [*starts[1:], np.inf], strict=True):
        years = (stock.years >= first) & (stock.years < end)
        record = Record.of(counts[years], *goals.by_year(stock.years[years]))
        tally = [record.under, record.within, record.over] if bounds else [None] * 3
        rows.append([first, *(*bounds, None, None)[:2], *tally])
    return Table(
        "Each goal that the stock has had, and the counts under it.",
        [
            Column("From", YEAR),
            *(Column(name, EXACT) for name in ("Lower", "Upper")),
            *(Column(f"Years {name}", WHOLE) for name in ("under", "within", "over")),
        ],
        rows,
        note="A goal is taken to stand until the next begins.",
    )


def _named(rule: Rule | None) -> str:
    if rule is None:
        return "In force"
    return rule.name.capitalize() + ("" if isinstance(rule, CountRule) else f", {rule.basis}")


def side_by_side(candidates: Sequence[Candidate], judged_by: Rule | None) -> Iterator[Block]:
    """The first of `candidates` is the report's own. With no fit, nothing is `judged_by` a rule."""

    def row(each: Candidate) -> list[Cell]:
        bounds = [Number(x, FISH if each.rule else EXACT) for x in each.bounds]
        name = _named(each.rule) + " ⚠" * bool(each.note)
        cells: list[Cell] = [
            Strong(name) if each is candidates[0] else name,
            each.escapement,
            *[*bounds, None, None][:2],
        ]
        if at := each.chances:
            cells += [at.at_lower.good, at.at_upper.good, at.across]
        elif judged_by:
            cells += [None] * 3
        return [*cells, each.years_met]

    note = "The rule in bold is this report's. Years met is the share of counts that reached Lower."
    columns = [Column("Rule"), *(Column(name, FISH) for name in ("Goal", "Lower", "Upper"))]
    if judged_by:
        columns += [Column(f"Chance {at}", CHANCE) for at in ("at lower", "at upper", "across")]
        note += (
            f" Every chance is of a yield above {percent(judged_by.share)} of MSY, on the "
            f"{judged_by.basis} basis, so that the rows can be compared."
        )
    columns.append(Column("Years met", PERCENT))
    yield Table("The goal by each rule.", columns, [row(each) for each in candidates], note=note)
    yield Bullets(
        (
            Strong(f"{each.rule.name.capitalize()}."),
            f" {each.rule.describe()}",
            f" ⚠ {each.note}" * bool(each.note),
        )
        for each in candidates
        if each.rule
    )
