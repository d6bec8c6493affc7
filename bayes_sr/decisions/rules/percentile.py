"""Alaska's percentile goal, which keeps spawners within the range of past counts."""

from dataclasses import dataclass

import numpy as np

from bayes_sr.decisions.rules.counts import CountGoal, CountRule, short_series
from bayes_sr.decisions.seen import LOW_CONTRAST
from bayes_sr.support.rounding import fish, number, percent
from bayes_sr.tables import Stock

WIDE_CONTRAST = 8
HIGH_CV = 0.2
MOST_HARVEST = 0.4

TIERS = {
    "contrast above 8, counted with high error": (20, 60),
    "contrast above 8, counted with low error": (15, 65),
    "contrast of 8 or less": (5, 65),
}


@dataclass(frozen=True)
class Tier:
    description: str
    percentiles: tuple[int, int]
    lower: float
    upper: float


@dataclass(frozen=True)
class PercentileGoal(CountGoal):
    tier: Tier  # the one that fits this stock
    tiers: tuple[Tier, ...]  # all three
    contrast: float
    high_error: bool

    @property
    def columns(self) -> dict[str, float]:
        lower, upper = self.tier.percentiles
        return {"lower_percentile": lower, "upper_percentile": upper, "contrast": self.contrast}


@dataclass(frozen=True)
class Percentile(CountRule):
    name = "percentile"
    title = "Percentiles of past counts"

    def from_counts(self, stock: Stock) -> PercentileGoal:
        """With no CV in the table, counting error is taken as high."""
        counts = self.enough(stock)
        cvs = stock.column("spawners_cv")[np.isfinite(counts)]
        counts = counts[np.isfinite(counts)]
        cv = float(np.nanmedian(cvs)) if np.isfinite(cvs).any() else None
        high_error = cv is None or cv > HIGH_CV
        contrast = float(counts.max() / counts.min()) if counts.min() else np.inf
        tiers = tuple(
            Tier(description, bounds, *map(float, np.percentile(counts, bounds)))
            for description, bounds in TIERS.items()
        )
        tier = tiers[2 if contrast <= WIDE_CONTRAST else 0 if high_error else 1]
        rate = _harvest_rate(stock)
        return PercentileGoal(
            escapement=(tier.lower + tier.upper) / 2,
            lower=tier.lower,
            upper=tier.upper,
            how="That is the {}th to the {}th percentile of {} years of counts.".format(
                *tier.percentiles, len(counts)
            ),
            caveats=(
                "This is not a yield-based goal. It keeps spawners within the range of past "
                "counts, and says nothing of what escapement would give the most yield.",
                f"It does not apply if fisheries have taken {percent(MOST_HARVEST)} or more of the "
                "run on average, or if the stock was depleted while it was counted: past counts "
                "are then too low to guide a goal."
                + " Spawner counts alone cannot show either."
                * bool(np.isnan(rate)),
            ),
            flags=_unsuited(rate, tier) | _flags(len(counts), contrast, cv, tiers),
            tier=tier,
            tiers=tiers,
            contrast=contrast,
            high_error=high_error,
        )

    def describe(self) -> str:
        return (
            "The range lies between two percentiles of the past counts, and the goal is its "
            "middle. The percentiles are those of the Alaska Department of Fish and Game, whose "
            "tiers depend on contrast and counting error, and are interpolated between counts."
        )


def _harvest_rate(stock: Stock) -> float:
    """The average that the table shows, or NaN. A brood table shows it only over all years."""
    spawners, harvest, recruits = map(stock.column, ("spawners", "harvest", "recruits"))
    if (known := spawners + harvest > 0).any():
        return float(np.mean(harvest[known] / (spawners + harvest)[known]))
    if (recruits > 0).any():
        return float(1 - np.nanmean(spawners) / np.nanmean(recruits))
    return np.nan


def _unsuited(rate: float, tier: Tier) -> dict[str, str]:
    said = ""
    if rate >= MOST_HARVEST:
        said = (
            f"Fisheries have taken about {percent(rate)} of the run on average, and the percentile "
            f"method is only for stocks fished at under {percent(MOST_HARVEST)}. Past counts may "
            "be too low to guide a goal: use a rule that rests on yield."
        )
    elif tier.lower == 0:
        said = "So many counts are zero that the lower bound is zero, which protects nothing."
    return {"unsuited_rule": said} if said else {}


def _flags(
    years: int, contrast: float, cv: float | None, tiers: tuple[Tier, ...]
) -> dict[str, str]:
    flags = {}
    if cv is None:
        flags["assumed_error"] = (
            "With no CV in the table, the percentile rule takes the counts to have high error, as "
            "aerial and foot surveys do."
        )
        if contrast > WIDE_CONTRAST:
            flags["assumed_error"] += (
                f" For weir or tower counts the goal would be {fish(tiers[1].lower)} to "
                f"{fish(tiers[1].upper)}: add a spawners_cv column to choose."
            )
    flags |= short_series(years)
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
