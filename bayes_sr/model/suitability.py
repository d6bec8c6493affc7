"""Say, before anything is compiled, where a model and a table cannot work together."""

from collections.abc import Iterator, Sequence

from bayes_sr.model.parts import PARTS, parts_of
from bayes_sr.model.series import Series, series_of
from bayes_sr.model.spec import Spec
from bayes_sr.support.errors import InputError, suggest
from bayes_sr.tables import Stock, Table

FEWEST_BROODS = 3  # for a stock fitted alone; a pooled stock needs one


def suitable_stocks(table: Table, spec: Spec) -> tuple[list[Stock], dict[str, str]]:
    """The stocks that can be fitted, and the reason for each that cannot."""
    for problem in _problems(table, spec):
        raise InputError(f'{table.source}, under the model "{spec.name}": {problem}')
    parts = parts_of(spec, table.kind)
    failed = {
        series.stock.label: reason
        for series in series_of(table.stocks, spec)
        if (reason := next(_obstacles(series, spec, parts), ""))
    }
    stocks = [stock for stock in table.stocks if stock.label not in failed]
    if failed and (not stocks or spec.pooling.fishery == "mixed"):
        label, reason = next(iter(failed.items()))
        raise InputError(f"{table.source}: {label} cannot be fitted. {reason}")
    if spec.pooling.stocks != "separate" and len(stocks) < 2:
        raise InputError(
            f'{table.source}: the model "{spec.name}" pools stocks, and only one can be fitted.\n'
            "Use --model ricker-robust, or give a table of several stocks."
        )
    return stocks, failed


def _problems(table: Table, spec: Spec) -> Iterator[str]:
    if not table.kind.fits_curve:
        yield (
            "there are spawners but no harvest, run or recruits, so no curve can be fitted.\n"
            "Name such a column with --column, or get a percentile goal from `bayes-sr assess`."
        )
    if len({stock.label for stock in table.stocks}) < len(table.stocks):
        yield "two stocks read alike once name and species are joined. Rename one."
    columns = list(table.stocks[0].frame.columns)
    # A part that the model file asks for has its say even on a kind of table that it cannot take.
    for part in (each(spec) for each in PARTS):
        if part.chosen:
            key = part.setting.partition(" =")[0]
            for name in (name for name in part.columns if name not in columns):
                hint = suggest(name, columns)
                yield f'the key "{key}" needs a column of numbers "{name}". {hint}'
            yield from part.problems(table)


def _obstacles(series: Series, spec: Spec, parts: Sequence) -> Iterator[str]:
    for part in parts:
        yield from part.obstacles(series)
    alone = spec.pooling.stocks != "partial"
    fewest, pairs = FEWEST_BROODS if alone else 1, series.pairs if series.broods > 0 else 0
    if pairs < fewest:
        pool = ", or pool it with other stocks (--model hierarchical)" if alone else ""
        yield (
            f"Broods with both spawners and returns: {pairs}, and it needs {fewest}. "
            f"Add years{pool}."
        )
