"""What any escapement would give: yield, its bands, the profiles, and a proposed goal's worth."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from bayes_sr.decisions.optimum import Optimum, expected_yield
from bayes_sr.decisions.seen import spawners_seen
from bayes_sr.decisions.yields import reference_points
from bayes_sr.results.draws import StockDraws
from bayes_sr.support.errors import InputError

SHARES = (0.7, 0.8, 0.9)
PROFILES = ("optimal_yield", "optimal_recruitment", "overfishing")
BAND = (0.05, 0.25, 0.5, 0.75, 0.95)


@dataclass(frozen=True, eq=False)
class Profiles:
    """Each profile maps a share q in SHARES to a chance by escapement."""

    spawners: np.ndarray
    expected_yield: np.ndarray  # on the corrected basis, whatever that of the chances
    optimal_yield: dict[float, np.ndarray]  # P(yield > q·MSY)
    optimal_recruitment: dict[float, np.ndarray]  # P(recruits > q·Rmax)
    overfishing: dict[float, np.ndarray]  # P(spawners < Smsy and yield ≤ q·MSY)

    def at(self, position: int) -> dict[str, float]:
        """All nine chances at one escapement, named as in `overfishing_90`."""
        return {
            f"{name}_{100 * share:.0f}": float(getattr(self, name)[share][position])
            for name in PROFILES
            for share in SHARES
        }


def profiles(draws: StockDraws, spawners: ArrayLike, basis: str = "corrected") -> Profiles:
    spawners = np.atleast_1d(np.asarray(spawners, dtype=float))
    points = {name: x[:, None] for name, x in reference_points(draws.basis(basis)).items()}
    recruits = draws.basis(basis).recruits(spawners[None, :])
    surplus = recruits - spawners
    good = {share: surplus > share * points["msy"] for share in SHARES}
    too_few = spawners < points["s_msy"]
    return Profiles(
        spawners=spawners,
        expected_yield=expected_yield(draws.mean_curve, spawners),
        optimal_yield={q: good[q].mean(axis=0) for q in SHARES},
        optimal_recruitment={q: (recruits > q * points["r_max"]).mean(axis=0) for q in SHARES},
        overfishing={q: (too_few & ~good[q]).mean(axis=0) for q in SHARES},
    )


@dataclass(frozen=True, eq=False)
class Bands:
    """Each band is (quantile in BAND, escapement). Subtract `spawners` from recruits for yield."""

    spawners: np.ndarray
    curve: np.ndarray  # a typical brood's recruits: the uncorrected curve
    mean_recruits: np.ndarray  # long-run average recruits: the corrected curve


def bands(draws: StockDraws, spawners: ArrayLike) -> Bands:
    spawners = np.atleast_1d(np.asarray(spawners, dtype=float))
    typical = draws.curve.recruits(spawners[None, :])
    return Bands(
        spawners=spawners,
        curve=np.quantile(typical, BAND, axis=0),
        mean_recruits=np.quantile(draws.mean_curve.recruits(spawners[None, :]), BAND, axis=0),
    )


@dataclass(frozen=True, eq=False)
class Judgement:
    """What a goal range would give."""

    lower: float
    upper: float
    expected_yield: float  # with escapements spread evenly over the range
    yield_share: float  # of the most expected yield; NaN if there is no surplus
    bounds: Profiles  # at `lower` and at `upper`
    years_met: float  # the share of counted years with at least `lower` spawners
    years_within: float  # and with no more than `upper`


def judge(
    draws: StockDraws, best: Optimum, lower: float, upper: float, basis: str = "corrected"
) -> Judgement:
    check_range(lower, upper)
    midpoints = lower + (upper - lower) * (np.arange(100) + 0.5) / 100
    average = float(expected_yield(draws.mean_curve, midpoints).mean())
    counts = draws.stock.wild_spawners
    counts = counts[~np.isnan(counts)] if np.isfinite(counts).any() else spawners_seen(draws)
    return Judgement(
        lower=lower,
        upper=upper,
        expected_yield=average,
        yield_share=average / best.expected_yield if best.has_surplus else np.nan,
        bounds=profiles(draws, [lower, upper], basis),
        years_met=float(np.mean(counts >= lower)),
        years_within=float(np.mean((counts >= lower) & (counts <= upper))),
    )


def check_range(lower: float, upper: float) -> None:
    given = f"The range {lower:,.10g} to {upper:,.10g}"
    if not (math.isfinite(lower) and math.isfinite(upper)) or min(lower, upper) < 0:
        raise InputError(f"{given} is not possible. Give two numbers of spawners, 0 or more.")
    if lower > upper:
        raise InputError(f"{given} has its lower bound above its upper. Give the lower first.")
