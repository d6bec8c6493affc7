"""What several stocks show together."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from bayes_sr.assessment.findings import Findings
from bayes_sr.checks.across_stocks import FEWEST_YEARS
from bayes_sr.checks.observations import models
from bayes_sr.decisions.seen import SHORT_SERIES
from bayes_sr.reporting import across_figures as draw
from bayes_sr.reporting import goal_words
from bayes_sr.reporting.blocks import Block, Column, Figure, Heading, Paragraph, Table, Warning
from bayes_sr.reporting.cells import (
    CHANCE,
    CHANGE,
    DECIMALS,
    PERCENT,
    WHOLE,
    Code,
    Emphasis,
    Interval,
    Strong,
)
from bayes_sr.reporting.sections import front_section
from bayes_sr.reporting.wording import change, decimals, interval
from bayes_sr.support.rounding import listed, plural


@front_section(300, "Productivity by species")
def species(findings: Findings) -> Iterator[Block]:
    for one in findings.stocks:  # all at once, since stocks take turns to hold their draws
        _ = one.member, one.summary, one.least_squares
    across = findings.across
    power = any(not model.spec.family.has_capacity for model in models(findings.fit))
    yield Paragraph(
        "ln α is the logarithm of recruits per spawner when spawners are few. The higher it is, "
        "the harder a stock can be fished; under 0, a typical brood cannot replace itself.",
        " A power curve has no such limit, so its ln α is taken at the stock's typical spawners."
        * power,
    )
    diamond = "the model's typical stock of a species" if across.pooled else "a species' mean"
    typical = listed(f"{decimals(middle)} for {x}" for x, (_, middle, _) in across.species.items())
    for forest in draw.forests(findings.stocks, across):
        yield Figure(
            "forest",
            forest,
            f"Medians with 90% intervals. A diamond is {diamond}. Current spawners are estimated, "
            "and Smsy is on the corrected basis.",
            f"Each stock's ln α, and its current spawners over Smsy. Typical ln α is {typical}.",
        )
    if len(across.species) > 1:
        yield Heading("Is one species more productive than another?")
        yield Paragraph(
            "Each cell is the chance that the row's species has the higher ln α, ",
            "for a typical stock of each."
            if across.pooled
            else "on average over the stocks in this table. Their productivity was not pooled, so "
            "this says nothing of other stocks.",
        )
        chances = across.more_productive
        yield Table(
            "The chance that one species is more productive than another.",
            [Column("Chance that …"), *(Column(f"is above {name}", CHANCE) for name in chances)],
            [[str(name), *values] for name, values in chances.iterrows()],
        )
    if len(across.effects):
        yield Heading("Covariates")
        yield Table(
            "The change in a typical stock's recruits when a term rises by one, with each "
            "covariate measured in its own standard deviations.",
            [
                Column("Term"),
                Column("Species"),
                Column("Change in recruits (90% interval)", CHANGE),
            ],
            [
                [term, name, Interval(*np.expm1([median, lower, upper]))]
                for term, name, lower, median, upper in across.effects.itertuples(index=False)
            ],
        )


@front_section(400, "What pooling changed")
def shrinkage(findings: Findings) -> Iterator[Block]:
    if not findings.across.pooled:
        return
    found = findings.shrinkage
    yield Paragraph(
        "Pooling draws a stock with few or noisy broods toward its species",
        ", and sets apart the good and bad years that it shared with its neighbours"
        * findings.across.year_effects,
        (
            ". This fit holds no separate Bayesian fits, so least-squares Ricker fits stand in for "
            "them, and the differences also hold the effects of counting error, priors and any "
            "broods that least squares cannot use. ",
            Code("bayes-sr assess"),
            " makes those fits, unless the stocks' harvest is known only in total.",
        )
        if found.least_squares
        else ". To show how much, each stock was also fitted alone, with the same curve, noise and "
        "priors. Its section gives the goal from that fit.",
    )
    if len(found.unfitted) < len(found.alone):
        yield Figure(
            "shrinkage",
            partial(draw.shrinkage, found),
            "Shrinkage: each stock's pooled median against its separate fit.",
            "Two scatter plots with a point for each stock: pooled against separate ln α, and "
            "pooled over separate Smsy against the number of broods.",
        )
    if len(moves := found.moves()) and not found.least_squares:
        yield Table(
            "How far pooling moved short and long records.",
            [
                Column("Broods"),
                Column("Stocks", WHOLE),
                Column("Typical move in ln α", DECIMALS),
                Column(f"Typical move in the {goal_words.refitted(findings.stocks[0])}", PERCENT),
            ],
            [
                [length, row.stocks, row.ln_alpha, row.goal]
                for row in moves.itertuples()
                for length in [f"Under {SHORT_SERIES}" if row.Index else f"{SHORT_SERIES} or more"]
            ],
        )
    if found.unfitted:
        yield Paragraph(
            f"Left out, as the separate fit could not be made: {listed(found.unfitted)}."
        )
    if found.doubtful:
        yield Paragraph(
            "Crosses are separate fits that did not converge, and count for nothing else: "
            f"{listed(found.doubtful)}."
        )
    if none := np.isnan(found.pairs("s_msy")).any(axis=1).sum() - len(found.unfitted):
        yield Paragraph(
            f"The right panel leaves out {plural(none, 'stock')} with no Smsy in one fit or both."
        )


@front_section(500, "Shared trends")
def trends(findings: Findings) -> Iterator[Block]:
    across = findings.across
    if not across.trends:
        yield Paragraph(
            "No two stocks of a species have a returned brood in the same year, so there is no "
            "shared trend to show."
        )
        return
    yield Paragraph(
        "The good and bad years that each group of stocks shares, as the model estimates them."
        if across.year_effects
        else "This fit has no single set of year effects, so each panel is the mean departure from "
        "their curves of a species' stocks, in years with two or more.",
        " A change of 0.7 doubles recruits, and −0.7 halves them.",
    )
    for first in range(0, len(across.trends), draw.TREND_PANELS):
        shown = across.trends[first : first + draw.TREND_PANELS]
        yield Figure(
            "shared-trends",
            partial(draw.trends, shown),
            "Shared changes in recruits per spawner, with 90% bands.",
            f"A line by brood year for each group: {'; '.join(trend.name for trend in shown)}.",
        )
    off_average = [
        f"{trend.name}, {interval(trend.level[[1, 0, 2]], change)}"
        for trend in across.trends
        if trend.level is not None and trend.off_average
    ]
    if off_average:
        yield Warning(
            (
                Strong("The years on record were not average ones for every group."),
                " Recruits against the long-term average, with 90% intervals: "
                f"{'; '.join(off_average)}. The model takes that for a spell that will pass, and "
                "sets goals for the average. If it is a lasting difference between regions, "
                "productivity and yield are understated where the figure is positive, and "
                "overstated where it is negative.",
                " To give each region a lasting productivity of its own, set regions = true under "
                "[pooling]." * (across.pooled and not findings.fit.spec.pooling.regions),
            )
        )


@front_section(600, "Correlation among stocks")
def correlation(findings: Findings) -> Iterator[Block]:
    across = findings.across
    if not len(across.pairs):
        yield Paragraph(
            f"No two stocks share {FEWEST_YEARS} returned broods, which is too few for a "
            "correlation."
        )
        return
    yield Paragraph(
        "Stocks that rise and fall together fail together, and cannot make up for each other in a "
        "fishery. A ",
        Emphasis("whole departure"),
        " is all that moved a brood off its curve. A ",
        Emphasis("residual"),
        " is what is left after any year effects, covariates and drift; taking out a shared "
        "effect pushes these below zero.",
    )
    yield Figure(
        "correlation",
        partial(draw.correlation, findings.stocks, across),
        "Correlation of whole departures (below the diagonal) and of residuals (above it), with "
        f"stocks ordered by species and region. Grey pairs share fewer than {FEWEST_YEARS} broods.",
        f"A matrix of correlations among {len(across.correlation)} stocks. The table that follows "
        "has their means.",
    )
    if unpaired := len(findings.stocks) - len(across.correlation):
        yield Paragraph(
            f"Not shown: {plural(unpaired, 'stock that shares', 'stocks that share')} fewer than "
            f"{FEWEST_YEARS} broods with every other."
        )
    yield Table(
        "Mean correlation of pairs of stocks.",
        [
            Column("Species"),
            Column("Region"),
            Column("Pairs", WHOLE),
            Column("Mean, whole departures", DECIMALS),
            Column("Mean, residuals", DECIMALS),
        ],
        [
            [
                *("Same" if row[key] else "Different" for key in ("same_species", "same_region")),
                *(row[key] for key in ("pairs", "correlation", "leftover")),
            ]
            for row in across.pairs.to_dict("records")
        ],
    )
