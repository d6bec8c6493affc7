"""Shepard and Withler's reproduction and yield curves, which assume no equation."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike


def moving_means(spawners: ArrayLike, recruits: ArrayLike, window: int = 5) -> pd.DataFrame:
    """Mean `spawners`, `recruits` and `surplus` of each `window` broods, ranked by spawners."""
    broods = pd.DataFrame(
        {"spawners": np.asarray(spawners, float), "recruits": np.asarray(recruits, float)}
    ).dropna()
    ranked = broods.sort_values("spawners", kind="stable")
    means = ranked.rolling(window).mean().dropna().reset_index(drop=True)
    return means.assign(surplus=means["recruits"] - means["spawners"])


def moving_mean_points(means: pd.DataFrame) -> dict[str, float]:
    """The mean with the greatest surplus. With no surplus anywhere, every value is zero."""
    names = ("s_msy", "msy", "u_msy", "u_max")
    if means.empty:
        return dict.fromkeys(names, np.nan)
    best = means.loc[means["surplus"].idxmax()]
    if best["surplus"] <= 0:
        return dict.fromkeys(names, 0.0)
    rates = means["surplus"] / means["recruits"]
    values = (best["spawners"], best["surplus"], rates[best.name], rates.max())
    return dict(zip(names, map(float, values), strict=True))
