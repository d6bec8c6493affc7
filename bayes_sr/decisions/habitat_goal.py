"""A goal from habitat alone, for a stock with too few counts to show its own curve."""

from dataclasses import dataclass, replace

import numpy as np

from bayes_sr.curves import Curve
from bayes_sr.decisions.yields import Chances
from bayes_sr.model.capacity import capacities
from bayes_sr.model.habitat import LAKE, REGRESSIONS, Habitat
from bayes_sr.results import Fit
from bayes_sr.support.rounding import fish
from bayes_sr.tables import Stock

RANGE = (0.8, 1.6)  # Eggers' multiples of Smsy
INTERVAL = (0.05, 0.95)
LN_ALPHA = (1.5, 0.5)  # the mean and SD of a lake's stock, of which habitat says nothing
DRAWS = 4000


@dataclass(frozen=True, eq=False)
class HabitatGoal:
    stock: Stock
    habitat: Habitat
    escapement: float  # the estimate of Smsy
    basis: str
    curve: Curve  # draws of what such a stock may be, on that basis
    source: str  # completes "It comes from its habitat, ..., by"
    s_rep: float = np.nan  # the unfished equilibrium, where a regression gives it
    if_ocean_type: float = np.nan  # the goal, where stream type had to be assumed
    pooled: bool = False  # whether it rests on the table's other stocks

    @property
    def lower(self) -> float:
        return RANGE[0] * self.escapement

    @property
    def upper(self) -> float:
        return RANGE[1] * self.escapement

    @property
    def s_msy(self) -> tuple[float, float, float]:
        """The estimate, then the bounds of the 90% interval for a stock with this habitat."""
        low, high = np.quantile(self.curve.reference_points()["s_msy"], INTERVAL)
        return self.escapement, float(low), float(high)

    @property
    def counts(self) -> np.ndarray:
        spawners = self.stock.column("spawners")
        return spawners[np.isfinite(spawners)]

    def chances(self, spawners: float, share: float) -> Chances:
        return Chances.at(self.curve, spawners, share)

    @property
    def caveat(self) -> str:
        _, low, high = self.s_msy
        return (
            f"This goal does not rest on the stock's own returns. It comes from {self.habitat}, by "
            f"{self.source}. Such a stock's Smsy could lie anywhere from {fish(low)} to "
            f"{fish(high)} (90% interval). Treat it as provisional."
        )


def _normal_scores(seed: int | None = None) -> np.ndarray:
    """Evenly spaced quantiles, so that no goal has Monte Carlo error of its own."""
    from scipy.special import ndtri

    scores = ndtri((np.arange(DRAWS) + 0.5) / DRAWS)
    return scores if seed is None else np.random.default_rng(seed).permutation(scores)


def _ricker_s_msy(ln_alpha: float, s_max: float) -> float:
    return float(Curve.of("ricker", ln_alpha, 1 / s_max).reference_points()["s_msy"][0])


def published_goal(stock: Stock, habitat: Habitat) -> HabitatGoal:
    """From a lake's capacity, or from the watershed of a Chinook stock."""
    if habitat.measure == LAKE:
        (median, log_sd), (mean, sd) = habitat.s_max, LN_ALPHA
        s_max = median * np.exp(log_sd * _normal_scores())
        curve = Curve.of("ricker", mean + sd * _normal_scores(1), 1 / s_max)
        source = f"a Ricker curve with that Smax and a usual productivity (ln α of {mean:g})"
        return HabitatGoal(
            stock, habitat, _ricker_s_msy(mean, median), "uncorrected", curve, source
        )
    kind, ocean = habitat.life_history or "stream", REGRESSIONS["ocean"]
    fitted, km2 = REGRESSIONS[kind], habitat.size
    s_msy, s_rep = (fitted.estimate(line, km2) for line in (fitted.s_msy, fitted.s_rep))
    median, log_sd = fitted.predict(fitted.s_msy, km2)
    # Hilborn's Smsy/Srep = 0.5 − 0.07 ln α. Far outside the areas fitted, the two lines cross.
    ln_alpha = float(np.clip((0.5 - s_msy / s_rep) / 0.07, 1, 3))
    beta = _ricker_s_msy(ln_alpha, 1) / (median * np.exp(log_sd * _normal_scores()))
    return HabitatGoal(
        stock,
        habitat,
        s_msy,
        "corrected",
        Curve.of("ricker", ln_alpha, beta),
        f"a regression of Smsy on area over {fitted.stocks} {kind}-type Chinook stocks "
        "(Parken et al. 2006)",
        s_rep,
        if_ocean_type=np.nan if habitat.life_history else ocean.estimate(ocean.s_msy, km2),
    )


def pooled_goal(stock: Stock, habitat: Habitat, line: str, fit: Fit) -> HabitatGoal:
    """A new stock on a fitted `line`, as productive as one of that line's stocks at random."""
    found = zip(fit.stocks, capacities(fit.stocks, fit.spec), strict=True)
    members = {one: each.habitat.size for one, each in found if each and each.line == line}
    rng, parts = np.random.default_rng(fit.run["seed"]), []
    for turn, (member, size) in enumerate(members.items()):
        own, rows = fit.own(member), slice(turn, None, len(members))
        s_max, expected, slope, sd = (
            own[name].values.ravel()[rows]
            for name in ("s_max", "habitat_s_max", "habitat_slope", "habitat_sd")
        )
        new = expected * (habitat.size / size) ** slope * rng.lognormal(0, sd)
        curve = fit.draws(member).mean_curve[rows]
        parts.append(vars(replace(curve, beta=curve.beta * s_max / new)))
    curve = Curve(**{name: np.concatenate([part[name] for part in parts]) for name in parts[0]})
    s_msy = float(np.median(curve.reference_points()["s_msy"]))
    source = f"the line of capacity against habitat that was fitted to {len(members)} other stocks"
    return HabitatGoal(stock, habitat, s_msy, "corrected", curve, source, pooled=True)
