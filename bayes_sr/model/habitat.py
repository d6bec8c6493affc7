"""A stock's habitat, and what published relations say of its capacity."""

import math
import re
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from pydantic import Field

from bayes_sr.support.parameters import Prior, lognormal
from bayes_sr.support.settings import Settings
from bayes_sr.tables import Stock

HABITAT = "habitat"  # the rule that sets a goal from habitat alone
WATERSHED, LAKE, OCEAN_TYPE = "watershed_km2", "lake_s_max", "ocean_type"
MEASURES = {"watershed": WATERSHED, "lake": LAKE}
CHINOOK = {"chinook", "king", "kings", "tshawytscha", "quinnat", "ck", "cn"}
OTHERS = {"coho", "sockeye", "pink", "chum", "steelhead", "kokanee"}


class Sizes(Settings):
    """One stock's habitat, as a model file gives it. It overrules the table's."""

    watershed_km2: float | None = Field(default=None, gt=0, le=1e7)
    lake_s_max: float | None = Field(default=None, gt=0, le=1e12)
    life_history: Literal["stream", "ocean"] | None = None


class HabitatSettings(Sizes):
    """The [habitat] table. Its life history holds for every stock that has none of its own."""

    use: Literal["auto", "watershed", "lake", "none"] = "auto"
    lake_prior: Literal["cap", "lognormal"] = "cap"
    lake_cap: float = Field(default=1.5, ge=1, le=100)
    lake_log_sd: float = Field(default=0.3, gt=0, le=3)


class Line(NamedTuple):
    """ln fish against ln km², and the variance of stocks about it."""

    intercept: float
    slope: float
    variance: float


@dataclass(frozen=True)
class Regression:
    """Least squares on the Chinook stocks of one life history in Parken et al. (2006)."""

    s_msy: Line
    s_rep: Line
    s_max: Line
    stocks: int
    mean: float  # of ln km²
    squares: float  # of ln km² about that mean
    span: tuple[float, float]  # km²

    def predict(self, line: Line, km2: float) -> tuple[float, float]:
        """The median of a new stock, and its log SD, which includes the error of the line."""
        x = math.log(km2)
        variance = line.variance * (1 + 1 / self.stocks + (x - self.mean) ** 2 / self.squares)
        return math.exp(line.intercept + line.slope * x), math.sqrt(variance)

    def estimate(self, line: Line, km2: float) -> float:
        """As agencies publish it: the mean of stocks of this size, which is above their median."""
        return self.predict(line, km2)[0] * math.exp(line.variance / 2)


REGRESSIONS = {
    "stream": Regression(
        Line(2.919, 0.6920, 0.293), Line(3.895, 0.6924, 0.240), Line(3.300, 0.6960, 0.468),
        stocks=13, mean=7.443, squares=59.24, span=(93, 114_434),
    ),
    "ocean": Regression(
        Line(2.196, 0.9140, 0.146), Line(3.518, 0.8779, 0.133), Line(2.111, 0.9656, 0.182),
        stocks=12, mean=7.222, squares=11.79, span=(176, 7_611),
    ),
}  # fmt: skip


@dataclass(frozen=True)
class Habitat:
    measure: str  # WATERSHED or LAKE
    size: float
    life_history: str  # empty if it is not known, or does not matter
    published: bool  # whether its size alone tells its capacity: a watershed's only for Chinook
    settings: HabitatSettings

    def __str__(self) -> str:
        size = f"{self.size:,.0f}" if self.size >= 100 else f"{self.size:.3g}"
        if self.measure == LAKE:
            return f"a lake capacity of {size} spawners"
        kind = f" ({self.life_history}-type)" * bool(self.life_history)
        return f"a watershed of {size} km²{kind}"

    @property
    def regressions(self) -> list[Regression]:
        """Both, if the life history is not known."""
        return [each for name, each in REGRESSIONS.items() if self.life_history in ("", name)]

    @property
    def s_max(self) -> tuple[float, float]:
        """The median and log SD of a Ricker curve's 1/β."""
        if self.measure == LAKE:
            return self.size, self.settings.lake_log_sd
        medians, sds = np.transpose([r.predict(r.s_max, self.size) for r in self.regressions])
        logs = np.log(medians)
        return float(np.exp(logs.mean())), float(np.sqrt(np.mean(sds**2) + logs.var()))

    def prior(self, scale: float = 1.0) -> Prior:
        """On 1/β, of a curve in which that is `scale` times Ricker's."""
        if self.measure == LAKE and self.settings.lake_prior == "cap":
            return Prior(family="flat", upper=scale * self.settings.lake_cap * self.size)
        median, log_sd = self.s_max
        return lognormal(scale * median, log_sd)

    @property
    def extrapolated(self) -> str:
        """A sentence, if no stock of the regression had so large or so small a watershed."""
        for each in self.regressions if self.measure == WATERSHED else ():
            if not each.span[0] <= self.size <= each.span[1]:
                return (
                    f"The regression rests on watersheds of {each.span[0]:,} to {each.span[1]:,} "
                    "km², and this one is outside them. Check that its area is in km²."
                )
        return ""


def is_chinook(stock: Stock) -> bool:
    """A stock of no stated species is taken to be, unless its name says otherwise."""
    words = set(re.findall(r"[a-z]+", (stock.species or stock.name).lower()))
    return not words & OTHERS and (not stock.species or bool(words & CHINOOK))


def habitat_of(stock: Stock, own: Sizes, settings: HabitatSettings) -> Habitat | None:
    """From the stock's `own` table of the model file, or else [habitat], or else its columns."""

    def column(name: str) -> float:
        return float(np.fmax.reduce(stock.column(name)))

    chinook = is_chinook(stock)
    order = (WATERSHED, LAKE) if chinook and stock.species else (LAKE, WATERSHED)
    for measure in order:
        size = getattr(own, measure) or getattr(settings, measure) or column(measure)
        if size > 0 and measure == MEASURES.get(settings.use, measure):
            by_area = chinook and measure == WATERSHED
            listed = {0.0: "stream", 1.0: "ocean"}.get(column(OCEAN_TYPE))
            kind = own.life_history or listed or settings.life_history or ""
            return Habitat(measure, size, kind * by_area, by_area or measure == LAKE, settings)
    return None
