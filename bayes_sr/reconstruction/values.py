"""What may stand for a number in a recipe: a number, a name, periods, or a distribution."""

import math
import re
from dataclasses import dataclass
from itertools import pairwise
from numbers import Real
from typing import Annotated, Any, Literal, Self, cast

import numpy as np
from pydantic import FiniteFloat, PlainValidator, model_validator

from bayes_sr.support.settings import Settings

# Each distribution's required keys, and its optional ones.
_KEYS = {
    "uniform": ({"range"}, {"best"}),
    "normal": ({"mean", "sd"}, {"range"}),
    "lognormal": ({"median", "cv"}, set()),
    "beta": ({"mean", "sd"}, set()),
}


class Uncertain(Settings):
    """An assumed number that is not known exactly."""

    distribution: Literal["uniform", "normal", "lognormal", "beta"] = "uniform"
    range: list[FiniteFloat] | None = None
    best: FiniteFloat | None = None
    mean: FiniteFloat = 0
    sd: FiniteFloat = 1
    median: FiniteFloat = 1
    cv: FiniteFloat = 1
    yearly: bool = False  # drawn afresh each year, so that its errors average out

    @model_validator(mode="after")
    def _possible(self) -> Self:
        required, optional = _KEYS[self.distribution]
        given = self.model_fields_set - {"distribution", "yearly"}
        if not required <= given <= required | optional:
            may = f", and may have {', '.join(optional)}" if optional else ""
            raise ValueError(
                f'distribution = "{self.distribution}" needs {" and ".join(sorted(required))}{may}.'
            )
        if self.range is not None:
            if len(self.range) != 2 or self.range[0] >= self.range[1]:
                raise ValueError("write range = [low, high], with low below high.")
            if self.best is not None and not self.range[0] <= self.best <= self.range[1]:
                raise ValueError("best must lie within range.")
        if min(self.sd, self.median, self.cv) <= 0:
            raise ValueError("sd, median and cv must be above 0.")
        if self.distribution == "beta" and self.sd**2 >= self.mean * (1 - self.mean):
            raise ValueError(
                "a beta needs a mean between 0 and 1, and sd² below mean × (1 − mean)."
            )
        return self

    def quantile(self, p: np.ndarray) -> np.ndarray:
        from scipy.special import betaincinv, ndtri

        low, high = self.range or (-math.inf, math.inf)
        if self.distribution == "uniform":
            best = (low + high) / 2 if self.best is None else self.best
            return np.interp(p, [0, 0.5, 1], [low, best, high])
        if self.distribution == "lognormal":
            return self.median * np.exp(math.sqrt(math.log1p(self.cv**2)) * ndtri(p))
        if self.distribution == "beta":
            size = self.mean * (1 - self.mean) / self.sd**2 - 1
            return betaincinv(self.mean * size, (1 - self.mean) * size, p)
        from scipy.stats import truncnorm

        ends = (low - self.mean) / self.sd, (high - self.mean) / self.sd
        return truncnorm.ppf(p, *ends, loc=self.mean, scale=self.sd)

    @property
    def centre(self) -> float:
        """The median, at which the tables are worked out."""
        return float(self.quantile(np.array(0.5)))


@dataclass(frozen=True)
class Period:
    first: float
    last: float
    value: "Plain"


Plain = float | str | Uncertain | tuple[Period, ...]


def _number_or_distribution(raw: Any) -> float | Uncertain:
    if isinstance(raw, dict):
        return Uncertain.model_validate(raw)
    if isinstance(raw, list):
        raise ValueError("write a range as { range = [low, high] }.")
    if isinstance(raw, bool) or not isinstance(raw, Real):
        raise ValueError("write a number, or a range such as { range = [0.2, 0.4] }.")
    if not -1e300 < cast(float, raw) < 1e300:
        raise ValueError("write a finite number.")
    return float(raw)


def _value(raw: Any) -> Plain:
    if isinstance(raw, str):
        return raw
    if not (isinstance(raw, dict) and any(re.match(r"[\d\-–]", str(key)) for key in raw)):
        return _number_or_distribution(raw)
    periods = sorted((_period(str(k), v) for k, v in raw.items()), key=lambda p: p.first)
    if any(earlier.last >= later.first for earlier, later in pairwise(periods)):
        raise ValueError("the periods overlap; give each year one value.")
    return tuple(periods)


def _period(key: str, raw: Any) -> Period:
    match = re.fullmatch(r"(\d*) *([-–]?) *(\d*)", key)
    if match and (match[1] or match[3]):
        first = float(match[1] or -math.inf)
        last = float(match[3] or math.inf) if match[2] else first
        if first <= last:
            return Period(first, last, _value(raw))
    raise ValueError(f'"{key}" is not a period; write "1956-1981", "1982-", "-1955" or "1983".')


def _values(raw: Any) -> list[Plain]:
    return [_value(item) for item in (raw if isinstance(raw, list) else [raw])]


def _source(raw: Any) -> Any:
    if not (isinstance(raw, str) or hasattr(raw, "__fspath__") or hasattr(raw, "columns")):
        raise ValueError("write a file's name in quotes.")
    return raw


Assumption = Annotated[float | Uncertain, PlainValidator(_number_or_distribution)]
Value = Annotated[Plain, PlainValidator(_value)]
Total = Annotated[list[Plain], PlainValidator(_values)]  # one value, or several to add up
Source = Annotated[Any, PlainValidator(_source)]  # a file's name, or from Python a DataFrame
