"""For a reviewer: whether the model fits the data, and whether the sampler converged."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from bayes_sr.assessment.stock import StockFindings
from bayes_sr.checks.observations import models
from bayes_sr.reporting import check_figures as draw
from bayes_sr.reporting.blocks import Block, Column, Figure, Heading, Paragraph, Table
from bayes_sr.reporting.cells import (
    DECIMALS,
    PERCENT,
    WHOLE,
    Format,
    Interval,
    Number,
    Strong,
    Text,
    fixed,
)
from bayes_sr.reporting.sections import stock_section
from bayes_sr.reporting.wording import decimals, symbol
from bayes_sr.results.fitted import MAX_R_HAT, MIN_ESS
from bayes_sr.support.rounding import listed, plural


def _heaviest(one: StockFindings) -> str:
    """Empty unless the fit is a stack."""
    return models(one.fit)[0].spec.name if one.fit.members else ""


@stock_section(900, "Does the model fit the data?")
def fit(one: StockFindings) -> Iterator[Block]:
    found = one.predictive
    yield Heading("Counted against estimated")
    yield Figure(
        "observed-and-estimated",
        partial(draw.counts, one),
        "The table's numbers, and the true numbers as the model estimates them. Years with no "
        "point had no count.",
        f"{plural(len(found.counts), 'panel')} by year, each with counts as points over a line "
        "and band of estimates.",
    )
    if found.ages:
        yield Figure(
            "ages",
            partial(draw.ages, found.ages),
            "Each age's share of the run, as sampled and as estimated.",
            f"A panel by year for each of {plural(len(found.ages), 'age')}, with samples as "
            "points over a line and band of estimates.",
        )
    if len(residuals := one.broods["residual"][one.broods["complete"]]):
        yield Heading("Residuals")
        yield Figure(
            "residuals",
            partial(draw.residuals, one),
            "How far each brood that has mostly or wholly returned lies from what the model "
            "expects, with 90% intervals. A drift over time suggests changing productivity, and a "
            "bend against spawners suggests another curve.",
            "Residuals by brood year and by estimated spawners. They run from "
            f"{decimals(residuals.min())} to {decimals(residuals.max())}.",
        )


@stock_section(10, "Posterior predictive checks", under="fit")
def predictive(one: StockFindings) -> Iterator[Block]:
    checks = one.predictive.checks
    verdict: Text = ""
    if missed := sum(check.surprising for check in checks):
        verdict = (
            Strong(f" They do not on {missed} of {len(checks)} measures"),
            ", marked ⚠, where under 2.5% or over 97.5% of simulations are above the data.",
        )
    elif checks:
        verdict = (
            " They do on every measure below: each has between 2.5% and 97.5% of simulations "
            "above the data."
        )
    yield Paragraph("Data simulated from the fitted model should look like the real data.", verdict)
    yield Figure(
        "predictive-check",
        partial(draw.replicated_recruits, one.predictive.recruits),
        "Recruits simulated from each brood's spawners. About nine points in ten should lie in "
        "the band.",
        "Each brood's recruits as a point, over the band of those that the model simulates.",
    )
    if checks:
        yield Table(
            "Measures of the data, and of data simulated from the model.",
            [
                Column("Measure"),
                Column("Data", DECIMALS),
                Column("Simulated (90% interval)", DECIMALS),
                Column("Simulations above the data", PERCENT),
            ],
            [
                [
                    check.description,
                    float(np.median(check.observed)),
                    Interval(*np.quantile(check.replicated, [0.5, 0.05, 0.95])),
                    Number(check.p_value, mark="⚠" * check.surprising),
                ]
                for check in checks
            ],
        )


@stock_section(20, "Prior against posterior", under="fit")
def prior_and_posterior(one: StockFindings) -> Iterator[Block]:
    caption = (
        "Where the two look alike, the data added little. A flat prior without bounds has no line."
    )
    if one.fit.spec.pooling.stocks == "partial":
        caption += " A pooled parameter's prior includes the spread among species and stocks."
    if heaviest := _heaviest(one):
        caption += f" These are of the stack's heaviest model, {heaviest}."
    names = listed(symbol(each.name) for each in one.densities)
    yield Figure(
        "prior-and-posterior",
        partial(draw.priors, one.densities),
        caption,
        f"The prior as a dashed line over the shaded posterior, for {names}.",
    )


@stock_section(1000, "Did the sampler converge?")
def sampler(one: StockFindings) -> Iterator[Block]:
    found, heaviest = one.chains.diagnostics, _heaviest(one)
    yield Paragraph(
        Strong("Yes." if one.convergence.converged else "No."),
        f" Over every variable sampled: {one.convergence}. A fit passes with R-hat at most "
        f"{MAX_R_HAT}, at least {MIN_ESS} effective draws (bulk ESS) and no divergences.",
        f" Where the tail ESS is under {MIN_ESS}, the ends of that parameter's interval are less "
        "exact than its median." * bool(found["ess_tail"].min() < MIN_ESS),
        " The diagnostics are ArviZ's",
        f", and those below are of {heaviest}." if heaviest else ".",
    )
    yield Table(
        "Diagnostics of the main parameters.",
        [
            Column("Parameter"),
            Column("R-hat", fixed(3)),
            Column("Bulk ESS", WHOLE),
            Column("Tail ESS", WHOLE),
            Column("Monte Carlo error ÷ SD", Format("{:.1%}".format, "0.0%")),
        ],
        [[symbol(name), *values] for name, *values in found.itertuples()],
    )
    yield Figure(
        "traces",
        partial(draw.traces, one.chains),
        "Some draws of each chain. The chains should overlap, with no drift.",
        f"Trace plots of {listed(map(symbol, one.chains.traces))}.",
    )
