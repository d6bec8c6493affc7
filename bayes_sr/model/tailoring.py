"""A table as the model files ask for it, stock by stock, with a note of what they make of it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from bayes_sr.model.capacity import Capacity, capacities
from bayes_sr.model.habitat import HABITAT, LAKE, MEASURES, WATERSHED
from bayes_sr.model.short_stocks import FEW_COUNTS, has_few_counts, left_to_habitat, long_enough
from bayes_sr.model.spec import Spec, is_named
from bayes_sr.support.errors import InputError, suggest
from bayes_sr.tables import Stock, Table
from bayes_sr.tables.grid import Note
from bayes_sr.tables.period import in_own_periods, in_period


def tailored(
    table: Table, specs: Sequence[Spec], period: tuple[int, int] | None, stock: str | None = None
) -> Table:
    """The one `stock`, if it is named, and the years asked for. Pass the whole table."""
    for spec in specs:
        _check_names(table, spec)
    if stock:
        table = table.only(table.find(stock))
    for spec in specs:
        _check_habitat(table, spec)
    table = in_period(table, period)
    return in_own_periods(table, _periods(table, specs))


def _refusal(table: Table, spec: Spec, problem: str) -> InputError:
    return InputError(f'{table.source}, under the model "{spec.name}": {problem}')


def _check_names(table: Table, spec: Spec) -> None:
    taken: dict[Stock, str] = {}
    for key in spec.stocks:
        found, where = [s for s in table.stocks if is_named(s, key)], f'[stocks."{key}"]'
        if len(found) > 1:
            labels = " or ".join(f'"{stock.label}"' for stock in found)
            raise _refusal(table, spec, f"{where} names several stocks. Write {labels}.")
        if not found:
            known = [s.label for s in table.stocks if s.name or s.species]
            hint = "The table names none: add a stock column, or use [priors] and [habitat]."
            hint = suggest(key, known) if known else hint
            raise _refusal(table, spec, f"{where} names no stock of the table. {hint}")
        if (other := taken.setdefault(found[0], key)) != key:
            raise _refusal(table, spec, f'{where} and [stocks."{other}"] are one stock. Join them.')


def _check_habitat(table: Table, spec: Spec) -> None:
    for key in (WATERSHED, LAKE):
        if getattr(spec.habitat, key) and len(table.stocks) > 1:
            raise _refusal(
                table,
                spec,
                f'"habitat.{key}" is one stock\'s, and there are {len(table.stocks)}. Give it in a '
                f'column, or for each stock under [stocks."{table.stocks[0].label}"].',
            )
    if (measure := MEASURES.get(spec.habitat.use)) and not any(map(spec.habitat_of, table.stocks)):
        raise _refusal(
            table,
            spec,
            f'habitat.use is "{spec.habitat.use}", but no stock has a {measure}. Add that column, '
            f'or the key "habitat.{measure}".',
        )


def _periods(table: Table, specs: Sequence[Spec]) -> dict[Stock, tuple[int, int]]:
    periods: dict[Stock, tuple[int, int]] = {}
    for spec in specs:
        for stock in table.stocks:
            if (own := spec.of(stock).period) is None:
                continue
            if spec.pooling.fishery == "mixed":
                raise _refusal(
                    table,
                    spec,
                    f"{stock.label} has a period of its own, but the total catch holds every "
                    "stock's fish in every year. Use --period, or empty the counts not wanted.",
                )
            if periods.setdefault(stock, own) != own:
                raise InputError(
                    f"The models give {stock.label} different periods. They can be compared only "
                    "on the same data: keep one."
                )
    return periods


def with_habitat_notes(table: Table, specs: Sequence[Spec]) -> Table:
    """Says of each stock's habitat that it is used, or why not, unless it gives the goal."""
    notes = [
        Note("assumption", _said(stock, capacity), stock.label)
        for spec in specs
        if any(map(spec.habitat_of, table.stocks)) and spec.goal.rule != HABITAT
        for stock, capacity in _uses(table, spec)
    ]
    return replace(table, notes=tuple(dict.fromkeys((*table.notes, *notes))))


def _uses(table: Table, spec: Spec) -> Iterator[tuple[Stock, Capacity]]:
    fitted = long_enough(table, spec)
    uses = dict(zip(fitted, capacities(fitted, spec), strict=True))
    left = left_to_habitat(table, spec, fitted)
    for stock in table.stocks:
        own = uses[stock] if stock in uses else capacities([stock], spec)[0]
        if own and stock not in left:
            yield stock, own
        elif own and not table.kind.fits_curve and not has_few_counts(stock):
            why = f"there are {FEW_COUNTS} counts or more. To use it, give --rule habitat"
            yield stock, Capacity(own.habitat, unused=why)


def _said(stock: Stock, capacity: Capacity) -> str:
    habitat, line, unused = capacity.habitat, capacity.line, capacity.unused
    if unused:
        return f"Its habitat, {habitat}, is not used, because {unused}."
    if line:
        return f"Its capacity is pooled with other stocks' through its habitat, {habitat}."
    text = f"The prior on capacity is from habitat: {habitat}."
    if habitat.measure == WATERSHED and not stock.species:
        text += " That takes the stock to be Chinook."
    if habitat.measure == WATERSHED and not habitat.life_history:
        text += (
            " It spans stream-type and ocean-type Chinook. For a firmer one, say which in a "
            "column life_history."
        )
    return f"{text} {habitat.extrapolated}".strip()
