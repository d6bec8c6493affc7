"""The escapement for the most catch, when a fishery selects by age and sex."""

from dataclasses import dataclass

import numpy as np

from bayes_sr.curves import Curve
from bayes_sr.curves.family import peak


@dataclass(frozen=True, eq=False)
class Makeup:
    """Of recruits, as (draw, class), where a class is one age of one sex."""

    share: np.ndarray
    worth: np.ndarray  # as a parent, over that of the curve's average spawner


def equilibrium(
    curve: Curve, makeup: Makeup, selectivity: np.ndarray, effort: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Spawners and catch by draw. A class is caught at the rate 1 − exp(−effort·selectivity)."""
    escaping = makeup.share * np.exp(-effort[:, None] * selectivity)
    worth = np.maximum((escaping * makeup.worth).sum(axis=1), 1e-100)  # left of each recruit
    recruits = curve.shifted(np.log(worth)).equilibrium(np.zeros((len(curve), 1)))[:, 0] / worth
    return recruits * escaping.sum(axis=1), recruits * (1 - escaping.sum(axis=1))


def most_catch(
    curve: Curve, makeup: Makeup, selectivity: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Spawners and catch at each draw's best effort. Zeros where the stock has no surplus."""
    selectivity = selectivity / selectivity.max()

    def catch(effort: np.ndarray) -> np.ndarray:
        return equilibrium(curve, makeup, selectivity, effort)[1]

    # Catch can have two peaks, as when males are still caught after females are gone.
    efforts = np.geomspace(1e-3, 30, 50)
    best = np.argmax([catch(np.full(len(curve), effort)) for effort in efforts], axis=0)
    around = efforts[np.maximum(best - 1, 0)], efforts[np.minimum(best + 1, len(efforts) - 1)]
    return equilibrium(curve, makeup, selectivity, peak(catch, *around))
