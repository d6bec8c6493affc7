"""Recruitment curves and their reference points.

Every curve is ln(R/S) = ln α + density effect, and the effect depends on spawners only through
βS, so results scale with the unit of fish.

    ricker         R = α S exp(−βS)
    beverton-holt  R = α S / (1 + βS)
    power          R = α S (βS)^(b − 1), with 1/β a fixed reference; `shape` is the exponent b
    depensatory    R = α S exp(−βS) S / (S + d); `shape` is βd
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

FAMILIES = ("ricker", "beverton-holt", "power", "depensatory")


def density_effect(family: str, x: Any, shape: Any, math: Any = np) -> Any:
    """ln(R/S) − ln α at x = βS. `math` is `numpy` or `pytensor.tensor`."""
    if family == "ricker":
        return -x
    if family == "beverton-holt":
        return -math.log1p(x)
    if family == "power":
        return (shape - 1) * math.log(x)
    return -x - math.log1p(shape / x)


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
        return cls(np.full(len(values[0]), FAMILIES.index(family)), *values)

    def __len__(self) -> int:
        return len(self.ln_alpha)

    def __getitem__(self, draws: Any) -> "Curve":
        return Curve(self.family[draws], self.ln_alpha[draws], self.beta[draws], self.shape[draws])

    def shifted(self, amount: ArrayLike) -> "Curve":
        """The curve with `amount` added to ln α."""
        return replace(self, ln_alpha=self.ln_alpha + np.asarray(amount))

    def ln_recruits_per_spawner(self, spawners: ArrayLike) -> np.ndarray:
        """Draws run along the first axis: pass `grid[None, :]` for one grid under every draw."""
        spawners = np.atleast_1d(np.asarray(spawners, dtype=float))
        column = (slice(None),) + (None,) * (spawners.ndim - 1)
        x = np.maximum(self.beta[column] * spawners, 1e-300)
        shape = self.shape[column]
        families = np.unique(self.family)
        if len(families) == 1:
            return self.ln_alpha[column] + density_effect(FAMILIES[families[0]], x, shape)
        effect = np.empty_like(x)
        for family in families:
            rows = self.family == family
            effect[rows] = density_effect(FAMILIES[family], x[rows], shape[rows])
        return self.ln_alpha[column] + effect

    def recruits(self, spawners: ArrayLike) -> np.ndarray:
        return np.asarray(spawners) * np.exp(self.ln_recruits_per_spawner(spawners))

    def reference_points(self) -> dict[str, np.ndarray]:
        """By draw: s_eq, s_msy, msy, u_msy, s_gen, s_threshold, s_max and r_max.

        A draw with no surplus has zero for the first five. `s_threshold` is the escapement
        under which a depensatory stock cannot replace itself (infinite if it never can).
        `s_max` is 1/β, but the top of a depensatory curve, and infinite for a power curve.
        """
        names = ("s_eq", "s_msy", "s_threshold", "s_max", "r_max")
        points = {name: np.empty(len(self)) for name in names}
        for family in np.unique(self.family):
            rows = self.family == family
            found = _POINTS[FAMILIES[family]](self.ln_alpha[rows], self.shape[rows])
            for name, value in zip(names, found, strict=True):
                points[name][rows] = value / self.beta[rows]
        s_msy = points["s_msy"]
        gain = np.where(s_msy > 0, np.maximum(self.ln_recruits_per_spawner(s_msy), 0), 0)
        points["msy"] = s_msy * np.expm1(gain)
        points["u_msy"] = -np.expm1(-gain)
        # Sgen as a log share of Smsy: the fewest spawners that give Smsy recruits.
        share = _root(
            lambda ln: ln + self.ln_recruits_per_spawner(s_msy * np.exp(ln)),
            np.full(len(self), -200.0),
            np.zeros(len(self)),
        )
        points["s_gen"] = s_msy * np.exp(share)
        return points


def _root(rising: Callable[[np.ndarray], np.ndarray], low: Any, high: Any) -> np.ndarray:
    """Where `rising` crosses zero from below, by bisection of all draws at once."""
    for _ in range(56):
        middle = (low + high) / 2
        above = rising(middle) > 0
        low, high = np.where(above, low, middle), np.where(above, middle, high)
    return (low + high) / 2


# Each gives β times: Seq, Smsy, the depensation threshold, Smax and Rmax.


def _ricker(ln_alpha: np.ndarray, _: np.ndarray) -> tuple[Any, ...]:
    from scipy.special import lambertw

    x_eq = np.maximum(ln_alpha, 0)
    x_msy = np.clip(1 - lambertw(np.exp(1 - x_eq)).real, 0, x_eq)
    return x_eq, x_msy, 0.0, 1.0, np.exp(ln_alpha - 1)


def _beverton_holt(ln_alpha: np.ndarray, _: np.ndarray) -> tuple[Any, ...]:
    surplus = np.maximum(ln_alpha, 0)
    return np.expm1(surplus), np.expm1(surplus / 2), 0.0, 1.0, np.exp(ln_alpha)


def _power(ln_alpha: np.ndarray, exponent: np.ndarray) -> tuple[Any, ...]:
    # Both points run to infinity as the exponent nears 1: the cap keeps their moments finite.
    def spawners_at(ln_ratio: np.ndarray) -> np.ndarray:
        return np.exp(np.clip(ln_ratio / (1 - exponent), -100, 100))

    return spawners_at(ln_alpha), spawners_at(ln_alpha + np.log(exponent)), 0.0, np.inf, np.inf


def _depensatory(ln_alpha: np.ndarray, half: np.ndarray) -> tuple[Any, ...]:
    def gain(x: np.ndarray) -> np.ndarray:
        return ln_alpha + density_effect("depensatory", np.maximum(x, 1e-300), half)

    best = np.maximum((np.sqrt(half**2 + 4 * half) - half) / 2, 1e-300)
    viable = gain(best) > 0
    x_eq = _root(lambda x: -gain(x), best, np.maximum(ln_alpha, best))
    x_msy = _root(lambda x: 1 - np.exp(gain(x)) * (2 - x - x / (x + half)), best, x_eq)
    threshold = np.where(viable, _root(gain, 0 * best, best), np.inf)
    top = (1 - half + np.sqrt((1 - half) ** 2 + 8 * half)) / 2
    return viable * x_eq, viable * x_msy, threshold, top, top * np.exp(gain(top))


_POINTS = dict(zip(FAMILIES, (_ricker, _beverton_holt, _power, _depensatory), strict=True))
