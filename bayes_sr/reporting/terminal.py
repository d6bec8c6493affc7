"""The few lines of an assessment that the terminal shows."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from bayes_sr.assessment.findings import Findings
from bayes_sr.decisions.percentile import PercentileGoal
from bayes_sr.reporting import provenance
from bayes_sr.reporting.goal_text import goals_text
from bayes_sr.reporting.goal_words import REFITS, exactly, refitted
from bayes_sr.reporting.text import wrapped
from bayes_sr.support.output import printable
from bayes_sr.support.rounding import number
from bayes_sr.tables import Stock, Table

MOST_LISTED = 30


def findings_text(findings: Findings) -> str:
    stocks, source = findings.stocks, findings.fit.table
    lines = [*map(wrapped, provenance.simulated(source))]
    if len(stocks) > MOST_LISTED:
        goals = sum(one.goal.has_surplus for one in stocks)
        flags = Counter(flag.name for one in stocks for flag in one.flags)
        lines.append(
            f"{len(stocks)} stocks: {goals} with a goal, {len(stocks) - goals} with no surplus, by "
            f"{findings.choices.rule}."
        )
        lines += [f"  {name}: {count}" for name, count in flags.most_common()]
    else:
        if len(stocks) == 1 and not (stocks[0].stock.name or stocks[0].stock.species):
            lines.append(provenance.subject(source))
        lines.append(goals_text(findings, whole=False))
    lines += _reading(source, [one.stock for one in stocks])
    if len(stocks) == 1:
        for check in sorted(REFITS.keys() & stocks[0].refits):
            rows = stocks[0].refits[check].to_dict("records")
            each = (f"{row['value']:g}: {_refitted(row)}" for row in rows)
            noun = refitted(stocks[0]).capitalize()
            lines.append(wrapped(f"{noun} by {REFITS[check].lower()}. {'; '.join(each)}."))
    return printable("\n".join(lines))


def _refitted(row: dict[str, Any]) -> str:
    if row["problem"]:
        return "not fitted"
    goal = number(row["goal"]) if row["goal"] > 0 else "no surplus"
    return goal if row["converged"] else f"{goal} (not converged)"


def _reading(source: Table, stocks: Sequence[Stock]) -> Iterator[str]:
    """What the reader assumed and doubted. Of several stocks' own assumptions, only how many."""
    labels = {stock.label for stock in stocks}
    shown = {"", *labels} if len(stocks) == 1 else {""}
    for level, heading in (("assumption", "Assumed"), ("warning", "Check the data")):
        for text in provenance.notes(source, level, shown):
            yield wrapped(f"{heading}: {text}")
        own = [
            note for note in source.notes if note.level == level and note.stock in labels - shown
        ]
        listed = own[:MOST_LISTED] if level == "warning" else []
        yield from (wrapped(f"{heading}: {note}") for note in listed)
        if more := len(own) - len(listed):
            yield f"{heading}: see {more} note{'s' * (more > 1)} on single stocks in the report."


def percentile_text(
    source: Table,
    goals: Sequence[tuple[Stock, PercentileGoal]],
    in_force: tuple[float, float] | None,
) -> str:
    lines = []
    for stock, goal in goals:
        name = f"{stock.label}: percentile" if stock.name or stock.species else "Percentile"
        flags = f" ({', '.join(goal.flags)})" if goal.flags and len(goals) > 1 else ""
        lines.append(f"{name} goal {number(goal.lower)} to {number(goal.upper)} spawners{flags}.")
    first = goals[0][1]
    lines += [f"The goal in force is {exactly(in_force)}."] if in_force else []
    lines += map(wrapped, first.caveats)
    if len(goals) == 1:
        lines += [wrapped(f"{name}: {sentence}") for name, sentence in first.flags.items()]
    lines += _reading(source, [stock for stock, _ in goals])
    return printable("\n".join(lines))
