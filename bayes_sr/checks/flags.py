"""Reasons to doubt a goal, each said in a plain sentence about this stock."""

from dataclasses import dataclass

import numpy as np

from bayes_sr.checks.observations import complete_broods, index_columns, models
from bayes_sr.checks.sensitivity import Sensitivity
from bayes_sr.decisions.optimum import Optimum
from bayes_sr.decisions.seen import LOW_CONTRAST, SHORT_SERIES, spawners_seen
from bayes_sr.decisions.status import counted_years
from bayes_sr.results import Convergence, Fit, StockDraws
from bayes_sr.results.fitted import MAX_R_HAT, MIN_ESS
from bayes_sr.support.rounding import number, percent

PRIOR_SHIFT = 0.1
NO_SURPLUS = 0.25


@dataclass(frozen=True)
class Flag:
    name: str
    sentence: str


def flags(fit: Fit, draws: StockDraws, goal: Optimum, sensitivity: Sensitivity) -> tuple[Flag, ...]:
    """The flags that this stock raises, gravest first."""
    spawners = spawners_seen(draws)[counted_years(draws, index_columns(fit))]
    broods = complete_broods(fit, draws)
    sentences = {
        "not_converged": _not_converged(fit.convergence(draws.stock)),
        "below_replacement": _below_replacement(goal),
        "prior_driven": _prior_driven(draws, goal, sensitivity, broods),
        "beyond_data": _beyond_data(goal, spawners),
        "low_contrast": _low_contrast(spawners_seen(draws)[broods] if len(broods) else spawners),
        "short_series": _short_series(len(broods)),
        "assumed_error": _assumed_error(fit, draws),
    }
    return tuple(Flag(name, sentence) for name, sentence in sentences.items() if sentence)


def density_dependence(draws: StockDraws, broods: np.ndarray) -> float:
    """By how many standard errors ln(R/S) falls with S, in a straight line.

    Counting error makes it fall in the counts, and the fitted curve makes it fall in the
    estimates of true numbers. So this is the lesser of the two.
    """
    process, curve = draws.productivity, draws.curve
    true = draws.spawners[:, broods]
    shared = (process.covariates + process.year_effect)[:, broods]
    explained = np.mean(shared + curve.depensation(true), axis=0)
    estimated = np.log(true).mean(axis=0), np.log(draws.recruits[:, broods]).mean(axis=0)
    returns = estimated[1] if draws.runs else np.log(draws.stock.column("recruits")[broods])
    counted = np.log(spawners_seen(draws)[broods]), returns
    return min(
        _fall(np.exp(ln_spawners), ln_recruits - ln_spawners - explained, draws.changes)
        for ln_spawners, ln_recruits in (estimated, counted)
    )


def _fall(x: np.ndarray, y: np.ndarray, drifts: bool) -> float:
    if drifts:
        # The fitted drift would echo the fitted curve. Steps between broods shed drift without it.
        x, y = np.diff(x), np.diff(y)
    if len(x) < 3 or np.ptp(x) == 0 or np.ptp(y) == 0:
        return 0.0
    r = np.corrcoef(x, y)[0, 1]
    return float(-r * np.sqrt((len(x) - 2) / max(1 - r**2, 1e-12)))


def _not_converged(convergence: Convergence) -> str:
    if convergence.converged:
        return ""
    faults = []
    if not convergence.max_r_hat <= MAX_R_HAT:
        faults.append(f"R-hat is {convergence.max_r_hat:.3f}, and should be at most {MAX_R_HAT}")
    if not convergence.min_ess_bulk >= MIN_ESS:
        faults.append(f"{convergence.min_ess_bulk:.0f} effective draws, where {MIN_ESS} are needed")
    if convergence.divergences:
        faults.append(f"{convergence.divergences} of its steps diverged")
    return (
        f"The sampler did not converge ({'; '.join(faults)}), so these numbers may be wrong. "
        "Fit again with more draws or a simpler model before using them."
    )


