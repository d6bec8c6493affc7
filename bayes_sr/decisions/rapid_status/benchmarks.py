"""The benchmarks of relative abundance, from each of their sources."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from bayes_sr.decisions.cycle_lines import cycle_lines
from bayes_sr.decisions.rapid_status.settings import FIT, GIVEN, LAKE, NONE, PERCENTILES, Settings
from bayes_sr.decisions.replacement import Replacement, replacement
from bayes_sr.decisions.yields import reference_points
from bayes_sr.model.parts.larkin import CYCLE
from bayes_sr.results.draws import StockDraws
from bayes_sr.support.errors import InputError
from bayes_sr.support.rounding import percent
from bayes_sr.tables import Stock

OF_LAKE = (0.2, 0.4)
QUARTILES = (25, 75)


@dataclass(frozen=True, eq=False)
class Benchmarks:
    """Arrays broadcast to (draw, year). NaN is no benchmark."""

    source: str
    words: str  # what they are, to follow "The benchmarks are"
    lower: np.ndarray
    upper: np.ndarray
    replacement: Replacement | None = None
    dominant_year: int | None = None  # if they are set against one line of a cycle
    cycle: int | None = None  # its years, if the fit has found that line's own benchmarks

    def by_draw(self) -> tuple[np.ndarray, np.ndarray]:
        """Infinite where no number of spawners would do."""
        if self.replacement is None:
            return self.lower, self.upper
        lost, failing = self.replacement.lost[:, None], self.replacement.failing[:, None]
        return np.where(lost, np.inf, self.lower), np.where(lost | failing, np.inf, self.upper)

    def typical(self) -> tuple[np.ndarray, np.ndarray]:
        """Posterior medians. Each is infinite if it is so in most draws."""
        lower, upper = (
            np.where(np.isinf(held).mean(axis=0) > 0.5, np.inf, np.median(own, axis=0))[None]
            for own, held in zip((self.lower, self.upper), self.by_draw(), strict=True)
        )
        return lower, upper


def benchmarks_of(
    stock: Stock,
    counts: np.ndarray,
    settings: Settings,
    draws: StockDraws | None,
    indices: Sequence[str] = (),
) -> Benchmarks:
    source = GIVEN if settings.benchmarks else settings.benchmarks_from or (FIT if draws else NONE)
    if source == FIT:
        if draws is None:
            raise InputError(
                f"{stock.called('The stock')} has no fit to take benchmarks from.\n"
                "Run bayes-sr fit, and give its fit.nc in place of the table."
            )
        return _fitted(draws, settings, indices)
    if source == PERCENTILES:
        words = "the 25th and 75th percentiles of the counts up to each year"
        pair = _quartiles(counts, settings.min_years)
    elif source == LAKE:
        words = "20% and 40% of the lake's capacity (Smax)"
        pair = _capacity(stock) * np.array(OF_LAKE)
    else:
        words, pair = "those given", np.array(settings.benchmarks or (np.nan, np.nan), float)
    lower, upper = pair.reshape(2, 1, -1)
    return Benchmarks(source, words, lower, upper, dominant_year=settings.dominant_year)


def _fitted(draws: StockDraws, settings: Settings, indices: Sequence[str]) -> Benchmarks:
    health, share = replacement(draws, indices), settings.green_share
    if cycle := cycle_lines(draws):
        asked = settings.dominant_year or cycle.dominant.years[-1]
        line = next(line for line in cycle.lines if (line.years[-1] - asked) % CYCLE == 0)
        return Benchmarks(
            FIT,
            f"Sgen and {percent(share)} of Smsy for the line of {line.years[-1]}, uncorrected",
            line.s_gen[:, None],
            share * line.s_msy[:, None],
            replace(health, lost=health.lost | (line.s_msy <= 0)),
            int(asked),
            CYCLE,
        )
    points = reference_points(draws.basis(settings.basis))
    return Benchmarks(
        FIT,
        f"Sgen and {percent(share)} of Smsy, on the {settings.basis} basis",
        points["s_gen"][:, None],
        share * points["s_msy"][:, None],
        health,
        settings.dominant_year,
    )


def _quartiles(counts: np.ndarray, fewest: int) -> np.ndarray:
    found = np.full((2, len(counts)), np.nan)
    for year in np.flatnonzero(np.isfinite(counts).cumsum() >= fewest):
        so_far = counts[: year + 1]
        found[:, year] = np.percentile(so_far[np.isfinite(so_far)], QUARTILES)
    # No count is under a benchmark of zero, so a stock that is gone would pass it.
    return np.where(found[0] > 0, found, np.nan)


def _capacity(stock: Stock) -> float:
    given = stock.column("lake_s_max")
    if not (given > 0).any():
        raise InputError(
            f"{stock.called('The stock')} has no lake capacity to take benchmarks from.\n"
            'Add a column "lake_s_max", or give --benchmarks LOWER UPPER.'
        )
    return float(given[given > 0][0])
