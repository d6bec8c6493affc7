"""A status assessment, as blocks."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from bayes_sr.assessment.status import ASSUMED_ERROR, StatusFindings
from bayes_sr.decisions.rapid_status.history import History
from bayes_sr.decisions.rapid_status.settings import NONE
from bayes_sr.decisions.rapid_status.tree import DEFICIENT, GREEN, NODES, RED, STATUSES
from bayes_sr.reporting.blocks import (
    Answer,
    Block,
    Bullets,
    Column,
    Contents,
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
from bayes_sr.reporting.cells import CHANCE, CHANGE, FISH, WHOLE, YEAR, Cell, Format, Link, Text
from bayes_sr.reporting.notes import notes, simulated
from bayes_sr.reporting.sheets import sheet
from bayes_sr.reporting.status_aggregate import aggregate_sections
from bayes_sr.reporting.wording import counts_whole_fish, flagged
from bayes_sr.support.rounding import chance, fish, listed, plural

FILES = Files("status.html", "status.docx", "status.xlsx")
MOST_DRAWN = 12  # with more stocks, the page leaves out each one's figures and years
IN_A_GRID = 40
OF_AVERAGE = Format(lambda share: f"{share:,.0%}", "0%")

METHOD = (
    "Status follows the rapid-status tree of Canada's Wild Salmon Policy (Pestal et al. 2023), "
    "which approximates an assessment by experts and does not replace one. The generation mean is "
    "geometric. The long-term trend is that mean as a share of the mean of all years so far. "
    "Percent change is along a least-squares line through the logs of recent spawners."
)
FROM_A_FIT = (
    "The status is that of the median estimates of spawners and benchmarks. Each chance is the "
    "share of posterior draws that the tree puts there, each with its own spawners and benchmarks. "
    "A fit uses all years, so a past year's status is as seen now, and not as it was seen then."
)


def status_document(found: StatusFindings) -> Document:
    first, *others = found.histories
    subject = plural(len(found.histories), "stock") if others else first.stock.called("")
    blocks, whole = partial(_blocks, found), counts_whole_fish(found.table)
    return Document(f"Status of {subject or found.table.source}", blocks, FILES, whole)


def _blocks(found: StatusFindings) -> Iterator[Block]:
    yield Warning(*simulated(found.table))
    if len(found.histories) == 1:
        yield from _stock(found, found.histories[0], in_full=True)
    else:
        yield from _several(found)
    labels = ["", *(one.stock.label for one in found.histories if len(found.histories) == 1)]
    about: list[Block] = [
        Paragraph(METHOD),
        *[Paragraph(FROM_A_FIT)] * bool(found.fit),
        Paragraph(
            f"The data are {found.table.source}",
            f", fitted by the model {found.fit.spec.name}." if found.fit else ".",
        ),
        Bullets(notes(found.table, "assumption", labels)),
    ]
    yield Section("Method and data", about, anchor="method", media=Media.REPORT)
    yield Section("", partial(_workbook, found), media=Media.EXCEL)


def _several(found: StatusFindings) -> Iterator[Block]:
    histories = found.histories
    counts = Counter(one.now.status for one in histories)
    tally = listed(f"{counts[status]} {status}" for status in STATUSES if counts[status])
    ends = sorted({int(one.years[one.latest]) for one in histories})
    when = f"in {ends[0]}" if len(ends) == 1 else f"at their last counts ({ends[0]} to {ends[-1]})"
    red = [one.stock.label for one in histories if one.now.status == RED]
    yield Answer(
        Lead(f"The {len(histories)} stocks {when}: {tally}."),
        f"Red: {listed(red)}." if 0 < len(red) <= MOST_DRAWN else "",
    )
    if not found.converged:
        yield Warning("The fit did not converge for every stock. Do not rely on those marked.")
    yield only(~Media.TERMINAL, Warning(*notes(found.table, "warning", [""])))
    yield only(Media.SCREEN, Contents())
    yield Section("Status by year", partial(_grids, histories), anchor="grid", media=Media.REPORT)
    doubted = [bool(_doubts(found, one)) for one in histories]
    guessed = sum(flag.name == ASSUMED_ERROR for own in found.flags.values() for flag in own)
    names = [
        (Link(one.stock.label, f"stock-{number}"), " *" * doubt)
        for number, (one, doubt) in enumerate(zip(histories, doubted, strict=True), 1)
    ]
    latest = Table(
        "Each stock's status in the year of its last count.",
        [Column("Stock"), *_columns(found)],
        [[name, *_row(found, one, one.latest)] for name, one in zip(names, histories, strict=True)],
        note="* There is a warning in this stock's own part of the report." * any(doubted),
        sortable=True,
    )
    shared = Counter(sentence for one in histories for sentence in one.assumed)
    if guessed:
        shared["Some counts have no CV, so their error was assumed."] = guessed
    assumed = Bullets(f"For {plural(count, 'stock')}: {text}" for text, count in shared.items())
    yield Section("Latest status", [latest, assumed], anchor="latest")
    yield from aggregate_sections(found)
    in_full = len(histories) <= MOST_DRAWN
    hint = Note("For one stock's figures and years, run the command with --stock NAME.")
    parts = [
        Section(
            one.stock.label,
            partial(_stock, found, one, in_full),
            anchor=f"stock-{number}",
            folded=True,
            summary=one.now.status,
            prefix=f"stock-{number}-",
        )
        for number, one in enumerate(histories, 1)
    ]
    yield Section(
        "Each stock", [*[hint] * (not in_full), *parts], anchor="each", media=Media.REPORT
    )


def _grids(histories: Sequence[History]) -> Iterator[Block]:
    from bayes_sr.reporting.status_figures import MOST_YEARS, stocks_grid

    last = max(one.years[-1] for one in histories)
    cut = min(one.years[0] for one in histories) <= last - MOST_YEARS
    kinds: dict[str, list[History]] = {}
    for one in histories:
        kinds.setdefault(one.stock.species * (len(histories) > MOST_DRAWN), []).append(one)
    for species, stocks in kinds.items():
        for start in range(0, len(stocks), IN_A_GRID):
            part = stocks[start : start + IN_A_GRID]
            named = {(species and one.stock.name) or one.stock.label: one for one in part}
            red = sum(one.now.status == RED for one in part)
            yield Figure(
                "status-grid",
                partial(stocks_grid, named, last),
                f"Status of each {species + ' ' * bool(species)}stock by year. A blank is a year "
                "that the table does not cover." + " Earlier years are in status.csv." * bool(cut),
                f"A grid of years by stocks, in which {red} of {len(part)} stocks end red.",
            )


def _stock(found: StatusFindings, one: History, in_full: bool) -> Iterator[Block]:
    node, year = one.now, one.years[one.latest]
    sure = f", which has {node.confidence} confidence" if node.confidence else ""
    yield Answer(
        Lead(f"The status of {one.stock.called('the stock')} in {year} is {node.status}."),
        f"That is because {_reason(one)}: node {one.nodes[one.latest]} of the tree{sure}.",
        _chances(one),
    )
    yield Warning(Bullets(_doubts(found, one)))
    yield Bullets([*_metrics(one), *(one.assumed if len(found.histories) == 1 else ())])
    if in_full:
        yield Section("", partial(_in_full, found, one), media=Media.REPORT)


def _reason(one: History) -> str:
    node, found, year = one.nodes[one.latest], one.metrics, one.latest
    if node in (19, 23) and np.isinf(found.lower[year]):
        return "the stock is not expected to replace itself, which counts as under any benchmark"
    if node == 37 and np.isinf(found.upper[year]):
        return "spawners reach the lower benchmark, but most broods have not replaced themselves"
    return one.now.reason


def _in_full(found: StatusFindings, one: History) -> Iterator[Block]:
    from bayes_sr.reporting.status_figures import history_figure, metrics_grid

    ending = f"The status is {one.now.status} in {one.years[one.latest]}."
    yield Figure(
        "status-grid",
        partial(metrics_grid, one),
        "The status, and what each metric says alone against its own benchmarks. "
        "A blank is a metric that is missing or not used.",
        f"A grid of years by metrics. {ending}",
    )
    yield Figure(
        "status-metrics",
        partial(history_figure, one),
        "The metrics by year. Dashed green lines are upper benchmarks, and red ones lower.",
        f"Line charts of spawners and their trends. {ending}",
    )
    rows = [_row(found, one, position) for position in reversed(range(len(one.years)))]
    table = Table("Status and metrics, the latest year first.", _columns(found), rows)
    yield Section("Every year", [table], folded=True)


def _chances(one: History) -> str:
    now = {status: chances[one.latest] for status, chances in one.chances.items()}
    if not now or one.now.status == DEFICIENT:
        return ""
    each = listed(f"{status} {chance(now[status])}" for status in STATUSES[:3])
    likeliest = max(now, key=now.__getitem__)
    differs = f" So {likeliest} is the likeliest, though the medians give {one.now.status}."
    return f"The chances are {each}." + differs * (likeliest != one.now.status)


def _metrics(one: History) -> Iterator[str]:
    """The latest year's four metrics, and why any is missing."""
    now = {name: float(values[one.latest]) for name, values in vars(one.metrics).items()}
    year, settings, mean = one.years[one.latest], one.settings, one.generation_mean[one.latest]
    known = "Estimated" if one.chances else "Counted"
    if np.isnan(mean):
        yield f"Abundance is not known, for want of {one.generation} years of counts in a row."
    else:
        first = year - max(1, one.generation // one.stock.step) * one.stock.step + one.stock.step
        span = f"averaged {fish(mean)} in {first}–{year}" if first < year else f"were {fish(mean)}"
        unused = " They are an index, so absolute abundance is not used." * settings.index
        yield f"{known} wild spawners {span}.{unused}"
    yield _benchmarks(one, now)
    own = np.isfinite(one.stock.column("trend_spawners")).any()
    series = ["", "in the trend series"][bool(own)]

    def how(smoothed: bool) -> str:
        said = ", ".join(filter(None, (series, "smoothed" * smoothed)))
        return f" ({said})" if said else ""

    if np.isnan(now["long_trend"]):
        yield f"The long-term trend needs {settings.min_years} values, and no recent gap."
    else:
        yield (
            f"The latest generation is {now['long_trend']:,.0f}% of the long-term average"
            f"{how(settings.smooth_long_trend)}."
        )
    if np.isnan(now["percent_change"]):
        yield f"Percent change needs {one.trend_years} years with no gap."
    else:
        yield (
            f"The change over {one.trend_years} years is {CHANGE.show(now['percent_change'] / 100)}"
            f"{how(settings.smooth_percent_change)}."
        )


def _benchmarks(one: History, now: dict[str, float]) -> str:
    benchmarks, lower, upper = one.benchmarks, now["lower"], now["upper"]
    if benchmarks.source == NONE:
        hint = " Give them with --benchmarks" + ", or assess a fit" * one.stock.kind.fits_curve
        return "There are no benchmarks." + f"{hint}." * (one.settings.benchmarks_from is None)
    if np.isnan(lower):
        return (
            f"There are no benchmarks: percentiles need {one.settings.min_years} counts, "
            "and a lower quartile above zero."
        )
    if np.isinf(lower):
        return "The fit gives no benchmarks, since the stock is not expected to replace itself."
    both = f"{fish(lower)} and {'none' if np.isinf(upper) else fish(upper)}"
    text = f"The benchmarks are {benchmarks.words}: {both}."
    if benchmarks.dominant_year is not None and np.isfinite(now["abundance"]):
        text += (
            f" The latest dominant year's {fish(now['abundance'])} spawners are set against them."
        )
    return text


def _doubts(found: StatusFindings, one: History) -> list[Text]:
    label = one.stock.label
    mine = (label, "") if len(found.histories) == 1 else (label,)
    data = notes(found.table, "warning", mine)
    # Among several stocks, an assumed error is said once, and does not mark them all.
    raised = [x for x in found.flags.get(label, ()) if "" in mine or x.name != ASSUMED_ERROR]
    flags = [flagged(flag.name, flag.sentence) for flag in raised]
    unfitted = "This stock is not in the fit, so its status is from the counts alone."
    return [*[unfitted] * bool(found.fit and not one.chances), *one.doubts, *flags, *data]


def _columns(found: StatusFindings) -> list[Column]:
    return [
        Column("Year", YEAR),
        Column("Status (confidence)"),
        *(Column(f"Chance {status}", CHANCE) for status in (RED, GREEN) if found.fit),
        Column("Mean spawners", FISH),
        Column("Of lower benchmark", OF_AVERAGE),
        Column("Long-term trend", OF_AVERAGE),
        Column("Change", CHANGE),
        Column("Node", WHOLE),
    ]


def _row(found: StatusFindings, one: History, year: int) -> list[Cell]:
    node, metrics = NODES[one.nodes[year]], one.metrics
    judged = one.chances and node.status != DEFICIENT
    return [
        one.years[year],
        node.status + f" ({node.confidence})" * bool(node.confidence),
        *(one.chances[s][year] if judged else None for s in (RED, GREEN) if found.fit),
        one.generation_mean[year],
        metrics.abundance[year] / metrics.lower[year] if np.isfinite(metrics.lower[year]) else None,
        metrics.long_trend[year] / 100,
        metrics.percent_change[year] / 100,
        one.nodes[year],
    ]


def _workbook(found: StatusFindings) -> Iterator[Block]:
    yield sheet("Status", "Status and metrics by stock and year.", found.status)
    if found.aggregates:
        yield sheet("Aggregate", "Each group by year.", found.aggregate)
        yield sheet("Limits", "Each group's limits.", found.aggregate_limits)
