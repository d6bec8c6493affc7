"""From the arguments that several verbs take to the things that they name."""

import logging
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from bayes_sr.decisions.profiles import check_range
from bayes_sr.model.spec import ModelChoice, Spec, load_spec
from bayes_sr.results import Fit
from bayes_sr.support.errors import InputError
from bayes_sr.tables import Stock, Table, read_table

log = logging.getLogger("bayes_sr")


def table_and_model(
    source: Any, model: ModelChoice | None, columns: Mapping[str, str] | None = None, **reading: Any
) -> tuple[Table, Spec]:
    """The table, read with the model file's column names, and the model, or else its default."""
    spec = None if model is None else load_spec(model)
    table = read_table(
        source, columns={**(spec.columns if spec else {}), **(columns or {})}, **reading
    )
    if spec is None:
        mixed = "mixed_harvest" in table.frame and "harvest" not in table.frame
        several = "hierarchical" if len(table.stocks) > 1 else "ricker-ar1"
        spec = load_spec("mixed-stock" if mixed else several)
    return table, spec


def paths_among(*sources: Any) -> list[Path]:
    return [Path(source) for source in sources if isinstance(source, str | Path)]


def opened(fit: Fit | str | Path) -> Fit:
    if isinstance(fit, str | Path):
        return Fit.load(fit)
    if not isinstance(fit, Fit):
        raise InputError(
            f"A {type(fit).__name__} is not a fit. "
            "Give what bayes_sr.fit returns, or the path of a fit.nc."
        )
    return fit


def bounds_of(given: Sequence[float] | None) -> tuple[float, float] | None:
    if given is None:
        return None
    try:
        lower, upper = () if isinstance(given, str) else map(float, given)
    except (TypeError, ValueError):
        raise InputError(
            f"The range {given!r} should be two numbers of spawners, as in (20000, 40000)."
        ) from None
    check_range(lower, upper)
    return lower, upper


def chosen(fit: Fit, name: str | None, for_one_stock: str) -> tuple[Stock, ...]:
    stocks = fit.select(name)
    if for_one_stock and len(stocks) > 1:
        raise InputError(
            f"{for_one_stock} belongs to one stock, and this fit has {len(stocks)}. "
            f'Name one, as in --stock "{stocks[0].label}".'
        )
    if name is None:
        for label, reason in fit.run.get("failed", {}).items():
            log.warning("%s is not in this fit. %s", label, reason)
    return stocks
