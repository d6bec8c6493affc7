"""Goals and forecasts from a fit, with no new sampling."""

import logging
from collections.abc import Sequence
from numbers import Integral
from pathlib import Path

import pandas as pd

from bayes_sr.advice import advise, outlook
from bayes_sr.advice_tables import detail_table, forecast_table, goal_row, goals_table
from bayes_sr.checks.flags import flags
from bayes_sr.checks.sensitivity import prior_sensitivity
from bayes_sr.decisions.in_season import River
from bayes_sr.decisions.optimum import find_optimum
from bayes_sr.decisions.profiles import check_range, judge
from bayes_sr.decisions.status import GREEN_SHARE, check_benchmarks
from bayes_sr.results import Fit
from bayes_sr.support.errors import InputError
from bayes_sr.support.output import staged, write_csv
from bayes_sr.tables import Stock

log = logging.getLogger("bayes_sr")


def goals(
    fit: Fit | str | Path,
    *,
    stock: str | None = None,
    range: Sequence[float] | None = None,
    green_share: float = GREEN_SHARE,
    status_basis: str = "corrected",
    river_catch: float | None = None,
    fish_per_unit: float | None = None,
    out: str | Path | None = None,
) -> pd.DataFrame:
    """Each stock's escapement goal, flags, profiles and status, as in `goals.csv`.

    `range` is a proposed (lower, upper) goal to judge. Status is green above `green_share` of
    Smsy, on the "corrected" or "uncorrected" `status_basis`. `river_catch` (fish taken above the
    river mouth) and `fish_per_unit` (of an index there) add in-season targets.
    `out` is a folder for the file. docs/goals.md describes the columns.
    """
    bounds = _bounds(range)
    check_benchmarks(green_share, status_basis)
    in_season = river_catch is not None or fish_per_unit is not None
    river = River(river_catch or 0, fish_per_unit) if in_season else None
    fit = _opened(fit)
    rows = []
    for one in _chosen(fit, stock, "A range" if bounds else "An in-season target" if river else ""):
        draws = fit.draws(one)
        advice = advise(fit, draws, green_share, status_basis)
        rows.append(goal_row(advice, draws, bounds and judge(draws, advice.goal, *bounds), river))
    table = goals_table(rows)
    if out is not None:
        with staged(out) as folder:
            write_csv(table, folder / "goals.csv")
    return table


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
    counted, true = forecast_tables(_opened(fit), stock, range, seed, out)
    return true if detail else counted


def forecast_tables(
    fit: Fit,
    stock: str | None,
    range: Sequence[float] | None,
    seed: int,
    out: str | Path | None,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    if not isinstance(seed, Integral) or seed < 0:
        raise InputError(f"The seed {seed!r} should be a whole number, 0 or more.")
    bounds = _bounds(range)
    stocks = _chosen(fit, stock, "A range" if bounds else "")
    forecasts = []
    for one in stocks:
        draws = fit.draws(one)
        goal = bounds or find_optimum(draws)
        forecasts.append((one, outlook(fit, draws, goal, seed)))
        if len(stocks) == 1 and not isinstance(goal, tuple):
            for flag in flags(fit, draws, goal, prior_sensitivity(fit, draws, goal)):
                log.warning("%s: %s", flag.name, flag.sentence)
    _note(
        [one for one, ahead in forecasts if not len(ahead.recruits.years)],
        "every brood has its recruits, so there is none to forecast. Add rows for the latest "
        "broods, with spawners and empty recruits, and fit again.",
    )
    _note(
        [one for one, ahead in forecasts if len(ahead.recruits.years) and not len(ahead.run.years)],
        "a brood table gives no ages at return, so only recruits are forecast, and not runs.",
    )
    if bounds or len(stocks) > 1:
        _note(
            [one for one in stocks if not fit.convergence(one).converged],
            "the sampler did not converge, so the forecasts may be wrong.",
        )
    tables = forecast_table(forecasts), detail_table(forecasts)
    if out is not None:
        with staged(out) as folder:
            write_csv(tables[0], folder / "forecast.csv")
            write_csv(tables[1], folder / "forecast_detail.csv")
    return tables


def _opened(fit: Fit | str | Path) -> Fit:
    if isinstance(fit, str | Path):
        return Fit.load(fit)
    if not isinstance(fit, Fit):
        raise InputError(
            f"A {type(fit).__name__} is not a fit. "
            "Give what bayes_sr.fit returns, or the path of a fit.nc."
        )
    return fit


def _bounds(given: Sequence[float] | None) -> tuple[float, float] | None:
    if given is None:
        return None
    try:
        lower, upper = () if isinstance(given, str) else map(float, given)
    except (TypeError, ValueError):
        raise InputError(
            f"The range {given!r} should be two numbers of spawners, as in (20000, 40000)."
        ) from None
    check_range(lower, upper)
    return lower, upper


def _chosen(fit: Fit, name: str | None, for_one_stock: str) -> tuple[Stock, ...]:
    stocks = fit.select(name)
    if for_one_stock and len(stocks) > 1:
        raise InputError(
            f"{for_one_stock} belongs to one stock, and this fit has {len(stocks)}. "
            f'Name one, as in --stock "{stocks[0].label}".'
        )
    if name is None:
        for label, reason in fit.run.get("failed", {}).items():
            log.warning("%s is not in this fit. %s", label, reason)
    return stocks


def _note(stocks: list[Stock], text: str) -> None:
    if stocks:
        more = f" and {len(stocks) - 3} more" if len(stocks) > 3 else ""
        log.warning("For %s%s, %s", ", ".join(stock.label for stock in stocks[:3]), more, text)
