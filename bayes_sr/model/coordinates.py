"""The changes of coordinates that speed the sampler and leave the posterior alone.

The sampler does not move the model's quantities themselves, but standardised coordinates from
which they follow. Each coordinate has a flat prior; the densities, and the log Jacobian of each
change of coordinates, are potentials. So a guess below changes the speed, never the posterior.
"""

from collections.abc import Callable
from typing import Any

from bayes_sr.model.layout import Chain, Groups
from bayes_sr.model.quiet import pm, pt

Tensor = Any
Dims = str | tuple[str, ...] | None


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
    return guide(name, dims, variance, precision, carry)(mean, guess)


def guide(
    name: str, dims: Dims, variance: Tensor, precision: Tensor, carry: Tensor = None
) -> Callable[[Tensor, Tensor], Tensor]:
    """As `guided`, but as a function of a mean and a guess that are not yet known."""
    from bayes_sr.model.recurrence import recur

    weight = 1 / (1 + variance * precision)
    spread = variance * weight
    z = coordinate(name, dims)
    add_density(f"{name}_jacobian", pt.log(spread) / 2 + pt.zeros_like(z))
    distance = pt.sqrt(spread) * z

    def place(mean: Tensor, guess: Tensor) -> Tensor:
        shock = weight * mean + (1 - weight) * guess + distance
        return shock if carry is None else recur(weight * carry, shock)

    return place


def guided_pattern(
    name: str, chain: Chain, variance: Tensor, carry: Tensor, guess: Tensor, precision: Tensor
) -> Tensor:
    """Guided series along `chain`, each less its mean.

    The mean that is taken out is a spare coordinate. It gets the density that leaves it at rest.
    """
    from bayes_sr.model.recurrence import Previous

    series = guided(name, chain.dim, 0.0, variance, guess, precision, carry)
    weight = 1 / (1 + variance * precision)
    reach = 1 + Previous(backward=True)(weight * carry, weight * carry)
    drawn_to = chain.mean(reach * (1 - weight) * guess)
    spread = chain.mean(reach**2 * variance * weight) / chain.length
    mean = chain.mean(series)
    add_density(f"{name}_spare", normal(mean, drawn_to, spread))
    return series - mean[chain.of]


def guided_normal(
    name: str, dims: Dims, mean: Tensor, variance: Tensor, guess: Tensor, precision: Tensor
) -> Tensor:
    value = guided(name, dims, mean, variance, guess, precision)
    add_density(name, normal(value, mean, variance))
    return value


def log_shares(name: str, logits: Tensor, groups: Groups, slack: Tensor) -> Tensor:
    """Softmax within groups. The spare total gets a density, and no age has to be the reference."""
    ln_total = pt.log(groups.total(pt.exp(logits)))
    add_density(f"{name}_total", normal(ln_total, 0.0, slack**2))
    return logits - ln_total[groups.of]
