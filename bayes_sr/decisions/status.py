"""Where a stock stands: recent spawners and harvest rates against its reference points."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bayes_sr.decisions.cycle_lines import cycle_lines
from bayes_sr.decisions.replacement import replacement
from bayes_sr.decisions.seen import counted_years
from bayes_sr.decisions.yields import extinction_rate, reference_points
from bayes_sr.results.draws import StockDraws
from bayes_sr.results.summary import BASES
from bayes_sr.support.errors import InputError, suggest
from bayes_sr.support.rounding import fish

GREEN_SHARE = 0.8
INTERVAL = (0.05, 0.5, 0.95)


@dataclass(frozen=True, eq=False)
class Kobe:
    """Ratios to the MSY reference points. Paths are (quantile in INTERVAL, year).

    Umsy stops at the rate at which the stock dies out, which the corrected one can pass.
    A draw with no surplus has a spawner ratio of zero, and an infinite rate ratio if fished.
    """

    years: np.ndarray  # those with a harvest rate; empty if there are none
    spawners: np.ndarray  # S / Smsy
    rate: np.ndarray  # U / Umsy
    last_spawners: np.ndarray  # the last year's ratios, by draw
    last_rate: np.ndarray
    overfished: float  # the chance that S < Smsy in the last year
    overfishing: float  # the chance that U > Umsy in the last year
    approximate: bool  # a brood table: each brood is taken to return at one age


@dataclass(frozen=True, eq=False)
class Status:
    """Arrays hold the quantiles in INTERVAL."""

    years: tuple[int, int]  # the first and last of the latest generation
    basis: str
    green_share: float
    current: np.ndarray  # geometric mean of true wild spawners over those years
    # What is set against the benchmarks: the same, or a cyclic stock's latest dominant year.
    judged_years: tuple[int, int]
    judged: np.ndarray
    s_gen: np.ndarray
    s_green: np.ndarray  # green_share × Smsy
    to_s_msy: np.ndarray  # current / Smsy
    red: float
    amber: float
    green: float
    kobe: Kobe
    caveat: str  # why the status is not simply `current` against Sgen and Smsy, or empty

    @property
    def zone(self) -> str:
        """The likeliest of red, amber and green."""
        return max(("red", "amber", "green"), key=lambda zone: getattr(self, zone))


def status(
    draws: StockDraws,
    green_share: float = GREEN_SHARE,
    basis: str = "corrected",
    indices: Sequence[str] = (),
) -> Status:
    """Red is under Sgen, or no surplus at all. `indices` name other columns that count spawners."""
    check_benchmarks(green_share, basis)
    stock = draws.stock
    counted = counted_years(draws, indices)
    end = np.flatnonzero(counted)[-1] + 1
    start = max(0, end - max(1, stock.generation // stock.step))
    current = np.exp(np.log(draws.wild_spawners[:, start:end]).mean(axis=1))
    points = reference_points(draws.basis(basis))
    health = replacement(draws, indices)
    years = judged_years = int(stock.years[start]), int(stock.years[end - 1])
    judged, s_gen, s_msy, cyclic = current, points["s_gen"], points["s_msy"], ""
    if cycle := cycle_lines(draws):
        line, basis = cycle.dominant, "uncorrected"
        year = int(line.years[line.years <= years[1]][-1])
        judged, judged_years = draws.wild_spawners[:, year - stock.years[0]], (year, year)
        s_gen, s_msy = line.s_gen, line.s_msy
        cyclic = (
            f"The stock is cyclic, so its status is that of an estimated {fish(np.median(judged))} "
            f"spawners in {year}, the latest dominant year, against that line's own benchmarks."
        )
    red = (judged < s_gen) | (s_msy <= 0) | health.lost
    green = ~red & ~health.failing & (judged >= green_share * s_msy)
    return Status(
        years=years,
        judged_years=judged_years,
        judged=_interval(judged),
        basis=basis,
        green_share=green_share,
        current=_interval(current),
        s_gen=_interval(s_gen),
        s_green=_interval(green_share * s_msy),
        to_s_msy=_interval(_over_s_msy(current, points["s_msy"])),
        red=float(red.mean()),
        amber=float(np.mean(~red & ~green)),
        green=float(green.mean()),
        kobe=_kobe(draws, points, counted[:end]),
        caveat=f"{cyclic} {health.caveat}".strip(),
    )


def check_benchmarks(green_share: float, basis: str) -> None:
    if not 0 < green_share <= 1:
        raise InputError(
            f"The green share, {green_share:g}, is a share of Smsy. "
            "Give a number above 0 and up to 1, as in 0.8."
        )
    if basis not in BASES:
        raise InputError(f'There is no basis "{basis}". {suggest(basis, BASES)}')


def harvest_rates(draws: StockDraws, counted: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Positions of the years that have a harvest rate, and the rates as (draw, year)."""
    stock, end = draws.stock, len(counted)
    if draws.runs:
        years = np.arange(end)
        rate = draws.runs.harvest[:, years] / draws.runs.run[:, years]
        if (stock.column("broodstock") > 0).any():  # it is lost to the river, as a catch is
            rate = 1 - draws.wild_spawners[:, years] / draws.runs.run[:, years]
    else:
        lag = max(1, stock.generation // stock.step)
        years = np.flatnonzero(np.isfinite(stock.column("recruits"))) + lag
        years = years[years < end]
        years = years[counted[years]]
        rate = np.maximum(1 - draws.wild_spawners[:, years] / draws.recruits[:, years - lag], 0)
        rate *= stock.column("recruits")[years - lag] > 0  # of no fish, none were caught
    return years, rate


def _kobe(draws: StockDraws, points: dict[str, np.ndarray], counted: np.ndarray) -> Kobe:
    stock, (years, rate) = draws.stock, harvest_rates(draws, counted)
    u_msy = np.minimum(points["u_msy"], extinction_rate(draws.curve))
    spawners = _over_s_msy(draws.wild_spawners[:, years], points["s_msy"][:, None])
    with np.errstate(divide="ignore", invalid="ignore"):
        rate = np.where(rate > 0, rate / u_msy[:, None], 0)
    last_spawners, last_rate = spawners[:, -1:].flatten(), rate[:, -1:].flatten()
    return Kobe(
        years=stock.years[years],
        spawners=_interval(spawners),
        rate=_interval(rate),
        last_spawners=last_spawners,
        last_rate=last_rate,
        overfished=float(np.mean(last_spawners < 1)) if len(years) else np.nan,
        overfishing=float(np.mean(last_rate > 1)) if len(years) else np.nan,
        approximate=draws.runs is None and stock.generation != 2,
    )


def _over_s_msy(spawners: np.ndarray, s_msy: np.ndarray) -> np.ndarray:
    return spawners / np.where(s_msy > 0, s_msy, np.inf)


def _interval(values: np.ndarray) -> np.ndarray:
    # Not interpolated, since some ratios are infinite.
    return np.quantile(values, INTERVAL, axis=0, method="nearest")
