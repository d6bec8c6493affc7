"""The priors and years that the model file gave to single stocks."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from matplotlib.figure import Figure as Picture

from bayes_sr.assessment.findings import Findings
from bayes_sr.checks.observations import models
from bayes_sr.decisions.status import INTERVAL
from bayes_sr.model.parts import PARAMETERS
from bayes_sr.reporting.blocks import Block, Column, Figure, Media, Table
from bayes_sr.reporting.cells import FISH, NUMBER, Cell, Interval
from bayes_sr.reporting.methods import priors_of
from bayes_sr.reporting.sections import front_section
from bayes_sr.reporting.style import BLUE, ORANGE, drawing, short_labels
from bayes_sr.reporting.wording import symbol

MOST_DRAWN = 40


def _any(findings: Findings) -> bool:
    own = (findings.fit.spec.of(one.stock) for one in findings.stocks)
    return any(each.period or each.priors.given for each in own)


@front_section(
    460, "Each stock's own priors and years", when=_any, media=Media.REPORT | Media.EXCEL
)
def own_priors(findings: Findings) -> Iterator[Block]:
    fit, places = models(findings.fit)[0], {}
    rows: list[list[Cell]] = []
    for stock in (one.stock for one in findings.stocks):
        own, years = fit.spec.of(stock), f"{stock.years[0]}–{stock.years[-1]}"
        if own.period and not own.priors.given:
            rows.append([stock.label, years, None, None, None])
        posterior, priors = fit.own(stock), fit.priors(stock)
        for name in (name for name in own.priors.given if name in priors):
            parameter, estimate = PARAMETERS[name], None
            if name in posterior and posterior[name].ndim == 2:
                found = np.quantile(posterior[name].values, INTERVAL)
                in_fish = parameter.in_fish and not parameter.instead_of
                estimate = Interval(found[1], found[0], found[2], FISH if in_fish else NUMBER)
                if (place := parameter.shares(priors[name], found)) is not None:
                    places[f"{stock.label}: {symbol(name).removesuffix(' (fish)')}"] = 100 * place
            rows.append([stock.label, years, symbol(name), priors_of(fit, stock)[name], estimate])
    yield Table(
        "What the model file set for single stocks, with each estimate and its 90% interval.",
        [*map(Column, ("Stock", "Years used", "Parameter", "Prior")), Column("Estimate", NUMBER)],
        rows,
        sheet="Own priors",
    )
    for first in range(0, len(places), MOST_DRAWN):
        shown = dict(list(places.items())[first : first + MOST_DRAWN])
        yield Figure(
            "own-priors",
            partial(_draw, shown),
            "Where each estimate lies within its prior. One that fills the band is set by the "
            "prior, and one at an edge is held back by it.",
            f"{len(shown)} estimates with 90% intervals, each as percentiles of its own prior.",
        )


def _draw(places: dict[str, np.ndarray]) -> Picture:
    rows, (low, middle, high) = np.arange(len(places)), np.transpose(list(places.values()))
    with drawing(height=1.3 + 0.22 * len(places)) as figure:
        axes = figure.subplots()
        axes.axvspan(5, 95, color=ORANGE, alpha=0.2, lw=0, label="90% of the prior")
        bars = (middle - low, high - middle)
        axes.errorbar(middle, rows, xerr=bars, fmt="o", ms=4, color=BLUE, label="Estimate")
        axes.set_yticks(rows, list(short_labels(places).values()))
        axes.set(xlabel="Percentile of the prior", xlim=(0, 100), ylim=(len(rows) - 0.4, -0.6))
        figure.legend(loc="outside lower center", ncols=2)
    return figure
