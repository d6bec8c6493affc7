"""What habitat said of capacity, beside what the returns said."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from matplotlib.axis import Axis
from matplotlib.figure import Figure as Picture
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from bayes_sr.assessment.findings import Findings
from bayes_sr.assessment.habitat import goals_beside
from bayes_sr.assessment.stock import StockFindings
from bayes_sr.checks.habitat import HabitatCheck, habitat_check
from bayes_sr.decisions.habitat_goal import published_goal
from bayes_sr.decisions.in_force import Bounds
from bayes_sr.decisions.status import INTERVAL
from bayes_sr.model.habitat import LAKE
from bayes_sr.model.short_stocks import FROM_HABITAT
from bayes_sr.reporting.blocks import Block, Column, Figure, Media, Paragraph, Table
from bayes_sr.reporting.cells import EXACT, FISH, Interval
from bayes_sr.reporting.goal_figures import mark_in_force
from bayes_sr.reporting.habitat import habitat_blocks
from bayes_sr.reporting.sections import closing_section, front_section, stock_section
from bayes_sr.reporting.style import BLACK, BLUE, COLOURS, GREY, ORANGE, drawing, short_labels
from bayes_sr.support.rounding import fish

BESIDE = "Goals from habitat alone"


def _has_others(findings: Findings) -> bool:
    fit = findings.fit
    return bool(fit.run.get(FROM_HABITAT)) and len(findings.stocks) == len(fit.stocks)


@front_section(110, BESIDE, when=_has_others, media=Media.ALL)
def habitat_goals(findings: Findings) -> Iterator[Block]:
    return habitat_blocks(goals_beside(findings.fit), findings.choices.goal)


@closing_section(
    95, BESIDE, when=lambda found: len(found.stocks) == 1 and _has_others(found), media=Media.ALL
)
def other_stocks(findings: Findings) -> Iterator[Block]:
    yield from habitat_goals(findings)


def _check(one: StockFindings) -> HabitatCheck | None:
    return habitat_check(one.fit, one.stock)


def _spread(draws: np.ndarray) -> Interval:
    lower, median, upper = np.quantile(draws, INTERVAL)
    return Interval(median, lower, upper)


@stock_section(150, "Habitat and capacity", when=_check)
def habitat(one: StockFindings) -> Iterator[Block]:
    check = _check(one)
    assert check
    before, after = _spread(check.prior), _spread(check.posterior)
    by = " and the line fitted to its neighbours" * bool(check.capacity.line)
    yield Paragraph(
        f"From {check.capacity.habitat}{by}, Smax would lie between {fish(before.lower)} and "
        f"{fish(before.upper)} (90% interval). With the stock's returns it is estimated at "
        f"{fish(after.value)}, between {fish(after.lower)} and {fish(after.upper)}. ",
        "The two conflict: see the warning above." if check.conflict else "No conflict is evident.",
    )
    if check.capacity.published:
        alone, low, high = published_goal(one.stock, check.capacity.habitat).s_msy
        yield Paragraph(
            f"Habitat alone would put Smsy at {fish(alone)} ({fish(low)} to {fish(high)}). "
            f"This fit estimates {fish(one.goal.s_msy[0])}."
        )
    yield Figure(
        "habitat",
        partial(_draw_one, check, one.in_force),
        "Capacity from habitat alone, and with the returns. Where the two shapes match, the "
        "returns added nothing.",
        f"Two distributions of Smax, centred on {fish(before.value)} from habitat and on "
        f"{fish(after.value)} with the returns.",
    )


def _in_logs(axis: Axis) -> None:
    low, high = axis.get_view_interval()
    ticks = LogLocator(subs=(1, 2, 5) if high < 300 * low else (1,))
    axis.set(
        major_locator=ticks,
        major_formatter=FuncFormatter(lambda value, _: f"{value:,.10g}"),
        minor_formatter=NullFormatter(),
    )


def _draw_one(check: HabitatCheck, in_force: Bounds | None) -> Picture:
    counts = check.stock.column("spawners")
    counts = counts[counts > 0]
    ends = np.quantile([check.prior, check.posterior], [0.003, 0.997], axis=1)
    edges = np.geomspace(ends.min() / 1.2, ends.max() * 1.2, 45)
    with drawing(height=3) as figure:
        axes = figure.subplots()
        for draws, colour, label in (
            (check.prior, ORANGE, "Smax from habitat"),
            (check.posterior, BLUE, "With the returns"),
        ):
            shares = np.histogram(draws, edges)[0] / len(draws)
            axes.stairs(shares, edges, fill=True, color=colour, alpha=0.5, label=label)
        axes.plot(counts, 0 * counts, "|", color=BLACK, ms=18, label="Spawners counted")
        mark_in_force(axes.axvline, in_force)
        axes.set(xscale="log", xlabel="Spawners (fish)", ylabel="Relative chance", yticks=[])
        axes.set_ylim(bottom=0)
        _in_logs(axes.xaxis)
        figure.legend(loc="outside lower center", ncols=4)
    return figure


def _checks(findings: Findings) -> list[HabitatCheck]:
    return [check for one in findings.stocks if (check := _check(one))]


@front_section(450, "Capacity and habitat", when=_checks, media=Media.REPORT | Media.EXCEL)
def capacity(findings: Findings) -> Iterator[Block]:
    checks = _checks(findings)
    for measure in dict.fromkeys(check.capacity.habitat.measure for check in checks):
        own = [check for check in checks if check.capacity.habitat.measure == measure]
        label = "Lake capacity (spawners)" if measure == LAKE else "Watershed area (km²)"
        yield Figure(
            f"capacity-by-{'lake' if measure == LAKE else 'watershed'}",
            partial(_draw_all, own, label),
            "Each stock's estimated Smax, with its 90% interval, against its habitat. A dash marks "
            "what habitat alone would give.",
            f"Smax against habitat size for {len(own)} stocks, on logarithmic scales.",
        )
    yield Table(
        "Capacity from habitat, and with each stock's returns.",
        [
            *(Column("Stock"), Column("Habitat", EXACT), Column("Prior from")),
            *(Column("Smax from habitat", FISH), Column("Estimated Smax", FISH)),
            Column("Conflict"),
        ],
        [
            [
                *(check.stock.label, check.capacity.habitat.size, _source(check)),
                *(check.expected, _spread(check.posterior), "yes" if check.conflict else "no"),
            ]
            for check in checks
        ],
        note="Habitat is in km² of watershed, or in spawners for a lake.",
        sortable=True,
        sheet="Habitat",
    )


def _source(check: HabitatCheck) -> str:
    habitat, kind = check.capacity.habitat, check.capacity.habitat.life_history
    if check.capacity.line:
        return "Pooled: " + check.capacity.line.rpartition(" by ")[0]
    return "Lake" if habitat.measure == LAKE else f"Regression: {kind or 'either'} type"


def _draw_all(checks: list[HabitatCheck], label: str) -> Picture:
    sources = short_labels(map(_source, checks))
    with drawing() as figure:
        axes = figure.subplots()
        for turn, source in enumerate(sources):
            own = [check for check in checks if _source(check) == source]
            size = [check.capacity.habitat.size for check in own]
            low, middle, high = np.transpose([np.quantile(c.posterior, INTERVAL) for c in own])
            name = f"Estimated ({sources[source]})"
            colour, bars = COLOURS[turn % len(COLOURS)], (middle - low, high - middle)
            axes.errorbar(size, middle, bars, fmt="o", ms=4, color=colour, label=name)
        sizes, expected = zip(*((c.capacity.habitat.size, c.expected) for c in checks), strict=True)
        axes.plot(sizes, expected, "_", color=GREY, ms=14, mew=2, label="From habitat")
        axes.set(xscale="log", yscale="log", xlabel=label, ylabel="Smax (fish)")
        _in_logs(axes.xaxis)
        _in_logs(axes.yaxis)
        figure.legend(loc="outside lower center", ncols=3)
    return figure
