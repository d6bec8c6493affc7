"""Parameters with the model file's priors, each a stock's own or pooled among stocks."""

from collections.abc import Callable
from typing import Any

import pymc as pm
import pytensor.tensor as pt

from bayes_sr.model.graph.tools import (
    Dims,
    Given,
    Tensor,
    add_density,
    coordinate,
    guided,
    guided_normal,
    keep,
)


def form(given: Given, name: str) -> tuple[str, str] | None:
    """A prior's family and bounded ends, if the model has that prior."""
    return next(((f, ends) for key, f, ends in given.structure.priors if key == name), None)


def log_prior(given: Given, name: str, value: Tensor) -> tuple[Tensor, Tensor]:
    """The log density on the prior's own scale, and what turns it into one of `value`."""

    def number(key: str) -> Tensor:
        return given[f"{name}_prior_{key}"]

    family = (form(given, name) or "flat")[0]
    if family == "lognormal":
        shape = pm.Normal.dist(pt.log(number("median")), number("log_sd"))
        return pm.logp(shape, pt.log(value)), -pt.log(value)
    if family == "beta":
        width = number("upper") - number("lower")
        share = (value - number("lower")) / width
        return pm.logp(pm.Beta.dist(number("a"), number("b")), share), -pt.log(width)
    shapes: dict[str, Callable[[], Any]] = {
        "normal": lambda: pm.Normal.dist(number("mean"), number("sd")),
        "half-normal": lambda: pm.HalfNormal.dist(number("sd")),
        "gamma": lambda: pm.Gamma.dist(mu=number("mean"), sigma=number("sd")),
        "flat": pm.Flat.dist,
    }
    return pm.logp(shapes[family](), value), 0.0


def within_bounds(given: Given, name: str, free: Tensor, stretch: Tensor) -> tuple[Tensor, Tensor]:
    """`free` bent to stay within the prior's bounds, and the log slope of the bend.

    Away from a bound the map is straight: an exponential would put a cliff in the posterior.
    """
    ends = (form(given, name) or ("", "none"))[1]
    if ends == "none":
        return free, 0.0
    if ends == "both":
        lower, upper = given[f"{name}_lower"], given[f"{name}_upper"]
        x = 4 * (free - (lower + upper) / 2) / (upper - lower)
        return lower + (upper - lower) * pt.sigmoid(x), pt.log(4.0) - x - 2 * pt.softplus(-x)
    edge, step = given[f"{name}_{ends}"], given[f"{name}_step"]
    sign = 1 if ends == "lower" else -1
    x = sign * (free - edge) / step
    return edge + sign * stretch * step * pt.softplus(x), pt.log(stretch) - pt.softplus(-x)


def parameter(
    given: Given,
    prior: str,
    dims: Dims = None,
    name: str | None = None,
    free: Tensor = None,
    stretch: Tensor = 1.0,
) -> Tensor:
    """A parameter under the named prior. `free` replaces its coordinate; `stretch` scales it."""
    name = name or prior
    if free is None:
        z, step = coordinate(name, dims), given[f"{prior}_step"]
        free = given[f"{prior}_start"] + step * z
        add_density(f"{name}_jacobian", pt.log(step) + pt.zeros_like(z))
    value, slope = within_bounds(given, prior, free, stretch)
    if prior == "s_max":  # sampled as β, in which the Ricker curve is linear
        value, slope = 1 / value, slope - 2 * pt.log(value)
    density, to_value = log_prior(given, prior, value)
    keep(f"log_prior_{name}", density, dims)
    add_density(name, density + to_value + slope)
    return value


def common(given: Given, name: str) -> Tensor:
    """One value for all stocks."""
    value = parameter(given, name)
    keep(name, value + given["stock_zeros"], "stock")
    return value


LINKS: dict[str, tuple[Callable[[Tensor], Tensor], Callable[[Tensor], Tensor]]] = {
    "sigma": (pt.log, pt.exp),
    "sigma_marginal": (pt.log, pt.exp),
    "phi": (lambda phi: pt.log((1 + phi) / (1 - phi)), lambda x: 2 * pt.sigmoid(x) - 1),
}


def pooled(
    given: Given,
    name: str,
    guess: Tensor,
    precision: Tensor,
    typical: Tensor = None,
    terms: tuple[str, ...] = (),
) -> Tensor:
    """Stocks vary about their species, and species about a typical value, which has the prior."""
    link, inverse = LINKS.get(name, (lambda x: x, lambda x: x))
    among = {
        level: keep(
            f"{name}_among_{level}",
            parameter(given, f"among_{level}", terms, f"{name}_among_{level}"),
            terms,
        )
        for level in ("stocks", "species")
    }
    species = given["stock_species"]
    zeros = given["species_effect_zeros" if terms else "species_zeros"]
    weight = precision / (1 + precision * among["stocks"] ** 2)
    species_precision = pt.inc_subtensor(zeros[species], weight)
    species_guess = pt.inc_subtensor(zeros[species], weight * guess) / species_precision
    if typical is None:
        known = 1 / (1 / species_precision + among["species"] ** 2)
        middle = inverse((known * species_guess).sum() / known.sum())
        slope = middle if link is pt.log else 0.5 if name == "phi" else 1.0
        free = guided(name, None, middle, slope**2 / (known.sum() + 1), 0.0, 0.0)
        typical = parameter(given, name, free=free)
    keep(f"{name}_typical", typical, terms)
    by_species = guided_normal(
        f"{name}_species",
        ("species", *terms),
        link(typical),
        among["species"] ** 2,
        species_guess,
        species_precision,
    )
    keep(f"{name}_species", inverse(by_species), ("species", *terms))
    dims = ("stock", *terms)
    return inverse(
        guided_normal(
            f"{name}_stock", dims, by_species[species], among["stocks"] ** 2, guess, precision
        )
    )
