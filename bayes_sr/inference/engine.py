"""What every way of sampling a model offers."""

import threading
from dataclasses import dataclass
from math import prod
from typing import Any, Protocol

import numpy as np

from bayes_sr.model.spec import Sampler

Shapes = dict[str, tuple[int, ...]]

STATISTICS = ("diverging", "energy", "lp", "n_steps", "step_size")  # as ArviZ and PyMC name them
# nutpie holds every draw in memory, warm-up too. This keeps that under about 2 GB.
MOST_NUMBERS = 250_000_000
# A Dask worker runs jobs in threads, and neither PyTensor nor LLVM may be entered twice.
COMPILING = threading.Lock()


class Unsupported(Exception):
    """The compiled path cannot be trusted with this model, so PyMC must sample it."""


@dataclass
class Chains:
    points: np.ndarray  # (chain, draw, coordinate)
    statistics: dict[str, np.ndarray]  # each (chain, draw)

    def thinned(self, every: int) -> "Chains":
        """One draw in `every`, marked as diverging if any that it stands for did."""
        if every == 1:
            return self
        kept = {name: values[:, ::every] for name, values in self.statistics.items()}
        starts = np.arange(0, self.points.shape[1], every)
        kept["diverging"] = np.logical_or.reduceat(self.statistics["diverging"], starts, axis=1)
        return Chains(self.points[:, ::every].copy(), kept)


class Engine(Protocol):
    """One table's posterior, over one flat vector of coordinates."""

    size: int  # of that vector
    dims: dict[str, list[str]]  # of each named quantity
    usual_thin: int  # transitions for each draw kept

    def sample(self, settings: Sampler, seed: int, cores: int, progress: bool) -> Chains:
        """Thinned chains, without their warm-up."""

    def expand(self, points: np.ndarray) -> dict[str, np.ndarray]:
        """The model's named quantities at each of `points`, which become one leading axis."""


def dims_of(model: Any, variables: list[Any]) -> dict[str, list[str]]:
    return {v.name: list(model.named_vars_to_dims.get(v.name, ())) for v in variables}


def shapes_of(dims: dict[str, list[str]], coords: Any) -> Shapes:
    return {name: tuple(len(coords[dim]) for dim in own) for name, own in dims.items()}


def split(rows: np.ndarray, shapes: Shapes) -> dict[str, np.ndarray]:
    edges = np.cumsum([0, *map(prod, shapes.values())])
    return {
        name: rows[..., start:stop].reshape(rows.shape[:-1] + shape)
        for (name, shape), start, stop in zip(shapes.items(), edges, edges[1:], strict=False)
    }
