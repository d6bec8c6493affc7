"""Fit a model, open a saved fit, or take the PyMC model itself."""

import json
import sys
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from bayes_sr.api.inputs import paths_among, table_and_model
from bayes_sr.decisions.rules import rule_of
from bayes_sr.model.spec import ModelChoice, Spec
from bayes_sr.results import Fit, storage
from bayes_sr.support.errors import InputError, check_seed
from bayes_sr.support.output import refuse_overwrite, staged, write_csv
from bayes_sr.tables import Source, Table

if TYPE_CHECKING:
    from bayes_sr.inference.batch import Batch

FIT_FILES = ("fit.nc", "summary.csv", "run.json")


def fit(
    table: Source,
    model: ModelChoice | None = None,
    *,
    seed: int = 1,
    period: Sequence[int] | None = None,
    interval: float | None = None,
    stock: str | None = None,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    ages: Any = None,
    workers: int | None = None,
    scheduler: str | None = None,
    out: str | Path | None = None,
) -> Fit:
    """Fit a state-space model to a table: a path, a shipped data set's name or a DataFrame.

    `model` is a name, a model file, or a dictionary with a model file's keys. `period` is the
    first and last year to use, and `interval` is as in `estimates`.
    With `out`, fit.nc, summary.csv and run.json are written there.
    """
    from bayes_sr.inference.batch import Batch

    began = time.perf_counter()
    check_seed(seed)
    inputs = paths_among(table, model)
    goal = {"period": period, "interval": interval}
    tidy, spec = table_and_model(table, model, columns, goal, sheet=sheet, ages=ages, stock=stock)
    if out is not None:
        refuse_overwrite([Path(out, name) for name in FIT_FILES], [*inputs, tidy])
    batch = Batch(workers, scheduler, None if out is None else Path(out))
    tidy.log_notes()
    result = fit_with_suspects(tidy, spec, seed, batch)
    if out is not None:
        with staged(out, [*inputs, result]) as folder:
            write_fit(result, result.summary(), folder)
            write_record(result, folder, began)
        batch.clear()
    return result


def fit_with_suspects(table: Table, spec: Spec, seed: int, batch: "Batch") -> Fit:
    """The fit, holding a refit without each value that might rule its goal."""
    from bayes_sr.inference.fitting import fit_table

    result = fit_table(table, spec, seed, batch, progress=sys.stderr.isatty())
    from bayes_sr.checks.suspect_refits import refit_suspects

    refit_suspects(result, rule_of(spec.goal), batch)
    return result


def write_fit(result: Fit, summary: pd.DataFrame, folder: Path) -> None:
    write_csv(summary, folder / "summary.csv")
    storage.write(result.tree, folder / "fit.nc")


def write_record(result: Fit, folder: Path, began: float) -> None:
    """`began` is the `time.perf_counter()` from which the total is timed."""
    seconds = result.run["seconds"] | {"total": round(time.perf_counter() - began, 3)}
    record = json.dumps(result.run | {"seconds": seconds}, indent=2)
    (folder / "run.json").write_text(record + "\n", encoding="utf-8")


def load(path: str | Path) -> Fit:
    """Open a saved fit.nc."""
    return Fit.load(path)


def pymc_model(
    table: Source,
    model: ModelChoice | None = None,
    *,
    stock: str | None = None,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    ages: Any = None,
) -> Any:
    """The `pm.Model` that `fit` samples, to extend or to sample in your own way.

    Its observed variables are the counts, such as `spawners_count`, and `age_count`.
    """
    from bayes_sr.model.build import build, lay_out
    from bayes_sr.model.suitability import suitable_stocks

    tidy, spec = table_and_model(table, model, columns, sheet=sheet, ages=ages, stock=stock)
    stocks, failed = suitable_stocks(tidy, spec)
    for label, reason in failed.items():
        raise InputError(f"{tidy.source}: {label} cannot be fitted. {reason}")
    if len(stocks) > 1 and spec.pooling.stocks == "separate":
        raise InputError(f'The model "{spec.name}" fits each stock alone. Name one with stock=.')
    return build(lay_out(stocks, spec), observed=True)
