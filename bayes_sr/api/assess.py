"""From a table to a goal and its report."""

import json
import logging
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Unpack

import pandas as pd

from bayes_sr import __version__
from bayes_sr.api.estimates import TABLE_FILES, write_tables
from bayes_sr.api.fit import FIT_FILES, fit_with_suspects, write_fit
from bayes_sr.api.inputs import paths_among, table_and_model
from bayes_sr.api.report import Assessment, report_of
from bayes_sr.assessment.choices import ReportOptions
from bayes_sr.assessment.findings import Findings
from bayes_sr.assessment.tables import percentile_row
from bayes_sr.checks import retrospective as looking_back
from bayes_sr.checks.refits import can_separate, keep_refits, over_error_ratios, separate_fits
from bayes_sr.decisions.percentile import percentile_goal
from bayes_sr.decisions.rules import Percentile
from bayes_sr.model.goal_settings import GoalSettings
from bayes_sr.model.spec import ModelChoice
from bayes_sr.reporting.blocks import Files
from bayes_sr.reporting.percentile import percentile_report
from bayes_sr.reporting.writers import Formats
from bayes_sr.support.errors import InputError, check_seed
from bayes_sr.support.keywords import spelled_out
from bayes_sr.support.output import refuse_overwrite, staged, write_csv
from bayes_sr.tables import Table

log = logging.getLogger("bayes_sr")


@spelled_out
def assess(
    table: Any,
    model: ModelChoice | None = None,
    *,
    period: Sequence[int] | None = None,
    seed: int = 1,
    stock: str | None = None,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    ages: Any = None,
    retrospective: bool = False,
    figures: bool = False,
    format: str | Sequence[str] | None = None,
    template: str | Path | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    out: str | Path | None = None,
    **options: Unpack[ReportOptions],
) -> Assessment:
    """Fit a table as `fit` does, find each stock's goal, and make the report.

    The goal's options are as in `goals`, and `interval` as in `estimates`. The fit saves them.
    With `out`, report.html, goals.csv, fit.nc, summary.csv, run.json and tables/ are written to
    that folder, and with `figures` each figure too. `format` and `template` are as in `report`.
    `retrospective` fits again as of each of the last ten years. Pooled stocks are also fitted
    alone, to show what pooling changed. Spawner counts alone get a percentile goal.
    docs/report.md explains the report.
    """
    from bayes_sr.inference.batch import Batch

    began = time.perf_counter()
    check_seed(seed)
    formats = Formats(format, template, out, figures)
    inputs = [*paths_among(table, model, options.get("history")), *formats.inputs]
    goal = {**options, "period": period}
    tidy, spec = table_and_model(table, model, columns, goal, sheet=sheet, ages=ages, stock=stock)
    if out is not None:
        names = (*FIT_FILES, *TABLE_FILES, "goals.csv", *formats.names(Files()))
        refuse_overwrite([Path(out, name) for name in names], [*inputs, tidy])
    batch = Batch(workers, scheduler, None if out is None else Path(out))
    if not tidy.kind.fits_curve:
        if model is not None or retrospective:
            log.warning(
                "Spawner counts alone fit no model, so --retrospective does nothing, and of "
                "--model only its columns and [goal] are used."
            )
        result = _by_percentiles(tidy, spec.goal)
    else:
        fit = fit_with_suspects(tidy, spec, seed, batch)
        refits = [] if spec.observation.error_ratio is None else [over_error_ratios(fit, batch)]
        refits += [looking_back.retrospective(fit, batch)] if retrospective else []
        refits += [separate_fits(fit, batch)] if can_separate(spec) else []
        if refits:
            keep_refits(fit, refits)
        findings = Findings(fit)
        result = report_of(findings)
    if out is not None:
        with staged(out, [*inputs, result.fit or tidy]) as folder:
            formats.write(result._document, folder)
            write_csv(result.goals, folder / "goals.csv")
            if result.fit:
                write_fit(result.fit, folder, began)
                write_tables(findings, folder)
            else:
                record = json.dumps(result._run, indent=2)
                (folder / "run.json").write_text(record + "\n", encoding="utf-8")
        batch.clear()
    return result


def _by_percentiles(table: Table, asked: GoalSettings) -> Assessment:
    if "rule" in asked.model_fields_set and asked.rule != Percentile.name:
        raise InputError(
            f'{table.source}: spawner counts alone cannot give a goal by the rule "{asked.rule}".\n'
            f"Choose the rule {Percentile.name}, or add harvest and ages, or recruits."
        )
    if asked.basis or asked.share or asked.chance:
        log.warning("A percentile goal has no basis, share or chance, so those given are not used.")
    goals, failed = [], {}
    for stock in table.stocks:
        try:
            goals.append((stock, percentile_goal(stock)))
        except InputError as error:
            failed[stock.label] = "Its " + str(error).removeprefix(f"{stock.label}: ")
    if not goals:
        label, reason = next(iter(failed.items()))
        raise InputError(f"{table.source}: {label} has no goal. {reason}")
    for label, reason in failed.items():
        log.warning("%s has no goal. %s", label, reason)
    run = {
        "input": table.source,
        "input_sha256": table.sha256,
        "model": "percentile",
        "converged": not failed,
        "failed": failed,
        "versions": {"bayes-sr": __version__},
    }
    rows = pd.DataFrame(percentile_row(stock, goal, asked.range) for stock, goal in goals)
    return Assessment(rows, None, percentile_report(table, goals, failed, asked.range), run)
