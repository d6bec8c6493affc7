"""One stock's goal with all that stands beside it, gathered from the decisions and the checks."""

from dataclasses import dataclass

import numpy as np

from bayes_sr.checks.flags import Flag, flags
from bayes_sr.checks.observations import counts, index_columns
from bayes_sr.checks.sensitivity import Sensitivity, prior_sensitivity
from bayes_sr.decisions.forecasts import RECENT, CountErrors, Forecast, forecast
from bayes_sr.decisions.optimum import Optimum, find_optimum, latest_optimum
from bayes_sr.decisions.profiles import Judgement, judge
from bayes_sr.decisions.status import GREEN_SHARE, Status, status
from bayes_sr.results import Fit, StockDraws
from bayes_sr.tables import Stock


@dataclass(frozen=True, eq=False)
class Advice:
    stock: Stock
    goal: Optimum
    latest: Optimum | None  # at the latest generation's productivity, if that changes
    judged: Judgement  # the goal's own range
    sensitivity: Sensitivity
    flags: tuple[Flag, ...]
    status: Status


def advise(
    fit: Fit, draws: StockDraws, green_share: float = GREEN_SHARE, basis: str = "corrected"
) -> Advice:
    goal = find_optimum(draws)
    sensitivity = prior_sensitivity(fit, draws, goal)
    return Advice(
        stock=draws.stock,
        goal=goal,
        latest=latest_optimum(draws),
        judged=judge(draws, goal, goal.lower, goal.upper),
        sensitivity=sensitivity,
        flags=flags(fit, draws, goal, sensitivity),
        status=status(draws, green_share, basis, index_columns(fit)),
    )


def outlook(
    fit: Fit, draws: StockDraws, goal: Optimum | tuple[float, float], seed: int = 1
) -> Forecast:
    """The forecast against a fitted goal's optimum, or against the middle of a given range."""
    if isinstance(goal, Optimum):
        lower, target = (goal.lower, goal.optimum) if goal.has_surplus else (np.nan, np.nan)
    else:
        lower, target = goal[0], sum(goal) / 2
    return forecast(draws, lower, target, _count_errors(fit, draws), index_columns(fit), seed)


def _count_errors(fit: Fit, draws: StockDraws) -> CountErrors:
    errors = {}
    for kind in counts(fit, draws):
        years = np.flatnonzero(kind.observed > 0)[-RECENT:]
        name = kind.name.removeprefix("mixed_")
        if len(years) and name in CountErrors.__dataclass_fields__:
            errors[name] = float(np.median(np.nan_to_num(kind.error[..., years])))
    return CountErrors(**errors)
