"""Status under Canada's Wild Salmon Policy, from counts or from a fit, with no sampling."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bayes_sr.api.sources import TableOrFit, files_of, note_for, table_and_fit, taking_options_of
from bayes_sr.assessment.status import StatusFindings, assess_status
from bayes_sr.assessment.status_settings import settings_by_stock
from bayes_sr.decisions.harvest_rules import fixed_rate
from bayes_sr.decisions.rapid_status.settings import Settings
from bayes_sr.reporting.writers import Formats
from bayes_sr.support.errors import InputError, check_seed, suggest
from bayes_sr.support.output import staged, write_csv
from bayes_sr.tables import Stock, Table

TABLES = ("status", "aggregate", "aggregate_limits")


def statuses(
    source: TableOrFit,
    *,
    generation: int | None = None,
    benchmarks: Sequence[float] | None = None,
    benchmarks_from: str | None = None,
    basis: str = Settings.basis,
    green_share: float = Settings.green_share,
    index: bool = False,
    smooth: bool = False,
    trend_years: int | None = None,
    min_years: int = Settings.min_years,
    dominant_year: int | None = None,
    settings: str | Path | pd.DataFrame | None = None,
    aggregate: bool = False,
    rate: float | None = None,
    seed: int = 1,
    stock: str | None = None,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    ages: Any = None,
    out: str | Path | None = None,
    format: str | Sequence[str] | None = None,
    template: str | Path | None = None,
) -> StatusFindings:
    formats = Formats(format, template, out)
    check_seed(seed)
    if rate is not None:
        fixed_rate(rate)
    usual = Settings(
        generation=generation,
        benchmarks=_pair(benchmarks),
        benchmarks_from=benchmarks_from,
        basis=basis,
        green_share=green_share,
        index=index,
        smooth_long_trend=smooth,
        smooth_percent_change=smooth,
        trend_years=trend_years,
        min_years=min_years,
        dominant_year=dominant_year,
    )
    table, fit = table_and_fit(source, columns, sheet, ages)
    if rate is not None and not (aggregate and fit):
        raise InputError("--rate is for projecting a group, and so needs a fit and --aggregate.")
    stocks = [table.find(stock)] if stock else table.stocks
    if not any(np.isfinite(one.counted_spawners).any() for one in stocks) and fit is None:
        raise InputError(
            f"{table.source}: no spawners were counted, so there is no status.\n"
            "Add the counts by year."
        )
    chosen = _settings(table, stocks, usual, settings)
    if fit is None:
        (table.only(stocks[0]) if stock else table).log_notes()
    else:
        unfitted = [one.label for one in stocks if one not in fit.stocks]
        note_for(unfitted, "there is no fit, so the status is from the counts alone.")
    found = assess_status(table, fit, chosen, aggregate, rate, seed)
    if out is not None:
        from bayes_sr.reporting.status_page import status_document

        with staged(out, [*files_of(source), settings, *formats.inputs, fit or table]) as folder:
            for name in TABLES if aggregate else TABLES[:1]:
                write_csv(getattr(found, name), folder / f"{name}.csv")
            formats.write(status_document(found), folder)
    return found


@taking_options_of(statuses)
def status(source: TableOrFit, *, table: str = "status", **options: Any) -> pd.DataFrame:
    """Each stock's four metrics and rapid status, year by year: `status.csv`.

    `source` is a table or a fit, and a fit adds benchmarks and the chance of each status.
    `benchmarks` is (lower, upper). `index` turns off absolute abundance, and `smooth` smooths the
    trends. `settings` is a table of such choices by stock. With `aggregate` the stocks are also
    judged as a group, and `table` may be "aggregate" or "aggregate_limits", to return that file.
    `out` is a folder for the files and `status.html`. docs/status.md explains the rest.
    """
    if table not in TABLES:
        raise InputError(f'There is no table "{table}". {suggest(table, TABLES)}')
    if table != "status":
        options["aggregate"] = True
    return getattr(statuses(source, **options), table)


def _pair(benchmarks: Sequence[float] | None) -> tuple[float, float] | None:
    if benchmarks is None:
        return None
    if len(benchmarks) != 2:
        raise InputError(f"The benchmarks {benchmarks!r} should be two numbers: (lower, upper).")
    return float(benchmarks[0]), float(benchmarks[1])


def _settings(
    table: Table, stocks: Sequence[Stock], usual: Settings, source: str | Path | pd.DataFrame | None
) -> dict[Stock, Settings]:
    if usual.benchmarks and len(stocks) > 1:
        raise InputError(
            f"Benchmarks belong to one stock, and there are {len(stocks)}.\n"
            f'Name one, as in --stock "{stocks[0].label}", or give each its own with --settings.'
        )
    own = {} if source is None else settings_by_stock(source, table, usual)
    if source is not None:
        rest = [stock.label for stock in stocks if stock.label not in own]
        note_for(rest, "the settings have no row, so the command's options are used.")
    return {stock: own.get(stock.label, usual) for stock in stocks}
