"""Carry uncertain assumptions through a recipe, to the columns that the model reads."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtri

from bayes_sr.reconstruction.fishing import divide
from bayes_sr.reconstruction.recipe import Recipe
from bayes_sr.reconstruction.values import Uncertain
from bayes_sr.reconstruction.working import Worked, work

NODES = 200  # equally likely values of an assumption
DRAWS = 2000
BATCH = 250  # draws at a time, which bounds the memory


@dataclass(frozen=True)
class Bias:
    """What one assumption does to the log of one count, in each (stock, year)."""

    per_sd: np.ndarray
    offset: np.ndarray  # the mean change, which the model takes to be zero


def _log_ratios(varied: Worked, centre: Worked) -> dict[str, np.ndarray]:
    """ln(count / its central value). A count of zero does not move."""
    ratios = {}
    for name, count in centre.counts.items():
        known = (count > 0) & (varied.counts[name] > 0)
        ratio = np.where(known, varied.counts[name], 1) / np.where(known, count, 1)
        ratios[name] = np.where(np.isnan(count), np.nan, np.log(ratio))
    return ratios


def _vary(recipe: Recipe, centre: Worked, name: str, values: np.ndarray) -> Worked:
    circumstance = (
        f'\nThis happens as "{name}" moves from {values.min():.4g} to {values.max():.4g}. '
        "Narrow it, or give it a distribution that keeps within bounds, such as a beta."
    )
    return work(recipe, centre.sheet.records, {name: values[:, None, None]}, circumstance)


def biases(recipe: Recipe, centre: Worked) -> dict[str, dict[str, Bias]]:
    """By assumption and count, for each assumption that moves all years alike.

    The size is the SD of the log count over the assumption's distribution, and the sign is the
    way that the count moves as the assumption rises.
    """
    p = (np.arange(NODES) + 0.5) / NODES
    z = ndtri(p)[:, None, None]
    # Weighting harvest by its share of the run keeps the mean effect on the run.
    harvest_rate = divide(centre.counts["harvest"], centre.run)[0]
    weights = {"spawners": 1.0, "harvest": np.nan_to_num(harvest_rate, nan=0.5), "recruits": 1.0}
    found: dict[str, dict[str, Bias]] = {}
    for name, uncertain in recipe.assumptions.items():
        if not isinstance(uncertain, Uncertain):
            continue
        if uncertain.range:
            _vary(recipe, centre, name, np.array(uncertain.range))
        ratios = _log_ratios(_vary(recipe, centre, name, uncertain.quantile(p)), centre)
        if not uncertain.yearly:
            found[name] = {
                count: _pooled(Bias(_signed_sd(ratio, z), ratio.mean(axis=0)), weights[count])
                for count, ratio in ratios.items()
                if (ratio.std(axis=0) > 1e-9).any()
            }
    return found


def _pooled(bias: Bias, weight: Any) -> Bias:
    """One effect for each stock, over the years that the assumption touches.

    A year's own effect depends on that year's counts. Given those, the model could shrink the
    scatter of the data by moving the assumption, and would take that for evidence: on Skeena coho
    it moved the ocean rate by three SDs. An effect that is the same each year cannot do that.
    """
    touched = np.abs(bias.per_sd) > 0
    weight = np.where(touched, weight, 0)

    def pool(effect: np.ndarray) -> np.ndarray:
        total = np.nansum(weight * effect, axis=-1, keepdims=True)
        return np.where(touched, divide(total, weight.sum(axis=-1, keepdims=True)), effect)

    return Bias(pool(bias.per_sd), pool(bias.offset))


def _signed_sd(ratio: np.ndarray, z: np.ndarray) -> np.ndarray:
    sd = ratio.std(axis=0) / z.std()
    return np.where(sd < 1e-9, 0, np.copysign(sd, (ratio * z).mean(axis=0)))


def yearly_variances(recipe: Recipe, centre: Worked, seed: int) -> dict[str, np.ndarray]:
    """The variance of each log count that the yearly assumptions move, by simulation."""
    yearly = {k: v for k, v in recipe.assumptions.items() if isinstance(v, Uncertain) and v.yearly}
    if not yearly:
        return {}
    random, records = np.random.default_rng(seed), centre.sheet.records
    # Each year meets every stratum once, over the same span as `biases` has checked.
    p = np.tile(np.linspace(0.5 / NODES, 1 - 0.5 / NODES, NODES), DRAWS // NODES)
    draws = {
        name: random.permuted(np.tile(v.quantile(p)[:, None, None], len(records.years)), axis=0)
        for name, v in yearly.items()
    }
    circumstance = f"\nThis happens as {', '.join(yearly)} vary from year to year. Narrow them."
    batches = []
    for start in range(0, DRAWS, BATCH):
        changes = {name: values[start : start + BATCH] for name, values in draws.items()}
        batches.append(_log_ratios(work(recipe, records, changes, circumstance), centre))
    variances = {
        count: np.concatenate([batch[count] for batch in batches]).var(axis=0)
        for count in centre.counts
    }
    return {count: variance for count, variance in variances.items() if (variance > 1e-18).any()}
