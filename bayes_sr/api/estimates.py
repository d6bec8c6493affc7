"""The tables that a memo prints, from a fit."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, Unpack

import pandas as pd

from bayes_sr.api.inputs import findings_of, opened, paths_among
from bayes_sr.assessment.choices import Choices, ReportOptions, goal_settings
from bayes_sr.assessment.findings import Findings
from bayes_sr.assessment.memo import SLOWER, TABLES, memo_tables
from bayes_sr.results import Fit
from bayes_sr.support.keywords import spelled_out
from bayes_sr.support.output import staged, write_csv

FOLDER = "tables"  # of their own, so that none takes the name of a user's table
TABLE_FILES = [f"{FOLDER}/{name}.csv" for name in TABLES | SLOWER]


@spelled_out
def estimates(
    fit: Fit | str | Path,
    *,
    stock: str | None = None,
    out: str | Path | None = None,
    **options: Unpack[ReportOptions],
) -> dict[str, pd.DataFrame]:
    """The tables that a memo prints, unrounded, by name. No sampling is done.

    `interval` is the chance between each estimate's lower and upper columns, as in 0.95. The
    goal's options are as in `goals`. With `out`, each table is written to tables/ in that folder.
    docs/estimates.md describes them.
    """
    return memo_tables(find_estimates(fit, stock, out, options), every=True)


def find_estimates(
    fit: Fit | str | Path, stock: str | None, out: str | Path | None, options: Mapping[str, Any]
) -> Findings:
    saved = opened(fit)
    findings = findings_of(saved, stock, Choices(goal_settings(saved.spec.goal, **options)))
    if out is not None:
        with staged(out, [*paths_among(fit, options.get("history")), saved]) as folder:
            write_tables(memo_tables(findings, every=True), folder)
    return findings


def write_tables(tables: Mapping[str, pd.DataFrame], folder: Path) -> None:
    for name, table in tables.items():
        (folder / FOLDER).mkdir(exist_ok=True)
        write_csv(table, folder / FOLDER / f"{name}.csv")
