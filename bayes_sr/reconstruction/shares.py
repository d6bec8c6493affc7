"""Shares that must make up a whole."""

from typing import Any

import numpy as np

from bayes_sr.reconstruction.fishing import divide
from bayes_sr.reconstruction.worksheet import Worksheet

ROUNDING = 0.015  # how far from 1 a sum of rounded shares may be
REST = "rest"


def whole(
    sheet: Worksheet,
    key: str,
    what: str,
    shares: list[Any],
    rescale: bool = False,
    partial: bool = False,
) -> list[np.ndarray]:
    """Shares that sum to 1, or to less if `partial`. One that is None takes the rest."""
    if sum(share is None for share in shares) > 1:
        raise sheet.error(key, f'only one of {what} can be "{REST}".')
    none = np.zeros((1, len(sheet.records.years)))
    rest = np.maximum(1 - sum((share for share in shares if share is not None), none), 0)
    shares = [rest if share is None else share for share in shares]
    total = sum(shares, none)
    bad = (total > 1 + ROUNDING) | ((total < 1 - ROUNDING) & (not partial))
    if bad.any() and not rescale:
        year = sheet.records.years[np.argwhere(bad)[0, -1]]
        raise sheet.error(
            key,
            f"{what} sum to {total[bad][0]:.4g} in {year}, and should sum to 1. Correct them, "
            f'or write "{REST}" for one of them.',
        )
    scale = np.where(partial & (total < 1 - ROUNDING) & (not rescale), 1, total)
    if (moved := (np.abs(scale - 1) > 1e-9) & (scale > 0)).any():
        sheet.notes.append(f'"{key}": {what} sum to {total[moved][0]:.4g}, so are rescaled to 1.')
    return [divide(share, scale) for share in shares]
