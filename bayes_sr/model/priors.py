"""A parameter under its prior, as the sampler moves it."""

from collections.abc import Callable
from typing import Any

import numpy as np

from bayes_sr.curves.family import S_MAX
from bayes_sr.model.coordinates import Dims, Tensor, add_density, coordinate, keep
from bayes_sr.model.layout import Arrays
from bayes_sr.model.quiet import pm, pt
from bayes_sr.support.parameters import FAMILY_KEYS, Parameter, Prior

ENDS = (("none", "upper"), ("lower", "both"))


class Sampled(Arrays):
    """`priors` are by stock. The sampler starts from `usual`, and moves in units of `step`."""

    def __init__(self, parameter: Parameter, priors: list[Prior], usual: Any, step: Any) -> None:
        self.name, self.family = parameter.name, priors[0].family
        self.numbers: dict[str, Any] = {
            key: np.array([getattr(own, key) for own in priors], float)[
                slice(None) if parameter.in_fish else 0
            ]
            for key in FAMILY_KEYS[self.family]
        }
        self.least, self.most = low, high = parameter.bounds(priors[0])
        self.inverted = (
            parameter.name == S_MAX.name
        )  # sampled as β, in which the Ricker curve is linear
        if self.inverted:
            low, high = 1 / high, 1 / low if low else np.inf
        self.low, self.high, self.ends = low, high, ENDS[int(low > -np.inf)][int(high < np.inf)]
        self.start = self._unbounded(np.asarray(usual, float), step)
        self.step = np.minimum(step, (high - low) / 4)

    def __call__(
        self, dims: Dims = None, name: str = "", free: Tensor = None, stretch: Tensor = 1.0
    ) -> Tensor:
        """The parameter, with its density added. `free` replaces its coordinate."""
        name = name or self.name
        if free is None:
            z = coordinate(name, dims)
            free = self.start + self.step * z
            add_density(f"{name}_jacobian", pt.log(self.step) + pt.zeros_like(z))
        value, slope = self._within_bounds(free, stretch)
        if self.inverted:
            value, slope = 1 / value, slope - 2 * pt.log(value)
        density, to_value = self._log_prior(value)
        keep(f"log_prior_{name}", density, dims)
        add_density(name, density + to_value + slope)
        return value

    def kept(self, dims: Dims = None, name: str = "", stretch: Tensor = 1.0) -> Tensor:
        """The parameter, also reported in the posterior."""
        return keep(name or self.name, self(dims, name, stretch=stretch), dims)

    def _log_prior(self, value: Tensor) -> tuple[Tensor, Tensor]:
        """The log density on the prior's own scale, and what turns it into one of `value`."""
        numbers = list(self.numbers.values())
        if self.family == "lognormal":
            shape = pm.Normal.dist(pt.log(numbers[0]), numbers[1])
            return pm.logp(shape, pt.log(value)), -pt.log(value)
        if self.family == "beta":
            width = self.most - self.least
            return pm.logp(pm.Beta.dist(*numbers), (value - self.least) / width), -pt.log(width)
        shapes: dict[str, Callable[..., Any]] = {
            "normal": pm.Normal.dist,
            "half-normal": pm.HalfNormal.dist,
            "gamma": lambda mean, sd: pm.Gamma.dist(mu=mean, sigma=sd),
            "flat": pm.Flat.dist,
        }
        return pm.logp(shapes[self.family](*numbers), value), 0.0

    def _within_bounds(self, free: Tensor, stretch: Tensor) -> tuple[Tensor, Tensor]:
        """`free` bent to stay within the prior's bounds, and the log slope of the bend.

        Away from a bound the map is straight: an exponential would put a cliff in the posterior.
        `stretch` scales the distance from a single bound.
        """
        low, high = self.low, self.high
        if self.ends == "none":
            return free, 0.0
        if self.ends == "both":
            x = 4 * (free - (low + high) / 2) / (high - low)
            return low + (high - low) * pt.sigmoid(x), pt.log(4.0) - x - 2 * pt.softplus(-x)
        edge, sign = (low, 1) if self.ends == "lower" else (high, -1)
        x = sign * (free - edge) / self.step
        return edge + sign * stretch * self.step * pt.softplus(x), pt.log(stretch) - pt.softplus(-x)

    def _unbounded(self, value: np.ndarray, step: Any) -> np.ndarray:
        """The point that `_within_bounds` takes to `value`, or to just inside the bounds."""
        low, high = self.low, self.high
        if self.ends == "none":
            return value
        if self.ends == "both":
            share = np.clip((value - low) / (high - low), 1e-6, 1 - 1e-6)
            share = np.where((value <= low) | (value >= high), 0.5, share)
            return (low + high) / 2 + (high - low) / 4 * np.log(share / (1 - share))
        edge, sign = (low, 1) if self.ends == "lower" else (high, -1)
        steps = np.maximum(sign * (value - edge) / step, 0.3)
        return edge + sign * step * (steps + np.log(-np.expm1(-steps)))
