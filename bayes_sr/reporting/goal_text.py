"""What `goals` prints."""

from collections.abc import Iterator

import numpy as np

from bayes_sr.assessment.findings import Findings
from bayes_sr.assessment.stock import StockFindings
from bayes_sr.assessment.tables import targets
from bayes_sr.decisions.in_season import River
from bayes_sr.decisions.profiles import SHARES, Judgement
from bayes_sr.reporting import goal_words as words
from bayes_sr.reporting.blocks import Block, Column, Document, Paragraph, Table
from bayes_sr.reporting.cells import CHANCE, FISH, NUMBER
from bayes_sr.reporting.sections import stock_section
from bayes_sr.reporting.sections.front import goal_table
from bayes_sr.reporting.wording import PROFILE_NAMES, TARGETS, counts_whole_fish
from bayes_sr.reporting.writers.text import to_text
from bayes_sr.support.rounding import fish, percent


def goals_text(findings: Findings) -> str:
    whole = counts_whole_fish(findings.fit.table)
    return to_text(Document("", _goals(findings), whole_fish=whole))


def _goals(findings: Findings) -> Iterator[Block]:
    one, *others = findings.stocks
    if others:
        yield goal_table(findings)
        yield Paragraph("Add --stock NAME to have a stock's flags explained.")
        return
    yield Paragraph(one.stock.called(""))
    yield from stock_section.of(one)
    if one.in_force:
        yield _in_force(
            one.judge(*one.in_force), "over its range" if len(one.in_force) > 1 else "there"
        )
        yield _chances(one, *one.in_force)
    elif one.goal.has_surplus:
        yield _chances(one, *one.goal.bounds)
    if np.isfinite(error := one.goal.optimum.mc_error):
        rough = fish(float(f"{error:.2g}"))
        yield Paragraph(f"The expected-yield optimum's Monte Carlo error is {rough}.")
    if river := findings.choices.river:
        yield _in_season(one, river)


def goal_in_brief(findings: Findings) -> str:
    """For a command whose answer rests on the goal."""
    one, *others = findings.stocks
    said = f"Each goal is by {one.goal.rule}." if others else words.in_brief(one.goal)
    return to_text([Paragraph(said)])


def _in_force(judged: Judgement, where: str) -> Paragraph:
    over_range = f"No yield is expected {where}: fewer fish are expected back than spawned."
    if judged.yield_share > 0:
        over_range = (
            f"Expected yield {where} is {fish(judged.expected_yield)}, which is "
            f"{percent(judged.yield_share)} of the most."
        )
    return Paragraph(
        f"The lower bound of the goal in force was met in {percent(judged.years_met)} of past "
        f"years. {over_range}"
    )


def _chances(one: StockFindings, *bounds: float) -> Table:
    at = one.judge(*bounds).bounds
    return Table(
        "The chance of each outcome at the bounds.",
        [
            Column(f"Chance ({one.goal.rule.basis} basis)"),
            *(Column(f"At {fish(bound)}", CHANCE) for bound in bounds),
        ],
        [
            [outcome.format(percent(share)), *getattr(at, name)[share][: len(bounds)]]
            for name, outcome in PROFILE_NAMES.items()
            for share in SHARES
        ],
    )


def _in_season(one: StockFindings, river: River) -> Block:
    columns = [Column("In season"), Column("Spawners", FISH), Column("At the mouth", FISH)]
    columns += [Column("Index units", NUMBER)] * bool(river.fish_per_unit)
    aims = targets(one)
    rows = [
        (heading, count, river.at_mouth(count), river.index_units(count))[: len(columns)]
        for name, heading in TARGETS.items()
        if np.isfinite(count := aims.get(name, np.nan))
    ]
    if not rows:
        return Paragraph("With no goal, there is no in-season target.")
    return Table("In-season targets.", columns, rows)
