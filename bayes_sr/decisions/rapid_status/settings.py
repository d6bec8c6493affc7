"""How one stock is to be assessed: what DFO's experts decide for each conservation unit."""

import math
from dataclasses import dataclass

from bayes_sr.decisions.status import GREEN_SHARE, check_benchmarks
from bayes_sr.support.errors import InputError, suggest

FIT, PERCENTILES, LAKE, NONE = SOURCES = ("fit", "percentiles", "lake", "none")
GIVEN = "given"

_WHOLE = {
    "generation": (1, 12),
    "trend_years": (3, 100),
    "min_years": (1, 100),
    "dominant_year": (1000, 3000),
}


@dataclass(frozen=True)
class Settings:
    generation: int | None = None  # None for the stock's commonest age
    benchmarks: tuple[float, float] | None = None
    benchmarks_from: str | None = None  # None for `benchmarks`, or else the fit, if there is one
    basis: str = "uncorrected"
    green_share: float = GREEN_SHARE
    index: bool = False
    smooth_long_trend: bool = False
    smooth_percent_change: bool = False
    trend_years: int | None = None  # None for three generations, and at least 10
    min_years: int = 15
    dominant_year: int | None = None  # any year of a cyclic stock's dominant line
    group: str = ""

    def __post_init__(self) -> None:
        check_benchmarks(self.green_share, self.basis)
        for name, (low, high) in _WHOLE.items():
            value = getattr(self, name)
            if value is not None and not (low <= value <= high and value == int(value)):
                raise InputError(
                    f"--{name.replace('_', '-')} cannot be {value:g}.\n"
                    f"Give a whole number from {low} to {high}."
                )
        if self.benchmarks and not 0 < self.benchmarks[0] <= self.benchmarks[1] < math.inf:
            raise InputError(
                "The benchmarks cannot be {:,.10g} and {:,.10g}.\n".format(*self.benchmarks)
                + "Give two numbers of spawners above zero, the lower first."
            )
        if (source := self.benchmarks_from) not in (None, *SOURCES):
            raise InputError(f'Benchmarks cannot come from "{source}". {suggest(source, SOURCES)}')
        if self.benchmarks and source:
            raise InputError(f'Benchmarks are given, and also asked for from "{source}". Keep one.')
