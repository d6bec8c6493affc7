"""One stock's status, year by year: from its counts, or from every draw of a fit."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from bayes_sr.decisions.ages import commonest_age, recruits_by_age
from bayes_sr.decisions.rapid_status import metrics
from bayes_sr.decisions.rapid_status.benchmarks import Benchmarks, benchmarks_of
from bayes_sr.decisions.rapid_status.settings import FIT, Settings
from bayes_sr.decisions.rapid_status.tree import NODES, RED, STATUSES, Metrics, Node, having, nodes
from bayes_sr.decisions.seen import counted_years
from bayes_sr.results.draws import StockDraws
from bayes_sr.support.rounding import plural
from bayes_sr.tables import Stock
from bayes_sr.tables.grid import spans

FEWEST_TREND_YEARS = 10


@dataclass(frozen=True, eq=False)
class History:
    """Arrays are by year. With a fit, spawners and benchmarks are posterior medians."""

    stock: Stock
    settings: Settings
    generation: int  # in years
    trend_years: int
    counts: np.ndarray  # of wild spawners
    spawners: np.ndarray
    generation_mean: np.ndarray
    metrics: Metrics
    benchmarks: Benchmarks
    nodes: np.ndarray
    chances: dict[str, np.ndarray]  # of each status; empty with no fit
    red: np.ndarray  # (draw, year)
    latest: int  # the position of the last year with a count
    assumed: tuple[str, ...]
    doubts: tuple[str, ...]

    @property
    def years(self) -> np.ndarray:
        return self.stock.years

    @property
    def now(self) -> Node:
        return NODES[self.nodes[self.latest]]

    @property
    def statuses(self) -> list[str]:
        return [NODES[node].status for node in self.nodes]


def history(
    stock: Stock, settings: Settings, draws: StockDraws | None = None, indices: Sequence[str] = ()
) -> History:
    """`indices` name other columns by which a fit counted spawners."""
    generation = settings.generation or commonest_age(stock)
    values = max(1, generation // stock.step)
    trend_years = settings.trend_years or max(3 * generation, FEWEST_TREND_YEARS)
    counts, own_trend = stock.wild_spawners, stock.column("trend_spawners")
    benchmarks = benchmarks_of(stock, counts, settings, draws, indices)

    def measured(spawners: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> Metrics:
        mean = metrics.generation_mean(spawners, values)
        trend = own_trend[None] if np.isfinite(own_trend).any() else spawners
        smooth = metrics.generation_mean(trend, values)
        line, cycle = benchmarks.dominant_year, benchmarks.cycle or generation
        return Metrics(
            absolute=np.full_like(mean, np.nan) if settings.index else mean,
            abundance=mean if line is None else _dominant(spawners, stock.years, line, cycle),
            lower=lower,
            upper=upper,
            long_trend=metrics.long_trend(
                smooth if settings.smooth_long_trend else trend, values, settings.min_years
            ),
            percent_change=metrics.percent_change(
                smooth if settings.smooth_percent_change else trend,
                max(3, -(-trend_years // stock.step)),
            ),
        )

    counted, spawners = np.isfinite(counts), counts[None]
    if draws is not None:
        counted = counted_years(draws, indices)
        each = np.where(_supported(counted, values), draws.wild_spawners, np.nan)
        spawners = np.median(each, axis=0, keepdims=True)
    typical = measured(spawners, *benchmarks.typical())
    found = nodes(typical)
    by_draw = found if draws is None else nodes(measured(each, *benchmarks.by_draw()))
    by_year = {name: np.broadcast_to(x, found.shape)[0] for name, x in vars(typical).items()}
    made = History(
        stock=stock,
        settings=settings,
        generation=generation,
        trend_years=trend_years,
        counts=counts,
        spawners=spawners[0],
        generation_mean=metrics.generation_mean(spawners, values)[0],
        metrics=Metrics(**by_year),
        benchmarks=benchmarks,
        nodes=found[0],
        chances={s: having(s, by_draw).mean(axis=0) for s in STATUSES} if draws else {},
        red=having(RED, by_draw),
        latest=int(max(np.flatnonzero(counted | np.isfinite(own_trend)), default=len(counts) - 1)),
        assumed=(),
        doubts=(),
    )
    return replace(made, assumed=tuple(_assumed(made)), doubts=tuple(_doubts(made, counted)))


def _supported(counted: np.ndarray, values: int) -> np.ndarray:
    """A fit's estimates bridge a gap shorter than a generation, and no longer one."""
    seen = np.flatnonzero(counted)
    supported = counted.copy()
    for before, after in pairwise(seen):
        supported[before:after] |= after - before <= values
    return supported


def _dominant(spawners: np.ndarray, years: np.ndarray, line: int, cycle: int) -> np.ndarray:
    """For each year, the spawners of the latest year of the dominant line."""
    latest = np.maximum.accumulate(np.where((years - line) % cycle, -1, np.arange(len(years))))
    return np.where(latest >= 0, spawners[:, latest], np.nan)


def _assumed(made: History) -> Iterator[str]:
    stock = made.stock
    known = made.settings.generation or stock.ages or recruits_by_age(stock) or stock.step > 1
    if not known:
        yield (
            f"With no ages, a generation is taken to be {made.generation} years. "
            "Give the commonest age at return with --generation."
        )
    if not made.settings.index:
        yield (
            "The spawners are taken to be the whole stock's, and so are set against 1,500 and "
            "10,000 fish. If they are an index, or only some of its streams, add --index."
        )


def _doubts(made: History, counted: np.ndarray) -> Iterator[str]:
    stock, last, health = made.stock, made.latest, made.benchmarks.replacement
    if health and health.caveat:
        yield health.caveat
    recent = (made.years > made.years[last] - made.trend_years) & (made.years < made.years[last])
    gaps = recent & ~counted & (counted.cumsum() > 0)
    if (lacking := gaps & np.isnan(made.spawners)).any():
        yield (
            f"There is no count of wild spawners for {spans(made.years[lacking])}. "
            "A metric that needs such a year is left empty, and the tree does without it."
        )
    if (filled := gaps & ~lacking).any():
        yield f"The fit's estimates stand in for {spans(made.years[filled])}, with no count."
    if (partial := np.isfinite(stock.column("spawners_minimum")) & ~counted).any():
        yield (
            f"{plural(int(partial.sum()), 'incomplete count')} ({spans(made.years[partial])}) "
            "gave only a minimum, which is not taken as a count of spawners."
        )
    if made.benchmarks.source == FIT and made.settings.dominant_year and not made.benchmarks.cycle:
        yield (
            "One line's spawners are set against benchmarks that were fitted to all lines alike, "
            "which flatters the stock. Fit the larkin model, or give that line's own benchmarks."
        )
