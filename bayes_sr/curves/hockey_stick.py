"""Recruits rise in proportion to spawners up to the breakpoint 1/β, and are level beyond it."""

from typing import Any

import numpy as np

from bayes_sr.curves.family import Family, register

# The sampler needs a gradient, so it gets a corner rounded over this share of the breakpoint.
ROUNDING = 0.02


def _effect(x: Any, _: Any, math: Any) -> Any:
    if math is np:
        return -np.log(np.maximum(x, 1))
    roots = math.sqrt((x - 1) ** 2 + ROUNDING**2) + np.hypot(1, ROUNDING)
    return math.log((1 + (2 - x) / roots) / 2)


register(
    Family(
        "hockey-stick",
        f"a hockey stick, R = α·min(S, Smax), its corner rounded over {ROUNDING:.0%} for sampling",
        effect=_effect,
        capacity=1.5 / np.exp(1.5),
        x_eq=lambda ln_alpha, _: (ln_alpha > 0) * np.exp(ln_alpha),
        x_msy=lambda ln_alpha, _: 1.0 * (ln_alpha > 0),
        top=lambda ln_alpha, _: (1.0, np.exp(ln_alpha)),
    )
)
