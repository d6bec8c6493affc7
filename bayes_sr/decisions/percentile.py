"""Alaska's percentile goal, for a stock with spawner counts and nothing else."""

from dataclasses import dataclass

import numpy as np

from bayes_sr.decisions.seen import LOW_CONTRAST, SHORT_SERIES
from bayes_sr.support.errors import InputError
from bayes_sr.support.rounding import number, percent
from bayes_sr.tables import Stock

WIDE_CONTRAST = 8
HIGH_CV = 0.2
MOST_HARVEST = 0.4
FEWEST_YEARS = 5


@dataclass(frozen=True)
class Tier:
    description: str
    percentiles: tuple[int, int]
    lower: float
    upper: float


TIERS = {
    "contrast above 8, counted with high error": (20, 60),
    "contrast above 8, counted with low error": (15, 65),
    "contrast of 8 or less": (5, 65),
}


@dataclass(frozen=True)
class PercentileGoal:
    tier: Tier  # the one that fits this stock
    tiers: tuple[Tier, ...]  # all three
    years: int  # with a count
    contrast: float
    high_error: bool
    years_met: float  # the share of counts at or above the lower bound
    caveats: tuple[str, ...]  # what kind of goal this is, and when it does not apply
    flags: dict[str, str]  # each flag's name and sentence

    @property
    def middle(self) -> float:
        return (self.lower + self.upper) / 2

    @property
    def lower(self) -> float:
        return self.tier.lower

    @property
    def upper(self) -> float:
        return self.tier.upper


def percentile_goal(stock: Stock, cv: float | None = None) -> PercentileGoal:
    """`cv` is the counts' CV, for a table that gives none. With neither, error is taken as high."""
    counts = stock.column("spawners")
    cvs = stock.column("spawners_cv")[np.isfinite(counts)]
    counts = counts[np.isfinite(counts)]
    if np.count_nonzero(counts) < FEWEST_YEARS:
        raise InputError(
            f"{stock.label}: spawners are above zero in {np.count_nonzero(counts)} years, and a "
            f"percentile goal needs at least {FEWEST_YEARS}. Add more years."
        )
    if np.isfinite(cvs).any():
        cv = float(np.nanmedian(cvs))
    high_error = cv is None or cv > HIGH_CV
    contrast = float(counts.max() / counts.min()) if counts.min() else np.inf
    tiers = tuple(
        Tier(description, bounds, *map(float, np.percentile(counts, bounds)))
        for description, bounds in TIERS.items()
    )
    tier = tiers[2 if contrast <= WIDE_CONTRAST else 0 if high_error else 1]
    return PercentileGoal(
        tier=tier,
        tiers=tiers,
        years=len(counts),
        contrast=contrast,
        high_error=high_error,
        years_met=years_met(stock, tier.lower),
        caveats=(
            "This is not a yield-based goal. It keeps spawners within the range of past counts, "
            "and says nothing of what escapement would give the most yield.",
            f"It does not apply if fisheries have taken {percent(MOST_HARVEST)} or more of the run "
            "on average, or if the stock was depleted while it was counted: past counts are then "
            "too low to guide a goal. Spawner counts alone cannot show either.",
        ),
        flags=_flags(len(counts), contrast, cv, tiers),
    )


def years_met(stock: Stock, lower: float) -> float:
    """The share of counted years with at least `lower` spawners."""
    counts = stock.column("spawners")
    return float(np.mean(counts[np.isfinite(counts)] >= lower))


def _flags(
    years: int, contrast: float, cv: float | None, tiers: tuple[Tier, ...]
) -> dict[str, str]:
    flags = {}
    if cv is None:
        flags["assumed_error"] = (
            "The table gives no CV, so the counts are taken to have high error, as aerial and foot "
            "surveys do."
        )
        if contrast > WIDE_CONTRAST:
            flags["assumed_error"] += (
                f" For weir or tower counts the goal would be {number(tiers[1].lower)} to "
                f"{number(tiers[1].upper)}: add a spawners_cv column to choose."
            )
    if years < SHORT_SERIES:
        flags["short_series"] = (
            f"Only {years} years were counted, so each new count could move the goal a long way."
        )
    if contrast < LOW_CONTRAST:
        flags["low_contrast"] = (
            f"The largest count is only {number(contrast, 2)} times the smallest"
            + (
                ". With high counting error, so narrow a spread may be mostly error, and the "
                "percentile method does not apply."
                if cv is None or cv > HIGH_CV
                else ", so the counts say little of how the stock does at other escapements."
            )
        )
    return flags
