"""A table cut down to some of its years."""

from collections.abc import Mapping
from dataclasses import replace

from bayes_sr.support.errors import InputError
from bayes_sr.support.rounding import listed
from bayes_sr.tables.grid import Note
from bayes_sr.tables.stock import Stock
from bayes_sr.tables.table import Table


def in_period(table: Table, period: tuple[int, int] | None) -> Table:
    """The rows from the first year to the last, with a note of what that leaves out."""
    if period is None:
        return table
    (first, last), years = period, table.frame[table.year_column]
    kept, what = years.between(first, last), f"{table.kind.year_label.lower()}s"
    if first > last:
        raise InputError(f"The period {first} to {last} runs backward. Give the first year first.")
    if not kept.any():
        raise InputError(
            f"{table.source}: no row is in the period {first} to {last}. "
            f"Its {what} run from {years.min()} to {years.max()}."
        )
    cut = table.rows(kept)
    labels = {stock.label for stock in cut.stocks}
    text = (
        f"Only the {what} {first}–{last} are used, as asked. "
        f"That leaves out {(~kept).sum():,} of {len(kept):,} rows"
    )
    if lost := [stock.label for stock in table.stocks if stock.label not in labels]:
        text += f", and all of {listed(lost)}"
    notes = [note for note in table.notes if note.stock in ("", *labels)]
    return replace(cut, notes=(Note("assumption", f"{text}."), *notes))


def in_own_periods(table: Table, periods: Mapping[Stock, tuple[int, int]]) -> Table:
    """Each of these stocks' rows in its own period, with a note, and all rows of the others."""
    if not periods:
        return table
    frame, notes = table.frame, []
    years, what = frame[table.year_column], f"{table.kind.year_label.lower()}s"
    kept = years.notna()
    for stock, (first, last) in periods.items():
        own = (frame["species"] == stock.species) & (frame["stock"] == stock.name)
        out = own & ~years.between(first, last)
        if out.equals(own):
            raise InputError(
                f"{table.source}: no row of {stock.label} is in its period, {first} to {last}. "
                f"Give a first and then a last year within {stock.years[0]} to {stock.years[-1]}."
            )
        kept &= ~out
        text = (
            f"Only its {what} {first}–{last} are used, as asked. "
            f"That leaves out {out.sum():,} of its {own.sum():,} rows."
        )
        notes.append(Note("assumption", text, stock.label))
    return replace(table.rows(kept), notes=(*notes, *table.notes))
