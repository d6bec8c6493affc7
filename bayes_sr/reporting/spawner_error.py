"""The page and the printed summary of the experiment with miscounted spawners."""

from collections.abc import Iterator
from functools import partial

import matplotlib.figure
from matplotlib.ticker import PercentFormatter

from bayes_sr.checks import calibration_spawner_error as study
from bayes_sr.reporting.blocks import (
    Block,
    Document,
    Figure,
    Heading,
    Paragraph,
    Preformatted,
    Table,
)
from bayes_sr.reporting.cells import CHANGE, EXACT, PERCENT, WHOLE, Code, formatted
from bayes_sr.reporting.style import BLUE, GREEN, GREY, ORANGE, drawing
from bayes_sr.reporting.writers.html import to_html
from bayes_sr.reporting.writers.text import to_text
from bayes_sr.support.rounding import fish, number, percent

METHODS = dict(zip(study.METHODS, ("Least squares", "Walters–Ludwig", "bayes-sr"), strict=True))
COLUMNS = {
    "spawners_cv": ("Spawner CV", EXACT),
    "method": ("Method", None),
    "bias": ("Bias", CHANGE),
    "error_10": ("Error, 10%", CHANGE),
    "error_90": ("Error, 90%", CHANGE),
    "yield_lost": ("Yield lost", formatted(".1%")),
    "yield_lost_se": ("Its SE", formatted(".1%")),
    "held": ("Truth in 90% interval", PERCENT),
    "flagged": ("Flagged", PERCENT),
    "no_goal": ("No goal", WHOLE),
    "failed": ("Failed", WHOLE),
    "unconverged": ("Not converged", WHOLE),
}


def spawner_error_text(found: study.Experiment) -> str:
    return to_text([_scores(found, "error_10", "error_90", "yield_lost_se")])


def spawner_error_page(found: study.Experiment, seed: int) -> str:
    title = "What miscounted spawners do to the goal: a simulation"
    return to_html(Document(title, _blocks(found, seed)))


def _blocks(found: study.Experiment, seed: int) -> Iterator[Block]:
    truth, counting, sampler = study.TRUTH, study.COUNTING, found.spec.sampler
    simulations, lost = (
        found.goals["simulation"].max(),
        study.yield_lost(study.HELD_AT * study.OPTIMUM),
    )
    yield Paragraph(
        "Every stock here is simulated. It is overfished: escapement is held near "
        f"{percent(study.HELD_AT)} of the true optimum of {fish(study.OPTIMUM)} fish, which loses "
        f"{percent(lost)} of the yield. Three methods set a goal from the same {found.years} "
        "broods, as the spawners are counted less and less well. Walters and Ludwig (1981) showed "
        "that such error makes an overfished stock look healthy."
    )
    yield Figure(
        "spawner-error",
        partial(_error_plot, found),
        "Left: the median error of the goal, with bars from the 10th to the 90th percentile. "
        "Right: the mean share of the best yield lost by fishing to that goal, with its standard "
        "error.",
        "A line for each method against the CV of the counts. The table that follows has the "
        "numbers.",
    )
    yield _scores(found)
    yield Paragraph(
        f"Each row is {simulations} simulations. Bias is the median of goal / optimum − 1, among "
        "those that gave a goal. A method gives none when its curve has no optimum. Fishing then "
        "goes on as before, and that loss is counted. Fits that did not converge are included. The "
        "interval is each method's own, for uncorrected Smsy. Flagged is the share of goals marked "
        "as steered by the priors, or as outside past experience."
    )
    yield Heading("How it was done")
    yield Paragraph(
        "The design follows Wong (1982, section 3.2). The true curve is a Ricker with ln α = "
        f"{truth['ln_alpha']}, Smax = {fish(truth['s_max'])} fish and independent residuals of SD "
        f"{number(truth['sigma'])}. Escapement misses its target with a log SD of "
        f"{counting['spawners_sd']}. Recruits are counted with a CV of {counting['recruits_cv']}, "
        "independently of spawners. The correction and the model are both told the true CV of the "
        "spawners. The classical goals are Smsy with σ²/2 added to ln α."
    )
    yield Paragraph(
        "The model is ",
        Code("ricker-ar1"),
        " with its default priors, and its goal is the optimum: the escapement with the most "
        "expected yield. Low, badly counted escapements can rule out a small capacity but not a "
        "large one, so the model's goal errs high where least squares errs low. Two things favour "
        "it here: its prior for ln α is centred on the true value, and escapements are lognormal, "
        "as it assumes. Its prior for Smax is centred on the most spawners seen, which counting "
        "error raises. To repeat this:",
    )
    yield Preformatted(
        f"bayes-sr calibrate spawner-error --simulations {simulations} --years {found.years} "
        f"--draws {sampler.draws} --retries {sampler.retries} --seed {seed}"
    )


def _scores(found: study.Experiment, *without: str) -> Table:
    shown = found.summary().drop(columns=["n", *without]).replace(METHODS)
    shown = shown.rename(columns={name: heading for name, (heading, _) in COLUMNS.items()})
    formats = {heading: format for heading, format in COLUMNS.values() if format}
    return Table.of("Each method's goals, as counting worsens.", shown, formats)


def _error_plot(found: study.Experiment) -> matplotlib.figure.Figure:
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
