"""A power curve, which has no ceiling. 1/β is only a point of reference."""

import numpy as np

from bayes_sr.curves.family import Family, register
from bayes_sr.support.parameters import Parameter, Prior

EXPONENT = Parameter(
    "exponent", "b", "The power curve's exponent",
    Prior(family="beta", a=2, b=2), usual=(0.5, 0.1), true=0.5, limits=(0.001, 0.999),
    support=(0, 1), summarised=True,
)  # fmt: skip
REFERENCE = Parameter(
    "s_reference", "Reference (fish)", "Spawners at which a power curve's R/S is α", true=10_000
)


def _x_eq(ln_alpha: np.ndarray, exponent: np.ndarray) -> np.ndarray:
    # This runs to infinity as the exponent nears 1: the cap keeps its moments finite.
    return np.exp(np.clip(ln_alpha / (1 - exponent), -100, 100))


register(
    Family(
        "power",
        "a power curve, R = αS·(S/S₀)^(b − 1), with S₀ fixed at the typical spawners seen",
        effect=lambda x, exponent, math: (exponent - 1) * math.log(x),
        shape=EXPONENT,
        scale=REFERENCE,
        x_eq=_x_eq,
        x_msy=lambda ln_alpha, exponent: _x_eq(ln_alpha + np.log(exponent), exponent),
        top=lambda ln_alpha, _: (np.inf, np.inf),
    )
)
