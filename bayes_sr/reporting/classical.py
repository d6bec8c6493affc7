"""The page and the printed summary of the classical analysis."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from bayes_sr.classical_methods.analysis import Classical, StockAnalysis
from bayes_sr.reporting import classical_figures as draw
from bayes_sr.reporting import classical_tables as tables
from bayes_sr.reporting import notes
from bayes_sr.reporting.blocks import (
    Answer,
    Block,
    Bullets,
    Document,
    Figure,
    Heading,
    Media,
    Note,
    Paragraph,
    Section,
    Warning,
    only,
    with_contents,
)
from bayes_sr.reporting.cells import Code, Strong
from bayes_sr.reporting.wording import counts_whole_fish
from bayes_sr.reporting.writers.html import to_html
from bayes_sr.reporting.writers.text import to_text
from bayes_sr.support.rounding import fish, listed, number, percent, plural

MOST_DRAWN = 6  # a page of more stocks gives each one tables alone
TERMS = {
    "Optimum, yield and rate": ": the escapement with the greatest sustained yield, that yield, "
    "and the share of the run it takes.",
    "Highest tolerable rate": ": above it the stock cannot replace itself at any escapement.",
    "AICc": ": lower is better, and a difference under 2 means little. Curves that fit alike can "
    "still differ widely in their optimum.",
    "Kadowaki's limits": " move ln α and β each as if the other were known. They are too narrow "
    "when escapements vary little.",
    "Bayes equivalent": ": the escapement with the most expected yield, allowing for "
    "environmental noise and for doubt about ln α and β.",
    "λ": " cannot be told from these data. If the optimum changes much with λ, it is worth "
    "measuring the error of the counts.",
}


def classical_text(result: Classical) -> str:
    return to_text(_document(result))


def classical_page(result: Classical) -> str:
    return to_html(_document(result))


def _document(result: Classical) -> Document:
    source, (first, *others) = result.table, result.stocks
    name = source.source if others else first.stock.called(source.source)

    def blocks() -> Iterator[Block]:
        if others:
            said, table = (
                "Least-squares Ricker, uncorrected, with 95% limits",
                tables.overview(result),
            )
        else:
            said = f"{name}: {plural(first.ricker.n, 'brood')}, uncorrected basis"
            table = tables.methods(first, brief=True)
        yield only(Media.TERMINAL, Paragraph(said), table)
        page = _page(result)
        yield Section("", lambda: with_contents(page) if others else page, media=Media.REPORT)

    return Document(f"Classical analysis of {name}", blocks, whole_fish=counts_whole_fish(source))


def _page(result: Classical) -> Iterator[Block]:
    drawn = len(result.stocks) <= MOST_DRAWN
    yield Warning(*notes.simulated(result.table))
    yield Paragraph(
        "Least squares takes every count as exact, so error in spawners tends to make a stock look "
        "more productive than it is. Set goals with ",
        Code("bayes-sr assess"),
        ", and use this page to compare with earlier work. Reference points here are uncorrected: "
        "they come from the median curve.",
    )
    if len(result.stocks) == 1:
        yield from _stock(result.stocks[0], drawn)
    else:
        yield Section("Least-squares Ricker, by stock", [tables.overview(result)], anchor="ricker")
        yield Section("Productivity among species", _productivity(result), anchor="species")
        yield Section("Correlation among stocks", _correlation(result), anchor="correlation")
        each = [
            Section(
                one.stock.label,
                partial(_stock, one, drawn),
                anchor=notes.anchor(one.stock),
                prefix=f"{notes.anchor(one.stock)}-",
                folded=not drawn,
                media=Media.REPORT if drawn else Media.SCREEN,
            )
            for one in result.stocks
        ]
        hint = Paragraph(
            "For one stock's figures, run the command with ", Code("--stock NAME"), "."
        )
        yield from each if drawn else [Section("Each stock", [hint, *each], anchor="stocks")]
    if result.table.notes:
        read = [Bullets(map(str, result.table.notes))]
        yield Section("How the table was read", read, anchor="data", folded=not drawn)
    terms = Bullets((Strong(term), meaning) for term, meaning in TERMS.items())
    yield Section("Terms", [terms], anchor="terms")


def _stock(each: StockAnalysis, drawn: bool) -> Iterator[Block]:
    line = each.ricker
    if not line.problem:
        yield Answer(
            (
                "The least-squares Ricker optimum is ",
                Strong(f"{fish(line.s_msy)} spawners"),
                f" (95% limits {tables.span(line.limits())}), for a yield of {fish(line.msy)} at a "
                f"harvest rate of {percent(line.u_msy)}. The stock cannot sustain a rate above "
                f"{percent(line.u_max)}.",
            )
        )
    yield Warning(*each.cautions.values())
    if np.isnan(line.sigma):
        return
    if drawn:
        yield Figure(
            "curves",
            partial(draw.curves, each),
            "Reproduction and yield curves, with the broods as counted. Yield is recruits less "
            "spawners.",
            f"Recruits and yield against spawners for {plural(line.n, 'brood')}, with a line for "
            "each curve. The table that follows has their optima.",
        )
    yield tables.methods(each)
    yield Note(" ".join(_details(each)))
    yield tables.coefficients(each)
    yield Heading("If counts are in error")
    yield tables.over_lambda(each)
    lags = tables.autocorrelations(each)
    if drawn or lags.rows:
        yield Heading("Residuals from the Ricker curve")
    if drawn:
        yield Figure(
            "residuals",
            partial(draw.residuals, each),
            "Above zero, a brood did better than the curve.",
            f"Residuals by brood year, with an SD of {number(line.sigma, 2)}.",
        )
    if lags.rows:
        yield lags
    if drawn:
        yield Section("The broods that were fitted", [tables.broods(each)], folded=True)


def _details(each: StockAnalysis) -> Iterator[str]:
    limits = tables.span(each.methods["ricker-kadowaki"].limits["s_msy"])
    source = "assumed where the table gives none" if each.cv_assumed else "from the table"
    yield (
        f"Broods: {each.ricker.n}. Ricker r²: {number(each.ricker.r_squared, 2)}. Kadowaki's "
        f"limits on the Ricker optimum: {limits}. Test for depensation: p = "
        f"{number(each.value('depensatory', 'p_depensation'), 2)}. The Walters–Ludwig row takes a "
        f"spawner CV of {number(each.value('data', 'spawners_cv'), 2)}, {source}."
    )
    if filled := each.value("data", "n_ages_filled"):
        yield f"Broods that use average ages for a year with no sample: {filled:.0f}."


def _productivity(result: Classical) -> Iterator[Block]:
    if result.rank_tests.empty:
        yield Paragraph("The rank test needs two species with three stocks each.")
        return
    species = listed(dict.fromkeys(each.stock.species for each in result.stocks))
    yield Figure(
        "productivity",
        partial(draw.productivity, result),
        "Each stock's least-squares ln α, and each species' median.",
        f"A strip of points for each of {species}.",
    )
    yield tables.rank_tests(result)


def _correlation(result: Classical) -> Iterator[Block]:
    pairs = result.correlations
    if pairs.empty:
        yield Paragraph("No two stocks share eight complete broods.")
        return
    close = pairs["r"][pairs["p"] < 0.001]
    yield Paragraph(
        f"Of {plural(len(pairs), 'pair')} of stocks, {(close > 0).sum()} have residuals that rise "
        f"and fall together at p < 0.001, and {(close < 0).sum()} move in opposition. A shared "
        "environment can cause that, and so can errors in dividing a mixed catch. The tests ignore "
        "autocorrelation."
    )
    yield tables.strongest(pairs)
    if len(result.stocks) > 2:
        yield Figure(
            "correlations",
            partial(draw.correlations, result),
            "Correlation of Ricker residuals by brood year. Grey: under eight shared broods.",
            f"A matrix of correlations among stocks, whose mean is {pairs['r'].mean():.2f}.",
        )
