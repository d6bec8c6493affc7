"""How well the sampler explored one stock's parameters, by ArviZ's diagnostics."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayes_sr.checks.observations import models
from bayes_sr.checks.prior_posterior import main_parameters
from bayes_sr.results import Fit
from bayes_sr.tables import Stock


@dataclass(frozen=True, eq=False)
class Chains:
    traces: dict[str, np.ndarray]  # each parameter, as (chain, draw)
    diagnostics: pd.DataFrame  # by parameter: r_hat, ess_bulk, ess_tail, and mcse as a share of SD


def chains(fit: Fit, stock: Stock) -> Chains:
    """The parameters of the curve and the process. For a stack, those of its heaviest model."""
    from arviz_stats.base import array_stats

    traces = main_parameters(models(fit)[0], stock)
    with np.errstate(all="ignore"):
        rows = {
            name: {
                "r_hat": float(array_stats.rhat(values)),
                "ess_bulk": float(array_stats.ess(values)),
                "ess_tail": float(array_stats.ess(values, method="tail", prob=(0.05, 0.95))),
                "mcse": float(array_stats.mcse(values, method="mean") / values.std()),
            }
            for name, values in traces.items()
        }
    return Chains(traces, pd.DataFrame.from_dict(rows, orient="index"))
