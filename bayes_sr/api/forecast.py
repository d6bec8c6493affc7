"""Preseason forecasts, from a table or a fit."""

import logging
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Unpack

import pandas as pd

from bayes_sr.api.inputs import findings_of
from bayes_sr.api.sources import TableOrFit, files_of, note_for, table_and_fit, taking_options_of
from bayes_sr.assessment.choices import Choices, RuleOptions, goal_settings
from bayes_sr.assessment.model_hindcasts import model_hindcasts
from bayes_sr.assessment.preseason import MEMBERS, NEEDS, Outlook, Plan, issued_errors
from bayes_sr.assessment.preseason_tables import Preseason
from bayes_sr.decisions.in_force import Bounds
from bayes_sr.decisions.preseason import ENSEMBLE, MODEL, SIBLING
from bayes_sr.decisions.preseason.hindcasts import WINDOW
from bayes_sr.model.goal_settings import GoalSettings
from bayes_sr.model.spec import ModelChoice
from bayes_sr.reporting.forecast_page import FILES, forecast_document
from bayes_sr.reporting.writers import Formats
from bayes_sr.results import Fit
from bayes_sr.support.errors import InputError, check_seed, suggest
from bayes_sr.support.keywords import spelled_out
from bayes_sr.support.output import refuse_overwrite, staged, write_csv
from bayes_sr.tables import Table

log = logging.getLogger("bayes_sr")

TABLES = ("forecast", "forecast_detail", "hindcast", "forecast_methods")
REFITS = 10


@spelled_out
def forecasts(
    fit: TableOrFit,
    *,
    method: str | None = None,
    members: str | Sequence[str] | None = None,
    window: int = WINDOW,
    issued: str | Path | pd.DataFrame | None = None,
    model: ModelChoice | None = None,
    refits: int | None = None,
    stock: str | None = None,
    range: Sequence[float] | None = None,
    seed: int = 1,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    ages: Any = None,
    workers: int | None = None,
    out: str | Path | None = None,
    format: str | Sequence[str] | None = None,
    template: str | Path | None = None,
    **goal: Unpack[RuleOptions],
) -> Preseason:
    check_seed(seed)
    formats, source = Formats(format, template, out), fit
    reading = {"columns": columns, "sheet": sheet, "ages": ages}
    table, fitted = table_and_fit(source, **reading, model=model)
    plan = Plan(method or (MODEL if fitted else ENSEMBLE), _named(members), window)
    wants_model = plan.method == MODEL or (members is not None and MODEL in plan.members)
    to_fit = fitted is None and (model is not None or wants_model)
    _check_unused(plan, bool(fitted or to_fit), issued, refits, goal)
    record = {} if issued is None else issued_errors(issued, table)
    inputs = [*files_of(source), issued, model, *formats.inputs]
    if out is not None:
        names = [*(f"{name}.csv" for name in TABLES), *formats.names(FILES)]
        refuse_overwrite([Path(out, name) for name in names], [*inputs, fitted or table])
    settings = goal_settings(fitted.spec.goal if fitted else GoalSettings(), range=range, **goal)
    bounds = None if range is None else settings.range  # one saved with the fit is not the aim
    if to_fit:
        from bayes_sr.api.fit import fit as fit_table

        fitted = fit_table(source, model, seed=seed, stock=stock, workers=workers, **reading)
        table, settings = fitted.table, goal_settings(fitted.spec.goal, range=range, **goal)

    outlooks = _outlooks(table, fitted, plan, stock, settings, bounds, seed)
    for one in outlooks:
        one.issued = record.get(one.stock.label, {})
    if fitted and (refits or (refits is None and _refitted_anyway(fitted, plan, method or to_fit))):
        _refit(fitted, outlooks, refits or REFITS, seed, workers)
    made = Preseason(table, fitted, plan, outlooks, bounds)
    _check_possible(made)
    _log_notes(made)
    if out is not None:
        with staged(out, [*inputs, table if to_fit else fitted or table]) as folder:
            for name in TABLES:
                write_csv(getattr(made, name), folder / f"{name}.csv")
            formats.write(forecast_document(made), folder)
    return made


@taking_options_of(forecasts)
def forecast(
    fit: TableOrFit, *, detail: bool = False, table: str = "forecast", **options: Any
) -> pd.DataFrame:
    """The next runs, or the recruits of unfinished broods, as they will be counted: `forecast.csv`.

    `fit` is a fit or a table. `method` is "model" (a fit's default), "ensemble" (a table's),
    "sibling", "naive", "smoothing", "ricker" or "dynamic". `table` names another file to return:
    "hindcast", "forecast_methods", or "forecast_detail", as `detail` does. That one has the surplus
    and the chance of meeting the goal, which is set as in `goals`, or is `range` as (lower, upper).
    `out` is a folder for the files and `forecast.html`. docs/forecast.md explains the rest.
    """
    if table not in TABLES or (detail and table not in TABLES[:2]):
        hint = "Leave out detail." if table in TABLES else suggest(table, TABLES)
        raise InputError(f'The table cannot be "{table}". {hint}')
    return getattr(forecasts(fit, **options), "forecast_detail" if detail else table)


