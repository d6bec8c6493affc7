"""Say, before anything is compiled, where a model and a table cannot work together."""

import numpy as np

from bayes_sr.model.arrays.counts import series_of
from bayes_sr.model.arrays.covariates import lagged
from bayes_sr.model.arrays.series import Series
from bayes_sr.model.spec import Spec
from bayes_sr.support.errors import InputError, suggest
from bayes_sr.tables import Stock, Table

FEWEST_BROODS = 3  # for a stock fitted alone; a pooled stock needs one


def suitable_stocks(table: Table, spec: Spec) -> tuple[list[Stock], dict[str, str]]:
    """The stocks that can be fitted, and the reason for each that cannot."""
    _check_table(table, spec)
    reasons = {s.stock.label: _obstacle(s, spec) for s in series_of(table.stocks, spec)}
    failed = {label: reason for label, reason in reasons.items() if reason}
    stocks = [stock for stock in table.stocks if stock.label not in failed]
    if failed and (not stocks or spec.pooling.fishery == "mixed"):
        label, reason = next(iter(failed.items()))
        raise InputError(f"{table.source}: {label} cannot be fitted. {reason}")
    if spec.pooling.stocks != "separate" and len(stocks) < 2:
        raise InputError(
            f'{table.source}: the model "{spec.name}" pools stocks, and only one can be fitted.\n'
            "Use --model ricker-ar1, or give a table of several stocks."
        )
    return stocks, failed


def _check_table(table: Table, spec: Spec) -> None:
    def refuse(problem: str) -> None:
        raise InputError(f'{table.source}, under the model "{spec.name}": {problem}')

    if table.kind == "spawners":
        refuse(
            "there are spawners but no harvest, run or recruits, so no curve can be fitted.\n"
            "Name such a column with --column, or get a percentile goal from `bayes-sr assess`."
        )
    if len({stock.label for stock in table.stocks}) < len(table.stocks):
        refuse("two stocks read alike once name and species are joined. Rename one.")
    columns = list(table.stocks[0].frame.columns)
    indices = spec.observation.indices
    wanted = {
        "covariates.terms": spec.covariates.columns,
        "observation.indices": [c for i in indices for c in (i.column, i.cv) if isinstance(c, str)],
    }
    for key, names in wanted.items():
        for name in names:
            if name not in columns:
                refuse(
                    f'the key "{key}" needs a column of numbers "{name}". {suggest(name, columns)}'
                )
    for index in indices:
        if not (table.frame[index.column] > 0).any() or (table.frame[index.column] < 0).any():
            refuse(
                f'the index "{index.column}" must have a value above zero, and none below. '
                "Empty the cells of years without it."
            )
    if spec.observation.total_run and "run" not in columns:
        refuse('"observation.total_run" needs a run table with a run column. Remove the key.')
    for position, name in enumerate(spec.covariates.columns):
        if not any(_varies(stock, spec)[position] for stock in table.stocks):
            refuse(
                f'the covariate "{name}" never changes within a stock. Remove it from the terms.'
            )
    if spec.pooling.fishery == "mixed":
        if problem := _mixed_fishery_problem(table):
            refuse(problem)
    elif "mixed_harvest" in columns and "harvest" not in columns:
        refuse("the harvest is known only in total. Use --model mixed-stock.")


def _varies(stock: Stock, spec: Spec) -> np.ndarray:
    values = lagged(stock, spec.covariates, stock.years)
    return np.fmax.reduce(values) > np.fmin.reduce(values)


def _mixed_fishery_problem(table: Table) -> str:
    frame, first = table.frame, table.stocks[0]
    if table.kind != "run" or "mixed_harvest" not in frame:
        return "a mixed fishery needs a run table with its total catch in a column mixed_harvest."
    if "harvest" in frame and frame["harvest"].notna().any():
        return "a mixed fishery takes only the total, mixed_harvest. Remove the harvest column."
    if not any(stock.ages for stock in table.stocks):
        return "no stock has ages. Add age columns, or give --ages."
    for stock in table.stocks:
        if not np.array_equal(stock.years, first.years):
            return (
                f"{stock.label} and {first.label} cover different years. "
                "Give every stock a row for every year, with spawners empty where unknown."
            )
        exposure = np.unique(stock.column("vulnerability"))
        if "vulnerability" in frame and not (len(exposure) == 1 and 0 < exposure[0] <= 1):
            return f"{stock.label} needs one vulnerability, above 0 and at most 1, in every row."
    totals = frame.groupby("year")["mixed_harvest"].nunique()
    if (totals > 1).any():
        return (
            f"mixed_harvest differs among stocks in {totals.idxmax()}. Repeat the total for each."
        )
    return ""


def _obstacle(series: Series, spec: Spec) -> str:
    stock, alone = series.stock, spec.pooling.stocks != "partial"
    if not np.isfinite(series.counted_spawners).any():
        return "It has no count of spawners. Add some: an index alone has no scale."
    if not (stock.column("spawners") > 0).any() and (stock.column("spawners") == 0).any():
        return "Every count of its spawners is zero. Add years in which some were seen."
    if stock.kind == "run":
        if not series.ages:
            return "It has no ages. Add age columns, or give --ages."
        caught = np.isfinite(stock.column("harvest")) | np.isfinite(stock.column("run"))
        if not caught.any() and spec.pooling.fishery != "mixed":
            return "It has no harvest or run in any year. Add them, with 0 where none were caught."
    fewest = FEWEST_BROODS if alone else 1
    pairs = series.pairs if series.broods > 0 else 0
    if pairs < fewest:
        pool = ", or pool it with other stocks (--model hierarchical)" if alone else ""
        return (
            f"Broods with both spawners and returns: {pairs}, and it needs {fewest}. "
            f"Add years{pool}."
        )
    if alone and spec.covariates.terms and not (varies := _varies(stock, spec)).all():
        name = spec.covariates.columns[varies.argmin()]
        return f'Its covariate "{name}" never changes. Add values, or remove it from the terms.'
    return ""
