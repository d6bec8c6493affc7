"""What `goals` and `forecast` print."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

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
        yield _in_force(one.judge(*one.in_force))
        yield _chances(one, *one.in_force)
    elif one.goal.has_surplus:
        yield _chances(one, one.judged.lower, one.judged.upper)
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


def _in_force(judged: Judgement) -> Paragraph:
    over_range = "Its range gives no yield: fewer fish are expected back than spawned."
    if judged.yield_share > 0:
        over_range = (
            f"Expected yield over its range is {fish(judged.expected_yield)}, which is "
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


def forecast_text(
    counted: pd.DataFrame,
    detail: pd.DataFrame,
    findings: Findings,
    bounds: Sequence[float] | None,
) -> str:
    if counted.empty:
        return "There is nothing to forecast."
    keys = ["species", "stock", "year", "quantity"]
    surplus = detail.assign(
        quantity=detail.quantity.map({"surplus": "run", "brood_surplus": "recruits"})
    ).dropna(subset="quantity")
    both = counted.merge(surplus, on=keys, suffixes=("", "_surplus"))
    shown = pd.DataFrame(
        {
            "Stock": (both.stock + " " + both.species).str.strip(),
            "Forecast": both.quantity.str.capitalize() + " of " + both.year.astype(str),
            "Median": both.q50,
            "80% interval": both.q10.map(fish) + " to " + both.q90.map(fish),
            "Surplus": both.q50_surplus,
            "Meets goal": both.chance_of_goal,
        }
    )
    shown = shown if shown["Stock"].any() else shown.drop(columns="Stock")
    against = f"The goal to meet is {words.exactly(bounds)}." if bounds else goal_in_brief(findings)
    key = (
        f"Surplus is the median beyond {'the middle of that range' if bounds else 'the goal'}. "
        "Meets goal is the chance of reaching its lower bound with no fishing."
    )
    formats = {"Median": FISH, "Surplus": FISH, "Meets goal": CHANCE}
    return to_text([Table.of("Forecasts.", shown, formats), Paragraph(against), Paragraph(key)])
