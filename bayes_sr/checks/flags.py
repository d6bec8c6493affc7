"""Reasons to doubt a goal, each said in a plain sentence about this stock."""

from dataclasses import dataclass

import numpy as np

from bayes_sr.checks.habitat import CONFLICT, habitat_check
from bayes_sr.checks.influence import Influence
from bayes_sr.checks.life_cycle import life_cycle_flags
from bayes_sr.checks.observations import complete_broods, index_columns, models
from bayes_sr.checks.sensitivity import Sensitivity
from bayes_sr.decisions.goal import Goal
from bayes_sr.decisions.seen import LOW_CONTRAST, SHORT_SERIES, spawners_seen, spawners_tried
from bayes_sr.decisions.yields import MOST_LOST, extinction_rate, reference_points, safe_rate
from bayes_sr.results import Convergence, Fit, StockDraws
from bayes_sr.results.fitted import MAX_R_HAT, MIN_ESS
from bayes_sr.support.rounding import chance, fish, percent

PRIOR_SHIFT = 0.1
NO_SURPLUS = 0.25
# These two also keep a number off the page.
DOUBTFUL_YIELD, UNSUSTAINABLE_RATE = "doubtful_yield", "unsustainable_rate"


@dataclass(frozen=True)
class Flag:
    name: str
    sentence: str


def flags(
    fit: Fit,
    draws: StockDraws,
    goal: Goal,
    sensitivity: Sensitivity,
    influence: Influence | None = None,
) -> tuple[Flag, ...]:
    """The flags that this stock raises, gravest first."""
    spawners = spawners_tried(draws, index_columns(fit))
    broods = complete_broods(fit, draws)
    habitat = habitat_check(fit, draws.stock)
    unread = (note.text for note in fit.table.unused(draws.stock.label))
    of_life_cycle = life_cycle_flags(fit, draws.stock)
    sentences = {
        "not_converged": _not_converged(fit.convergence(draws.stock)),
        "influential_year": influence.sentence if influence else "",
        "unused_column": " ".join([*unread, of_life_cycle.pop("unused_column")]).strip(),
        CONFLICT: habitat.conflict if habitat else "",
        "below_replacement": _below_replacement(goal),
        "no_range": goal.no_range,
        "prior_driven": _prior_driven(draws, goal, sensitivity, broods),
        "beyond_data": _beyond_data(goal, spawners),
        DOUBTFUL_YIELD: _doubtful_yield(draws, goal, broods),
        UNSUSTAINABLE_RATE: _unsustainable_rate(draws),
        **of_life_cycle,
        "low_contrast": _low_contrast(spawners),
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
    # A zero has no logarithm, and a run table counts no recruits: their estimates stand in.
    seen = np.array([spawners_seen(draws)[broods], draws.stock.column("recruits")[broods]])
    counted = np.log(seen, out=np.array(estimated), where=seen > 0)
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
        f"{convergence.remedy}"
    )


def _below_replacement(goal: Goal) -> str:
    odds = f"{chance(goal.no_surplus)} chance that the stock cannot replace itself"
    if not goal.has_surplus:
        return (
            "There is no surplus to harvest: at every escapement, fewer fish are expected back "
            f"than spawned, with a {odds}. The zeros given for the goal mean that there is "
            "none, not that no spawners are needed."
        )
    if goal.no_surplus >= NO_SURPLUS:
        return (
            f"There is a {odds} at any escapement, in which case there is no surplus to harvest. "
            "A goal set for yield will not protect it."
        )
    return ""


def _prior_driven(
    draws: StockDraws, goal: Goal, sensitivity: Sensitivity, broods: np.ndarray
) -> str:
    if not goal.has_surplus or goal.counted:
        return ""
    sentences = []
    if goal.ruled_by_extremes:
        sentences.append(
            "A few extreme draws rule this goal. Do not rely on it: use the risk rule, or firmer "
            "priors on the stock's variability."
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
            f"the goal by {size}, mostly through the prior "
            f"on {sensitivity.leading_words}."
        )
    return " ".join(sentences)


def _beyond_data(goal: Goal, spawners: np.ndarray) -> str:
    if goal.counted:
        return ""
    most, fewest = fish(spawners.max()), fish(spawners.min())
    if goal.at_bound:
        return (
            f"Yield may still be high at {fish(goal.optimum.bound)} spawners, where the search "
            f"stops, and no brood of more than {most} has returned. The data put no upper limit "
            "on the goal."
        )
    if goal.escapement > spawners.max():
        return (
            f"The goal is above the most spawners whose return has been seen ({most}), so it "
            "rests on the curve's assumed shape and not on experience."
        )
    if goal.has_surplus and goal.escapement < spawners.min():
        return (
            f"The goal is below the fewest spawners whose return has been seen ({fewest}), so "
            "nothing shows how the stock would do with so few."
        )
    return ""


def _doubtful_yield(draws: StockDraws, goal: Goal, broods: np.ndarray) -> str:
    best, returns = goal.optimum, draws.stock.column("recruits")
    if draws.runs:
        returns = np.median(draws.recruits[:, broods], axis=0)
    if best.ruled_by_extremes:
        cause = f"the top 1% of draws give {percent(best.extreme_share)} of expected recruits"
    elif len(broods) and best.expected_yield > np.nanmax(returns):
        cause = f"it is more than the largest return ever seen ({fish(np.nanmax(returns))})"
    else:
        return ""
    return (
        f"Expected yield is unstable, since {cause}. Do not rely on it, or on the expected-yield "
        "optimum: they rest on returns that the model allows but the stock has never shown."
    )


def _unsustainable_rate(draws: StockDraws) -> str:
    u_msy = float(np.median(reference_points(draws.mean_curve)["u_msy"]))
    most = float(np.median(extinction_rate(draws.curve)))
    if u_msy <= most:
        return ""
    fate = f"any fixed rate above {percent(most)}" if most else "any fixed rate"
    safe = safe_rate(draws.curve)
    return (
        f"Do not fish at the corrected Umsy, {percent(u_msy)}. It counts on rare huge broods, and "
        f"at {fate} the stock would most likely die out between them."
    ) + (f" To hold that risk to {percent(MOST_LOST)}, stay under {percent(safe)}." * (safe > 0))


def _low_contrast(spawners: np.ndarray) -> str:
    if spawners.max() >= LOW_CONTRAST * spawners.min():
        return ""
    return (
        f"Spawners of the returned broods have varied only from {fish(spawners.min())} to "
        f"{fish(spawners.max())}, less than {LOW_CONTRAST}-fold, which says little about the "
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
