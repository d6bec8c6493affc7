"""The pages and printed summaries of the two simulation studies."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from bayes_sr.checks import calibration_spawner_error as study
from bayes_sr.checks.calibration import (
    AGES,
    BINS,
    FIXED,
    LEVELS,
    QUANTITIES,
    Calibration,
    chance_range,
)
from bayes_sr.reporting.classical import plain_table
from bayes_sr.reporting.page import render
from bayes_sr.reporting.style import BLUE, GREEN, GREY, ORANGE, drawing
from bayes_sr.support.rounding import percent

NAMES = {"ln_alpha": "ln α", "beta": "β", "s_msy": "Smsy", "sigma": "σ", "phi": "φ"}
METHODS = dict(zip(study.METHODS, ("Least squares", "Walters–Ludwig", "bayes-sr"), strict=True))
HEADERS = {
    "quantity": "Quantity",
    "n": "Tables",
    "coverage_50": "In the 50% interval",
    "coverage_90": "In the 90% interval",
    "p_uniform": "p, if uniform",
    "spawners_cv": "Spawner CV",
    "method": "Method",
    "bias": "Bias",
    "error_10": "Error, 10%",
    "error_90": "Error, 90%",
    "yield_lost": "Yield lost",
    "yield_lost_se": "Its SE",
    "held": "Truth in 90% interval",
    "flagged": "Flagged",
    "no_goal": "No goal",
    "failed": "Failed",
    "unconverged": "Not converged",
}
FORMATS: dict[str, Any] = {
    HEADERS[name]: text.format
    for text, names in {
        "{:.1%}": ("coverage_50", "coverage_90", "yield_lost", "yield_lost_se"),
        "{:+.0%}": ("bias", "error_10", "error_90"),
        "{:.3f}": ("p_uniform",),
        "{:g}": ("spawners_cv",),
    }.items()
    for name in names
} | {HEADERS["held"]: percent, HEADERS["flagged"]: percent}


def calibration_text(found: Sequence[Calibration]) -> str:
    return "\n\n".join(
        f"{each.kind.capitalize()} tables. {_accounting(each)}\n"
        f"{plain_table(_coverage(each, 'all'), FORMATS)}\n{_by_chance(each)}"
        for each in found
    )


def calibration_page(found: Sequence[Calibration], seed: int) -> str:
    return render(
        "evidence_calibration.html",
        title="Are the intervals honest? A calibration on simulated stocks",
        found=found,
        seed=seed,
        fixed=FIXED,
        ages=AGES,
        accounting=_accounting,
        by_chance=_by_chance,
        coverage=_coverage,
        rank_plot=_rank_plot,
        formats=FORMATS,
    )


def _accounting(found: Calibration) -> str:
    aside = [f"{count} because {reason}" for reason, count in found.set_aside.most_common()]
    return (
        f"Of {len(found.fits)} fits, {found.failed} failed and {found.unconverged} did not "
        f"converge.\nFurther tables set aside before fitting: {'; '.join(aside) or 'none'}."
    )


def _by_chance(found: Calibration) -> str:
    n = len(found.fits) - found.failed
    if not n:
        return "No fit gave an interval."
    ranges = [[percent(count / n) for count in chance_range(n, level / 100)] for level in LEVELS]
    spans = " and ".join(f"{low} to {high}" for low, high in ranges)
    return f"Honest intervals would give {spans}, 19 times in 20."


def _coverage(found: Calibration, which: str) -> pd.DataFrame:
    rows = found.coverage().query("fits == @which", local_dict={"which": which})
    return rows.drop(columns=["kind", "fits"]).replace(NAMES).rename(columns=HEADERS)


def _rank_plot(found: Calibration) -> Figure:
    with drawing(height=2.2) as figure:
        panels = figure.subplots(1, len(QUANTITIES), sharey=True)
        for axes, quantity in zip(panels, QUANTITIES, strict=True):
            ranks = found.ranks(quantity)
            axes.axhspan(*chance_range(len(ranks), 1 / BINS), color=GREY, alpha=0.25, linewidth=0)
            axes.hist(ranks, BINS, range=(0, 1), color=BLUE, alpha=0.75, rwidth=0.85)
            axes.set_title(NAMES[quantity])
            axes.set_xticks([0, 0.5, 1], ["0", "0.5", "1"])
        panels[0].set_ylabel("Simulations")
        figure.supxlabel("Share of the posterior below the true value", fontsize="medium")
    return figure


def spawner_error_text(found: study.Experiment) -> str:
    brief = _scores(found).drop(
        columns=[HEADERS[name] for name in ("error_10", "error_90", "yield_lost_se")]
    )
    return plain_table(brief, FORMATS)


def spawner_error_page(found: study.Experiment, seed: int) -> str:
    return render(
        "evidence_spawner_error.html",
        title="What miscounted spawners do to the goal: a simulation",
        found=found,
        seed=seed,
        study=study,
        simulations=found.goals["simulation"].max(),
        scores=_scores(found),
        plot=_error_plot(found),
        formats=FORMATS,
    )


def _scores(found: study.Experiment) -> pd.DataFrame:
    return found.summary().drop(columns="n").replace(METHODS).rename(columns=HEADERS)


def _error_plot(found: study.Experiment) -> Figure:
    summary = found.summary()
    with drawing(height=3.6) as figure:
        goal, lost = figure.subplots(1, 2)
        goal.axhline(0, color=GREY, linewidth=0.8)
        styles = zip(METHODS, (ORANGE, GREEN, BLUE), "s^o", (-0.015, 0, 0.015), strict=True)
        for method, colour, marker, nudge in styles:
            rows = summary[summary["method"] == method]
            cv = rows["spawners_cv"] + nudge
            goal.plot(cv, rows["bias"], color=colour, marker=marker, label=METHODS[method])
            goal.vlines(cv, rows["error_10"], rows["error_90"], color=colour)
            lost.errorbar(
                cv, rows["yield_lost"], rows["yield_lost_se"], color=colour, marker=marker
            )
        goal.set_title("Error of the goal")
        lost.set_title("Yield lost")
        lost.set_ylim(bottom=0)
        for axes in (goal, lost):
            axes.set(xlabel="CV of the spawner counts", xticks=study.CVS)
            axes.locator_params(axis="y", steps=[1, 2, 5, 10])
            axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        figure.legend(loc="outside lower center", ncols=len(METHODS))
    return figure
