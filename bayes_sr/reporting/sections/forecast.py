"""The returns to come from the fish that have spawned."""

from collections.abc import Iterator

from bayes_sr.assessment.stock import StockFindings
from bayes_sr.decisions.forecasts import QUANTILES, Returns
from bayes_sr.reporting.blocks import Block, Column, Note, Paragraph, Table
from bayes_sr.reporting.cells import CHANCE, FISH, YEAR, Interval
from bayes_sr.reporting.sections import stock_section
from bayes_sr.support.rounding import chance, fish

EIGHTY = [QUANTILES.index(q) for q in (0.5, 0.1, 0.9)]


def forecast_in_brief(one: StockFindings) -> str:
    run, recruits = one.forecast.run, one.forecast.recruits
    if len(run.years):
        ahead, said = run, f"The run of {run.years[0]} is"
    elif len(recruits.years):
        ahead, said = recruits, f"Recruits of the {recruits.years[0]} brood are"
    else:
        return (
            "There is nothing to forecast: every brood in the table has its recruits. To forecast "
            "later broods, add rows with their spawners and leave the recruits empty."
        )
    median, lower, upper = map(fish, ahead.counted[0, EIGHTY])
    said += f" forecast at {median} fish (80% interval {lower} to {upper})"
    if not one.goal.has_surplus:
        return f"{said}."
    goal = "goal's lower bound" if one.goal.has_range else "goal"
    return (
        f"{said}, with a chance of {chance(ahead.chance[0])} of reaching the {goal} before any "
        "fishing."
    )


@stock_section(500, "Forecast")
def forecast(one: StockFindings) -> Iterator[Block]:
    ahead, has_goal = one.forecast, one.goal.has_surplus
    yield Paragraph(forecast_in_brief(one))
    if len(ahead.run.years):
        yield _table("The runs to come.", "Run of", ahead.run, has_goal)
        if len(ahead.run_by_age) > 1:
            yield Table(
                "The runs to come, by age.",
                [Column("Fish (80% interval)"), *(Column(str(y), FISH) for y in ahead.run.years)],
                [
                    [f"Age {age}", *(Interval(*x[EIGHTY]) for x in by_year)]
                    for age, by_year in ahead.run_by_age.items()
                ],
            )
    if len(ahead.recruits.years):
        yield _table("The broods still to return.", "Recruits of brood", ahead.recruits, has_goal)
        yield Note(
            "Only fish whose parents have spawned are forecast. Totals include counting error",
            ", and a brood's recruits include those already back" * one.stock.kind.age_structured,
            ".",
            " The surplus is what lies beyond the goal, and the chance is that of reaching the "
            "lower bound with no fishing." * has_goal,
        )


def _table(caption: str, heading: str, returns: Returns, has_goal: bool) -> Table:
    columns = [Column(heading, YEAR), Column("Fish (80% interval)", FISH)]
    if has_goal:
        columns += [
            Column("Surplus to harvest", FISH),
            Column("Chance of meeting the goal", CHANCE),
        ]
    rows = [
        [year, Interval(*counted[EIGHTY]), Interval(*surplus[EIGHTY]), met][: len(columns)]
        for year, counted, surplus, met in zip(
            returns.years, returns.counted, returns.surplus, returns.chance, strict=True
        )
    ]
    return Table(caption, columns, rows)
