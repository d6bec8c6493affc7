"""A preseason forecast, as blocks."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from bayes_sr.assessment.preseason import Issue, Outlook
from bayes_sr.assessment.preseason_tables import Preseason, against_goal
from bayes_sr.decisions.preseason import METHODS, MODEL
from bayes_sr.decisions.preseason.skill import HIGH, LOW, MIDDLE
from bayes_sr.reporting import forecast_record as record
from bayes_sr.reporting import goal_words
from bayes_sr.reporting.blocks import (
    Answer,
    Block,
    Bullets,
    Column,
    Document,
    Figure,
    Files,
    Lead,
    Media,
    Note,
    Paragraph,
    Section,
    Table,
    Warning,
    only,
)
from bayes_sr.reporting.cells import CHANCE, FISH, Cell, Interval, Text
from bayes_sr.reporting.notes import notes, simulated
from bayes_sr.reporting.sheets import sheet
from bayes_sr.reporting.wording import counts_whole_fish, flagged
from bayes_sr.support.rounding import chance, fish, plural

FILES = Files("forecast.html", "forecast.docx", "forecast.xlsx")
MOST_DRAWN = 12  # with more stocks, the page leaves out each one's figures


def forecast_document(made: Preseason) -> Document:
    first, *others = made.outlooks
    subject = plural(len(made.outlooks), "stock") if others else first.stock.called("")
    blocks, whole = partial(_blocks, made), counts_whole_fish(made.table)
    return Document(f"Forecast for {subject or made.table.source}", blocks, FILES, whole)


def _blocks(made: Preseason) -> Iterator[Block]:
    outlooks = made.outlooks
    yield Warning(*simulated(made.table))
    if len(outlooks) == 1:
        yield from _stock(made, outlooks[0])
    else:
        yield from _several(made)
    labels = ["", *(one.stock.label for one in outlooks if len(outlooks) == 1)]
    assumed = notes(made.table, "assumption", labels)
    fitted = f", fitted by the model {made.fit.spec.name}." if made.fit else "."
    data: list[Block] = [Paragraph(f"The data are {made.table.source}{fitted}"), Bullets(assumed)]
    yield Section("Method and data", lambda: [*record.methods(made), *data], media=Media.REPORT)
    yield Section("", partial(_workbook, made), media=Media.EXCEL)


def _several(made: Preseason) -> Iterator[Block]:
    outlooks = made.outlooks
    count = sum(bool(one.issues) for one in outlooks)
    name = METHODS[made.plan.method].lower()
    yield Answer(Lead(f"{count} of {len(outlooks)} stocks have a forecast, by the {name}."))
    if not made.converged:
        yield only(
            Media.REPORT, Warning("The fit did not converge, so the forecasts may be wrong.")
        )
    yield only(~Media.TERMINAL, Warning(*notes(made.table, "warning", [""])))
    yield from _forecasts(made, outlooks)
    yield Section(
        "How each method has done", partial(record.of_all, made), media=record.media(made)
    )
    hint = Note("For one stock's figures, run the command with --stock NAME.")
    parts = [
        Section(one.stock.label, partial(_stock, made, one), folded=True, prefix=f"stock-{number}-")
        for number, one in enumerate(outlooks, 1)
    ]
    yield Section("Each stock", [*[hint] * (len(parts) > MOST_DRAWN), *parts], media=Media.REPORT)


def _stock(made: Preseason, one: Outlook) -> Iterator[Block]:
    if (issue := one.headline) is None:
        yield Answer(Lead("There is nothing to forecast."))
    else:
        yield Answer(Lead(_headline(issue)), record.in_brief(one, issue), _reaching(one, issue))
    # A terminal has had these as notes.
    yield Section(
        "", lambda: [Warning(Bullets(_doubts(made, one)))], media=Media.REPORT | Media.EXCEL
    )
    yield from _forecasts(made, [one])
    if one.returns:
        if len(made.outlooks) <= MOST_DRAWN:
            yield Section("", partial(_figures, one), media=Media.REPORT)
        yield Section(
            "The methods side by side", partial(record.of_one, one), media=record.media(made)
        )


def _headline(issue: Issue) -> str:
    low, middle, high = issue.quantiles[[LOW, MIDDLE, HIGH]]
    what = {
        "run": f"The run of {issue.year} is",
        "recruits": f"Recruits of the {issue.year} brood are",
        "spawners": f"Spawners in {issue.year} are",
    }[issue.quantity]
    interval = f" (80% interval {fish(low)} to {fish(high)})" * bool(np.isfinite(low))
    name = METHODS[issue.method].lower()
    return f"{what} forecast at {fish(middle)} fish{interval}, by the {name}."


def _reaching(one: Outlook, issue: Issue) -> str:
    if np.isnan(reached := against_goal(one, issue)[1]):
        return ""
    unfished = " with no fishing" * (issue.quantity != "spawners")
    return f"The chance of reaching {fish(one.lower)} spawners{unfished} is {chance(reached)}."


def _doubts(made: Preseason, one: Outlook) -> Iterator[Text]:
    alone = len(made.outlooks) == 1
    if one.findings and (alone or not one.findings.convergence.converged):
        for flag in one.findings.flags:
            if flag.name == "not_converged" or (alone and not made.bounds):
                yield flagged(flag.name, flag.sentence)
    yield from (note[0].upper() + note[1:] for note in one.notes)
    mine = (one.stock.label, "") if alone else (one.stock.label,)
    yield from notes(made.table, "warning", mine)


def _forecasts(made: Preseason, outlooks: list[Outlook]) -> Iterator[Block]:
    several, judged = len(outlooks) > 1, any(np.isfinite(one.lower) for one in outlooks)
    rows: list[list[Cell]] = []
    for one in outlooks:
        for issue in one.issues:
            if several and issue.age:
                continue
            what = (
                f"Age {issue.age}"
                if issue.age
                else f"{issue.quantity.capitalize()} of {issue.year}"
            )
            row: list[Cell] = [what, Interval(*issue.quantiles[[MIDDLE, LOW, HIGH]])]
            if judged:
                surplus, reached = against_goal(one, issue)
                row += [None, None] if issue.age else [surplus[MIDDLE], reached]
            rows.append([*[one.stock.label] * several, *row])
    columns = [
        *[Column("Stock")] * several,
        Column("Forecast"),
        Column("Median (80% interval)", FISH),
    ]
    columns += [Column("Surplus", FISH), Column("Meets goal", CHANCE)] * judged
    if rows:
        note = _goal(made, outlooks) if judged else ""
        yield Table(
            "Forecasts, as they will be counted.", columns, rows, note=note, sortable=several
        )


def _goal(made: Preseason, outlooks: list[Outlook]) -> str:
    fitted = [one.findings for one in outlooks if one.findings]
    if made.bounds:
        goal = f"The goal to meet is {goal_words.exactly(made.bounds)}."
    elif len(outlooks) > 1:
        goal = f"Each goal is by {fitted[0].goal.rule}."
    else:
        goal = goal_words.in_brief(fitted[0].goal)
    aim = "the middle of that range" if len(made.bounds or ()) > 1 else "the goal"
    true = " Both are of true fish." * (made.plan.method == MODEL)
    return (
        f"{goal} Surplus is the median beyond {aim}. Meets goal is the chance of reaching its "
        f"lower bound with no fishing.{true}"
    )


def _figures(one: Outlook) -> Iterator[Block]:
    from bayes_sr.reporting.forecast_figures import ages_figure, total_figure

    if (made := one.made) is None:
        return
    alt = _headline(one.headline) if one.headline else "There is no forecast."
    scored = one.skill(one.plan.method)
    yield Figure(
        "forecast",
        partial(total_figure, one, made),
        "Past returns and the forecast, with its 80% interval."
        + " Each hindcast was made from the years before it." * bool(scored),
        f"A chart of returns by year. {alt}",
    )
    if len(made.ages) > 1 and any(issue.age for issue in one.issues):
        yield Figure(
            "forecast-by-age",
            partial(ages_figure, one, made),
            "The same by age. Each age has its own scale.",
            f"Charts of returns by year, for each of {len(made.ages)} ages.",
        )


def _workbook(made: Preseason) -> Iterator[Block]:
    for name, caption, frame in (
        ("Forecast", "Forecasts, as they will be counted.", made.forecast),
        ("Detail", "The forecasts against the goal.", made.forecast_detail),
        ("Hindcasts", "Past years, each forecast from those before.", made.hindcast),
        ("Methods", "Each method's forecast and past errors.", made.forecast_methods),
    ):
        plain = frame.astype(dict.fromkeys(frame.select_dtypes("Int64"), float))
        if len(plain):
            yield sheet(name, caption, plain)
