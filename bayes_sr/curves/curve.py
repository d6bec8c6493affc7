"""Draws of a recruitment curve, and their reference points."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bayes_sr.curves.family import FAMILIES, Family, crossing


@dataclass(frozen=True, eq=False)
class Curve:
    """Draws of a curve: each field is one value a draw. Stacked models mix families."""

    family: np.ndarray  # positions in FAMILIES
    ln_alpha: np.ndarray
    beta: np.ndarray
    shape: np.ndarray

    @classmethod
    def of(cls, family: str, ln_alpha: ArrayLike, beta: ArrayLike, shape: ArrayLike = 0) -> "Curve":
        values = np.broadcast_arrays(
            *(np.atleast_1d(np.asarray(value, dtype=float)) for value in (ln_alpha, beta, shape))
        )
        return cls(np.full(len(values[0]), list(FAMILIES).index(family)), *values)

    def __len__(self) -> int:
        return len(self.ln_alpha)

    def __getitem__(self, draws: Any) -> "Curve":
        return Curve(self.family[draws], self.ln_alpha[draws], self.beta[draws], self.shape[draws])

    def shifted(self, amount: ArrayLike) -> "Curve":
        """The curve with `amount` added to ln α."""
        return replace(self, ln_alpha=self.ln_alpha + np.asarray(amount))

    @property
    def families(self) -> dict[Family, np.ndarray]:
        """Each family among the draws, and which draws are its own."""
        known = list(FAMILIES.values())
        return {known[position]: own for position, own in self._draws_of.items()}

    @cached_property
    def _draws_of(self) -> dict[int, np.ndarray]:
        return {position: self.family == position for position in np.unique(self.family).tolist()}

    @property
    def has_capacity(self) -> np.ndarray:
        """By draw, whether 1/β is a capacity, and not a mere point of reference."""
        return np.array([family.has_capacity for family in FAMILIES.values()])[self.family]

    @property
    def reported(self) -> tuple[str, ...]:
        """The reference points that a summary gives."""
        threshold = any(family.depensation for family in self.families)
        return ("s_eq", "s_msy", "msy", "u_msy", "s_gen") + ("s_threshold",) * threshold

    def _by_family(self, formula: Callable[..., Any], values: np.ndarray) -> np.ndarray:
        """`formula` of each family, with its own draws of `values` and of the shape."""
        shape, families = _along(self.shape, values), self.families
        if len(families) == 1:
            return formula(*families, values, shape)
        found = np.empty_like(values)
        for family, rows in families.items():
            found[rows] = formula(family, values[rows], shape[rows])
        return found

    def _x(self, spawners: ArrayLike) -> np.ndarray:
        spawners = np.atleast_1d(np.asarray(spawners, dtype=float))
        return np.maximum(_along(self.beta, spawners) * spawners, 1e-300)

    def ln_recruits_per_spawner(self, spawners: ArrayLike) -> np.ndarray:
        """Draws run along the first axis: pass `grid[None, :]` for one grid under every draw."""
        effect = self._by_family(lambda own, x, shape: own.effect(x, shape, np), self._x(spawners))
        return _along(self.ln_alpha, effect) + effect

    def recruits(self, spawners: ArrayLike) -> np.ndarray:
        return np.asarray(spawners) * np.exp(self.ln_recruits_per_spawner(spawners))

    def depensation(self, spawners: ArrayLike) -> np.ndarray:
        """The part of ln(R/S) that rises with spawners."""
        return self._by_family(
            lambda own, x, shape: own.depensation(x, shape) if own.depensation else 0 * x,
            self._x(spawners),
        )

    def equilibrium(self, rate: np.ndarray) -> np.ndarray:
        """Spawners at which the stock settles under each rate, as (draw, rate): 0 if it is lost."""
        after_fishing = self.ln_alpha[:, None] + np.log(np.maximum(1 - rate, 1e-300))
        x = self._by_family(Family.equilibrium, after_fishing)
        return np.where(rate < 1, x, 0) / self.beta[:, None]

    def reference_points(self) -> dict[str, np.ndarray]:
        """By draw: s_eq, s_msy, msy, u_msy, s_gen, s_threshold, s_max and r_max.

        A draw with no surplus has zero for the first five. `s_threshold` is the escapement
        under which a depensatory stock cannot replace itself (infinite if it never can).
        `s_max` is the top of a dome, 1/β for a curve that levels off, and otherwise infinite.
        """
        names = ("s_eq", "s_msy", "s_threshold", "s_max", "r_max")
        points = {name: np.empty(len(self)) for name in names}
        for family, rows in self.families.items():
            found = family.points(self.ln_alpha[rows], self.shape[rows])
            for name, value in zip(names, found, strict=True):
                points[name][rows] = value / self.beta[rows]
        s_msy = points["s_msy"]
        gain = np.where(s_msy > 0, np.maximum(self.ln_recruits_per_spawner(s_msy), 0), 0)
        points["msy"] = s_msy * np.expm1(gain)
        points["u_msy"] = -np.expm1(-gain)
        # Sgen as a share of Smsy: the fewest spawners that give Smsy recruits.
        points["s_gen"] = s_msy * crossing(
            lambda share: -np.log(share) - self.ln_recruits_per_spawner(s_msy * share), 1e-87, 1.0
        )
        return points


def _along(draws: np.ndarray, values: np.ndarray) -> np.ndarray:
    """`draws`, shaped to run along the first axis of `values`."""
    return draws.reshape(-1, *[1] * (values.ndim - 1))