def _below_replacement(goal: Optimum) -> str:
    chance = f"{percent(goal.no_surplus)} chance that the stock cannot replace itself"
    if not goal.has_surplus:
        return (
            "There is no surplus to harvest: at every escapement, fewer fish are expected back "
            f"than spawned, with a {chance}. The zeros given for the goal mean that there is "
            "none, not that no spawners are needed."
        )
    if goal.no_surplus >= NO_SURPLUS:
        return (
            f"There is a {chance} at any escapement, in which case there is no surplus to harvest. "
            "A goal set for yield will not protect it."
        )
    return ""


def _prior_driven(
    draws: StockDraws, goal: Optimum, sensitivity: Sensitivity, broods: np.ndarray
) -> str:
    if not goal.has_surplus:
        return ""
    sentences = []
    if goal.ruled_by_extremes:
        s_msy = float(np.median(draws.mean_curve.reference_points()["s_msy"]))
        sentences.append(
            "A few extreme draws rule the expected yield: the top 1% give "
            f"{percent(goal.extreme_share)} of expected recruits. Do not rely on this optimum or "
            f"its yield: use the median Smsy ({number(s_msy)}, corrected) and the profiles, or "
            "firmer priors on the stock's variability."
        )
    if density_dependence(draws, broods) < 1:
        sentences.append(
            "Recruits per spawner do not clearly fall as spawners rise, so the data do not show "
            "the stock's capacity, and the prior sets the goal."
        )
    if abs(sensitivity.shift) > PRIOR_SHIFT and not goal.ruled_by_extremes:
        move = "raise" if sensitivity.shift > 0 else "lower"
        size = f"about {percent(abs(sensitivity.shift))}" if sensitivity.shift < 1 else "over 100%"
        sentences.append(
            f"Doubling the weight of the priors would {move} "
            f"the optimum by {size}, mostly through the prior "
            f"on {sensitivity.leading_prior}."
        )
    return " ".join(sentences)


def _beyond_data(goal: Optimum, spawners: np.ndarray) -> str:
    most, fewest = number(spawners.max()), number(spawners.min())
    if goal.at_bound:
        return (
            f"Expected yield is still high at {number(goal.bound)} spawners, where the search "
            f"stops, and the most ever seen is {most}. The data put no upper limit on the goal."
        )
    if goal.optimum > spawners.max():
        return (
            f"The optimum is above the most spawners ever seen ({most}), so it rests on the "
            "curve's assumed shape and not on experience."
        )
    if goal.has_surplus and goal.optimum < spawners.min():
        return (
            f"The optimum is below the fewest spawners ever seen ({fewest}), so nothing shows how "
            "the stock would do with so few."
        )
    return ""


def _low_contrast(spawners: np.ndarray) -> str:
    if spawners.max() >= LOW_CONTRAST * spawners.min():
        return ""
    return (
        f"Spawners of the returned broods have varied only from {number(spawners.min())} to "
        f"{number(spawners.max())}, less than {LOW_CONTRAST}-fold, which says little about the "
        "shape of the curve."
    )


def _short_series(broods: int) -> str:
    if broods >= SHORT_SERIES:
        return ""
    return (
        f"Only {broods} {'brood has' if broods == 1 else 'broods have'} both spawners and a return "
        f"on record. With fewer than {SHORT_SERIES}, a few more could move the goal a long way."
    )


def _assumed_error(fit: Fit, draws: StockDraws) -> str:
    for one in models(fit):
        if one.constants["assumed_error"].sel(stock=draws.stock.label).values.any():
            observation = one.spec.observation
            if observation.error_ratio is not None:
                taken = (
                    f"The spawners' error was set by the error ratio λ = "
                    f"{observation.error_ratio:g}, in place of any CV in the table."
                )
            else:
                size = f"{observation.default_cv:g}" if observation.default_cv else "zero"
                taken = (
                    "The table gives no CV for some or all counts, so their error was taken to "
                    f"be {size}."
                )
            return (
                f"{taken} If it is really larger, the goal is less certain than shown, and may be "
                "too low."
            )
    return ""
