"""The input of a verb that works from a table or from a fit."""

import inspect
import logging
import os
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

from bayes_sr.model.spec import ModelChoice, load_spec
from bayes_sr.results import Fit
from bayes_sr.support.errors import InputError
from bayes_sr.support.rounding import listed
from bayes_sr.tables import Source, Table, read_table

log = logging.getLogger("bayes_sr")

TableOrFit: TypeAlias = Fit | Source
F = TypeVar("F", bound=Callable[..., Any])

HDF5 = b"\x89HDF"


def table_and_fit(
    source: TableOrFit,
    columns: Mapping[str, str] | None,
    sheet: str | None,
    ages: Any,
    model: ModelChoice | None = None,
) -> tuple[Table, Fit | None]:
    """A fit holds the table that it was made from. A `model` file may name a table's columns."""
    if isinstance(source, list | tuple) and len(source) == 1:
        [source] = source
    if isinstance(source, str | os.PathLike) and _holds_fit(source):
        source = Fit.load(Path(source))
    if not isinstance(source, Fit):
        named = {**({} if model is None else load_spec(model).columns), **(columns or {})}
        return read_table(source, columns=named, sheet=sheet, ages=ages), None
    reading = {"--column": columns, "--sheet": sheet, "--ages": ages, "--model": model}
    if given := [name for name, value in reading.items() if value]:
        raise InputError(
            f"A fit holds its table and its model, so it has no use for {listed(given)}.\n"
            "Leave that out, or give the table in place of the fit."
        )
    return source.table, source


def files_of(source: TableOrFit) -> list[object]:
    """For the list of inputs that results must not overwrite."""
    return list(source) if isinstance(source, list | tuple) else [source]


def _holds_fit(source: str | os.PathLike[str]) -> bool:
    path = Path(os.path.expanduser(source))  # noqa: PTH111
    with suppress(OSError, ValueError), path.open("rb") as file:
        if file.read(len(HDF5)) == HDF5:
            return True
    return path.suffix.lower() == ".nc"


def note_for(labels: list[str], text: str) -> None:
    """One warning for all the stocks that share it."""
    if labels:
        more = f" and {len(labels) - 3} more" if len(labels) > 3 else ""
        log.warning("For %s%s, %s", ", ".join(labels[:3]), more, text)


def taking_options_of(work: Callable[..., Any]) -> Callable[[F], F]:
    """Show a function's `**options` as the keywords of `work`, to which it hands them."""

    def decorate(function: F) -> F:
        signature = inspect.signature(function)
        _, *options = inspect.signature(work).parameters.values()
        parameters = [*signature.parameters.values()][:-1] + options
        function.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
        return function

    return decorate
