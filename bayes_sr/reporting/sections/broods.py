"""The brood table: what was counted, beside what the model estimates."""

from collections.abc import Iterator

from bayes_sr.assessment.stock import StockFindings
from bayes_sr.checks.observations import index_columns
from bayes_sr.decisions.seen import returned_share
from bayes_sr.reporting.blocks import Block, Column, Table
from bayes_sr.reporting.cells import (
    COUNT,
    DECIMALS,
    FISH,
    PERCENT,
    YEAR,
    Cell,
    Format,
    Interval,
    Number,
)
from bayes_sr.reporting.sections import stock_section
from bayes_sr.support.rounding import number

ENDS = ("", "_lower", "_upper")
WHOLLY = 0.995  # shown as 100%


@stock_section(1100, "Brood table")
def broods(one: StockFindings) -> Iterator[Block]:
    found = one.broods
    returned = returned_share(one.draws, index_columns(one.fit))[: len(found)].round(9)
    marked = ~found["complete"] | (returned < WHOLLY)
    filled = found["ages_filled"] & (found["counted_recruits"] >= 0)
    columns = [
        Column("Brood", YEAR),
        Column("Spawners, counted", COUNT),
        Column("Spawners, estimated", FISH),
        Column("Recruits, counted", COUNT),
        Column("Recruits, estimated", FISH),
        Column("R/S", Format(lambda value: number(value, 2))),
        Column("Residual", DECIMALS),
    ]
    note = "Numbers are fish. R/S, residuals and estimates are medians, with 90% intervals."
    if marked.any():
        note += " † Not complete: spawners or some of the return were not counted, so the "
        note += "estimate rests in part on the model."
    if ((returned > 0) & (returned < WHOLLY)).any():
        columns.append(Column("Return seen", PERCENT))
        note += " Return seen is the share that fell in years on record, at average ages."
    if filled.any():
        note += " * Uses average ages for a year with no sample; the model itself estimates them."
    rows: list[list[Cell]] = [
        [
            Number(row["year"], mark="†" * dagger),
            row["counted_spawners"],
            Interval(*(row[f"spawners{end}"] for end in ENDS)),
            Number(row["counted_recruits"], mark="*" * star),
            Interval(*(row[f"recruits{end}"] for end in ENDS)),
            row["per_spawner"],
            row["residual"],
            share,
        ][: len(columns)]
        for row, dagger, star, share in zip(
            found.to_dict("records"), marked, filled, returned, strict=True
        )
    ]
    yield Table("Each brood, as counted and as estimated.", columns, rows, note=note)
