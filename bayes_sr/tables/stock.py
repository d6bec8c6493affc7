"""One stock's part of a tidy table."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from bayes_sr.tables import origins
from bayes_sr.tables.kinds import KINDS, Kind

# Years from spawning to spawning, for tables that give no ages.
GENERATION = {"pink": 2, "coho": 3, "sockeye": 4, "chum": 4, "chinook": 5}
USUAL_GENERATION = 4


def label_of(species: str, name: str) -> str:
    return " ".join(part for part in (name, species) if part) or "the stock"


@dataclass(frozen=True, eq=False)
class Stock:
    """One stock's rows, indexed by year, with an empty row for each year that is missing."""

    species: str
    name: str
    region: str
    kind: Kind
    frame: pd.DataFrame
    step: int = 1  # 2 for an odd-year or even-year line
    other_years: pd.DataFrame | None = None  # the table's, for all its stocks

    def __post_init__(self) -> None:
        object.__setattr__(self, "kind", KINDS[self.kind])

    @property
    def label(self) -> str:
        return label_of(self.species, self.name)

    def called(self, otherwise: str) -> str:
        """Its label, if the table gives it one."""
        return self.label if self.name or self.species else otherwise

    @property
    def years(self) -> np.ndarray:
        return self.frame.index.to_numpy()

    @cached_property
    def ages(self) -> tuple[int, ...]:
        """Every total age from the youngest seen in this stock to the oldest."""
        seen = [
            int(column[4:])
            for column in self.frame
            if re.fullmatch(r"age_\d+", column) and (self.frame[column] > 0).any()
        ]
        return tuple(range(min(seen), max(seen) + 1, self.step)) if seen else ()

    @cached_property
    def age_shares(self) -> np.ndarray:
        """Shares of the run, as (year, age). A year with no sample is all NaN."""
        shares = np.zeros((len(self.frame), len(self.ages)))
        for position, age in enumerate(self.ages):
            shares[:, position] = np.nan_to_num(self.column(f"age_{age}"))
        total = shares.sum(axis=1, keepdims=True)
        return shares / np.where(total > 0, total, np.nan)

    @property
    def generation(self) -> int:
        """Mean age at return, in whole years."""
        if self.ages:
            return round(float(np.nanmean(self.age_shares @ np.array(self.ages))))
        if self.step > 1:
            return self.step
        words = re.findall(r"[a-z]+", self.species.lower())
        return next((GENERATION[w] for w in words if w in GENERATION), USUAL_GENERATION)

    @property
    def counted_spawners(self) -> np.ndarray:
        """Spawners, or where they were not counted, the in-river run less what was taken of it."""
        taken = np.nansum([self.column("harvest_above"), self.column("broodstock")], axis=0)
        spawners, left = self.column("spawners"), self.column("inriver") - taken
        return np.where(np.isnan(spawners) & (left >= 0), left, spawners)

    @property
    def hatchery_share(self) -> np.ndarray:
        """Of the spawners: 0 for a stock with no hatchery fish, and NaN where it is unknown."""
        return origins.hatchery_share(self.counts)

    @property
    def wild_spawners(self) -> np.ndarray:
        return origins.wild_spawners(self.counts)

    @property
    def counts(self) -> dict[str, np.ndarray]:
        """The columns that `origins` works from."""
        names = ("hatchery_spawners", "hatchery_share", "broodstock")
        return {"spawners": self.counted_spawners} | {name: self.column(name) for name in names}

    def column(self, name: str) -> np.ndarray:
        """One column by year: all NaN if the table does not have it."""
        if name not in self.frame:
            return np.full(len(self.frame), np.nan)
        return self.frame[name].to_numpy(dtype=float, copy=True)

    def in_years(self, name: str, years: np.ndarray) -> np.ndarray:
        """A covariate in any years, be they the stock's own rows or not."""
        own = self.frame[name].reindex(years).to_numpy(dtype=float)
        if (others := self.own(self.other_years)) is None or name not in others:
            return own
        others = others.groupby("year")[name].first().reindex(years)
        return np.where(np.isnan(own), others.to_numpy(dtype=float), own)

    def own(self, frame: pd.DataFrame | None) -> pd.DataFrame | None:
        """This stock's rows of a frame, if it has any."""
        if frame is None:
            return None
        rows = frame[(frame["species"] == self.species) & (frame["stock"] == self.name)]
        return rows if len(rows) else None
