"""Harvest rules: from a forecast of the run to the harvest rate that a manager aims for."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bayes_sr.decisions.profiles import check_range
from bayes_sr.support.errors import InputError

ESCAPEMENT, RANGE, RATE, RAMP = "fixed_escapement", "goal_range", "fixed_rate", "ramp"
POLICIES = (ESCAPEMENT, RANGE, RATE, RAMP)
MOST_RATE = 0.95  # no search tries more, and no floor can take more of a run


@dataclass(frozen=True)
class Rule:
    """Fish at `rate`, but keep escapement from `lower` to `upper` whenever the run allows.

    With `full_rate_at`, the rate climbs from zero at a run of `lower` to `rate` at that run.
    NaN marks a part that the policy lacks.
    """

    policy: str
    lower: float = math.nan
    upper: float = math.nan
    rate: float = math.nan
    full_rate_at: float = math.nan


def fixed_escapement(spawners: float) -> Rule:
    _check_fish(spawners, "A fixed escapement")
    return Rule(ESCAPEMENT, spawners, spawners)


def goal_range(lower: float, upper: float, rate: float) -> Rule:
    check_range(lower, upper)
    _check_rate(rate)
    return Rule(RANGE, lower, upper, rate)


def fixed_rate(rate: float) -> Rule:
    _check_rate(rate)
    return Rule(RATE, rate=rate)


def ramp(floor: float, full_rate_at: float, rate: float) -> Rule:
    _check_fish(floor, "A ramp's floor")
    _check_fish(full_rate_at, "The top of a ramp")
    _check_rate(rate)
    if floor >= full_rate_at:
        raise InputError(
            f"The ramp's floor, {floor:,.10g}, is not under its top, {full_rate_at:,.10g}.\n"
            "Give the run at which fishing opens, then the larger run at which the rate is full."
        )
    return Rule(RAMP, floor, rate=rate, full_rate_at=full_rate_at)


@dataclass(frozen=True)
class CatchBounds:
    """Fish that may be caught whatever a rule says, as for subsistence, and the most that may be.

    Catches are counted as they are landed, so both bind on the true catch.
    """

    floor: float = 0.0
    cap: float = math.inf
    floor_above: float | None = None  # spawners that the floor gives way to; None for the limit

    def __post_init__(self) -> None:
        _check_fish(self.floor, "A catch floor")
        _check_fish(0 if self.cap == math.inf else self.cap, "A catch cap")
        _check_fish(self.floor_above or 0, "--floor-above")
        if self.floor > self.cap:
            raise InputError(
                f"The catch floor, {self.floor:,.10g}, is above the cap, {self.cap:,.10g}.\n"
                "Lower --catch-floor, or raise --catch-cap."
            )
        if self.floor_above is not None and not self.floor:
            raise InputError("--floor-above says when a catch floor gives way. Add --catch-floor.")

    def __bool__(self) -> bool:
        return self.floor > 0 or self.cap < math.inf

    def catch(self, by_rule: np.ndarray, run: np.ndarray, forecast: np.ndarray) -> np.ndarray:
        """The manager allows the floor from the forecast, and the run may not hold it."""
        allowed = np.clip(forecast - (self.floor_above or 0), 0, self.floor)
        return np.clip(by_rule, np.minimum(allowed, MOST_RATE * run), self.cap)


def _check_fish(value: float, what: str) -> None:
    if not 0 <= value < math.inf:
        raise InputError(
            f"{what} of {value:,.10g} is impossible.\nGive a number of fish, 0 or more."
        )


def _check_rate(rate: float) -> None:
    if not 0 <= rate <= 1:
        raise InputError(
            f"A harvest rate of {rate:g} is impossible.\n"
            "Give the share of the run that is caught, from 0 to 1: 0.6 for 60%."
        )


class Rules:
    """Rules side by side, to be applied to every draw at once."""

    def __init__(self, rules: Sequence[Rule], bounds: CatchBounds | None = None) -> None:
        self.bounds = bounds
        lower, upper, rate, top = np.array(
            [(rule.lower, rule.upper, rule.rate, rule.full_rate_at) for rule in rules], dtype=float
        ).T
        self.lower = np.nan_to_num(lower)
        self.upper = np.where(np.isnan(upper), np.inf, upper)
        # The rate is start + slope × run, up to `rate`. With no ramp the slope is zero.
        self.rate = np.nan_to_num(rate)
        self.slope = np.nan_to_num(rate / (top - lower))
        self.start = np.where(np.isnan(top), self.rate, -self.slope * self.lower)

    def __len__(self) -> int:
        return len(self.rate)

    def escaping(self, forecast: np.ndarray) -> np.ndarray:
        """The share of the run meant to escape, for positive forecasts as (draw, rule)."""
        rate = np.minimum(self.start + self.slope * forecast, self.rate)
        target = np.minimum(np.maximum((1 - rate) * forecast, self.lower), self.upper)
        return np.minimum(target, forecast) / forecast
