"""A goal as managers watch it during the season: at the river mouth, and in index units."""

import math
from dataclasses import dataclass

from bayes_sr.support.errors import InputError


@dataclass(frozen=True)
class River:
    """What lies between the river mouth and the spawning grounds."""

    catch: float = 0.0  # fish expected to be taken above the mouth
    fish_per_unit: float | None = None  # fish past the mouth for each unit of its index

    def __post_init__(self) -> None:
        if not 0 <= self.catch < math.inf:
            raise InputError(
                f"The river catch, {self.catch:g}, is not possible. Give fish, 0 or more."
            )
        if self.fish_per_unit is not None and not 0 < self.fish_per_unit < math.inf:
            raise InputError(
                f"The fish per index unit, {self.fish_per_unit:g}, is not possible. "
                "Give a number above 0."
            )

    def at_mouth(self, spawners: float) -> float:
        return spawners + self.catch

    def index_units(self, spawners: float) -> float:
        return self.at_mouth(spawners) / (self.fish_per_unit or math.nan)
