"""The Goal screen's charts, which are drawn again at each change of rule."""

from collections.abc import Iterator

import numpy as np

from bayes_sr.assessment.stock import StockFindings
from bayes_sr.decisions.optimum import expected_yield
from bayes_sr.decisions.rules.counts import counts_of
from bayes_sr.decisions.yields import reference_points, shares_of_msy
from bayes_sr.support.rounding import fish, percent
from bayes_sr.tables import Stock
from bayes_sr.web.charts import Axis, Chart, from_zero


def profiles(one: StockFindings) -> Iterator[Chart]:
    goal, rule, counts = one.goal, one.goal.rule, one.counts
    if not (goal.has_surplus and goal.optimum.has_surplus):
        return
    across = from_zero("Spawners", 1.5 * goal.top, counts, one.in_force or [], most=8)
    x = np.linspace(0, across.high, 90)
    draws = one.draws.basis(rule.basis)
    good = shares_of_msy(draws, x) > rule.share
    too_few = ~good & (x < reference_points(draws)["s_msy"][:, None])
    alt = f"The chance of a good yield against spawners. The goal is {fish(goal.escapement)}."
    title = f"The chance of a good yield: over {percent(rule.share)} of MSY, {rule.basis} basis"
    chances = Chart(title, alt, across, Axis("Chance", 0, 1, ".0%"), 660, 270)
    chances.line(x, too_few.mean(axis=0), "thin orange", "Risk from too few")
    chances.line(x, (~good & ~too_few).mean(axis=0), "thin purple", "Risk from too many")
    chances.line(x, good.mean(axis=0), "bold blue", "A good yield")
    expected = expected_yield(one.draws.mean_curve, x)
    alt = f"Expected yield against spawners. It peaks at {fish(goal.optimum.optimum)}."
    harvest = Chart("The harvest to expect", alt, across, from_zero("Fish", expected), 660, 210)
    harvest.line(x, expected, "bold blue", "Expected yield, corrected basis")
    for chart in (chances, harvest)[: 1 if np.isnan(one.harvest) else 2]:
        if goal.has_range:
            chart.band([goal.lower, goal.upper], 0, chart.up.high, "green", "The goal's range")
        chart.uprights(goal.escapement, "green", "The goal")
        chart.uprights(one.in_force or [], "dashed red", "The goal in force")
        chart.uprights(counts, "thin grey", "Spawners counted", height=0.04)
        yield chart


def by_year(
    stock: Stock, ours: tuple[float, ...], in_force: tuple[float, ...] | None
) -> Iterator[Chart]:
    years, counts = stock.years, counts_of(stock)
    if np.isnan(counts).all():
        return
    ends = [years[0] - 0.5, years[-1] + 0.5]
    across = Axis(stock.kind.year_label, ends[0], ends[1], ".0f", 8)
    up = from_zero(
        "Wild spawners" if stock.hatchery_share.any() else "Spawners", counts, ours, in_force or []
    )
    alt = f"Counted spawners from {years[0]} to {years[-1]}, against the goal"
    chart = Chart("Past counts against the goal", alt, across, up, 660, 230)
    if len(ours) == 2:
        chart.band(ends, ours[0], ours[1], "green", "The goal's range")
    elif ours:
        chart.line(ends, ours * 2, "green", "The goal")
    for bound, label in zip(in_force or (), ("The goal in force", ""), strict=False):
        chart.line(ends, [bound] * 2, "dashed red", label)
    chart.line(years, counts, "thin blue")
    chart.dots(years, counts, "blue", "Spawners counted")
    yield chart
