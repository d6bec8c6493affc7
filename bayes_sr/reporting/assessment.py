"""The assessment report: a manager reads it from the top, and a reviewer from the bottom."""

import logging
from collections.abc import Iterator
from functools import partial

from bayes_sr.assessment.findings import Findings
from bayes_sr.assessment.stock import StockFindings
from bayes_sr.reporting import goal_words, notes
from bayes_sr.reporting.blocks import (
    Block,
    Document,
    Files,
    Media,
    Note,
    Paragraph,
    Section,
    Warning,
    only,
    with_contents,
)
from bayes_sr.reporting.cells import Code
from bayes_sr.reporting.sections import closing_section, front_section, stock_section
from bayes_sr.reporting.wording import counts_whole_fish, flag_list
from bayes_sr.results import Fit
from bayes_sr.support.rounding import percent

log = logging.getLogger("bayes_sr")


def assessment(findings: Findings) -> Document:
    fit, (first, *others) = findings.fit, findings.stocks
    subject, files, prefix = notes.subject(fit.table), Files(), ""
    if not others and len(fit.table.stocks) > 1:
        subject = first.stock.label
    if len(findings.stocks) < len(fit.stocks):
        own = notes.anchor(first.stock)
        prefix = f"{own}-"
        files = Files(f"report-{own}.html", f"report-{own}.docx", f"results-{own}.xlsx")
    return Document(
        f"Escapement goal{'s' * bool(others)}: {subject}",
        lambda: with_contents(_blocks(findings, subject)),
        files,
        counts_whole_fish(fit.table),
        prefix,
    )


def _blocks(findings: Findings, subject: str) -> Iterator[Block]:
    fit, (first, *others) = findings.fit, findings.stocks
    yield only(~Media.TERMINAL, Note(_model(fit)))
    yield Warning(*notes.simulated(fit.table))
    if len(findings.stocks) == len(fit.stocks):
        yield from notes.not_assessed(fit.run["failed"])
    if others:
        yield from front_section.of(findings)
        yield from _in_full(findings) if findings.in_full else [_in_short(findings)]
    else:
        yield only(Media.TERMINAL, Paragraph(first.stock.called(subject)))
        yield from stock_section.of(first)
    yield from closing_section.of(findings)


def _model(fit: Fit) -> str:
    if fit.members:
        weighed = (f"{member.spec.name} ({percent(weight)})" for weight, member in fit.members)
        return f"A stack of models: {', '.join(weighed)}."
    return f"Model: {fit.spec.name}. {fit.spec.description}".rstrip(". ") + "."


def _own(one: StockFindings) -> list[Block]:
    sections = stock_section.of(one, f"{notes.anchor(one.stock)}-", short=not one.in_full)
    return with_contents(sections) if one.in_full else [*sections]


def _in_full(findings: Findings) -> Iterator[Block]:
    for one in findings.stocks:
        name = notes.anchor(one.stock)
        yield Section(
            one.stock.label, partial(_own, one), anchor=name, prefix=f"{name}-", media=Media.REPORT
        )


def _in_short(findings: Findings) -> Section:
    """Paper gets the front page, and only those stocks that the reader has opened."""
    media = Media.SCREEN | Media.WORD

    def blocks() -> Iterator[Block]:
        yield only(Media.SCREEN, Paragraph("Open a stock to read it, or to have it printed."))
        yield only(Media.PRINT, Paragraph("Only the stocks that were open on screen are printed."))
        yield Paragraph(
            "Intervals in brackets are 90% unless marked. For a stock's full report, with every "
            "check, run ",
            Code('bayes-sr report fit.nc --stock "NAME"'),
            ".",
        )
        for one in findings.stocks:
            name, goal = notes.anchor(one.stock), one.goal
            stated = goal_words.stated(goal) if goal.has_surplus else "no surplus to harvest"
            raised = flag_list(flag.name for flag in one.flags)
            yield Section(
                one.stock.label,
                partial(_noting_progress, findings, one),
                anchor=name,
                prefix=f"{name}-",
                media=media,
                folded=True,
                summary=(stated, " · " * bool(raised), raised),
            )

    return Section("Each stock", blocks, anchor="stocks", media=Media.REPORT)


def _noting_progress(findings: Findings, one: StockFindings) -> list[Block]:
    done, count = findings.stocks.index(one), len(findings.stocks)
    if done % 20 == 0 and count > 20:
        log.info("Writing up stock %d of %d.", done + 1, count)
    return _own(one)
