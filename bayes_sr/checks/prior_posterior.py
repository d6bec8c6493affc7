"""Each parameter's prior beside its posterior: what the data added."""

import json
from dataclasses import dataclass

import numpy as np

from bayes_sr.checks.observations import models
from bayes_sr.results import Fit
from bayes_sr.spec import Prior
from bayes_sr.tables import Stock

POINTS = 200


@dataclass(frozen=True, eq=False)
class Densities:
    name: str
    description: str  # the prior, as in "normal(mean 1.5, sd 1)"
    grid: np.ndarray
    prior: np.ndarray | None  # None for a flat prior without bounds, which has no density
    posterior: np.ndarray
    pooled: bool  # the prior is on the mean over all stocks, and the posterior is this stock's


def prior_and_posterior(fit: Fit, stock: Stock) -> tuple[Densities, ...]:
    """For a stack of models, those of its heaviest member."""
    return ()
