"""The few lines of an assessment that the terminal shows."""

import textwrap
from collections import Counter
from collections.abc import Sequence

from bayes_sr.advice_text import WIDTH, goals_text
from bayes_sr.decisions.percentile import PercentileGoal
from bayes_sr.findings import Findings
from bayes_sr.output import printable
from bayes_sr.rounding import number
from bayes_sr.tables import Stock

MOST_LISTED = 30
REFITS = {
    "error_ratio": "Optimum by error ratio λ",
    "retrospective": "Optimum by last year of data",
}


def findings_text(findings: Findings) -> str:
    stocks = findings.stocks
    if len(stocks) > MOST_LISTED:
        goals = sum(one.goal.has_surplus for one in stocks)
        flags = Counter(flag.name for one in stocks for flag in one.advice.flags)
        lines = [
            f"{len(stocks)} stocks: {goals} with a goal, {len(stocks) - goals} with no surplus."
        ]
        return "\n".join(lines + [f"  {name}: {count}" for name, count in flags.most_common()])
    # The first paragraph has the goals and their flags. The rest is for `bayes-sr goals`.
    lines = [goals_text(findings.goals).split("\n\n")[0]]
    if len(stocks) == 1:
        notes = findings.fit.table.only(stocks[0].stock).notes
        lines += [_wrapped(f"Check the data: {n.text}") for n in notes if n.level == "warning"]
        for check, rows in stocks[0].refits.groupby("check"):
            optima = (
                f"{row['value']:g}: {number(row['optimum'])}"
                + " (not converged)" * (not row["converged"])
                for row in rows.to_dict("records")
            )
            lines.append(_wrapped(f"{REFITS[str(check)]}. {'; '.join(optima)}."))
    return printable("\n".join(lines))


def percentile_text(goals: Sequence[tuple[Stock, PercentileGoal]]) -> str:
    lines = []
    for stock, goal in goals:
        name = f"{stock.label}: percentile" if stock.name or stock.species else "Percentile"
        flags = f" ({', '.join(goal.flags)})" if goal.flags and len(goals) > 1 else ""
        lines.append(f"{name} goal {number(goal.lower)} to {number(goal.upper)} spawners{flags}.")
    first = goals[0][1]
    lines += map(_wrapped, first.caveats)
    if len(goals) == 1:
        lines += [_wrapped(f"{name}: {sentence}") for name, sentence in first.flags.items()]
    return printable("\n".join(lines))


def _wrapped(text: str) -> str:
    return textwrap.fill(text, WIDTH, subsequent_indent="  ")
