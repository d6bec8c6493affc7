"""A model's parameter, declared once, and the priors that it can take."""

from collections.abc import Callable
from dataclasses import dataclass
from math import inf, isfinite
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from bayes_sr.support.settings import Settings

FAMILY_KEYS = {
    "normal": ("mean", "sd"),
    "half-normal": ("sd",),
    "lognormal": ("median", "log_sd"),
    "gamma": ("mean", "sd"),
    "beta": ("a", "b"),
    "flat": (),
}


class Prior(Settings):
    """A distribution. `lower` and `upper` cut it off, but stretch a beta between them."""

    family: Literal["normal", "half-normal", "lognormal", "gamma", "beta", "flat"]
    mean: float | None = None
    sd: float | None = Field(default=None, gt=0)
    median: float | None = Field(default=None, gt=0)
    log_sd: float | None = Field(default=None, gt=0)
    a: float | None = Field(default=None, gt=0)
    b: float | None = Field(default=None, gt=0)
    lower: float | None = None
    upper: float | None = None
    times: Literal["stock-size"] | None = None  # what `median` multiplies, if not one fish

    @model_validator(mode="after")
    def _complete(self) -> Self:
        needed = FAMILY_KEYS[self.family]
        given = set(self.model_dump(exclude_none=True)) - {"family", "lower", "upper", "times"}
        if given != set(needed):
            takes = " and ".join(needed) or "only lower and upper"
            raise ValueError(f"a {self.family} prior takes {takes}.")
        if self.family == "gamma" and (self.mean or 0) <= 0:
            raise ValueError("a gamma prior's mean must be above 0.")
        return self

    def __str__(self) -> str:
        values = self.model_dump(exclude_none=True, exclude={"family", "times"})
        inside = ", ".join(
            f"{key} {value:,.0f}" if abs(value) >= 1000 else f"{key} {value:.4g}"
            for key, value in values.items()
        )
        return f"{self.family}({inside})" if inside else self.family


def half_normal(sd: float) -> Prior:
    return Prior(family="half-normal", sd=sd)


def lognormal(median: float, log_sd: float) -> Prior:
    return Prior(family="lognormal", median=median, log_sd=log_sd)


@dataclass(frozen=True, eq=False)
class Parameter:
    """Its key under [priors], its value in `simulate` and its row in a report follow from this."""

    name: str
    symbol: str = ""
    meaning: str = ""
    prior: Prior | None = None  # the default
    usual: tuple[float, float] = (1, 1)  # where the sampler starts, and the size of its steps
    # What `simulate` takes unless told otherwise: a number, or a function of Smsy and Umsy.
    true: float | Callable[[float, float], float] | None = None
    limits: tuple[float, float] = (1e-6, 1e12)  # of what `simulate` accepts
    support: tuple[float, float] = (0, inf)
    in_fish: bool = False  # then `prior` and `usual` are multiples of the stock's size
    instead_of: str = ""  # the parameter whose prior this one replaces, if it is given one
    pooled: str = ""  # what Methods calls it, if a hierarchy pools it
    summarised: bool = False  # whether it adds rows to the summary
    refuses: Callable[[Prior], str] | None = None  # says what is wrong with a prior, if anything

    @property
    def takes_prior(self) -> bool:
        return bool(self.prior or self.instead_of)

    def objection(self, prior: Prior) -> str:
        low, high = self.bounds(prior)
        if prior.times and (self.name, prior.family) != ("s_max", "lognormal"):
            return "only a lognormal prior on s_max takes times. Remove it."
        if low >= high:
            return "lower and upper leave it no possible value. Widen them."
        if prior.family == "beta" and not isfinite(high - low):
            return "a beta prior here needs lower and upper. Add them."
        return self.refuses(prior) if self.refuses else ""

    def bounds(self, prior: Prior) -> tuple[float, float]:
        """Where `prior` lets it lie."""
        low, high = self.support
        if prior.family in ("half-normal", "lognormal", "gamma"):
            low = max(low, 0.0)
        return (
            float(low if prior.lower is None else max(low, prior.lower)),
            float(high if prior.upper is None else min(high, prior.upper)),
        )

    def distribution(self, prior: Any) -> Any:
        """`prior` as a SciPy distribution, before any cut at its bounds. None if it is improper."""
        from scipy import stats

        low, high = self.bounds(prior)
        match prior.family:
            case "normal":
                return stats.norm(prior.mean, prior.sd)
            case "half-normal":
                return stats.halfnorm(scale=prior.sd)
            case "lognormal":
                return stats.lognorm(prior.log_sd, scale=prior.median)
            case "gamma":
                return stats.gamma((prior.mean / prior.sd) ** 2, scale=prior.sd**2 / prior.mean)
            case "beta":
                return stats.beta(prior.a, prior.b, low, high - low)
        return stats.uniform(low, high - low) if isfinite(high - low) else None

    def quantiles(self, prior: Prior, shares: Any) -> Any:
        """Of `prior` within its bounds, or None if it is improper. Random shares give draws."""
        if (uncut := self.distribution(prior)) is None:
            return None
        low, high = uncut.cdf(self.bounds(prior))
        return uncut.ppf(low + (high - low) * shares)

    def shares(self, prior: Prior, values: Any) -> Any:
        """The reverse of `quantiles`: how much of `prior` lies under each value."""
        if (uncut := self.distribution(prior)) is None:
            return None
        low, high = uncut.cdf(self.bounds(prior))
        return (uncut.cdf(values) - low) / (high - low)
