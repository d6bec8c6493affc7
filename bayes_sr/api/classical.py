"""The classical analysis."""

import logging
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from bayes_sr.classical_methods.analysis import Classical, analyse
from bayes_sr.model.choices import Observation
from bayes_sr.support.output import publish
from bayes_sr.tables import Source, read_table

log = logging.getLogger("bayes_sr")


def classical(
    table: Source,
    *,
    out: str | Path | None = None,
    default_cv: float | None = None,
    stock: str | None = None,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    ages: Any = None,
) -> Classical:
    """Fit each stock by least squares, and by the classical corrections for spawner error.

    `table` is a path, a DataFrame or the name of a shipped data set. `default_cv` is the error
    of escapements that have no `spawners_cv`: 0.15 unless given, and 0 means exact. With `out`,
    the results and `classical.html` are written to that folder.

    The result has three DataFrames: `estimates`, `correlations` and `rank_tests`.
    """
    read = read_table(table, columns=columns, sheet=sheet, ages=ages, stock=stock)
    if default_cv is None:
        default_cv = Observation.model_fields["default_cv"].default
    result = analyse(read, default_cv)
    _log_notes(result)
    if out is not None:
        from bayes_sr.reporting.classical import classical_page

        # Written even when empty, so that an earlier run's files cannot pass for this one's.
        files = {"correlations.csv": result.correlations, "rank-tests.csv": result.rank_tests}
        files |= {"classical.csv": result.estimates, "classical.html": classical_page(result)}
        publish(out, files, table, read)
    return result


def _log_notes(result: Classical) -> None:
    result.table.log_notes()
    if filled := sum(each.value("data", "n_ages_filled") for each in result.stocks):
        log.warning("Broods that use average ages for a year with no sample: %d.", filled)
    if len(result.stocks) == 1:
        for caution in result.stocks[0].cautions.values():
            log.warning("%s", caution)
