"""Ricker's curve, in which crowding makes recruits fall past a peak."""

import numpy as np

from bayes_sr.curves.family import Family, register


def _x_msy(ln_alpha: np.ndarray, _: np.ndarray) -> np.ndarray:
    from scipy.special import lambertw

    x_eq = np.maximum(ln_alpha, 0)
    return np.clip(1 - lambertw(np.exp(1 - x_eq)).real, 0, x_eq)


register(
    Family(
        "ricker",
        "a Ricker curve, R = αS·exp(−βS)",
        effect=lambda x, shape, math: -x,
        x_eq=lambda ln_alpha, _: np.maximum(ln_alpha, 0),
        x_msy=_x_msy,
        top=lambda ln_alpha, _: (1.0, np.exp(ln_alpha - 1)),
    )
)
