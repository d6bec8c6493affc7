"""What each stage of the life cycle means for the goal."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from bayes_sr.assessment.life_cycle import Period, band, egg_periods, has, lines, state
from bayes_sr.assessment.stock import StockFindings
from bayes_sr.checks.observations import by_year, models
from bayes_sr.decisions.forecasts import QUANTILES
from bayes_sr.decisions.goal import Goal
from bayes_sr.model.counting import EGGS, YOUNG
from bayes_sr.reporting import life_cycle_figures as draw
from bayes_sr.reporting.blocks import Block, Column, Figure, Media, Note, Paragraph, Table, only
from bayes_sr.reporting.cells import COUNT, FISH, NUMBER, YEAR, Format, Interval, shown
from bayes_sr.reporting.sections import stock_section
from bayes_sr.results.draws import RECENT_YEARS
from bayes_sr.support.rounding import chance, fish, number, percent, plural
from bayes_sr.tables.grid import spans

SURVIVAL = Format(lambda share: f"{number(100 * share, 2)}%", "0.0%")
GOAL = [Column("Goal", FISH), Column("Lower bound", FISH), Column("Upper bound", FISH)]
SMSY = Column("Smsy", FISH)
WITH_TERMINAL = Media.REPORT | Media.TERMINAL | Media.EXCEL


def _goal(goal: Goal) -> list[float | Interval]:
    bounds = [goal.escapement, goal.lower, goal.upper] if goal.has_surplus else [np.nan] * 3
    return [*bounds, Interval(*goal.s_msy)]


def _parameter(one: StockFindings, name: str) -> np.ndarray:
    return models(one.fit)[0].own(one.stock)[name].values.ravel()


def _told(draws: np.ndarray, format: Format = NUMBER) -> str:
    return str(shown(Interval(*band(draws)), format))


@stock_section(10, under="curve", when=lambda one: has(one, "parents_effect"))
def unlike_spawners(one: StockFindings) -> Iterator[Block]:
    if one.draws.delayed.any():
        yield Note(
            "The curve is that of the same escapement every year. A dominant year follows three "
            "small ones, so its brood lies far above the curve: that is no failure of the model."
        )
    else:
        yield Note(
            "The curve is that of average wild spawners, so it need not fit each brood's own."
        )


def _hatchery(one: StockFindings) -> bool:
    return has(one, "hatchery_share") or has(one, "broodstock")


@stock_section(120, "Hatchery fish", when=_hatchery)
def hatchery(one: StockFindings) -> Iterator[Block]:
    recent, share = slice(-one.draws.generation, None), one.draws.hatchery_share
    if share.any():
        yield Paragraph(
            "The goal is in wild spawners, with no hatchery fish beside them. An estimated "
            f"{percent(share.mean())} of spawners were of hatchery origin over all years, and "
            f"{percent(share[:, recent].mean())} in the latest generation. They are parents, but "
            "not recruits. Harvest policies are tried with no more of them to come."
        )
    for name, does in (("hatchery_fitness", "leaves"), ("hatchery_crowding", "causes")):
        if has(one, name):
            ratio, what = _parameter(one, name), "young" if does == "leaves" else "crowding"
            yield Paragraph(
                f"A hatchery spawner {does} {_told(ratio)} times the {what} of a wild one. The "
                f"chance that this is under 1 is {chance((ratio < 1).mean())}."
            )
    if has(one, "broodstock"):
        taken = np.median(state(one, "broodstock")[:, recent].mean(axis=1))
        yield Paragraph(
            f"An estimated {fish(taken)} wild fish a year were taken for broodstock in the latest "
            "generation. They come out of the yield, and leave the fishery that much less."
        )
    yield Figure(
        "hatchery",
        partial(draw.origins, one),
        "Each year's fish by origin, as estimated.",
        f"Fish by year and origin. Hatchery fish average {percent(share.mean())} of spawners.",
    )


def _incomplete(one: StockFindings) -> np.ndarray:
    used = "spawners_minimum" not in models(one.fit)[0].spec.ignored
    return one.stock.years[(one.stock.column("spawners_minimum") > 0) & used]


def _counting(one: StockFindings) -> bool:
    return has(one, "inriver") or has(one, "harvest_above") or len(_incomplete(one)) > 0


@stock_section(130, "What was counted", when=_counting)
def counting(one: StockFindings) -> Iterator[Block]:
    if has(one, "inriver"):
        recent = slice(-RECENT_YEARS, None)
        spawners = models(one.fit)[0].draws(one.stock.label).spawners
        passing = np.median((state(one, "inriver") / spawners)[:, recent].mean(axis=1))
        yield Paragraph(
            "The goal is in spawners, and the site also counts fish that are removed above it. "
            f"In the last {RECENT_YEARS} years, an estimated {percent(1 - 1 / passing)} of those "
            "that passed were removed."
            + f" At that rate, the goal is {fish(one.goal.escapement * passing)} fish at the site."
            * one.goal.has_surplus
        )
    if len(years := _incomplete(one)):
        yield Paragraph(
            f"The count is incomplete in {spans(years)}. It is taken to say only that a full "
            "count would have been at least as high."
        )
    yield Figure(
        "counting",
        partial(draw.counting, one),
        "Estimated spawners, beside the counts from which they follow.",
        f"Spawners and counts in each of {plural(len(one.stock.years), 'year')}.",
    )


@stock_section(140, "Smolts and marine survival", when=lambda one: has(one, "survival"))
def smolts(one: StockFindings) -> Iterator[Block]:
    survival, typical = state(one, "survival"), _parameter(one, "marine_survival")
    broods = one.draws.latest_broods
    recent = np.exp(np.log(survival[:, broods]).mean(axis=1))
    first, last = one.stock.years[broods][[0, -1]]
    yield Paragraph(
        f"At low numbers a spawner gives {_told(np.exp(_parameter(one, 'ln_alpha')) / typical)} "
        f"smolts. Of those, {_told(typical, SURVIVAL)} came back in the table's typical year. "
        "The goal is for that long-term survival. Lower survival leaves less to catch, and so "
        "lowers the goal for most yield: that is no reason to let fewer fish spawn in a poor spell."
    )
    yield Table(
        "The goal at long-term and at recent marine survival, with 90% intervals.",
        [Column("Broods"), Column("Marine survival", SURVIVAL), *GOAL, SMSY],
        [
            ["All", Interval(*band(typical)), *_goal(one.goal)],
            [f"{first}–{last}", Interval(*band(recent)), *_goal(one.latest or one.goal)],
        ],
    )
    yield Figure(
        "smolts",
        partial(draw.smolts, one),
        "Smolts from spawners, and the share of each brood's smolts that came back.",
        f"A curve of smolts, and marine survival by brood about {_told(typical, SURVIVAL)}.",
    )
    counted = np.fmax(*(by_year(one.fit, "observed_data", x, one.draws) for x in ("smolts", YOUNG)))
    ahead, places = one.forecast.recruits, [QUANTILES.index(q) for q in (0.5, 0.05, 0.95)]
    rows = [
        [year, seen, Interval(*adults[places])]
        for year, adults in zip(ahead.years, ahead.true, strict=True)
        if (seen := counted[one.stock.years == year][0]) >= 0
    ]
    if rows:
        yield Table(
            "Adults forecast from the smolts counted, with 90% intervals.",
            [Column("Brood year", YEAR), Column("Smolts counted", COUNT), Column("Adults", FISH)],
            rows,
        )


def _unit(one: StockFindings, periods: dict[str, Period]) -> str:
    return "eggs" if periods["all"].eggs[0] > 1 else "females"


@stock_section(150, "Eggs", when=lambda one: has(one, EGGS), media=WITH_TERMINAL)
def eggs(one: StockFindings) -> Iterator[Block]:
    periods = one.found(egg_periods)
    assert periods is not None
    unit, by_year = _unit(one, periods), state(one, EGGS)
    change = by_year[:, -RECENT_YEARS:].mean(axis=1) / by_year[:, :RECENT_YEARS].mean(axis=1)
    columns = [
        Column("Years"),
        Column(f"{unit.capitalize()} for each spawner", NUMBER),
        *GOAL,
        SMSY,
    ]
    rows: list[list] = [
        ["{}–{}".format(*each.years), Interval(*each.eggs), *_goal(each.goal)]
        for each in periods.values()
    ]
    yield Paragraph(
        f"A recent spawner brings {_told(change)} times the {unit} of an early one. The goal is "
        "for the average spawner of all years. If the change lasts, use the goal for recent years. "
        "Forecasts and harvest policies take it to last."
    )
    yield Table(
        "The goal if spawners were like those of early, all or recent years, with 90% intervals.",
        columns,
        rows,
        sheet="Eggs",
    )
    selective = [
        [row[0], Interval(*each.selective_s_msy), Interval(*each.selective_msy)]
        for row, each in zip(rows, periods.values(), strict=True)
        if each.selective_s_msy is not None and each.selective_msy is not None
    ]
    if selective:
        yield Paragraph(
            "A selective fishery changes who is left to spawn. If it takes the large females, more "
            "spawners are needed than in the table above."
        )
        yield Table(
            "Under the model file's selective fishery, with 90% intervals.",
            [Column("Years"), SMSY, Column("MSY", FISH)],
            selective,
            sheet="Selective fishery",
        )
    figure = Figure(
        "eggs",
        partial(draw.eggs, one, periods, unit),
        f"Estimated {unit} for each spawner, by year.",
        f"Recent spawners bring {number(np.median(change), 2)} times the {unit} of early ones.",
    )
    yield only(Media.REPORT, figure)


@stock_section(160, "Age at return", when=lambda one: has(one, "maturity_trend"))
def maturity(one: StockFindings) -> Iterator[Block]:
    trend = _parameter(one, "maturity_trend")
    younger = f"The chance that fish have come to mature younger is {chance((trend < 0).mean())}."
    yield Paragraph(
        f"Every ten years, the odds of returning at one age over the age before are multiplied by "
        f"{_told(np.exp(trend))}. {younger} Forecasts keep the last brood's ages."
    )
    yield Figure(
        "maturity", partial(draw.maturity, one), "The mean age of each year's run.", younger
    )


@stock_section(170, "Cycle lines", when=lambda one: one.found(lines), media=WITH_TERMINAL)
def cycle_lines(one: StockFindings) -> Iterator[Block]:
    found = one.found(lines)
    assert found is not None
    yield Table(
        "Benchmarks of each cycle line, on the uncorrected basis, with 90% intervals.",
        [Column("Line"), Column("Estimated spawners", FISH), Column("Sgen", FISH), SMSY],
        [
            [
                f"{line.years[-1]}" + " (dominant)" * (line is found.dominant),
                line.spawners,
                *(Interval(*band(each)) for each in (line.s_gen, line.s_msy)),
            ]
            for line in found.lines
        ],
        note="Each year's curve is lowered by the spawners of the three years before. These are "
        "medians over a line's years with a surplus, and hold while the cycle does.",
        sheet="Cycle lines",
    )
    figure = Figure(
        "cycle-lines",
        partial(draw.cycle, one, found),
        "Estimated spawners of each cycle line, and the dominant line's benchmarks.",
        f"Bars of spawners by year. The line of {found.dominant.years[-1]} is dominant.",
    )
    yield only(Media.REPORT, figure)
