"""The decision table: the yield lost by managing for one model when another is true."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from bayes_sr.curves import Curve
from bayes_sr.decisions.goal import Goal
from bayes_sr.decisions.optimum import expected_yield


def regret(goals: Mapping[str, Goal], truths: Mapping[str, Curve]) -> pd.DataFrame:
    """A row for each goal under each model's mean curve. `goals` includes those of the `truths`.

    A goal that the run cannot reach closes the fishery, so no more than the whole yield is lost.
    """
    escapements = [goal.escapement for goal in goals.values()]
    parts = []
    for name, curve in truths.items():
        most = goals[name].optimum.expected_yield
        gained = np.clip(expected_yield(curve, escapements), 0, most)
        columns = {
            "managed_for": list(goals),
            "true_model": name,
            "escapement": escapements,
            "expected_yield": gained,
            "yield_lost": most - gained,
            "share_lost": 1 - gained / most if most > 0 else np.nan,
            "optimum": [goal.optimum.optimum for goal in goals.values()],
        }
        parts.append(pd.DataFrame(columns))
    return pd.concat(parts, ignore_index=True)
