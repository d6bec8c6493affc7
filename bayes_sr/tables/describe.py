"""What the reader understood, as text."""

import re
import textwrap
from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd

from bayes_sr.tables.columns import NO_YEAR, PER_STOCK, QUANTITIES
from bayes_sr.tables.grid import Note, short, spans
from bayes_sr.tables.kinds import Kind
from bayes_sr.tables.stock import Stock

COUNTS = ("spawners", "harvest", "mixed_harvest", "run", "recruits")
HEADINGS = {"info": "Notes", "assumption": "Assumptions", "warning": "Warnings"}
# Kept columns that need no model file, with what each does.
OWN_USE = {
    r"(spawners|harvest|recruits)_bias_(.+)": r'shift in ln \1 for one SD of the assumption "\2", '
    "an error that all years share",
    "vulnerability": "the share of a mixed fishery's harvest rate that the stock meets",
    "ages_filled": "1 where ages were filled by the average",
}


def columns(meanings: dict[str, str], frame: pd.DataFrame) -> list[str]:
    width = max(len(short(header, 30)) for header in meanings)
    said = meanings | {h: use for h in meanings if h in frame and (use := _own_use(h))}
    return ["Columns", *(f"  {short(h, 30):{width}}  {text}" for h, text in said.items())]


def remarks(notes: Sequence[Note]) -> list[list[str]]:
    """A paragraph for each level of note."""
    wrap = partial(textwrap.fill, width=100, initial_indent="  - ", subsequent_indent="    ")
    texts = {level: [wrap(str(n)) for n in notes if n.level == level] for level in HEADINGS}
    return [[HEADINGS[level], *own] for level, own in texts.items() if own]


def _own_use(header: str) -> str:
    matches = ((re.fullmatch(pattern, header), words) for pattern, words in OWN_USE.items())
    return next((match.expand(words) for match, words in matches if match), "")


def extent(stock: Stock) -> list[str]:
    years = stock.years
    name = stock.called("Years")
    line = f", {'odd' if years[0] % 2 else 'even'} years only" if stock.step == 2 else ""
    span = "no years" if years[-1] == NO_YEAR else spans(years, stock.step) + line
    lines = [f"{name}{f' ({stock.region})' if stock.region else ''}: {span}"]
    optional = [q for key, q in QUANTITIES.items() if key in stock.frame and q.stored]
    width = max([8, *(len(quantity.name) for quantity in optional)])

    def add(key: str, text: str, values: np.ndarray) -> None:
        gaps = spans(years[np.isnan(values)], stock.step)
        text = "none" if np.isnan(values).all() else text + (f"; missing in {gaps}" if gaps else "")
        lines.append(f"  {key:{width}}  {text}")

    units = {key: " fish" for key in COUNTS if key in stock.frame}
    for key, unit in (units | {q.name: " fish" * q.is_fish for q in optional}).items():
        values = stock.column(key)
        low, high = (_fish(f.reduce(values)) for f in (np.fmin, np.fmax))
        add(key, f"{low}{unit}" if key in PER_STOCK else f"{low} to {high}{unit}", values)
    if stock.kind.age_structured:
        shares = stock.age_shares if stock.ages else np.full((len(years), 1), np.nan)
        means = np.nanmean(shares, axis=0) if stock.ages else np.empty(0)
        text = ", ".join(f"{m:.0%} age {age}" for age, m in zip(stock.ages, means, strict=True))
        add("ages", f"on average {text}", shares[:, 0])
    return lines


def _fish(number: float) -> str:
    return f"{number:,.0f}" if number >= 100 else f"{number:.3g}"


def defaults(frame: pd.DataFrame, kind: Kind) -> list[str]:
    """What the model will assume for errors that the table does not give."""
    texts = []
    blank = np.full(len(frame), np.nan)

    def known(name: str) -> np.ndarray:
        return ~np.isnan(np.asarray(frame.get(name, blank)))

    for key in COUNTS if kind.fits_curve else ():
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
    if kind.age_structured and (((shares > 0).sum(axis=1) > 1) & ~known("age_sample")).any():
        texts.append("Where the table gives no age sample size, the model's default is 100 fish.")
    return texts
