"""How each forecasting method has done, as blocks."""

from collections.abc import Iterator

import numpy as np
from scipy.special import bdtr

from bayes_sr.assessment.preseason import PRINTED, Issue, Outlook
from bayes_sr.assessment.preseason_tables import Preseason
from bayes_sr.decisions import preseason
from bayes_sr.decisions.preseason import ENSEMBLE, METHODS, MODEL
from bayes_sr.decisions.preseason.hindcasts import Hindcasts, Track
from bayes_sr.decisions.preseason.skill import FEWEST_ERRORS, HIGH, LOW, MIDDLE, Skill
from bayes_sr.reporting.blocks import Block, Bullets, Column, Media, Paragraph, Table, only
from bayes_sr.reporting.cells import DECIMALS, FISH, PERCENT, WHOLE, Cell, Interval, Strong
from bayes_sr.support.rounding import percent, plural
from bayes_sr.tables.grid import spans

HOW = {
    ENSEMBLE: "the mean of the simple methods' medians within each age, each weighted by 1/MAAPE. "
    "With a fit, its log quantiles are then averaged with the model's, which has a third of the "
    "weight if the two have done equally well.",
    MODEL: "posterior draws of the fish at sea, with counting error. For a hindcast it is fitted "
    "again to the years before.",
    preseason.SIBLING: "log returns at an age on those of the one or two next younger ages of the "
    "same brood.",
    preseason.NAIVE: "the geometric mean of the last five returns.",
    preseason.SMOOTHING: "a mean of past log returns that gives the latest the most weight.",
    preseason.RICKER: "log returns per spawner on spawners, with part of the last residual.",
    preseason.DYNAMIC: "log returns on log spawners, about a level that drifts.",
}
KEY = (
    f"Errors are forecast less counted, over the last {PRINTED} hindcasts: MD is their mean, MAD "
    "their mean size, and MAAPE the mean arctangent of their size over the count. Held is how "
    "many of all its 80% intervals held the count."
)


def media(made: Preseason) -> Media:
    """The model's forecast alone is quick, so a terminal does not wait for hindcasts unasked."""
    quick = made.plan.method == MODEL and not any(one.refits.quantiles for one in made.outlooks)
    return Media.REPORT if quick else Media.REPORT | Media.TERMINAL


def in_brief(one: Outlook, issue: Issue) -> str:
    method = one.plan.method
    if method == MODEL and not one.refits.quantiles:
        return "The model has no hindcasts here to judge it by: --refits 10 makes ten."
    if len(years := one.past_issues(issue.year)) >= FEWEST_ERRORS:
        return f"The interval comes from the errors of the forecasts issued for {spans(years)}."
    skill = one.skill(method)
    if skill is None or not skill.intervals:
        return "There are too few past years to show how often such an interval has held."
    text = (
        f"Such intervals held the count in {skill.covered} of "
        f"{plural(skill.intervals, 'past year')} ({percent(skill.coverage)})."
    )
    if bdtr(skill.covered, skill.intervals, 0.8) < 0.05:
        text += " That is too few, so this interval is likely too narrow."
    if method == ENSEMBLE and one.comparable and MODEL in one.plan.members:
        refitted = len(one.refits.quantiles)
        text += f" The model is in this forecast, and in {refitted or 'none'} of those."
    return text


def of_one(one: Outlook) -> Iterator[Block]:
    if (made := one.made) is None:
        return
    weighted = one.plan.method == ENSEMBLE
    scores = [
        Column("MD", FISH),
        Column("MAD", FISH),
        Column("MAAPE", DECIMALS),
        Column("Held", WHOLE),
    ]
    wanted = made.returns.years[made.returns.wanted]
    what = f"{made.returns.quantity.capitalize()} of {wanted[0]}" if len(wanted) else "Forecast"
    columns = [Column("Method"), Column(f"{what} (80% interval)", FISH)]
    shown = weighted and not made.ages
    if rows := list(_rows(made, made.total, shown)):
        weight = [Column("Weight", PERCENT)] * shown
        caption = "Each method's forecast and past errors."
        yield Table(caption, [*columns, *weight, *scores], rows, note=KEY)
    share = made.total[MODEL].weight if MODEL in made.total else None
    if weighted and made.ages and share is not None and len(wanted):
        yield Paragraph(f"The model has {percent(made.now(share)[0])} of the ensemble's weight.")
    if len(made.ages) > 1:
        rows = [
            [f"Age {age}", *row]
            for age, tracks in made.ages.items()
            for row in _rows(made, tracks, weighted)
        ]
        columns = [Column("Age"), *columns, *[Column("Weight", PERCENT)] * weighted, *scores]
        yield only(Media.REPORT, Table("The same by age.", columns, rows))


def _rows(made: Hindcasts, tracks: dict[str, Track], weighted: bool) -> Iterator[list[Cell]]:
    for method, name in METHODS.items():
        if (track := tracks.get(method)) is None or np.isnan(track.median).all():
            continue
        now = made.now(track.quantiles)[:1, [MIDDLE, LOW, HIGH]]
        weight = made.now(track.weight)[0] if len(now) and track.weight is not None else None
        lately, ever = (Skill.of(track.quantiles[0], track.observed, n) for n in (PRINTED, None))
        yield [
            name,
            Interval(*now[0]) if len(now) else None,
            *[weight] * weighted,
            lately.md,
            lately.mad,
            lately.maape,
            f"{ever.covered} of {ever.intervals}" if ever.intervals else None,
        ]


def of_all(made: Preseason) -> Iterator[Block]:
    rows: list[list[Cell]] = []
    for method, name in METHODS.items():
        if skills := [skill for one in made.outlooks if (skill := one.skill(method))]:
            years, intervals = sum(x.years for x in skills), sum(x.intervals for x in skills)
            maape = sum(x.maape * x.years for x in skills) / years
            held = sum(x.covered for x in skills) / intervals if intervals else None
            rows.append([name, len(skills), years, maape, held])
    columns = [Column("Method"), Column("Stocks", WHOLE), Column("Hindcasts", WHOLE)]
    columns += [Column("MAAPE", DECIMALS), Column("Within the 80% interval", PERCENT)]
    note = "Methods with different numbers of hindcasts were not tried on the same years."
    if rows:
        yield Table("Hindcasts of all stocks, one step ahead.", columns, rows, note=note)


def methods(made: Preseason) -> Iterator[Block]:
    used = {method for one in made.outlooks if one.made for method in one.made.total}
    used.add(made.plan.method)
    yield Bullets((Strong(f"{METHODS[x]}:"), f" {how}") for x, how in HOW.items() if x in used)
    yield Paragraph(
        "A simple method forecasts each age in logs, and the ages' medians are added. Weights come "
        f"from the last {made.plan.window} hindcasts, and so does an interval: the median times "
        "exp(± t × r), where r is the root mean square of their log errors, and t is Student's. "
        "A hindcast uses only earlier years, though as they now stand, with any later revisions."
    )
