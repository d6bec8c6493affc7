"""Where a stock stands: its latest generation against its goal and its reference points."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from bayes_sr.assessment.stock import StockFindings
from bayes_sr.reporting import goal_figures
from bayes_sr.reporting.blocks import Block, Figure, Paragraph
from bayes_sr.reporting.cells import COUNT, Strong, Text
from bayes_sr.reporting.sections import stock_section
from bayes_sr.support.rounding import chance, fish, percent

ZONES = ("red", "amber", "green")


def against_goal(one: StockFindings, spawners: float) -> str:
    """Empty if there is no goal."""
    if not one.goal.has_surplus:
        return ""
    if spawners < one.goal.lower:
        return "below"
    return "above" if spawners > one.judged.upper else "within"


def status_in_brief(one: StockFindings) -> Text:
    now = one.status
    years = "–".join(map(str, dict.fromkeys(now.years)))
    side, goal = against_goal(one, now.current[1]), "goal range" if one.goal.has_range else "goal"
    wild = " wild" * bool(np.any(one.stock.hatchery_share > 0))
    said = f"Estimated{wild} spawners averaged {fish(now.current[1])} in {years}"
    said += " (a geometric mean)" * (now.years[0] < now.years[1])
    said += f", which is {side} the {goal}." if side else "."
    counts = pd.Series(one.stock.wild_spawners, one.stock.years).loc[now.years[0] : now.years[1]]
    if len(known := counts.dropna()):
        mean = known.mean()
        which = "" if len(known) == len(counts) else f" of {len(known)} of those years"
        said += f" The counts{which} averaged {COUNT.show(mean)}"
        if len(known) > 1 and known.all():
            said += f" (geometric mean {COUNT.show(np.exp(np.log(known).mean()))})"
        said += "." if (counted := against_goal(one, mean)) == side else f", which is {counted} it."
    chances = ", ".join(f"{zone} {chance(getattr(now, zone))}" for zone in ZONES)
    return (
        said,
        " The status is most likely ",
        Strong(now.zone),
        f" ({chances}; {now.basis} basis). {now.caveat}".rstrip(),
    )


@stock_section(400, "Status")
def status(one: StockFindings) -> Iterator[Block]:
    now = one.status
    has_rates = one.goal.has_surplus and len(now.kobe.years) > 0
    yield Paragraph(status_in_brief(one), " ", " ".join(_benchmarks(one)))
    if has_rates:
        yield Paragraph(" ".join(_kobe(one)))
    caption = "Estimated spawners with their 90% band; the blue bar is the latest "
    caption += "generation's geometric mean." if now.judged_years == now.years else "dominant year."
    if has_rates:
        caption += (
            " Right: the Kobe plot. In its top left, too few fish spawn and too many are caught; "
            "its bottom right is safe."
        )
    if has_rates and now.kobe.approximate:
        caption += (
            " A brood table has no harvest rates, so these take every fish to return at age "
            f"{one.stock.generation}."
        )
    yield Figure(
        "status",
        partial(goal_figures.status, one),
        caption,
        "Line of estimated spawners by year, over red, amber and green zones. The latest "
        f"generation averages {fish(now.current[1])}.",
    )


def _benchmarks(one: StockFindings) -> Iterator[str]:
    now, goal = one.status, one.goal
    if now.s_green[1] <= 0:
        yield "A stock with no surplus counts as red at any number of spawners."
        return
    yield (
        f"Green is from {fish(now.s_green[1])} spawners, which is {percent(now.green_share)} of "
        f"the number that gives the most yield (Smsy). Red is under {fish(now.s_gen[1])}, the "
        "number that could rebuild to Smsy in one generation with no fishing (Sgen). Both are "
        "medians."
    )
    if goal.has_surplus and goal.lower < now.s_green[1] and now.judged_years == now.years:
        yield "The goal starts under green, so a stock can meet its goal and not be green."


def _kobe(one: StockFindings) -> Iterator[str]:
    kobe = one.status.kobe
    yield (
        f"In {kobe.years[-1]}, the chance that spawners were under Smsy was "
        f"{chance(kobe.overfished)}, and the chance that the harvest rate was above the rate for "
        f"most yield (Umsy) was {chance(kobe.overfishing)}."
    )
    if one.flagged("unsustainable_rate"):
        yield (
            "Here Umsy is held to the rate at which the stock dies out, about "
            f"{percent(one.extinction_rate[0])}."
        )
