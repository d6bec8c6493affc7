"""What was read, and how it was fitted."""

from collections.abc import Iterator

import pandas as pd

from bayes_sr import tables
from bayes_sr.assessment.findings import MOST_IN_FULL, Findings
from bayes_sr.checks.observations import models
from bayes_sr.reporting import methods as of_fit
from bayes_sr.reporting import references as cited
from bayes_sr.reporting.blocks import Block, Column, Media, Paragraph, Preformatted, Section, Table
from bayes_sr.reporting.cells import Strong
from bayes_sr.reporting.sections import closing_section
from bayes_sr.reporting.wording import meaning, symbol
from bayes_sr.results import Fit
from bayes_sr.support.rounding import percent


def own_table(findings: Findings) -> tables.Table:
    """Of the stocks reported on."""
    fit, stocks = findings.fit, findings.stocks
    return fit.table if len(stocks) == len(fit.stocks) else fit.table.only(stocks[0].stock)


@closing_section(100, "What was read")
def data(findings: Findings) -> Iterator[Block]:
    return what_was_read(own_table(findings))


def what_was_read(source: tables.Table) -> Iterator[Block]:
    yield Paragraph(
        "How the table was understood: each column's meaning, the years and gaps, and every "
        "assumption. Numbers are fish."
    )
    few = len(source.stocks) <= MOST_IN_FULL
    yield Preformatted(source.described(each_stock=few))
    if not few:
        title = f"The years, gaps and notes of each of the {len(source.stocks)} stocks"
        yield Section(title, [Preformatted(str(source))], folded=True, media=Media.SCREEN)


@closing_section(200, "Methods")
def methods(findings: Findings) -> Iterator[Block]:
    fit, rule = findings.fit, findings.choices.rule
    weights = {id(member): weight for weight, member in fit.members}
    if weights:
        yield Paragraph(
            "This is a stack of models: the posterior mixes their draws in proportion to their "
            "weights."
        )
    for model in models(fit):
        weight = Strong(f"Weight {percent(weights[id(model)])}. ") if weights else ""
        yield Paragraph(weight, of_fit.methods(model))
        yield _priors(model, [one.stock for one in findings.stocks])
    heavy = any(model.spec.process.noise == "student-t" for model in models(fit))
    yield Paragraph(
        "Expected yield at each escapement is recruits less spawners, averaged over the posterior "
        "and over process noise, which adds half its variance to ln α (the corrected basis). ",
        "Student-t noise has no finite mean on this scale, so it counts as normal noise of the "
        "same variance. " * heavy,
        "The expected-yield optimum maximises it, and its range keeps 90% of that maximum. Draws "
        "in which the stock cannot replace itself stay in the average.",
    )
    yield Paragraph(
        f"Goals are by {rule}. {rule.describe()} In each chance, a draw in which the stock cannot "
        "replace itself counts as a poor yield from too many spawners."
    )


@closing_section(250, "References")
def references(findings: Findings) -> Iterator[Block]:
    return cited.references(models(findings.fit))


def _priors(fit: Fit, stocks: list[tables.Stock]) -> Table:
    each = pd.DataFrame([of_fit.priors_of(fit, stock) for stock in stocks])
    differs = "differs among stocks; the first stock's is "
    return Table(
        f"The priors of {fit.spec.name}.",
        [Column("Parameter"), Column("Meaning"), Column("Prior")],
        [
            (symbol(name), meaning(name), differs * (len(given) > 1) + given[0])
            for name in each
            for given in [each[name].dropna().unique()]
            if "year_effect" in fit.posterior or not name.startswith("year_effect")
        ],
    )
