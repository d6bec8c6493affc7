"""How far the goal moves when the priors are made weaker or stronger, by ArviZ's power scaling."""

from dataclasses import dataclass

import numpy as np

from bayes_sr.decisions.goal import Goal
from bayes_sr.decisions.rules import ExpectedYield, Rule
from bayes_sr.model.parts import PARAMETERS
from bayes_sr.model.priors import OWN
from bayes_sr.results import Fit, StockDraws

# Nearer 1 than a halving and a doubling, so that reweighted draws can stand in for a new fit.
POWERS = (0.8, 1.0, 1.25)
NUDGE = 1.05  # the power of one prior alone, to see how hard it pulls


@dataclass(frozen=True)
class Sensitivity:
    powers: tuple[float, ...]  # of all the priors at once: under 1 is weaker
    goals: tuple[float, ...]  # at each power
    shift: float  # the share by which the goal moves when the priors' weight is doubled
    leading_prior: str  # the prior that pulls it hardest, or empty
    optimum_shift: float = np.nan  # as `shift`, of the expected-yield optimum

    @property
    def leading_words(self) -> str:
        """`leading_prior` as a reader knows it."""
        name, _, among = self.leading_prior.partition("_among_")
        symbol = PARAMETERS[name].symbol.partition(" (")[0] if name in PARAMETERS else name
        return f"the spread of {symbol} among {among}" if among else symbol


def prior_sensitivity(fit: Fit, draws: StockDraws, goal: Goal) -> Sensitivity:
    """A flat prior is the same at any power, so this cannot see its influence."""
    parts = _log_priors(fit, draws)
    names = dict.fromkeys(name for _, priors in parts for name in priors)
    if not names or not goal.optimum.has_surplus:
        return Sensitivity(POWERS, (goal.escapement,) * len(POWERS), np.nan, "")
    scaled = [_weights(parts, len(draws), power) for power in (POWERS[0], POWERS[-1])]

    def under(weights: np.ndarray, rule: Rule = goal.rule) -> float:
        return rule.escapement(draws.basis(rule.basis), goal.optimum.bound, weights)

    def pull(name: str) -> float:
        alone = [(rows, {name: priors[name]}) for rows, priors in parts if name in priors]
        return abs(under(_weights(alone, len(draws), NUDGE, smoothed=False)) - goal.escapement)

    weaker, stronger = map(under, scaled)
    return Sensitivity(
        POWERS,
        goals=(weaker, goal.escapement, stronger),
        shift=_per_doubling(weaker, stronger) if goal.has_surplus else np.nan,
        leading_prior=max(names, key=pull).removesuffix(OWN),
        optimum_shift=_per_doubling(*(under(weights, ExpectedYield()) for weights in scaled)),
    )


def _per_doubling(weaker: float, stronger: float) -> float:
    doublings = np.log2(POWERS[-1] / POWERS[0])
    return float((stronger / weaker) ** (1 / doublings) - 1) if weaker else np.inf


# For each model of a stack: its positions among the draws, and each prior's log density at them.
Parts = list[tuple[np.ndarray, dict[str, np.ndarray]]]


def _log_priors(fit: Fit, draws: StockDraws) -> Parts:
    if not fit.members:
        return [(np.arange(len(draws)), _own_log_priors(fit, draws))]
    member, position = (fit.posterior[name].values.ravel() for name in ("member", "position"))
    parts = []
    for number, (_, model) in enumerate(fit.members):
        rows = np.flatnonzero(member == number)
        if len(rows):
            priors = _own_log_priors(model, draws)
            parts.append((rows, {name: x[position[rows]] for name, x in priors.items()}))
    return parts


def _own_log_priors(fit: Fit, draws: StockDraws) -> dict[str, np.ndarray]:
    """The priors of this stock, and those that it shares. Other stocks' would only add noise."""
    if "log_prior" not in fit.tree.children:
        return {}
    priors = fit.tree["log_prior"].to_dataset()
    label = draws.stock.label
    own = {"stock": label, "group": str(fit.constants["group_of"].sel(stock=label).item())}
    priors = priors.sel({dim: name for dim, name in own.items() if name and dim in priors.dims})
    count = priors.sizes["chain"] * priors.sizes["draw"]
    totals = {
        str(name): np.nansum(values.values.reshape(count, -1), axis=1, dtype=float)
        for name, values in priors.data_vars.items()
    }
    return {name: total for name, total in totals.items() if np.ptp(total) > 0}


def _weights(parts: Parts, count: int, power: float, smoothed: bool = True) -> np.ndarray:
    """Weights that turn the draws into those under the scaled priors. Models keep their shares."""
    from arviz_stats.base import array_stats

    weights = np.ones(count)
    for rows, priors in parts:
        if not priors:
            continue
        total = np.sum(list(priors.values()), axis=0)
        # Pareto smoothing needs a tail to fit.
        smooth = smoothed and len(np.unique(total)) >= 100
        logs = array_stats.power_scale_lw(total, alpha=power) if smooth else (power - 1) * total
        own = np.exp(logs - logs.max())
        weights[rows] = own / own.mean()
    return weights