def _named(members: str | Sequence[str] | None) -> tuple[str, ...]:
    if members is None:
        return MEMBERS
    names = members.split(",") if isinstance(members, str) else members
    return tuple(dict.fromkeys(name.strip().lower() for name in names))


def _check_unused(
    plan: Plan, has_fit: bool, issued: object, refits: int | None, goal: Mapping[str, Any]
) -> None:
    if refits is not None and refits < 0:
        raise InputError(f"--refits cannot be {refits}.\nGive a number of years, 0 or more.")
    if issued is not None and plan.method == MODEL:
        raise InputError("The model has its own intervals. For --issued, choose another --method.")
    for name, value in {"refits": refits or None, **goal}.items():
        if value is not None and not has_fit:
            raise InputError(
                f"--{name} needs the state-space model, and this is a table.\n"
                "Give a fit.nc, or add --model NAME. A goal can also be given as --range LOW HIGH."
            )


def _outlooks(
    table: Table,
    fit: Fit | None,
    plan: Plan,
    stock: str | None,
    settings: GoalSettings,
    bounds: Bounds | None,
    seed: int,
) -> list[Outlook]:
    """A simple method also forecasts the stocks that could not be fitted."""
    stocks = [table.find(stock)] if stock else table.stocks
    fitted = {}
    if fit and (plan.method == MODEL or any(one in fit.stocks for one in stocks)):
        for one in findings_of(fit, stock, Choices(settings)):
            ahead = one.outlook(seed, bounds)
            fitted[one.stock] = Outlook(one.stock, plan, ahead.lower, ahead.target, one, ahead)
    elif fit is None:
        (table.only(stocks[0]) if stock else table).log_notes()
    if plan.method == MODEL:
        return list(fitted.values())
    if bounds and len(stocks) > 1:
        raise InputError(
            f"A range belongs to one stock, and there are {len(stocks)}. "
            f'Name one, as in --stock "{stocks[0].label}".'
        )
    goal = (bounds[0], sum(bounds) / len(bounds)) if bounds else ()
    return [fitted.get(one) or Outlook(one, plan, *goal) for one in stocks]  # type: ignore[arg-type]


def _refitted_anyway(fit: Fit, plan: Plan, asked: object) -> bool:
    """A fit with no method named is never sampled again, nor is one that would take long."""
    from bayes_sr.inference.batch import MANY_ROWS

    matters = plan.method == MODEL or (plan.method == ENSEMBLE and MODEL in plan.members)
    return bool(asked) and matters and not fit.members and len(fit.table.frame) <= MANY_ROWS


def _refit(fit: Fit, outlooks: list[Outlook], years: int, seed: int, workers: int | None) -> None:
    from bayes_sr.inference.batch import Batch

    if fit.members:
        raise InputError(
            "A stack's weights came from all years, so it has no honest hindcasts.\n"
            "Leave out --refits, or give the fit of one model."
        )
    if returns := [one.returns for one in outlooks if one.returns and one.comparable]:
        found = model_hindcasts(fit, returns, years, seed, Batch(workers))
        for one in outlooks:
            one.refits = found.get(one.stock.label, one.refits)


def _check_possible(made: Preseason) -> None:
    """Refuse a method that has neither a forecast nor a hindcast for any stock."""
    method, first = made.plan.method, made.outlooks[0]
    if method == MODEL or any(one.issues or one.skill(method) for one in made.outlooks):
        return
    if method == SIBLING:
        why = f" {first.returns.note}" if first.returns and first.returns.note else ""
        raise InputError(
            f"{made.table.source}: a sibling forecast needs {NEEDS[method]}.{why}\n"
            'Add columns such as "age_4" and "age_5", or use --method ensemble.'
        )
    why = " Also, ".join(first.notes)
    raise InputError(f"{made.table.source}: {why}\nAdd more years, or choose another --method.")


def _log_notes(made: Preseason) -> None:
    outlooks = made.outlooks
    if made.bounds or len(outlooks) > 1:
        unsure = [
            x.stock.label for x in outlooks if x.findings and not x.findings.convergence.converged
        ]
        note_for(unsure, "the sampler did not converge, so the forecasts may be wrong.")
    elif outlooks[0].findings:
        for flag in outlooks[0].findings.flags:
            log.warning("%s: %s", flag.name, flag.sentence)
    for note in dict.fromkeys(note for one in outlooks for note in one.notes):
        note_for([one.stock.label for one in outlooks if note in one.notes], note)
