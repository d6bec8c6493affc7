"""The report of a fit, with no new sampling."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from bayes_sr.api.inputs import findings_of, opened, paths_among
from bayes_sr.assessment.choices import Choices, goal_settings
from bayes_sr.assessment.findings import Findings
from bayes_sr.reporting.assessment import assessment_page
from bayes_sr.reporting.page import figure_files
from bayes_sr.reporting.terminal import findings_text
from bayes_sr.results import Fit
from bayes_sr.support.errors import InputError
from bayes_sr.support.output import file_name, staged

REPORT = "report.html"


@dataclass(frozen=True, eq=False, repr=False)
class Assessment:
    """Public: `goals` (as in goals.csv), `fit`, `html` (the report) and `converged`.

    `fit` is None for a table of spawner counts alone. Print it for a short summary.
    """

    goals: pd.DataFrame
    fit: Fit | None
    html: str
    _text: str
    _run: dict[str, Any]
    _figures: dict[str, bytes] = field(default_factory=dict)
    _page: str = REPORT

    @property
    def converged(self) -> bool:
        """Whether every stock has its result, from a fit that converged."""
        return bool(self._run["converged"])

    def __repr__(self) -> str:
        return self._text


def report(
    fit: Fit | str | Path,
    *,
    stock: str | None = None,
    rule: str | None = None,
    basis: str | None = None,
    share: float | None = None,
    chance: float | None = None,
    range: Sequence[float] | None = None,
    figures: bool = False,
    out: str | Path | None = None,
) -> Assessment:
    """Make the report of a Fit, or of a saved one, with no new sampling.

    With `out`, report.html is written to that folder, and with `figures` each figure too.
    `stock` gives the full report of one stock among several, as report-NAME.html.
    `rule`, `basis`, `share`, `chance` and `range` are as in `goals`.
    """
    check_figures(figures, out)
    saved = opened(fit)
    goal = goal_settings(
        saved.spec.goal, rule=rule, basis=basis, share=share, chance=chance, range=range
    )
    result = report_of(findings_of(saved, stock, Choices(goal)), figures, named=stock is not None)
    if out is not None:
        with staged(out, paths_among(fit)) as folder:
            write_page(result, folder)
    return result


def check_figures(figures: bool, out: str | Path | None) -> None:
    if figures and out is None:
        raise InputError("figures=True writes files. Name their folder with out=.")


def report_of(findings: Findings, figures: bool, named: bool = False) -> Assessment:
    """A stock that was `named` does not answer for the convergence of the others."""
    fit, stocks = findings.fit, findings.stocks
    with figure_files(figures) as files:
        html = assessment_page(findings)
    run, page = fit.run, REPORT
    if named:
        run = {"converged": findings.converged, "failed": {}}
    if len(stocks) < len(fit.stocks):
        own = file_name(stocks[0].stock.label)
        page, files = f"report-{own}.html", {f"{own}-{key}": data for key, data in files.items()}
    return Assessment(findings.goals, fit, html, findings_text(findings), run, files, page)


def write_page(result: Assessment, folder: Path) -> None:
    (folder / result._page).write_text(result.html, encoding="utf-8", newline="")
    for name, data in result._figures.items():
        (folder / "figures").mkdir(exist_ok=True)
        (folder / "figures" / name).write_bytes(data)
