"""The model file: curve, process, observation, pooling, priors and sampler settings."""

import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from bayes_sr.curves import FAMILIES, Family
from bayes_sr.support.errors import InputError, suggest
from bayes_sr.support.settings import Settings, read_toml, validated
from bayes_sr.support.shipped import MODELS

FORMAT = 1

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

    def bounds(self, name: str) -> tuple[float, float]:
        """Where this prior lets the parameter `name` lie."""
        low, high = SUPPORT.get(name, (0.0, math.inf))
        if self.family in ("half-normal", "lognormal", "gamma"):
            low = max(low, 0.0)
        return (
            low if self.lower is None else max(low, self.lower),
            high if self.upper is None else min(high, self.upper),
        )

    def __str__(self) -> str:
        values = self.model_dump(exclude_none=True, exclude={"family", "times"})
        inside = ", ".join(
            f"{key} {value:,.0f}" if abs(value) >= 1000 else f"{key} {value:.4g}"
            for key, value in values.items()
        )
        return f"{self.family}({inside})" if inside else self.family


# Every other parameter is positive.
SUPPORT = {
    "ln_alpha": (-math.inf, math.inf),
    "effect": (-math.inf, math.inf),
    "rate_mean": (-math.inf, math.inf),
    "phi": (-1.0, 1.0),
    "year_effect_phi": (-1.0, 1.0),
    "exponent": (0.0, 1.0),
    "regime_stay": (0.0, 1.0),
    "nu": (2.0, math.inf),
}


def _half_normal(sd: float) -> Prior:
    return Prior(family="half-normal", sd=sd)


class Priors(Settings):
    """Those that default to None are in fish, or have a twin: `priors.resolve` fills them in."""

    ln_alpha: Prior = Prior(family="normal", mean=1.5, sd=1)
    s_max: Prior | None = None
    beta: Prior | None = None
    exponent: Prior = Prior(family="beta", a=2, b=2)
    s_half: Prior | None = None
    sigma_marginal: Prior | None = None
    sigma: Prior | None = None
    phi: Prior = Prior(family="beta", a=2, b=2)
    nu: Prior = Prior(family="gamma", mean=20, sd=14, lower=3)
    walk_sd: Prior = _half_normal(0.2)
    regime_gap: Prior = _half_normal(1)
    regime_stay: Prior = Prior(family="beta", a=9, b=1)
    effect: Prior = Prior(family="normal", mean=0, sd=0.5)
    effect_sd: Prior = _half_normal(0.25)
    index_scale: Prior = Prior(family="lognormal", median=1, log_sd=10)
    maturity_spread: Prior = Prior(family="flat", upper=1)
    rate_mean: Prior = Prior(family="normal", mean=0, sd=1.5)
    rate_sd: Prior = _half_normal(1)
    first_recruits: Prior | None = None
    typical_spawners: Prior | None = None
    spawners_sd: Prior = _half_normal(1)
    among_stocks: Prior = _half_normal(0.5)
    among_species: Prior = _half_normal(0.5)
    year_effect_sd: Prior = _half_normal(0.5)
    year_effect_phi: Prior = Prior(family="beta", a=2, b=2)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for one, other in (("s_max", "beta"), ("sigma_marginal", "sigma")):
            if getattr(self, one) and getattr(self, other):
                raise ValueError(f"{one} and {other} are one parameter. Give a prior for one.")
        if self.s_max and self.s_max.family == "flat" and self.s_max.upper is None:
            raise ValueError("s_max: a flat prior needs upper, or the goal has no bound. Add it.")
        first = self.first_recruits
        if first and first != Prior(
            family="lognormal", median=first.median or 1, log_sd=first.log_sd or 1
        ):
            raise ValueError("first_recruits: this prior must be lognormal, with no bounds.")
        for name, prior in self:
            if prior is None:
                continue
            if prior.times and (name, prior.family) != ("s_max", "lognormal"):
                raise ValueError(f"{name}: only a lognormal prior on s_max takes times. Remove it.")
            low, high = prior.bounds(name)
            if low >= high:
                raise ValueError(f"{name}: lower and upper leave it no possible value. Widen them.")
            if prior.family == "beta" and math.isinf(high - low):
                raise ValueError(f"{name}: a beta prior here needs lower and upper. Add them.")
        return self


class Process(Settings):
    productivity: Literal["constant", "random-walk", "regimes"] = "constant"
    residuals: Literal["ar1", "independent"] = "ar1"
    noise: Literal["normal", "student-t"] = "normal"

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.productivity == "regimes" and self.residuals == "ar1":
            raise ValueError(
                'regimes cannot be summed out under AR(1) residuals. Set residuals = "independent".'
            )
        return self


class Covariates(Settings):
    terms: tuple[str, ...] = Field(default=(), max_length=50)  # "sst", "sst^2" or "sst*pinks"
    lags: dict[str, int] = Field(default_factory=dict)  # years from spawning to the value taken
    shrinkage: Literal["none", "ridge", "horseshoe"] = "none"

    @property
    def factors(self) -> list[tuple[str, ...]]:
        """The one or two columns that each term multiplies."""
        return [_factors(term) for term in self.terms]

    @property
    def columns(self) -> list[str]:
        return list(dict.fromkeys(column for term in self.factors for column in term))

    @model_validator(mode="after")
    def _well_formed(self) -> Self:
        for term, factors in zip(self.terms, self.factors, strict=True):
            if len(factors) > 2 or not all(factors) or any("^" in name for name in factors):
                raise ValueError(f'the term "{term}" should read like "a", "a^2" or "a*b".')
        if len({tuple(sorted(factors)) for factors in self.factors}) < len(self.terms):
            raise ValueError("a term is listed twice. Keep one.")
        for column, lag in self.lags.items():
            if column not in self.columns:
                raise ValueError(f'no term uses "{column}". {suggest(column, self.columns)}')
            if abs(lag) > 20:
                raise ValueError(f'the lag of "{column}" should be within 20 years.')
        return self


