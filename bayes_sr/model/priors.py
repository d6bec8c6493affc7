"""A parameter under its prior, as the sampler moves it."""

from collections.abc import Callable
from typing import Any

import numpy as np

from bayes_sr.curves.family import S_MAX
from bayes_sr.model.coordinates import Dims, Tensor, add_density, coordinate, keep, normal
from bayes_sr.model.layout import Arrays
from bayes_sr.model.quiet import pm, pt
from bayes_sr.support.errors import InputError
from bayes_sr.support.parameters import FAMILY_KEYS, Parameter, Prior

ENDS = (("none", "upper"), ("lower", "both"))
OWN = "_own"  # marks the priors of those stocks that stand outside a parameter's hierarchy


def _limits(parameter: Parameter, prior: Prior) -> tuple[float, float]:
    """Of what the sampler moves. Smax is sampled as β, in which the Ricker curve is linear."""
    low, high = parameter.bounds(prior)
    return (1 / high, 1 / low if low else np.inf) if parameter.name == S_MAX.name else (low, high)


def ends_of(parameter: Parameter, prior: Prior) -> str:
    low, high = _limits(parameter, prior)
    return ENDS[int(low > -np.inf)][int(high < np.inf)]


def one_for_all(name: str) -> InputError:
    return InputError(
        f"Stocks that are fitted together take one prior on {name} among them all.\n"
        'Move it to [priors], or fit each stock alone with pooling.stocks = "separate".'
    )


class Sampled(Arrays):
    """`priors` are by stock. The sampler starts from `usual`, and moves in units of `step`.

    With `rows`, each of those stocks has numbers and bounds of its own.
    """

    def __init__(
        self, parameter: Parameter, priors: list[Prior], usual: Any, step: Any, rows: Any = None
    ) -> None:
        self.name = parameter.name
        self.family: str = priors[0].family
        self.rows, self.own = rows, rows is not None
        each: Any = slice(None) if self.own else 0
        self.numbers: dict[str, Any] = {
            key: np.array([getattr(own, key) for own in priors], float)[
                slice(None) if parameter.in_fish else each
            ]
            for key in FAMILY_KEYS[self.family]
        }
        self.least, self.most = np.array([parameter.bounds(own) for own in priors])[each].T
        self.low, self.high = np.array([_limits(parameter, own) for own in priors])[each].T
        self.inverted, self.ends = parameter.name == S_MAX.name, ends_of(parameter, priors[0])
        self.start = self._unbounded(np.asarray(usual, float), step)
        self.step = np.minimum(step, (self.high - self.low) / 4)

    def __call__(
        self, dims: Dims = None, name: str = "", free: Tensor = None, stretch: Tensor = 1.0
    ) -> Tensor:
        """The parameter, with its density added. `free` replaces its coordinate."""
        name = name or self.name
        if self.own and dims != "stock":
            raise one_for_all(self.name.removesuffix(OWN))
        z = coordinate(name, dims) if free is None else None
        value, density = self._placed(name, z, free, stretch)
        keep(f"log_prior_{name}", density, dims)
        return value

    def _placed(self, name: str, z: Tensor, free: Tensor, stretch: Tensor) -> tuple[Tensor, Tensor]:
        """The value and its log prior, from its coordinate `z` or else from `free`."""
        if free is None:
            free = self.start + self.step * z
            add_density(f"{name}_jacobian", pt.log(self.step) + pt.zeros_like(z))
        value, slope = self._within_bounds(free, stretch)
        if self.inverted:
            value, slope = 1 / value, slope - 2 * pt.log(value)
        density, to_value = self._log_prior(value)
        add_density(name, density + to_value + slope)
        return value, density

    def move(self, member: Tensor, median: Tensor, log_sd: Tensor) -> None:
        """Let a hierarchy set the lognormal priors of its `member` stocks. All are by stock."""
        if self.family == "lognormal":
            for key, values in (("median", median), ("log_sd", log_sd)):
                share, new = (x[self.rows] if self.own else x for x in (member, values))
                self.numbers[key] = share * new + (1 - share) * self.numbers[key]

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


class ByStock(Sampled):
    """One value a stock, under priors of several families. A stock in no group gets zero."""

    def __init__(self, name: str, head: Parameter, groups: dict[str, Sampled], stocks: int) -> None:
        self.name, self.head, self.family, self.own = name, head.name, "mixed", True
        self.groups, self.zeros = groups, np.zeros(stocks)
        self.member = np.isin(np.arange(stocks), np.hstack([g.rows for g in groups.values()]))

    def _placed(self, name: str, z: Tensor, free: Tensor, stretch: Tensor) -> tuple[Tensor, Tensor]:
        if z is not None:
            add_density(f"{name}_spare", (1 - self.member) * normal(z, 0.0, 1.0))
        values = densities = self.zeros
        for key, group in self.groups.items():
            rows = group.rows
            own = (x if x is None else (x + self.zeros)[rows] for x in (z, free, stretch))
            value, density = group._placed(f"{name}_{key}", *own)
            value = value if group.name == self.head else 1 / value  # β and Smax
            values = pt.inc_subtensor(values[rows], value)
            densities = pt.inc_subtensor(densities[rows], density + pt.zeros_like(value))
        return values, densities

    def move(self, member: Tensor, median: Tensor, log_sd: Tensor) -> None:
        for group in self.groups.values():
            group.move(member, median, log_sd)
