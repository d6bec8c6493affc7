"""From a table to a goal and its report."""

import json
import logging
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from bayes_sr import __version__
from bayes_sr.api.fit import FIT_FILES, fit_with_suspects, write_fit
from bayes_sr.api.inputs import paths_among, table_and_model
from bayes_sr.api.report import REPORT, Assessment, check_figures, report_of, write_page
from bayes_sr.assessment.findings import Findings
from bayes_sr.assessment.tables import percentile_row
from bayes_sr.checks import retrospective as looking_back
from bayes_sr.checks.refits import can_separate, keep_refits, over_error_ratios, separate_fits
from bayes_sr.decisions.percentile import percentile_goal
from bayes_sr.decisions.rules import PERCENTILE
from bayes_sr.model.goal_settings import GoalSettings
from bayes_sr.model.spec import ModelChoice
from bayes_sr.reporting.page import figure_files
from bayes_sr.reporting.percentile import percentile_page
from bayes_sr.reporting.terminal import percentile_text
from bayes_sr.support.errors import InputError, check_seed
from bayes_sr.support.output import refuse_overwrite, staged, write_csv
from bayes_sr.support.rounding import listed
from bayes_sr.tables import Table

log = logging.getLogger("bayes_sr")


def assess(
    table: Any,
    model: ModelChoice | None = None,
    *,
    rule: str | None = None,
    basis: str | None = None,
    share: float | None = None,
    chance: float | None = None,
    range: Sequence[float] | None = None,
    period: Sequence[int] | None = None,
    seed: int = 1,
    stock: str | None = None,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    ages: Any = None,
    retrospective: bool = False,
    figures: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    out: str | Path | None = None,
) -> Assessment:
    """Fit a table as `fit` does, find each stock's goal, and make the report.

    `rule`, `basis`, `share`, `chance` and `range` are as in `goals`, and are saved with the fit.
    With `out`, report.html, goals.csv, fit.nc, summary.csv and run.json are written to that
    folder, and with `figures` each figure too. `retrospective` fits again as of each of the last
    ten years. Pooled stocks are also fitted alone, to show what pooling changed. Spawner counts
    alone get a percentile goal. docs/report.md explains the report.
    """
    from bayes_sr.inference.batch import Batch

    began = time.perf_counter()
    check_seed(seed)
    check_figures(figures, out)
    inputs = paths_among(table, model)
    goal = dict(rule=rule, basis=basis, share=share, chance=chance, range=range, period=period)  # noqa: C408
    tidy, spec = table_and_model(table, model, columns, goal, sheet=sheet, ages=ages, stock=stock)
    if out is not None:
        refuse_overwrite([Path(out, name) for name in (*FIT_FILES, "goals.csv", REPORT)], inputs)
    batch = Batch(workers, scheduler, None if out is None else Path(out))
    if not tidy.kind.fits_curve:
        if model is not None or retrospective:
            log.warning(
                "Spawner counts alone fit no model, so --retrospective does nothing, and of "
                "--model only its columns and [goal] are used."
            )
        result = _by_percentiles(tidy, spec.goal, figures)
    else:
        fit = fit_with_suspects(tidy, spec, seed, batch)
        refits = [] if spec.observation.error_ratio is None else [over_error_ratios(fit, batch)]
        refits += [looking_back.retrospective(fit, batch)] if retrospective else []
        refits += [separate_fits(fit, batch)] if can_separate(spec) else []
        if refits:
            keep_refits(fit, refits)
        result = report_of(Findings(fit), figures)
    if out is not None:
        with staged(out, inputs) as folder:
            write_page(result, folder)
            write_csv(result.goals, folder / "goals.csv")
            if result.fit:
                write_fit(result.fit, folder, began)
            else:
                record = json.dumps(result._run, indent=2)
                (folder / "run.json").write_text(record + "\n", encoding="utf-8")
        batch.clear()
        _warn_of_leftovers(result, Path(out))
    return result


def _warn_of_leftovers(result: Assessment, out: Path) -> None:
    """An earlier run's files are not ours to delete, but they could pass for this run's."""
    old = (
        [] if result.fit else [name for name in ("fit.nc", "summary.csv") if (out / name).exists()]
    )
    old += sorted(path.name for path in out.glob("report-*.html"))
    if figures := {path.name for path in out.glob("figures/*")} - result._figures.keys():
        old.append(f"{len(figures)} of the files in figures")
    if old:
        log.warning(
            "Left in %s from an earlier run, and not part of this one: %s.", out, listed(old)
        )


def _by_percentiles(table: Table, asked: GoalSettings, figures: bool) -> Assessment:
    if "rule" in asked.model_fields_set and asked.rule != PERCENTILE:
        raise InputError(
            f'{table.source}: spawner counts alone cannot give a goal by the rule "{asked.rule}".\n'
            f"Choose the rule {PERCENTILE}, or add harvest and ages, or recruits."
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
    with figure_files(figures) as files:
        html = percentile_page(table, goals, failed, asked.range)
    run = {
        "input": table.source,
        "input_sha256": table.sha256,
        "model": "percentile",
        "converged": not failed,
        "failed": failed,
        "versions": {"bayes-sr": __version__},
    }
    rows = pd.DataFrame(percentile_row(stock, goal, asked.range) for stock, goal in goals)
    return Assessment(rows, None, html, percentile_text(table, goals, asked.range), run, files)
