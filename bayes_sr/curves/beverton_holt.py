"""Beverton and Holt's curve, which levels off. 1/β spawners give half of its ceiling."""

import numpy as np

from bayes_sr.curves.family import Family, register

register(
    Family(
        "beverton-holt",
        "a Beverton-Holt curve, R = αS/(1 + βS)",
        effect=lambda x, shape, math: -math.log1p(x),
        capacity=1.5 / np.expm1(1.5),
        x_eq=lambda ln_alpha, _: np.expm1(np.maximum(ln_alpha, 0)),
        x_msy=lambda ln_alpha, _: np.expm1(np.maximum(ln_alpha, 0) / 2),
        top=lambda ln_alpha, _: (1.0, np.exp(ln_alpha)),
    )
)
