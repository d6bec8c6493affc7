"""Whether a stock's counts and returns bear out what its habitat says of its capacity."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayes_sr.checks.observations import models
from bayes_sr.curves.family import S_MAX
from bayes_sr.decisions.habitat_goal import HabitatGoal
from bayes_sr.model.capacity import Capacity, capacities
from bayes_sr.model.habitat import WATERSHED
from bayes_sr.model.parts.larkin import BETAS, CYCLE
from bayes_sr.model.short_stocks import FROM_HABITAT
from bayes_sr.results import Fit
from bayes_sr.support.parameters import Prior
from bayes_sr.support.rounding import fish
from bayes_sr.tables import Stock

CONFLICT = "habitat_conflict"
SURPRISE = 2.0  # standard errors
LEAST_LEARNT = 0.25  # of the prior's variance: with less, Monte Carlo error would rule the test
FEW = 0.05  # of the habitat's Smax: usual counts under this conflict with it
MANY = 1.5  # of the most that its Smax could well be: an unfished stock would hold no more
UNDER_CAP = 1 / 3  # of a lake's Smax. A flat prior is surprised by nothing under its cap


@dataclass(frozen=True, eq=False)
class HabitatCheck:
    """Numbers are 1/β of the model's curve, which for Ricker's is Smax."""

    stock: Stock
    capacity: Capacity
    expected: float  # from habitat
    prior: np.ndarray  # draws of what habitat allows
    posterior: np.ndarray
    surprise: float  # standard errors by which the returns put capacity above the habitat's
    scale: float  # of this curve's 1/β to Ricker's
    capped: bool
    cycle: int = 1  # years, if the model takes the stock to be cyclic

    @property
    def conflict(self) -> str:
        """A sentence, or empty."""
        median, most = np.quantile(self.posterior, [0.5, 0.95])
        far_under = self.capped and most < UNDER_CAP * self.expected
        if abs(self.surprise) > SURPRISE or far_under:
            more = self.surprise > 0
            return (
                f"The returns point to {'more' if more else 'less'} capacity than the habitat "
                f"does. From {self.capacity.habitat}, Smax would be about {fish(self.expected)}, "
                f"and with the returns it is estimated at {fish(median)}. The prior from habitat "
                f"holds the goal {'down' if more else 'up'}: check the habitat's size, and compare "
                'a fit with habitat.use = "none".'
            )
        most = np.quantile(self.prior, 0.95)
        return counts_conflict(
            self.stock, self.expected / self.scale, most / self.scale, self.cycle
        )


def counts_conflict(stock: Stock, s_max: float, most: float, cycle: int = 1) -> str:
    """A sentence if the usual count is far from the habitat's `s_max`, which is `most` at most."""
    counts = stock.column("spawners")
    if not np.isfinite(counts).any():
        return ""
    usual = float(pd.Series(counts).groupby(stock.years % cycle).median().max())
    which = "count" if cycle == 1 else "count of the strongest cycle line"
    said = (
        f"The habitat gives an Smax of about {fish(s_max)}, but the median {which} is {fish(usual)}"
    )
    if usual < FEW * s_max:
        return (
            f"{said}. Either the stock is deeply depleted, or the counts miss most of its fish, "
            "or the habitat is overstated. Settle which before using the goal."
        )
    if usual > MANY * most:
        return (
            f"{said}, more than such a habitat should sustain. Check its size and unit: the goal "
            "may be much too low."
        )
    return ""


def habitat_check(fit: Fit, stock: Stock) -> HabitatCheck | None:
    """None unless habitat bore on the fit. For a stack, that of its heaviest model."""
    from scipy.special import ndtri

    if fit.spec.habitat_of(stock) is None:
        return None
    fit = models(fit)[0]
    found = zip(fit.stocks, capacities(fit.stocks, fit.spec), strict=True)
    capacity = next(each for one, each in found if one.label == stock.label)
    if capacity is None or capacity.unused:
        return None
    own, scale = fit.own(stock), fit.spec.family.capacity
    s_max = own["s_max"].values.ravel().astype(float)
    shares = np.random.default_rng(0).permutation(np.arange(len(s_max)) + 0.5) / len(s_max)
    prior: Prior = fit.priors(stock)[S_MAX.name]
    if capacity.line:
        line, sd = (own[name].values.ravel() for name in ("habitat_s_max", "habitat_sd"))
        scores, allowed = np.log(s_max / line) / sd, line * np.exp(sd * ndtri(shares))
        expected = float(np.median(line))
    else:
        scores = ndtri(S_MAX.shares(prior, s_max).clip(1e-12, 1 - 1e-12))
        allowed, expected = S_MAX.quantiles(prior, shares), scale * capacity.habitat.s_max[0]
    capped, cycle = prior.family == "flat", CYCLE if BETAS[0].name in own else 1
    return HabitatCheck(
        stock, capacity, expected, allowed, s_max, surprise(scores), scale, capped, cycle
    )


def surprise(scores: np.ndarray) -> float:
    """`scores` are posterior draws, on a scale on which the prior is standard normal.

    Over stocks drawn from the prior, the posterior mean varies by as much as the variance falls.
    """
    return float(scores.mean() / np.sqrt(max(1 - scores.var(), LEAST_LEARNT)))


def habitat_flags(goal: HabitatGoal) -> dict[str, str]:
    """Of a goal from habitat alone: each flag's name and sentence."""
    s_max, most = np.quantile(goal.curve.reference_points()["s_max"], [0.5, 0.95])
    if not goal.pooled and not np.isfinite(goal.if_ocean_type):
        s_max = goal.habitat.s_max[0]
    assumed = []
    if goal.habitat.measure == WATERSHED and not goal.pooled and not goal.stock.species:
        assumed.append("The table gives no species, so the stock is taken to be Chinook.")
    if np.isfinite(goal.if_ocean_type):
        assumed.append(
            "No life history is given, so it is taken to be stream-type. For ocean-type Chinook "
            f"the goal would be {fish(goal.if_ocean_type)}: say which in a column life_history."
        )
    sentences = {
        FROM_HABITAT: goal.caveat,
        CONFLICT: counts_conflict(goal.stock, s_max, most),
        "assumed_life_history": " ".join(assumed),
        "beyond_data": "" if goal.pooled else goal.habitat.extrapolated,
    }
    return {name: sentence for name, sentence in sentences.items() if sentence}
