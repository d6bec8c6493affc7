"""Hatchery fish spawn with a stock. Its run is only wild spawners, harvest and broodstock."""

from collections.abc import Mapping

import numpy as np

Columns = Mapping[str, np.ndarray]


def hatchery_share(columns: Columns) -> np.ndarray:
    """Of each row's spawners: 0 if the table has no hatchery fish, and NaN where it is unknown."""
    spawners = columns["spawners"]
    given = [columns[key] for key in ("hatchery_spawners", "hatchery_share") if key in columns]
    if not any((values > 0).any() for values in given):
        return np.zeros(len(spawners))
    unknown = np.full(len(spawners), np.nan)
    counted = columns.get("hatchery_spawners", unknown)
    share = np.where(counted == 0, 0, counted / np.where(spawners > 0, spawners, np.nan))
    return np.where(np.isnan(share), columns.get("hatchery_share", unknown), share)


def wild_spawners(columns: Columns, fill: bool = False) -> np.ndarray:
    """With `fill`, a year of unknown origins takes the mean share of the other rows."""
    share = hatchery_share(columns)
    if fill and not np.isnan(share).all():
        share = np.where(np.isnan(share), np.nanmean(share), share)
    return columns["spawners"] * (1 - share)


def broodstock(columns: Columns) -> np.ndarray:
    """An empty cell is none."""
    return np.nan_to_num(columns.get("broodstock", np.zeros(len(columns["spawners"]))))


def escaped(columns: Columns, fill: bool = False) -> np.ndarray:
    """The fish of the stock's own run that were not caught."""
    return wild_spawners(columns, fill) + broodstock(columns)
