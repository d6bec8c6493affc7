"""Step 5: settle each stock's recruits, zeros and ages, and make the table."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayes_sr.tables import ages as ageing
from bayes_sr.tables import origins
from bayes_sr.tables.columns import BY_BROOD, HABITAT, PER_STOCK, in_order
from bayes_sr.tables.evidence import agree
from bayes_sr.tables.grid import Grid, spans
from bayes_sr.tables.kinds import Kind
from bayes_sr.tables.lines import (
    PINK_AGE,
    call_pink,
    complete_names,
    end_to_end,
    escaped_years,
    lines_of,
    name_of,
    rows_of,
    stocks_of,
)
from bayes_sr.tables.measures import Data
from bayes_sr.tables.other_years import years_between
from bayes_sr.tables.questions import Choice, Options, ask
from bayes_sr.tables.review import place, review
from bayes_sr.tables.stock import GENERATION, USUAL_GENERATION
from bayes_sr.tables.unknown import recruits_instead
from bayes_sr.tables.values import Values
from bayes_sr.tables.vocabulary import COUNTS, NAMES, words


@dataclass
class Tidied:
    """As in `Table`."""

    frame: pd.DataFrame
    other_years: pd.DataFrame | None
    listed: dict[str, tuple[int, int]]


def tidy(grid: Grid, values: Values, kind: Kind, assumed: dict[int, float]) -> Tidied:
    data: Data = {name: column.to_numpy(copy=True) for name, column in values.frame.items()}
    data |= {key: data[key].astype(object) for key in NAMES}
    data |= {" row": values.rows, " classes": values.classes}  # no header starts with a space
    data[" position"] = np.arange(len(values.rows))
    complete_names(grid, data)
    usual = set(assumed) if kind.age_structured else set()
    stocks = list(stocks_of(grid, data, values))
    if kind.age_structured and not values.ages and not assumed:
        call_pink(grid, stocks)
    lines = [line for stock in stocks for line in lines_of(grid, stock, values, kind, usual)]
    if any(line[" split"].any() for line in lines):
        lines = list(stocks_of(grid, end_to_end(lines), values))
    listed = {name_of(line): (int(line["year"][0]), int(line["year"][-1])) for line in lines}
    ages = sorted(set(values.ages))
    ageless, assumed_for = [], []
    for line in lines:
        label = name_of(line) if len(lines) > 1 else ""
        if line[" off-years"].any():
            parity = "odd" if line["year"][0] % 2 else "even"
            text = f"Read as one {parity}-year line. The other years hold no spawners: left out."
            grid.note("assumption", text, label)
        if kind.gives_recruits:
            _recruits(grid, label, line, values)
        _zeros(grid, label, line, values)
        if not kind.gives_recruits:
            _shares(grid, label, line, values, ages)
        if kind.age_structured and not any((line[f"age_{age}"] > 0).any() for age in ages):
            fallback = {PINK_AGE: 1.0} if line[" pink"].any() else assumed
            assumed_for += [label] if fallback == assumed else []
            ageless += [] if fallback else [label]
            _assume_ages(grid, label, line, fallback)
        # A file of covariates may span far more years than the counts that it is joined to.
        _trim(line, [] if values.layout.roles["year"][0].files else values.kept)
        review(grid, label, line, values, aged=label not in assumed_for)
    _account_for_ages(grid, lines, values, ageless, unused=bool(assumed) and not assumed_for)
    habitat = any((data[key] > 0).any() for key in HABITAT if key in data)
    if not habitat and not any(escaped_years(line).any() for line in lines):
        raise grid.error(
            "the column of spawners holds no number above zero.",
            "Fill it in, or name another with --column spawners=HEADER. If its cells are formulas, "
            "open and save the workbook, so that their values are stored.",
        )
    between = years_between(data, lines, values.kept)
    return Tidied(_frame(end_to_end(lines), kind, values.kept), between, listed)


def _recruits(grid: Grid, label: str, line: Data, values: Values) -> None:
    if not values.ages:
        return
    returns, given = line[" classes"], "recruits" in line
    if not given:
        line["recruits"] = np.where(np.isnan(returns).all(axis=1), np.nan, np.nansum(returns, 1))
    watched = line["year"][line["spawners"] > 0]
    ages = np.array(values.ages)
    lacking, not_back = ageing.incomplete(line["year"], returns, ages, given, watched)
    line |= ageing.returns_by_age(returns, ages, not_back, line["recruits"] if given else None)
    lacking &= line["recruits"] >= 0
    if lacking.any():
        line["recruits"][lacking] = np.nan
        years = spans(line["year"][lacking])
        text = f"Incomplete broods, taken to have missing recruits: {years}."
        grid.note("warning", text, label, place(line, values, "recruits", lacking))


def _zeros(grid: Grid, label: str, line: Data, values: Values) -> None:
    if "run" in line and (impossible := (line["run"] == 0) & (origins.escaped(line) > 0)).any():
        line["run"][impossible] = np.nan
        years = spans(line["year"][impossible])
        text = f"The run of {years} is 0, yet has spawners: taken as missing."
        grid.note("warning", text, label, place(line, values, "run", impossible))
    for key in ("spawners", "recruits", "run", "inriver", "smolts"):
        if key in line and (zero := line[key] == 0).any():
            grid.note(
                "warning",
                f"Zero {key} in {spans(line['year'][zero])} is taken as a count: fewer fish than "
                "could be seen. If the number is unknown, empty the cell.",
                label,
                place(line, values, key, zero),
            )
        if key in line and f"{key}_cv" in line:
            line[f"{key}_cv"][np.isnan(line[key])] = np.nan


def _shares(grid: Grid, label: str, line: Data, values: Values, ages: list[int]) -> None:
    if not ages:
        line.pop("age_sample", None)
        return
    classes = line[" classes"]
    if "age_sample" in line:
        classes = np.where(line["age_sample"][:, None] == 0, np.nan, classes)
    totals = [line[key] for key in ("spawners", "harvest", "run") if key in line]
    totals += [line["spawners"] + line["harvest"]] if "harvest" in line else []
    totals += [origins.escaped(line) + line["harvest"]] if "harvest" in line else []
    totals += [total / n for total in totals for n in (1e3, 1e6)]  # headers may leave out the unit
    form = values.age_form
    if not form and "age_sample" in line and agree(np.nansum(classes, 1), line["age_sample"]):
        form = "sample"
    shares, sample = ageing.to_shares(
        grid, label, line["year"], classes, form, totals, line[" row"]
    )
    for age in ages:
        line[f"age_{age}"] = shares[:, np.array(values.ages) == age].sum(axis=1)
    for name in (name for name in line if name.startswith("female_age_")):
        line[name][np.isnan(shares[:, 0])] = np.nan
    if "age_sample" in line:
        sample = np.where(np.isnan(line["age_sample"]), sample, line["age_sample"])
    elif np.isnan(sample).all():
        return
    else:
        text = f"The ages are counts of fish aged. At most {ageing.USUAL_SAMPLE} a year count."
        grid.note("assumption", text, label)
    line["age_sample"] = np.where(np.isnan(shares[:, 0]), np.nan, sample)


def _assume_ages(grid: Grid, label: str, line: Data, shares: dict[int, float]) -> None:
    if not shares:
        return
    for age, share in shares.items():
        line[f"age_{age}"] = np.full(len(line["year"]), share)
    if "age_sample" in line:
        line["age_sample"][:] = np.nan
    listed = ", ".join(f"{share:.0%} at age {age}" for age, share in sorted(shares.items()))
    why = "as pink salmon do" if line[" pink"].any() else "as --ages says"
    grid.note("assumption", f"With no ages given, fish return {listed}, {why}.", label)
    line[" assumed"] = np.ones(len(line["year"]))


def _trim(line: Data, kept: list[str]) -> None:
    """Drop empty rows from both ends, as they are the same as no rows."""
    ages = [] if " assumed" in line else [name for name in line if name.startswith("age_")]
    yearly = [name for name in in_order(line) if name not in PER_STOCK]
    columns = [line[name] for name in (*COUNTS, *ages, *yearly, *kept) if name in line]
    if len(filled := np.flatnonzero(~np.isnan(np.column_stack(columns)).all(axis=1))):
        line |= rows_of(line, np.arange(filled[0], filled[-1] + 1))


def _account_for_ages(
    grid: Grid, lines: list[Data], values: Values, ageless: list[str], unused: bool
) -> None:
    if len(ageless) == len(lines):
        names = words(" ".join(map(name_of, lines[:1])))
        usual = next((GENERATION[name] for name in names if name in GENERATION), USUAL_GENERATION)
        raise ask(
            grid,
            "ages",
            "the table gives no ages, and they are needed to trace each run to its parents.",
            recruits_instead(values.layout.facts)
            + [
                Choice(f"Nearly all return at age {age}", Options(ages=str(age)))
                for age in sorted(range(PINK_AGE, 6), key=lambda age: age != usual)
            ],
            [],
            'Better, add columns such as "age_4" and "age_5", or a file of them, or give the '
            "usual shares, as in --ages 4=0.6,5=0.4.",
        )
    for label in ageless:
        if "mixed_harvest" not in lines[0]:
            grid.note("warning", "There are no ages. Give the usual ones with --ages.", label)
    if unused:
        grid.note("warning", "--ages was not used: it is for run tables that give no ages.")


def _frame(data: Data, kind: Kind, kept: list[str]) -> pd.DataFrame:
    counts = [name for key in COUNTS for name in (key, f"{key}_cv") if name in data]
    ages = [name for name in data if name[:4] == "age_" and name[4:].isdigit()]
    ages.sort(key=lambda name: int(name[4:]))
    if ages:
        # An age that only other stocks have is a share of none.
        sampled = ~np.isnan(np.column_stack([data[name] for name in ages])).all(axis=1)
        data |= {name: np.where(sampled, np.nan_to_num(data[name]), np.nan) for name in ages}
    sample = ["age_sample"] if "age_sample" in data else []
    optional = in_order(name for name in data if name not in kept)
    returns = [name for name in data if BY_BROOD.fullmatch(name) and name not in kept]
    names = (*NAMES, "year", *counts, *ages, *sample, *optional, *kept, *returns)
    data |= {key: pd.Series(data[key], dtype=str) for key in NAMES}
    return pd.DataFrame({kind.year_column if n == "year" else n: data[n] for n in names})
