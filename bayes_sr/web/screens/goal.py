"""The Goal screen. It says what the report says, and never samples."""

import time
from collections.abc import Iterable
from functools import lru_cache
from typing import Any

from flask import request
from markupsafe import Markup

from bayes_sr.assessment.choices import Choices
from bayes_sr.assessment.counts import without_fit
from bayes_sr.assessment.findings import Findings
from bayes_sr.assessment.habitat import goals_beside
from bayes_sr.assessment.stock import StockFindings
from bayes_sr.model.goal_settings import GoalSettings
from bayes_sr.reporting.blocks import Block, Box, Media
from bayes_sr.reporting.counts import unfitted_report
from bayes_sr.reporting.goal_figures import spawner_recruit
from bayes_sr.reporting.sections.answer import answer, warnings
from bayes_sr.reporting.style import image
from bayes_sr.reporting.wording import counts_whole_fish, flag_heading
from bayes_sr.reporting.writers.html import fragment
from bayes_sr.results import Fit
from bayes_sr.support.errors import InputError
from bayes_sr.support.rounding import in_whole_fish
from bayes_sr.tables import Stock
from bayes_sr.web import forms, goal_charts, modelling, runs
from bayes_sr.web.goal_choices import GoalForm
from bayes_sr.web.reading import read
from bayes_sr.web.workspace import Analysis, digest

# Many stocks' goals are found a few at a time, so that a change of rule need not wait for all.
TURN_SECONDS = 0.1
Row = tuple[tuple[float, ...], list[str]]  # a goal and its bounds, if there is one; and warnings


def show(analysis: Analysis) -> dict[str, Any]:
    form = GoalForm(analysis)
    run = runs.present_fit(analysis) if form.fitted else None
    if form.fitted and run is None:
        return {"stock": None}
    fit = runs.opened(run) if run else None
    stocks = fit.stocks if fit else read(analysis).used.stocks
    stock = forms.stock_in_view(stocks)
    values = dict.fromkeys(("problem", "figure", "how")) | {
        "stocks": stocks,
        "stock": stock,
        "controls": form.controls(),
        "in_force": form.in_force(stock.label),
        "stale": run if run and runs.is_stale(analysis, run) else None,
        "failed": fit.run.get("failed", {}) if fit else {},
        "beside": [goal.stock.label for goal in goals_beside(fit)] if fit else [],
        "overview": _overview(fit, form.settings()) if fit and len(stocks) > 1 else None,
        "drawn_from": digest(run and run.name, form.keywords(stock.label)),
    }
    try:
        settings = form.settings(stock.label)
        if fit:
            return values | _from_fit(_findings(fit, stock, settings))
        return values | _without_fit(analysis, stock, settings)
    except InputError as error:  # the controls stay, so that another rule can be chosen
        return values | {"problem": str(error)}


@lru_cache(maxsize=4)
def _findings(fit: Fit, stock: Stock, settings: GoalSettings) -> StockFindings:
    return Findings(fit, Choices(settings), [stock]).stocks[0]


def _said(blocks: Iterable[Block]) -> Markup:
    return Markup(fragment(blocks))  # the writer escapes all text


def _from_fit(one: StockFindings) -> dict[str, Any]:
    goal = one.goal
    with in_whole_fish(counts_whole_fish(one.fit.table)):
        said = _said([*answer(one), *warnings(one)])
    return {
        "said": said,
        "how": goal.rule.describe(),
        "charts": [
            *goal_charts.profiles(one),
            *goal_charts.by_year(one.stock, goal.bounds, one.in_force),
        ],
        "figure": True,
    }


def _without_fit(analysis: Analysis, stock: Stock, settings: GoalSettings) -> dict[str, Any]:
    table = read(analysis).used
    spec = modelling.spec_of(analysis, table).model_copy(update={"goal": settings})
    with modelling.quietly():
        found = without_fit(table.only(stock), spec)
    if found is None:
        raise InputError(f"{stock.label} has no goal from its counts or its habitat.")
    report = unfitted_report(found)
    with report.reading():
        said = _said(block for block in report.walk(Media.SCREEN) if isinstance(block, Box))
    bounds = [one.goal.bounds for one in found.counted]
    bounds += [(goal.lower, goal.upper) for goal in found.from_habitat]
    in_force = found.counted[0].in_force if found.counted else settings.range
    return {"said": said, "charts": [*goal_charts.by_year(stock, bounds[0], in_force)]}


def figure(analysis: Analysis) -> bytes | None:
    if (run := runs.present_fit(analysis)) is None:
        return None
    fit = runs.opened(run)
    stock = forms.stock_in_view(fit.stocks)
    one = _findings(fit, stock, GoalForm(analysis).settings(stock.label))
    return image(spawner_recruit(one), "svg")


@lru_cache(maxsize=8)
def _rows(fit: Fit, settings: GoalSettings) -> dict[str, Row]:
    """Filled in by `_overview`."""
    return {}


def _overview(fit: Fit, settings: GoalSettings) -> dict[str, Row]:
    """As far as the goals have been found."""
    rows, began = _rows(fit, settings), time.perf_counter()
    for stock in fit.stocks if "more" in request.args else ():
        if stock.label not in rows and time.perf_counter() - began < TURN_SECONDS:
            one = Findings(fit, Choices(settings), [stock]).stocks[0]
            try:
                numbers = (one.goal.escapement, one.goal.lower, one.goal.upper)
                flags = [flag_heading(flag.name) for flag in one.flags]
                rows[stock.label] = numbers if one.goal.has_surplus else (), flags
            except InputError as error:
                rows[stock.label] = (), [str(error)]
    return rows


def _set_in_force(analysis: Analysis) -> None:
    form = GoalForm(analysis)
    run = runs.present_fit(analysis) if form.fitted else None
    stocks = runs.opened(run).stocks if run else read(analysis).used.stocks
    form.set_in_force(forms.stock_in_view(stocks).label)


ACTIONS = {"rule": lambda analysis: GoalForm(analysis).set_rule(), "in-force": _set_in_force}
