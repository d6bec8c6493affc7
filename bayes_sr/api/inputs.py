"""From the arguments that several verbs take to the things that they name."""

import logging
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bayes_sr.assessment.choices import Choices, goal_settings, warn_of_unused
from bayes_sr.assessment.history import check_history
from bayes_sr.checks.differences import columns_named
from bayes_sr.decisions.rules import Rule, rule_of
from bayes_sr.decisions.rules.counts import TooFewCounts
from bayes_sr.model.goal_settings import GoalSettings
from bayes_sr.model.habitat import HABITAT
from bayes_sr.model.short_stocks import stocks_to_fit
from bayes_sr.model.spec import ModelChoice, Spec, load_spec
from bayes_sr.model.tailoring import tailored, with_habitat_notes
from bayes_sr.results import Fit
from bayes_sr.support.errors import InputError
from bayes_sr.tables import Stock, Table, read_table

if TYPE_CHECKING:
    from bayes_sr.assessment.findings import Findings

log = logging.getLogger("bayes_sr")


def table_and_model(
    source: Any,
    model: ModelChoice | None,
    columns: Mapping[str, str] | None = None,
    goal: Mapping[str, Any] | None = None,
    *,
    stock: str | None = None,
    others: Sequence[Spec] = (),
    or_habitat: bool = False,
    **reading: Any,
) -> tuple[Table, Spec]:
    """The table, read with the model file's column names, and the model, or else its default.

    `goal` overrules the model's [goal] table, which is checked here, before any sampling. `others`
    are the models of a comparison. `or_habitat` allows the rule that needs no fit at all.
    """
    spec = None if model is None else load_spec(model)
    settings = goal_settings(spec.goal if spec else GoalSettings(), **goal or {})
    named = {**(spec.columns if spec else {}), **(columns or {})}
    specs = [spec] if spec else others
    whole = read_table(source, columns=named, keep=columns_named(specs), **reading)
    table = tailored(whole, specs, settings.period, stock)
    if table.kind.fits_curve and not (or_habitat and settings.rule == HABITAT):
        warn_of_unused(Choices(settings))
        _check_counts(rule_of(settings), table.stocks)
    check_history(settings.history, whole.stocks)
    _only_one(table.stocks, "A range" if settings.range else "")
    if spec is None:
        mixed = "mixed_harvest" in table.frame and "harvest" not in table.frame
        pooled = len(table.stocks) > 1 and stocks_to_fit(table, load_spec("hierarchical")) > 1
        spec = load_spec("mixed-stock" if mixed else "hierarchical" if pooled else "ricker-robust")
    spec = spec.model_copy(update={"goal": settings})
    return with_habitat_notes(table, others or [spec]), spec


def paths_among(*sources: Any) -> list[Path]:
    flat = [x for each in sources for x in (each if isinstance(each, list | tuple) else [each])]
    return [Path(source) for source in flat if isinstance(source, str | Path)]


def opened(fit: Fit | str | Path) -> Fit:
    if isinstance(fit, str | Path):
        return Fit.load(fit)
    if not isinstance(fit, Fit):
        raise InputError(
            f"A {type(fit).__name__} is not a fit. "
            "Give what bayes_sr.fit returns, or the path of a fit.nc."
        )
    return fit


def findings_of(
    fit: Fit, stock: str | None, choices: Choices, for_one_stock: str = ""
) -> "Findings":
    """Of every stock, or of the one named. `for_one_stock` names an option that needs only one."""
    from bayes_sr.assessment.findings import Findings

    stocks = fit.select(stock)
    _only_one(stocks, "A range" if choices.goal.range else for_one_stock)
    warn_of_unused(choices)
    _check_counts(choices.rule, stocks)
    check_history(choices.goal.history, fit.table.stocks)
    for label, reason in fit.run.get("failed", {}).items() if stock is None else ():
        log.warning("%s is not in this fit. %s", label, reason)
    return Findings(fit, choices, stocks)


def _check_counts(rule: Rule, stocks: Sequence[Stock]) -> None:
    """A rule that needs only counts must have enough of every stock's."""
    for stock in stocks:
        try:
            rule.on(stock)
        except TooFewCounts as error:
            others = "name another stock with --stock, or " * (len(stocks) > 1)
            raise InputError(f"{error}\nOtherwise, {others}choose another --rule.") from None


def _only_one(stocks: Sequence[Stock], option: str) -> None:
    if option and len(stocks) > 1:
        raise InputError(
            f"{option} belongs to one stock, and there are {len(stocks)}. "
            f'Name one, as in --stock "{stocks[0].label}".'
        )
