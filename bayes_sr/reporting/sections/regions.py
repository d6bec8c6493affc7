"""Lasting differences in productivity among the regions of each species."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from matplotlib.figure import Figure as Picture

from bayes_sr.assessment.findings import Findings
from bayes_sr.checks.observations import models
from bayes_sr.decisions.status import INTERVAL
from bayes_sr.model.parts.pooling import region_name
from bayes_sr.reporting.blocks import Block, Column, Figure, Media, Paragraph, Table
from bayes_sr.reporting.cells import CHANGE, DECIMALS, WHOLE, Interval
from bayes_sr.reporting.sections import front_section
from bayes_sr.reporting.style import BLUE, GREY, drawing, short_labels


@dataclass(frozen=True, eq=False)
class Region:
    name: str
    ln_alpha: np.ndarray  # of its typical stock, as the quantiles in INTERVAL
    above_species: np.ndarray  # the same, less its species' typical ln α
    stocks: list[float]  # each one's median ln α


def _regions(findings: Findings) -> list[Region]:
    """For a stack, those of its heaviest model."""
    fit = models(findings.fit)[0]
    posterior, found = fit.posterior, {}
    for stock in fit.stocks:
        if (name := region_name(stock.species, stock.region)) not in found:
            own = posterior["ln_alpha_region"].sel(region=name).values
            species = posterior["ln_alpha_species"].sel(species=stock.species or "all").values
            level, above = (np.quantile(x, INTERVAL) for x in (own, own - species))
            found[name] = Region(name, level, above, [])
        found[name].stocks.append(float(posterior["ln_alpha"].sel(stock=stock.label).median()))
    return list(found.values())


@front_section(
    350,
    "Regions",
    when=lambda findings: "ln_alpha_region" in models(findings.fit)[0].posterior,
    media=Media.REPORT | Media.EXCEL,
)
def regions(findings: Findings) -> Iterator[Block]:
    found = _regions(findings)
    best = max(found, key=lambda region: region.ln_alpha[1])
    yield Paragraph(
        "Each region has a lasting productivity of its own, toward which its stocks are drawn. "
        "That part of a region's good or bad returns counts in its goals. A passing spell does not."
    )
    yield Figure(
        "regions",
        partial(_draw, found),
        "The productivity of each region, with its 90% interval, and of each of its stocks.",
        f"Productivity of {len(found)} regions, which is highest in {best.name}.",
    )
    yield Table(
        "Productivity by region, with 90% intervals.",
        [
            *(Column("Region"), Column("Stocks", WHOLE), Column("ln α", DECIMALS)),
            Column("Recruits per spawner, against its species", CHANGE),
        ],
        [
            [
                *(one.name, len(one.stocks), Interval(*one.ln_alpha[[1, 0, 2]])),
                Interval(*np.expm1(one.above_species[[1, 0, 2]])),
            ]
            for one in found
        ],
        sheet="Regions",
    )


def _draw(found: list[Region]) -> Picture:
    rows, (low, middle, high) = np.arange(len(found)), np.transpose([r.ln_alpha for r in found])
    with drawing(height=min(1.3 + 0.35 * len(found), 9)) as figure:
        axes = figure.subplots()
        at = np.repeat(rows, [len(region.stocks) for region in found]) + 0.22
        stocks = np.concatenate([region.stocks for region in found])
        axes.plot(stocks, at, "|", color=GREY, label="A stock")
        bars = (middle - low, high - middle)
        axes.errorbar(middle, rows, xerr=bars, fmt="o", color=BLUE, label="Its region")
        axes.set_yticks(rows, list(short_labels(region.name for region in found).values()))
        axes.set(xlabel="Productivity (ln α)", ylim=(len(found) - 0.4, -0.6))
        figure.legend(loc="outside lower center", ncols=2)
    return figure
