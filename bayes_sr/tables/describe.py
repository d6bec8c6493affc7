"""What the reader understood, as text."""

import logging
import re
import textwrap

import numpy as np

from bayes_sr.support.output import csv_text
from bayes_sr.tables.grid import short, spans
from bayes_sr.tables.table import Stock, Table

COUNTS = ("spawners", "harvest", "mixed_harvest", "run", "recruits")
HEADINGS = {"info": "Notes", "assumption": "Assumptions", "warning": "Warnings"}
# Kept columns that need no model file, with what each does.
OWN_USE = {
    r"(spawners|harvest|recruits)_bias_(.+)": r'shift in ln \1 for one SD of the assumption "\2", '
    "an error that all years share",
    "vulnerability": "the share of a mixed fishery's harvest rate that the stock meets",
    "ages_filled": "1 where ages were filled by the average",
}


def describe(table: Table, each_stock: bool = True) -> str:
    """Each column's meaning, each stock's years and gaps, and every assumption and doubt.

    Without `each_stock`, only what holds for the whole table.
    """
    stocks = len(table.stocks)
    lines = [f"{table.source}: {table.kind.in_words}, {stocks:,} stock{'s' * (stocks != 1)}"]
    if table.meanings:
        width = max(len(short(header, 30)) for header in table.meanings)
        lines += ["", "Columns"]
        lines += [f"  {short(h, 30):{width}}  {_meaning(table, h)}" for h in table.meanings]
    for stock in table.stocks if each_stock else ():
        lines += ["", *_stock(stock)]
    for level, heading in HEADINGS.items():
        texts = [str(n) for n in table.notes if n.level == level and (each_stock or not n.stock)]
        texts += _defaults(table) if level == "assumption" else []
        if texts:
            lines += ["", heading]
            lines += [
                textwrap.fill(t, 100, initial_indent="  - ", subsequent_indent="    ")
                for t in texts
            ]
    return "\n".join(lines)


def log_notes(table: Table) -> None:
    """Say what the reader assumed and doubted."""
    for note in table.notes:
        if note.level != "info":
            logging.getLogger("bayes_sr").warning("%s: %s", note.level.capitalize(), note)


def tidy_csv(table: Table) -> str:
    """The tidy table, which reads back as it is."""
    empty = [key for key in ("species", "stock", "region") if (table.frame[key] == "").all()]
    return csv_text(table.frame.drop(columns=empty), digits=15)


def _meaning(table: Table, header: str) -> str:
    for pattern, words in OWN_USE.items() if header in table.frame else ():
        if match := re.fullmatch(pattern, header):
            return match.expand(words)
    return table.meanings[header]


def _stock(stock: Stock) -> list[str]:
    years = stock.years
    name = stock.label if stock.name or stock.species else "Years"
    line = f", {'odd' if years[0] % 2 else 'even'} years only" if stock.step == 2 else ""
    lines = [f"{name}{f' ({stock.region})' if stock.region else ''}: {years[0]}–{years[-1]}{line}"]

    def add(key: str, text: str, values: np.ndarray) -> None:
        gaps = spans(years[np.isnan(values)], stock.step)
        text = "none" if np.isnan(values).all() else text + (f"; missing in {gaps}" if gaps else "")
        lines.append(f"  {key:8}  {text}")

    for key in COUNTS:
        if key in stock.frame:
            values = stock.column(key)
            low, high = (_fish(f.reduce(values)) for f in (np.fmin, np.fmax))
            add(key, f"{low} to {high} fish", values)
    if stock.kind.age_structured:
        shares = stock.age_shares if stock.ages else np.full((len(years), 1), np.nan)
        means = np.nanmean(shares, axis=0) if stock.ages else np.empty(0)
        text = ", ".join(f"{m:.0%} age {age}" for age, m in zip(stock.ages, means, strict=True))
        add("ages", f"on average {text}", shares[:, 0])
    return lines


def _fish(number: float) -> str:
    return f"{number:,.0f}" if number >= 100 else f"{number:.3g}"


def _defaults(table: Table) -> list[str]:
    """What the model will assume for errors that the table does not give."""
    frame, texts = table.frame, []
    blank = np.full(len(frame), np.nan)

    def known(name: str) -> np.ndarray:
        return ~np.isnan(np.asarray(frame.get(name, blank)))

    for key in COUNTS if table.kind.fits_curve else ():
        used = np.asarray(frame.get(key, blank)) > 0
        # A run with a CV is observed in place of one of its two parts.
        instead = known("run_cv") & known("harvest_cv") & ~known("spawners_cv")
        if key == "run":
            used &= ~(known("spawners") & known("harvest"))
        elif key in ("spawners", "harvest"):
            used &= ~(instead if key == "spawners" else known("run_cv") & ~instead)
        if (lacking := used & ~known(f"{key}_cv")).any():
            some = "" if lacking.sum() == used.sum() else f" in {lacking.sum()} of its rows"
            texts.append(
                f"The table gives no CV for the {key}{some}. By default the model assumes 0.15, "
                "and flags the goal."
            )
    shares = frame.filter(regex=r"^age_\d+$").to_numpy(dtype=float)
    if table.kind.age_structured and (((shares > 0).sum(axis=1) > 1) & ~known("age_sample")).any():
        texts.append("Where the table gives no age sample size, the model's default is 100 fish.")
    return texts