def _factors(term: str) -> tuple[str, ...]:
    if square := re.fullmatch(r"([^*]+)\^\s*2\s*", term):
        return (square[1].strip(),) * 2
    return tuple(part.strip() for part in term.split("*"))


class Index(Settings):
    """A column that is proportional to spawners, by a scale to be estimated."""

    column: str
    cv: str | float | None = None  # a column, or one CV for every year


class Observation(Settings):
    default_cv: float = Field(default=0.15, ge=0, le=3)
    age_sample: float = Field(default=100, gt=0)
    error_ratio: float | None = Field(default=None, ge=0, le=10)  # Wong's λ
    detection_limit: float | None = Field(default=None, gt=0)  # a zero is fewer fish than this
    total_run: bool = False  # observe the run in place of harvest, even with no run_cv
    indices: tuple[Index, ...] = ()


class Pooling(Settings):
    # "together" is one fit in which each stock keeps its own curve, and shares what follows.
    stocks: Literal["separate", "together", "partial"] = "separate"
    year_effects: Literal["none", "region", "species", "region-and-species"] = "none"
    fishery: Literal["separate", "mixed"] = "separate"

    @model_validator(mode="after")
    def _joint(self) -> Self:
        if self.stocks == "separate" and (self.year_effects != "none" or self.fishery == "mixed"):
            raise ValueError('separate stocks share nothing. Set stocks = "together" or "partial".')
        return self


class Sampler(Settings):
    engine: Literal["nutpie", "pymc"] = "nutpie"
    chains: int = Field(default=4, ge=2, le=32)
    draws: int = Field(default=1000, ge=10, le=100_000)
    thin: int | None = Field(
        default=None, ge=1, le=100
    )  # left out: up to 3, as the model's size allows
    tune: int = Field(default=400, ge=10, le=100_000)
    target_accept: float = Field(default=0.9, gt=0, lt=1)
    retries: int = Field(default=3, ge=0, le=3)


class GoalSettings(Settings):
    """How the goal is set. What is left out follows from the rule, which also checks its name."""

    rule: str = "risk"
    basis: Literal["corrected", "uncorrected"] | None = None
    share: float | None = Field(default=None, gt=0, lt=1)
    chance: float | None = Field(default=None, gt=0, lt=1)
    range: tuple[float, float] | None = None  # the goal now in force
    period: tuple[int, int] | None = None  # the first and last year to use


class Spec(Settings):
    format: Literal[1] = 1
    name: str = "custom"
    description: str = ""
    curve: Literal["ricker", "beverton-holt", "power", "depensatory"] = "ricker"
    process: Process = Process()
    covariates: Covariates = Covariates()
    observation: Observation = Observation()
    pooling: Pooling = Pooling()
    priors: Priors = Priors()
    sampler: Sampler = Sampler()
    goal: GoalSettings = GoalSettings()
    columns: dict[str, str] = Field(default_factory=dict)

    @field_validator("curve", mode="before")
    @classmethod
    def _any_case(cls, value: Any) -> Any:
        return value.strip().lower() if isinstance(value, str) else value

    @model_validator(mode="after")
    def _priors_are_used(self) -> Self:
        process, defaults = self.process, Priors()
        needs = {
            "s_max": (self.curve != "power", "a curve other than power"),
            "beta": (self.curve != "power", "a curve other than power"),
            "exponent": (self.curve == "power", 'curve = "power"'),
            "s_half": (self.curve == "depensatory", 'curve = "depensatory"'),
            "phi": (process.residuals == "ar1", 'residuals = "ar1"'),
            "nu": (process.noise == "student-t", 'noise = "student-t"'),
            "walk_sd": (process.productivity == "random-walk", 'productivity = "random-walk"'),
            "regime_gap": (process.productivity == "regimes", 'productivity = "regimes"'),
            "regime_stay": (process.productivity == "regimes", 'productivity = "regimes"'),
            "effect": (self.covariates.shrinkage == "none", 'shrinkage = "none"'),
            "effect_sd": (self.covariates.shrinkage != "none", "a shrinkage prior"),
        }
        for name, (used, need) in needs.items():
            if not used and getattr(self.priors, name) != getattr(defaults, name):
                raise ValueError(f'the key "priors.{name}" needs {need}. Set that, or remove it.')
        return self

    @property
    def family(self) -> Family:
        return FAMILIES[self.curve]

    def changed(self, **sections: Any) -> "Spec":
        """A copy with some keys replaced, as in `changed(sampler={"draws": 200})`."""
        values = self.model_dump()
        for key, value in sections.items():
            merge = isinstance(value, Mapping) and key in values
            values[key] = {**values[key], **value} if merge else value
        return validated(Spec, values, f'model "{self.name}"')


ModelChoice = str | Path | Mapping[str, Any] | Spec


def shipped_models() -> dict[str, Path]:
    return {path.stem: path for path in sorted(MODELS.glob("*.toml"))}


def load_spec(model: ModelChoice) -> Spec:
    """A model from its name, its file, or a dictionary with the file's keys."""
    if isinstance(model, Spec):
        return model
    if isinstance(model, Mapping):
        return validated(Spec, model, "model")
    shipped = shipped_models()
    path = shipped.get(str(model).lower(), Path(model))
    if not path.suffix and not path.is_file():
        raise InputError(
            f'There is no model "{model}". {suggest(str(model), shipped)}\n'
            "`bayes-sr models` lists them, and a path to a .toml file works too."
        )
    return validated(Spec, {"name": path.stem, **read_toml(path, FORMAT)}, path.name)
