"""A stock's goal by every rule, beside the goal in force."""

from collections.abc import Iterator

from bayes_sr.assessment.rules import candidates
from bayes_sr.assessment.stock import StockFindings
from bayes_sr.reporting.blocks import Block, Paragraph
from bayes_sr.reporting.goal_blocks import side_by_side
from bayes_sr.reporting.sections import stock_section


@stock_section(320, "The goal by other rules")
def rules(one: StockFindings) -> Iterator[Block]:
    yield Paragraph(
        "Agencies set goals in several ways. Here each is applied to the same data, so any "
        "difference is one of method. Choose the rule for its aim, and not for its answer."
    )
    yield from side_by_side(one.found(candidates), one.goal.rule)
