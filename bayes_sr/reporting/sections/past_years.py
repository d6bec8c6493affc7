"""A stock's past against its goal: escapements, harvest rates and recruits, year by year."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from bayes_sr.assessment.stock import StockFindings
from bayes_sr.checks.observations import index_columns
from bayes_sr.decisions.seen import counted_years
from bayes_sr.decisions.status import harvest_rates
from bayes_sr.decisions.yields import extinction_rate, reference_points
from bayes_sr.reporting import yearly_figures
from bayes_sr.reporting.blocks import Block, Figure
from bayes_sr.reporting.goal_blocks import past_escapements
from bayes_sr.reporting.sections import stock_section
from bayes_sr.reporting.yearly_figures import Goals
from bayes_sr.results.summary import quantiles_of
from bayes_sr.support.rounding import percent, plural

BAND = quantiles_of(0.9)


@stock_section(350, "Past years")
def past_years(one: StockFindings) -> Iterator[Block]:
    goals = Goals(one.goal.bounds, one.in_force, one.history)
    estimated = np.quantile(one.draws.wild_spawners, BAND, axis=0)
    yield from past_escapements(one.stock, goals, "escapements", estimated)
    yield from _harvest_rates(one)
    if len(broods := one.broods[one.broods["complete"]]):
        short = (broods["recruits"] < broods["spawners"]).sum()
        yield Figure(
            "recruits",
            partial(yearly_figures.recruits, broods, one.in_force, one.stock.step),
            "The recruits of each brood, and the spawners that produced them. A bar that ends "
            "under its diamond did not replace itself.",
            f"Bars of recruits for {plural(len(broods), 'brood')}, of which {short} had fewer "
            "recruits than spawners.",
        )


def _harvest_rates(one: StockFindings) -> Iterator[Block]:
    draws, basis = one.draws, one.goal.rule.basis
    years, rates = harvest_rates(draws, counted_years(draws, index_columns(one.fit)))
    if not len(years):
        return
    u_msy = np.minimum(reference_points(draws.basis(basis))["u_msy"], extinction_rate(draws.curve))
    rates, u_msy = np.quantile(rates, BAND, axis=0), np.quantile(u_msy, BAND)
    caption = "The share of each run that was caught, against the rate for most yield (Umsy)."
    if basis == "corrected" and one.flagged("unsustainable_rate"):
        caption += " Here Umsy is held to the rate at which the stock dies out."
    if one.status.kobe.approximate:
        caption += (
            " A brood table has no harvest rates, so these take every fish to return at age "
            f"{one.stock.generation}."
        )
    yield Figure(
        "harvest-rates",
        partial(yearly_figures.harvest_rates, one.stock.years[years], rates, u_msy, basis),
        caption,
        f"Harvest rate by year. It was above Umsy, {percent(u_msy[0])}, in "
        f"{np.sum(rates[0] > u_msy[0])} of {plural(len(years), 'year')}.",
    )
