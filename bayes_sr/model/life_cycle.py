"""The [life_cycle] table of a model file, and the columns that stand in for it."""

import re
from typing import Self

from pydantic import Field, model_validator

from bayes_sr.support.settings import Settings

# The columns that switch each part on, unless a model file says otherwise.
COLUMNS = {
    "hatchery": ("hatchery_spawners", "hatchery_share"),
    "broodstock": ("broodstock",),
    "smolts": ("smolts",),
    "counting_site": ("inriver", "harvest_above"),
    "minimum_counts": ("spawners_minimum",),
}
# The part that each other key belongs to, and asks for.
OPTIONS = {
    "hatchery_fitness": "hatchery",
    "hatchery_crowding": "hatchery",
    "smolt_age": "smolts",
    "marine_terms": "smolts",
    "eggs_at_length": "eggs",
    "selectivity": "eggs",
}
SEXES = ("female", "male")


class LifeCycle(Settings):
    """A part is required if true, and refused if false. Left out, the table decides."""

    hatchery: bool | None = None
    hatchery_fitness: bool = False
    hatchery_crowding: bool = False
    broodstock: bool | None = None
    smolts: bool | None = None
    smolt_age: int | None = Field(default=None, ge=1, le=6)  # years from spawning to leaving
    marine_terms: tuple[str, ...] = ()  # those of the covariates' terms that act at sea
    counting_site: bool | None = None
    minimum_counts: bool | None = None
    eggs: bool | None = None  # never by the table alone, since it changes what a spawner is
    eggs_at_length: tuple[float, float] | None = None  # a and b of a·Lᵇ, with L in mm
    selectivity: dict[str, float] = Field(default_factory=dict)  # by "5" or "female_5"
    maturity_trend: bool = False
    larkin: bool = False

    @model_validator(mode="after")
    def _possible(self) -> Self:
        for option, part in OPTIONS.items():
            if getattr(self, option) and getattr(self, part) is False:
                raise ValueError(f"{option} needs {part}, which is false. Remove one of the two.")
        if self.eggs_at_length and min(self.eggs_at_length) <= 0:
            raise ValueError("eggs_at_length takes two numbers above 0, as in [9.345e-4, 2.363].")
        for key, value in self.selectivity.items():
            if not re.fullmatch(rf"(({'|'.join(SEXES)})_)?\d+", key) or value < 0:
                raise ValueError(
                    f"selectivity cannot have {key} = {value:g}. Give each age a number from 0 to "
                    "1, as in { 4 = 0.3, 5 = 0.8, female_6 = 1, male_6 = 0.9 }."
                )
        if self.selectivity and not any(self.selectivity.values()):
            raise ValueError(
                "selectivity is 0 at every age, so nothing could be caught. Raise one."
            )
        return self

    def asks(self, part: str) -> bool:
        """Whether the model file itself brings the part in."""
        options = (option for option, own in OPTIONS.items() if own == part)
        return any(getattr(self, key) for key in (part, *options))

    def selectivity_of(self, sex: str, age: int) -> float | None:
        return self.selectivity.get(f"{sex}_{age}", self.selectivity.get(str(age)))
