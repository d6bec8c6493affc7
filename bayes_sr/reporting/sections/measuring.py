"""What doubt about a stock's curve costs, and which measurements would win the most back."""

from collections.abc import Iterator

import numpy as np

from bayes_sr.assessment.measuring import worth
from bayes_sr.assessment.stock import StockFindings
from bayes_sr.checks.flags import DOUBTFUL_YIELD
from bayes_sr.decisions.measuring import Gain, Worth
from bayes_sr.reporting.blocks import Block, Column, Note, Paragraph, Table
from bayes_sr.reporting.cells import FISH, PERCENT, WHOLE, Cell, Strong
from bayes_sr.reporting.sections import stock_section
from bayes_sr.support.rounding import fish, percent

WORTH_NAMING = 0.01  # of the loss


def _how(gain: Gain) -> str:
    cv = np.sqrt(np.expm1(gain.programme.spawners**2))
    return {
        "more_years": "Measured as now",
        "better_count": f"Spawners counted with a CV of {cv:.2f}",
        "more_aged": f"{gain.programme.aged:,} fish aged a year",
    }[gain.name]


@stock_section(750, "What to measure next", when=lambda one: one.goal.optimum.has_surplus)
def measure_next(one: StockFindings) -> Iterator[Block]:
    if not (found := one.found(worth)) or found.lost <= 0:
        return
    msy = np.nan if one.flagged(DOUBTFUL_YIELD) else found.msy
    each = "a year" if one.stock.step == 1 else "a run"
    in_fish = f", or about {fish(found.lost * msy)} fish {each}" if msy > 0 else ""
    yield Paragraph(
        "Because the curve is not known, even the best goal is expected to lose ",
        Strong(f"{percent(found.lost)} of the most yield{in_fish}"),
        ". No measurement can win back more than that. ",
        _advice(found) if found.gains else "How much each would is not worked out for this model.",
    )
    if not found.gains:
        return
    rows: list[list[Cell]] = [
        [_how(gain), gain.years, won / found.lost, won * msy]
        for gain in found.gains
        for won in [max(gain.share_of_msy, 0)]
    ]
    yield Table(
        "The yield won back by setting the goal again after more years.",
        [
            Column("The coming years"),
            Column("Years", WHOLE),
            Column("Share of the loss", PERCENT),
            Column(f"Fish {each}", FISH),
        ],
        rows,
    )
    yield Note(
        "These are averages over what those years might show, for a goal by the risk rule on the "
        "corrected basis. They err low, since a simpler method stands in for the new fit. "
        "Escapements are taken to stay like the last ten, and past counts to stay as they are. "
        "Only the goal's yield is valued: good counts and ages also serve forecasts, status and "
        "management in season. The model is taken to be right, so nothing here values finding a "
        "bias in the counts or a change in the stock."
    )


def _advice(found: Worth) -> str:
    soon, last = found.gains[0], found.gains[-1].years
    said = (
        f"Another {soon.years} years, measured as now, would win back about "
        f"{percent(max(soon.share_of_msy, 0) / found.lost)} of it."
    )
    better = [gain for gain in found.gains if gain.years == last and gain.name != soon.name]
    if not better:
        return said
    best = max(better, key=lambda gain: gain.extra)
    names = {"better_count": "a better count of spawners", "more_aged": "more aged fish"}
    if best.extra < max(WORTH_NAMING * found.lost, 2 * best.extra_error):
        options = " or ".join(names[gain.name] for gain in better)
        return f"{said} Even over {last} years, {options} would add next to nothing."
    return (
        f"{said} Over {last} years, {names[best.name]} would add a further "
        f"{percent(best.extra / found.lost)} to what the years alone give."
    )
