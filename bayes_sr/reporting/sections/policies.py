"""Harvest policies for a stock, and one fishery for several."""

from collections.abc import Iterator

from bayes_sr.assessment.findings import Findings
from bayes_sr.assessment.stock import StockFindings
from bayes_sr.reporting.blocks import Block, Paragraph
from bayes_sr.reporting.cells import Code
from bayes_sr.reporting.mixed_stock import mixed_stock_blocks
from bayes_sr.reporting.policy_section import policy_blocks
from bayes_sr.reporting.sections import front_section, stock_section


@stock_section(600, "Harvest policies")
def policies(one: StockFindings) -> Iterator[Block]:
    if one.policies:
        yield from policy_blocks(one.policies)
    else:
        yield Paragraph(
            "With no surplus to harvest, no policy gives a lasting catch. ",
            Code("bayes-sr policies"),
            " simulates the stock's future with and without fishing.",
        )


def _one_fishery(findings: Findings) -> bool:
    return findings.fit.spec.pooling.fishery == "mixed"


@front_section(200, "The mixed-stock fishery", when=_one_fishery)
def mixed_fishery(findings: Findings) -> Iterator[Block]:
    yield from mixed_stock_blocks(findings.mixed) if findings.mixed else ()


@front_section(700, "If one fishery takes them all", when=lambda found: not _one_fishery(found))
def mixed(findings: Findings) -> Iterator[Block]:
    yield from mixed_fishery(findings)
