"""Forecasts from a fit, with no new sampling."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral
from pathlib import Path
from typing import Any

import pandas as pd

from bayes_sr.api.inputs import findings_of, opened
from bayes_sr.assessment.choices import Choices, goal_settings
from bayes_sr.assessment.findings import Findings
from bayes_sr.assessment.tables import detail_table, forecast_table
from bayes_sr.results import Fit
from bayes_sr.support.errors import check_seed
from bayes_sr.support.output import publish
from bayes_sr.tables import Stock

log = logging.getLogger("bayes_sr")


@dataclass(frozen=True, eq=False)
class Forecasts:
    counted: pd.DataFrame
    detail: pd.DataFrame
    findings: Findings
    bounds: tuple[float, float] | None  # the goal to meet, if not the rule's


def forecast(
    fit: Fit | str | Path,
    *,
    stock: str | None = None,
    rule: str | None = None,
    basis: str | None = None,
    share: float | None = None,
    chance: float | None = None,
    range: Sequence[float] | None = None,
    detail: bool = False,
    seed: int = 1,
    out: str | Path | None = None,
) -> pd.DataFrame:
    """Recruits of unfinished broods and the next runs, as they will be counted: `forecast.csv`.

    With `detail`, it returns `forecast_detail.csv`: true numbers, runs by age, harvestable surplus
    and the chance of meeting the goal. That goal is set as in `goals`, or is `range` as
    (lower, upper). `out` is a folder for both files. docs/goals.md describes the columns.
    """
    made = forecasts(
        fit, stock, range, seed, out, rule=rule, basis=basis, share=share, chance=chance
    )
    return made.detail if detail else made.counted


def forecasts(
    fit: Fit | str | Path,
    stock: str | None,
    range: Sequence[float] | None,
    seed: int,
    out: str | Path | None,
    **goal: Any,
) -> Forecasts:
    check_seed(int(seed) if isinstance(seed, Integral) else seed)
    fit = opened(fit)
    choices = Choices(goal_settings(fit.spec.goal, range=range, **goal))
    findings = findings_of(fit, stock, choices)
    bounds = None if range is None else choices.goal.range  # one saved with the fit is not the aim
    made = [(one.stock, one.outlook(seed, bounds)) for one in findings]
    if bounds or len(made) > 1:
        _note(
            [one.stock for one in findings.stocks if not one.convergence.converged],
            "the sampler did not converge, so the forecasts may be wrong.",
        )
    else:
        for flag in findings.stocks[0].flags:
            log.warning("%s: %s", flag.name, flag.sentence)
    _note(
        [one for one, ahead in made if not len(ahead.recruits.years)],
        "every brood has its recruits, so there is none to forecast. Add rows for the latest "
        "broods, with spawners and empty recruits, and fit again.",
    )
    _note(
        [one for one, ahead in made if len(ahead.recruits.years) and not len(ahead.run.years)],
        "a brood table gives no ages at return, so only recruits are forecast, and not runs.",
    )
    optima = {one.stock: one.goal.optimum.optimum for one in findings.stocks}
    result = Forecasts(forecast_table(made), detail_table(made, optima), findings, bounds)
    if out is not None:
        publish(out, {"forecast.csv": result.counted, "forecast_detail.csv": result.detail})
    return result


def _note(stocks: list[Stock], text: str) -> None:
    if stocks:
        more = f" and {len(stocks) - 3} more" if len(stocks) > 3 else ""
        log.warning("For %s%s, %s", ", ".join(stock.label for stock in stocks[:3]), more, text)
