"""Yield charts."""

import logging
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bayes_sr.classical_methods.chart_sources import (
    published_chart,
    published_functions,
    table_chart,
)
from bayes_sr.classical_methods.charts import Chart, Variable
from bayes_sr.decisions.conditions import Conditions
from bayes_sr.results import Fit
from bayes_sr.support.errors import InputError, suggest
from bayes_sr.support.ledger import STANDALONE
from bayes_sr.support.output import publish
from bayes_sr.support.shipped import DATA
from bayes_sr.tables import read_table

logger = logging.getLogger("bayes_sr")


def chart(
    source: Any,
    *,
    out: str | Path | None = None,
    variables: str | Sequence[str] | None = None,
    levels: Mapping[str, Sequence[float]] | None = None,
    significance: float | None = None,
    log: bool = False,
    stock: str | None = None,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    ages: Any = None,
) -> Chart:
    """Recruits as contours of two variables, at the low, mean and high value of a third.

    `source` is a table, to which a quadratic surface is fitted; a `Fit` with covariates, or its
    file; or the name of a published function. The first three `variables` are drawn, and `levels`
    replaces a variable's low, mean and high. For a table, terms with p above `significance`
    (0.05) are dropped, and `log` fits the logarithm of recruits. With `out`, the results and
    `chart.html` are written to that folder.

    The result has `evaluate(values)`, and the DataFrames `terms`, `conditions` and
    `best_escapement`.
    """
    if isinstance(variables, str):
        variables = [name.strip() for name in variables.split(",")]
    sources = list(source) if isinstance(source, list | tuple) else [source]
    source = sources[0] if len(sources) == 1 else sources
    path = Path(source) if isinstance(source, str | Path) else None
    table_only = {
        "significance": significance is not None,
        "log": log,
        "column": columns,
        "sheet": sheet,
        "ages": ages,
    }
    if isinstance(source, str) and source in published_functions():
        _refuse(table_only | {"stock": stock}, "a published function")
        subject: object = STANDALONE
        made = published_chart(source)
    elif isinstance(source, Fit) or (path and (path.suffix.lower() == ".nc" or _holds_fit(path))):
        _refuse(table_only, "a fit")
        subject = fit = Fit.load(path) if path else source
        made = _fit_chart(fit, stock)
    else:
        if path and not path.suffix and not os.path.exists(path):  # noqa: PTH110
            _refuse_unknown(str(source))
        subject = table = read_table(source, columns=columns, sheet=sheet, ages=ages, stock=stock)
        table.log_notes()
        made = table_chart(table, variables, 0.05 if significance is None else significance, log)
    made = made.arranged(variables, levels)
    for caution in made.cautions:
        logger.warning("%s", caution)
    if out is not None:
        from bayes_sr.reporting.yield_chart import chart_page

        files = {"terms.csv": made.terms, "conditions.csv": made.conditions}
        files |= {"best-escapement.csv": made.best_escapement, "chart.html": chart_page(made)}
        publish(out, files, *sources, subject)
    return made


def _refuse_unknown(name: str) -> None:
    if name.lower() not in (file.stem for file in DATA.glob("*.csv")):
        hint = suggest(name, published_functions())
        raise InputError(f"{name}: there is no such file or published function. {hint}")


def _holds_fit(path: Path) -> bool:
    try:
        return (path / "fit.nc").is_file()
    except OSError:  # the table reader explains a bad path
        return False


def _refuse(options: Mapping[str, Any], what: str) -> None:
    for name, given in options.items():
        if given:
            raise InputError(f"--{name} does not apply to {what}. Remove it.")


def _fit_chart(fit: Fit, name: str | None) -> Chart:
    stock, *others = fit.select(name)
    if others:
        raise InputError(
            f"A chart is of one stock, and this fit has {len(fit.stocks)}.\n"
            f'Name one, as in --stock "{stock.label}".'
        )
    conditions = Conditions(fit, stock)
    broods = conditions.broods
    for column in broods:
        if broods[column].nunique() < 2:
            raise InputError(f'"{column}" does not vary for {stock.label}. Chart another stock.')
    converged = fit.convergence(stock).converged
    medians = np.median(conditions.effects, axis=0)
    return Chart(
        title=stock.called(fit.table.source),
        about=(
            f'Expected recruits (corrected basis) under the model "{fit.spec.name}", as posterior '
            "medians. Intervals are for that average: a single brood varies more. A coefficient "
            "is the change in ln(R/S) for one SD of a covariate."
        ),
        response=conditions,
        variables=tuple(Variable.observed(column, broods[column]) for column in broods),
        terms=pd.DataFrame(
            {"term": fit.spec.covariates.terms, "coefficient": medians, "p": np.nan}
        ),
        broods=broods.dropna(),
        cautions=() if converged else ("This fit did not converge. Do not rely on the chart.",),
        converged=converged,
    )
