"""What the parts of the model are written with.

The sampler does not move the model's quantities themselves, but standardised coordinates from
which they follow. Each coordinate has a flat prior; the densities, and the log Jacobian of each
change of coordinates, are potentials. So a guess below changes the speed, never the posterior.
"""

from typing import Any

import pymc as pm
import pytensor.tensor as pt

from bayes_sr.model.arrays import Layout
from bayes_sr.model.graph.recurrence import Previous, recur

Tensor = Any
Dims = str | tuple[str, ...] | None


class Given:
    """The layout's arrays, each made a `pm.Data` when first used."""

    def __init__(self, layout: Layout) -> None:
        self._arrays = layout.data
        self.structure = layout.structure

    def __getitem__(self, name: str) -> Tensor:
        model = pm.modelcontext(None)
        if f"data_{name}" not in model.named_vars:
            pm.Data(f"data_{name}", self._arrays[name])
        return model[f"data_{name}"]

    def has(self, dim: str) -> bool:
        return dim in self.structure.dims

    def total(self, values: Tensor, of: str, by: str) -> Tensor:
        """Sums of `values`, which run along the dimension `of`, for each element of `by`."""
        return pt.inc_subtensor(self[f"{by}_zeros"][self[f"{of}_{by}"]], values)


def coordinate(name: str, dims: Dims = None) -> Tensor:
    return pm.Flat(f"{name}_z", dims=dims)


def add_density(name: str, log_density: Tensor) -> None:
    pm.Potential(f"{name}_density", pt.sum(log_density))


def keep(name: str, value: Tensor, dims: Dims = None) -> Tensor:
    """Report `value` in the posterior."""
    pm.Deterministic(name, value, dims=dims)
    return value


def normal(value: Tensor, mean: Tensor, variance: Tensor) -> Tensor:
    return -((value - mean) ** 2 / variance + pt.log(2 * pt.pi * variance)) / 2


def standard_normal(name: str, dims: Dims) -> Tensor:
    value = coordinate(name, dims)
    add_density(name, normal(value, 0.0, 1.0))
    return value


def guided(
    name: str,
    dims: Dims,
    mean: Tensor,
    variance: Tensor,
    guess: Tensor,
    precision: Tensor,
    carry: Tensor = None,
) -> Tensor:
    """A quantity sampled as its distance from where its prior and a rough observation put it.

    This is non-centred where the prior (`mean`, `variance`) rules, and centred where the `guess`
    does, so neither end has a funnel. With `carry`, the prior mean also takes that share of
    the element before. The caller adds the prior's density.
    """
    weight = 1 / (1 + variance * precision)
    spread = variance * weight
    z = coordinate(name, dims)
    add_density(f"{name}_jacobian", pt.log(spread) / 2 + pt.zeros_like(z))
    shock = weight * mean + (1 - weight) * guess + pt.sqrt(spread) * z
    return shock if carry is None else recur(weight * carry, shock)


def guided_pattern(
    given: Given, name: str, of: str, by: str, variance: Tensor, carry: Tensor, precision: Tensor
) -> Tensor:
    """Guided series along the dimension `of`, each less its mean over its element of `by`.

    The mean that is taken out is a spare coordinate. It gets the density that leaves it at rest.
    """
    series = guided(name, of, 0.0, variance, given[f"{of}_guess"], precision, carry)
    weight = 1 / (1 + variance * precision)
    reach = 1 + Previous(backward=True)(weight * carry, weight * carry)
    drawn_to = given.total(reach * (1 - weight) * given[f"{of}_guess"], of, by)
    spread = given.total(reach**2 * variance * weight, of, by)
    total, length = given.total(series, of, by), given[f"{by}_length"]
    add_density(f"{name}_spare", normal(total / length, drawn_to / length, spread / length**2))
    return series - (total / length)[given[f"{of}_{by}"]]


def guided_normal(
    name: str, dims: Dims, mean: Tensor, variance: Tensor, guess: Tensor, precision: Tensor
) -> Tensor:
    value = guided(name, dims, mean, variance, guess, precision)
    add_density(name, normal(value, mean, variance))
    return value
