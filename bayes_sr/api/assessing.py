"""From a table to a goal and its report."""

import sys
import time
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
from markupsafe import Markup

from bayes_sr.advice_text import goals_text
from bayes_sr.api.deciding import goals
from bayes_sr.api.fitting import FIT_FILES, paths_among, table_and_model, write_fit
from bayes_sr.output import refuse_overwrite, staged, write_csv
from bayes_sr.reporting.page import page
from bayes_sr.results import Fit
from bayes_sr.spec import ModelChoice


@dataclass(frozen=True, eq=False, repr=False)
class Assessment:
    fit: Fit
    goals: pd.DataFrame
    html: str

    def __repr__(self) -> str:
        return goals_text(self.goals)


def assess(
    table: Any,
    model: ModelChoice | None = None,
    *,
    seed: int = 1,
    stock: str | None = None,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    ages: Any = None,
    workers: int | None = None,
    scheduler: str | None = None,
    out: str | Path | None = None,
) -> Assessment:
    """Fit a table as `fit` does, and find each stock's goal."""
    from bayes_sr.inference.batch import Batch
    from bayes_sr.inference.fitting import fit_table

    began = time.perf_counter()
    inputs = paths_among(table, model)
    tidy, spec = table_and_model(table, model, columns, sheet=sheet, ages=ages, stock=stock)
    if out is not None:
        names = (*FIT_FILES, "goals.csv", "report.html")
        refuse_overwrite([Path(out, name) for name in names], inputs)
    batch = Batch(workers, scheduler, None if out is None else Path(out))
    fit = fit_table(tidy, spec, seed, batch, progress=sys.stderr.isatty())
    found = goals(fit)
    html = page("Escapement goal", [Markup("<pre>{}</pre>").format(goals_text(found))])
    if out is not None:
        with staged(out, inputs) as folder:
            write_csv(found, folder / "goals.csv")
            (folder / "report.html").write_text(html, encoding="utf-8")
            write_fit(fit, folder, began)
    return Assessment(fit, found, html)
