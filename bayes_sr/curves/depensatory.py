"""A Ricker curve that fails at low abundance. Its reference points are found numerically."""

import numpy as np

from bayes_sr.curves.family import Family, register
from bayes_sr.support.parameters import Parameter, lognormal

S_HALF = Parameter(
    "s_half", "d (fish)", "Spawners at which depensation halves recruits",
    lognormal(0.05, 1.5), usual=(0.03, 0.05), true=2_500, in_fish=True, summarised=True,
)  # fmt: skip

register(
    Family(
        "depensatory",
        "a depensatory Ricker curve, R = αS·exp(−βS)·S/(S + d)",
        effect=lambda x, half, math: -x - math.log1p(half / x),
        shape=S_HALF,
        depensation=lambda x, half: -np.log1p(half / x),
    )
)
