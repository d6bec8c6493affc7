"""The keys of a model file that choose its curve and its parts."""

import re
from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from bayes_sr.curves import FAMILIES, Family
from bayes_sr.model.life_cycle import COLUMNS, LifeCycle
from bayes_sr.support.errors import suggest
from bayes_sr.support.settings import Settings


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
    regions: bool = False  # under "partial": stocks within regions within species
    capacity: Literal["separate", "auto", "habitat"] = "separate"  # pooled through habitat size

    @model_validator(mode="after")
    def _joint(self) -> Self:
        if self.stocks == "separate" and (self.year_effects != "none" or self.fishery == "mixed"):
            raise ValueError('separate stocks share nothing. Set stocks = "together" or "partial".')
        return self


class Choices(Settings):
    format: Literal[1] = 1
    name: str = "custom"
    description: str = ""
    curve: str = "ricker"
    process: Process = Process()
    covariates: Covariates = Covariates()
    life_cycle: LifeCycle = LifeCycle()
    observation: Observation = Observation()
    pooling: Pooling = Pooling()

    @field_validator("curve")
    @classmethod
    def _registered(cls, value: str) -> Any:
        if (name := value.strip().lower()) not in FAMILIES:
            raise ValueError(
                f'"{value}" is not known. {suggest(name, FAMILIES)} '
                "For a curve of your own, call bayes_sr.register_curve in Python first."
            )
        return name

    @model_validator(mode="after")
    def _marine_terms_are_terms(self) -> Self:
        for term in self.life_cycle.marine_terms:
            if term not in self.covariates.terms:
                raise ValueError(f'the marine term "{term}" must be in covariates.terms too.')
        return self

    @property
    def ignored(self) -> list[str]:
        """Columns of the life cycle that are switched off, or that serve as something else."""
        taken = {*self.covariates.columns, *(index.column for index in self.observation.indices)}
        return [
            name
            for part, names in COLUMNS.items()
            for name in names
            if getattr(self.life_cycle, part) is False
            or (name in taken and not self.life_cycle.asks(part))
        ]

    @property
    def family(self) -> Family:
        return FAMILIES[self.curve]
