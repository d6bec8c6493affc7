"""Counts that look like slips of the keyboard, or placeholders. None is dropped or changed."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from bayes_sr.tables.cells import CODES, spellings
from bayes_sr.tables.grid import Column, Grid, short, spans

NINES = re.compile(r"9{3,}(\.9+)?")
REACH = 5  # in years: a generation of any species, and so its cycle line
# A count is doubted past exp(margin + spreads × the stock's usual scatter) times what is expected.
# Real counts crash far more often than they leap, above all a brood's return and a catch.
HIGH_MARGIN, HIGH_SPREADS = 1.4, 1.5
LOW_MARGINS, LOW_MARGIN, LOW_SPREADS = {"spawners": 1.4, "run": 1.4}, 2.2, 4.0
# A short series says little of its own scatter, so it is given this many years of a usual one.
USUAL_SCATTER, USUAL_YEARS = 0.8, 4
MOST_NAMED = 10
NEW_UNIT = 300  # a slip of 1,000 times, less ordinary variation
CYCLE = 4


@dataclass(frozen=True)
class Slip:
    key: str
    row: int
    expected: float


def warn_of_placeholders(grid: Grid, column: Column, years: np.ndarray) -> None:
    """For a column that counts fish."""
    numbers = {c: s[:2] for c, s in spellings(column).items() if "9" in str(c)[:4]}
    codes = {cell for cell, readings in numbers.items() if set(readings) & set(CODES)}
    nines = {cell for cell, readings in numbers.items() if any(map(_is_nines, readings))}
    for cells, fate, remedy in (
        (codes, "as missing", "Empty the cell if that is meant, or else give the count."),
        (nines, "as a count", "Empty the cell if the count is unknown."),
    ):
        if found := [i for i, cell in enumerate(column.cells) if cell in cells]:
            first, others = found[0], spans(column.rows[i] for i in found[1:])
            grid.note(
                "warning",
                f'In {years[first]} ({column.place(first)}), "{short(column.cells[first])}" looks '
                f"like a placeholder. It was read {fate}. {remedy}"
                + (f" See also row {others}." if others else ""),
                at=replace(column.place(first), years=tuple(years[found])),
            )


def _is_nines(number: float | None) -> bool:
    return number is not None and bool(NINES.fullmatch(f"{number:.15g}"))


def new_unit(counts: np.ndarray) -> int | None:
    """The row from which counts stay hundreds of times larger or smaller, over a whole cycle."""
    rows = np.flatnonzero(counts > 0)
    if len(rows) < 2 * CYCLE - 2:
        return None
    logs = np.log(counts[rows])
    if np.ptp(logs) < np.log(NEW_UNIT):
        return None
    padded = np.pad(logs, CYCLE, constant_values=np.nan)
    level = _median(np.lib.stride_tricks.sliding_window_view(padded, CYCLE))[:, 0]
    starts = np.arange(CYCLE - 1, len(logs) - CYCLE + 2)
    shift = level[starts + CYCLE] - level[starts]
    steps = np.sign(shift) * (logs[starts] - logs[starts - 1]) * (abs(shift) > np.log(NEW_UNIT))
    return int(rows[starts[steps.argmax()]]) if steps.max() > np.log(NEW_UNIT) / 2 else None


def slips(years: np.ndarray, counts: dict[str, np.ndarray]) -> Iterator[Slip]:
    """One stock's counts that may have gained or lost zeros, the worst first.

    Each is set aside once named, so that it casts no doubt on those that it helps to judge.
    """
    keys, at = list(counts), years - years[0]
    logs = np.full((len(keys), at[-1] + 1), np.nan)
    for row, values in zip(logs, counts.values(), strict=True):
        real = (values > 0) & ~np.isin(values, 10 ** np.arange(3, 12) - 1)
        row[at[real]] = np.log(values[real])
    margins = np.array([[LOW_MARGINS.get(key, LOW_MARGIN)] for key in keys])
    for _ in range(MOST_NAMED):
        gaps = _gaps(logs)
        scatter = _scatter(gaps)
        high, low = HIGH_MARGIN + HIGH_SPREADS * scatter, margins + LOW_SPREADS * scatter
        excess = np.nan_to_num(np.maximum(gaps - high, -gaps - low))
        worst = np.unravel_index(excess.argmax(), excess.shape)
        if excess[worst] <= 0:
            return
        expected = float(np.exp(logs[worst] - gaps[worst]))
        yield Slip(keys[worst[0]], int(np.searchsorted(at, worst[1])), expected)
        logs[worst] = np.nan


def _gaps(logs: np.ndarray) -> np.ndarray:
    """How far each log count lies from what its witnesses suggest.

    A witness is any series, up to REACH years before or after, or else the count's own median.
    Each is weighted by how well it tracks the count in this stock. So the cycle line speaks for
    a cyclic stock, and a brood's recruits or the year's harvest for its spawners.
    """
    series, length = logs.shape
    padded = np.pad(logs, ((0, 0), (REACH, REACH)), constant_values=np.nan)
    lagged = np.lib.stride_tricks.sliding_window_view(padded, length, axis=1)
    witnesses = np.tile(lagged, (series, 1, 1, 1))
    witnesses[range(series), range(series), REACH] = 0  # in place of the count itself
    gaps = logs[:, None] - witnesses.reshape(series, -1, length)
    gaps -= _median(gaps)
    weights = np.where(np.isnan(gaps), 0, _scatter(gaps) ** -2)
    return np.nansum(weights * gaps, axis=1) / np.where(np.isnan(logs), np.nan, weights.sum(axis=1))


def _scatter(gaps: np.ndarray) -> np.ndarray:
    """A standard deviation along the last axis, which a few wild values do not move."""
    known = np.isfinite(gaps).sum(axis=-1, keepdims=True)
    own = known * np.nan_to_num(1.48 * _median(abs(gaps))) ** 2
    return np.sqrt((own + USUAL_YEARS * USUAL_SCATTER**2) / (known + USUAL_YEARS))


def _median(values: np.ndarray) -> np.ndarray:
    """Along the last axis, without NaN. NumPy's own is far slower on small arrays, and warns."""
    known = np.isfinite(values).sum(axis=-1, keepdims=True)
    middle = np.concatenate([(known - 1) // 2, known // 2], axis=-1)
    return np.take_along_axis(np.sort(values), middle, axis=-1).mean(axis=-1, keepdims=True)
