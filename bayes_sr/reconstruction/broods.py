"""A recipe's ages, and the returns that they give each brood."""

from dataclasses import dataclass

import numpy as np

from bayes_sr.reconstruction.recipe import Ages
from bayes_sr.reconstruction.shares import REST, ROUNDING, whole
from bayes_sr.reconstruction.worksheet import SHARE, Worksheet
from bayes_sr.tables.ages import USUAL_SAMPLE


@dataclass(frozen=True)
class AgedRun:
    """Arrays are (age, draw, stock, year), or (draw, stock, year) where age plays no part."""

    ages: list[int]
    observed: np.ndarray  # NaN in a year with no sample
    shares: np.ndarray  # with those years filled
    filled: np.ndarray
    sample_size: np.ndarray
    by_brood_year: bool

    def by_brood(self, returning: np.ndarray, shares: np.ndarray) -> np.ndarray:
        """`returning × shares` for each age, moved back to the year of its parents."""
        moved = []
        for age, share in zip(self.ages, shares, strict=True):
            applied = share if self.by_brood_year else _earlier(share, age)
            unused = (share == 0).all(axis=-1, where=~np.isnan(share), keepdims=True)
            # An age that a stock never has must not leave its last broods incomplete.
            unused &= ~np.isnan(share).all(axis=-1, keepdims=True)
            moved.append(np.where(unused, 0, _earlier(returning, age) * applied))
        return np.stack(moved)

    def filling_variance(self) -> np.ndarray:
        """How far a filled share may be from the truth: its variance among the sampled years."""
        sampled = ~np.isnan(self.observed)
        squares = (self.observed - _mean(self.observed)) ** 2
        years = sampled.sum(axis=-1, keepdims=True)
        variance = np.nansum(squares, axis=-1, keepdims=True) / np.maximum(years - 1, 1)
        return np.where(self.filled, variance, 0 * self.shares)


def _earlier(column: np.ndarray, years: int) -> np.ndarray:
    moved = np.full(column.shape, np.nan)
    moved[..., :-years] = column[..., years:]
    return moved


def _mean(shares: np.ndarray) -> np.ndarray:
    years = (~np.isnan(shares)).sum(axis=-1, keepdims=True)
    return np.nansum(shares, axis=-1, keepdims=True) / np.where(years > 0, years, np.nan)


def age_run(sheet: Worksheet, settings: Ages) -> AgedRun | None:
    ages = sorted(map(int, settings.sampled | settings.assumed))
    if not ages:
        return None
    for age, value in settings.sampled.items():
        if not isinstance(value, str) or value in sheet.assumed:
            raise sheet.error(
                f"sampled.{age}", 'name a column of samples. Put assumed shares under "assumed".'
            )
    columns = [sheet.get(settings.sampled.get(str(age), np.nan), f"sampled.{age}") for age in ages]
    counts = np.stack(np.broadcast_arrays(*columns))
    total = np.nansum(counts, axis=0)
    total[total == 0] = np.nan
    if not settings.rescale and (total > 1 + ROUNDING).any():
        raise sheet.error(
            "sampled",
            f"the shares sum to more than 1 in {sheet.first(total > 1 + ROUNDING)}. "
            "Correct them, or leave out rescale = false.",
        )
    _note_doubtful_samples(sheet, settings, counts, total)
    observed = np.nan_to_num(counts) / total
    shares = observed if settings.rescale else observed * total
    filler = _assumed(sheet, settings, ages) if settings.assumed else _mean(shares)
    shares = np.where(np.isnan(total), filler, shares)
    # A stock with one age has nothing to fill: its age is known.
    one_age = (np.fmax.reduce(shares, axis=-1, keepdims=True) > 0).sum(axis=0) == 1
    observed = np.where(one_age, shares, observed)
    if settings.sample_size is None:
        size = np.where((total >= 2) & (total < USUAL_SAMPLE), total, np.nan)
    else:
        size = np.where(np.isnan(total), np.nan, sheet.get(settings.sample_size, "sample_size"))
    filled = np.isnan(observed[0]) & ~np.isnan(shares[0]) & sheet.records.present
    return AgedRun(ages, observed, shares, filled, size, settings.by == "brood_year")


def _note_doubtful_samples(
    sheet: Worksheet, settings: Ages, counts: np.ndarray, total: np.ndarray
) -> None:
    given = (~np.isnan(counts[:, 0])).sum(axis=0)
    if (partial := (given > 0) & (given < len(settings.sampled))).any():
        sheet.notes.append(
            f"Some ages are empty in {sheet.records.spans(partial)}, and count as none. "
            "Empty them all if a year was not sampled."
        )
    if (uneven := (total[0] < 2) & (np.abs(total[0] - 1) > ROUNDING)).any():
        action = "are rescaled" if settings.rescale else "the brood table leaves out the rest"
        sheet.notes.append(
            f"The age shares of {sheet.records.spans(uneven)} do not sum to 1, and {action}."
        )


def _assumed(sheet: Worksheet, settings: Ages, ages: list[int]) -> np.ndarray:
    values = [settings.assumed.get(str(age), 0.0) for age in ages]
    shares = [
        None if value == REST else sheet.get(value, f"assumed.{age}", SHARE)
        for age, value in zip(ages, values, strict=True)
    ]
    parts = whole(sheet, "assumed", "the shares", shares)
    return np.stack(np.broadcast_arrays(*parts, sheet.records.present[None])[:-1])
