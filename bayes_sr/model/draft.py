"""A simulated table under construction: what one part's step leaves for the next."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from bayes_sr.model.forward import Parents, State, miscount, parents_effect
from bayes_sr.support.parameters import Parameter
from bayes_sr.tables.kinds import KINDS

LAST_YEAR = 2020


@dataclass(frozen=True)
class Design:
    """The table to draw. `ages` is the mean share of a brood that returns at each age."""

    kind: Literal["run", "brood"] = "run"
    years: int = 40
    ages: Mapping[int, float] = field(default_factory=lambda: {4: 0.3, 5: 0.5, 6: 0.2})
    stocks: int = 1

    @property
    def aged(self) -> bool:
        return KINDS[self.kind].age_structured

    @property
    def step(self) -> int:
        """Fish that all return at age 2 are one line, with a row every other year."""
        return 2 if self.aged and set(self.ages) == {2} else 1

    @property
    def calendar(self) -> np.ndarray:
        return LAST_YEAR - self.step * np.arange(self.years)[::-1]

    @property
    def broods(self) -> int:
        """The broods that a fit sees: in a run table, those with a return."""
        return self.years - (min(self.ages) // self.step if self.aged else 0)


@dataclass(eq=False, kw_only=True)
class Draft(State):
    """Each draw is a stock. Series are (year, stock), or (brood, stock)."""

    design: Design
    moves: dict[str, np.ndarray]  # each part of a brood's departure from the curve
    fish: dict[str, np.ndarray] = field(default_factory=dict)  # the true numbers
    table: dict[str, np.ndarray] = field(default_factory=dict)
    pool: Callable[[Parameter, Any], Any] = lambda _, typical: typical  # gives each stock's value
    curve: Any = None
    fished: Any = None  # fills in `fish`, given the share of each year's run that spawns
    effects: list[np.ndarray] = field(default_factory=list)  # of each covariate's term
    # As in `Cycle`:
    tilt: Any = None  # but as (brood, age, stock), from the first brood with a return
    wild: Any = 1.0
    removed: dict[str, np.ndarray] = field(default_factory=dict)
    parents: list[Callable[[], Parents]] = field(default_factory=list)
    delayed_beta: Any = 0.0
    delayed: Any = None

    @property
    def departure(self) -> np.ndarray:
        return np.sum(list(self.moves.values()), axis=0)

    def parents_effect(self) -> np.ndarray:
        """By brood, from the spawners in `fish`."""
        spawners = self.fish["spawners"]
        if not (self.parents or self.delayed):
            return np.zeros(self.shape)

        def crowding(fish: np.ndarray) -> np.ndarray:
            return self.curve.ln_recruits_per_spawner(fish.T).T

        return parents_effect(self.parents, spawners, crowding, self.delayed, np)[: self.broods]

    def yearly(self, mean: Parameter, sd: Parameter) -> np.ndarray:
        """Lognormal, by year and stock."""
        shape = self.design.years, self.design.stocks
        return self.rng.lognormal(self.values[mean.name], self.values[sd.name], shape)

    def gaps(self, width: int) -> np.ndarray:
        """A factor that is NaN in missing years. The first and last are kept: they set the span."""
        missing = self.rng.random((self.design.years - 2, width)) < self.values["missing"]
        return np.pad(np.where(missing, np.nan, 1.0), [(1, 1), (0, 0)], constant_values=1)

    def count(self, name: str, true: np.ndarray, cv: Any, cv_column: object = None) -> None:
        self.table[name] = miscount(true, np.sqrt(np.log1p(cv**2)), self.rng) * self.gaps(
            true.shape[1]
        )
        if isinstance(cv_column, str):
            self.table[cv_column] = np.where(np.isnan(self.table[name]), np.nan, cv)
