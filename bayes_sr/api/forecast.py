"""Forecasts from a fit, with no new sampling."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral
from pathlib import Path

import pandas as pd

from bayes_sr.api.inputs import bounds_of, chosen, opened
from bayes_sr.assessment.findings import Findings
from bayes_sr.assessment.tables import detail_table, forecast_table
from bayes_sr.results import Fit
from bayes_sr.support.errors import check_seed
from bayes_sr.support.output import staged, write_csv
from bayes_sr.tables import Stock

log = logging.getLogger("bayes_sr")


@dataclass(frozen=True, eq=False)
class Forecasts:
    counted: pd.DataFrame
    detail: pd.DataFrame
    converged: bool


def forecast(
    fit: Fit | str | Path,
    *,
    stock: str | None = None,
    range: Sequence[float] | None = None,
    detail: bool = False,
    seed: int = 1,
    out: str | Path | None = None,
) -> pd.DataFrame:
    """Recruits of unfinished broods and the next runs, as they will be counted: `forecast.csv`.

    With `detail`, it returns `forecast_detail.csv`: true numbers, runs by age, harvestable surplus
    and the chance of meeting the goal. That goal is the fit's own, or `range` as (lower, upper).
    `out` is a folder for both files. docs/goals.md describes the columns.
    """
    made = forecasts(fit, stock, range, seed, out)
    return made.detail if detail else made.counted


def forecasts(
    fit: Fit | str | Path,
    stock: str | None,
    range: Sequence[float] | None,
    seed: int,
    out: str | Path | None,
) -> Forecasts:
    check_seed(int(seed) if isinstance(seed, Integral) else seed)
    bounds, fit = bounds_of(range), opened(fit)
    findings = Findings(fit, stocks=chosen(fit, stock, "A range" if bounds else ""))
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
    result = Forecasts(forecast_table(made), detail_table(made), findings.converged)
    if out is not None:
        with staged(out) as folder:
            write_csv(result.counted, folder / "forecast.csv")
            write_csv(result.detail, folder / "forecast_detail.csv")
    return result


def _note(stocks: list[Stock], text: str) -> None:
    if stocks:
        more = f" and {len(stocks) - 3} more" if len(stocks) > 3 else ""
        log.warning("For %s%s, %s", ", ".join(stock.label for stock in stocks[:3]), more, text)
