"""The named columns become one frame of numbers in fish, still in the file's row order."""

import re
import unicodedata
from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayes_sr.support.errors import InputError
from bayes_sr.tables import limits
from bayes_sr.tables.ages import total_ages
from bayes_sr.tables.cells import Parser, is_missing, year_of
from bayes_sr.tables.grid import Cell, Column, Grid, quoted, short, spans, text_of
from bayes_sr.tables.locate import caption_unit
from bayes_sr.tables.naming import Layout
from bayes_sr.tables.typos import warn_of_placeholders
from bayes_sr.tables.vocabulary import (
    COUNTS,
    FISH,
    LIKELY,
    NAMES,
    NOT_FISH,
    RESERVED,
    meaning,
    plain,
    unit,
    words,
)

UNIT_NAMES = {1e2: "hundreds of fish", 1e3: "thousands of fish", 1e6: "millions of fish"}
LARGEST_CV = 10


@dataclass
class Values:
    """What the file says, before its stocks are looked at one by one."""

    frame: pd.DataFrame  # names, "year", counts and CVs, indexed by position in the file
    rows: np.ndarray  # each position's row number
    classes: np.ndarray  # (position, age class), as given
    ages: list[int]  # each class's total age
    age_form: str  # "shares", "sample", "fish" or empty, by the headers
    kept: list[str]
    meanings: dict[str, str]
    counts: dict[str, Column | None]  # those in the file; None where several columns are added


def read_values(grid: Grid, layout: Layout, captions: list[str]) -> Values:
    return _Reader(grid, layout, captions).read()


class _Reader:
    def __init__(self, grid: Grid, layout: Layout, captions: list[str]) -> None:
        self.grid, self.layout, self.senses = grid, layout, layout.senses
        self.roles = {key: role[0] for key, role in layout.roles.items()}
        numeric = [c for k, r in layout.roles.items() if k not in (*NAMES, "year") for c in r]
        self.parser = Parser(grid, [*numeric, *layout.ages, *layout.others])
        self.meanings: dict[str, str] = {}
        self.scale = self._common_scale(captions)

    def read(self) -> Values:
        names = [self.roles[key].cells for key in ("species", "stock") if key in self.roles]
        if (stocks := len(set(zip(*names, strict=True)))) > limits.STOCKS:
            raise self.grid.error(
                f"there are {stocks:,} stocks, and the limit is {limits.STOCKS:,}.",
                "Split the file, or check that the right column names the stocks.",
            )
        data: dict[str, np.ndarray] = {key: self._names(key) for key in NAMES}
        data["year"] = self.years = self._years()
        for key in (*COUNTS, "broodstock"):
            if key in self.roles:
                data[key] = np.sum([self._fish(key, c) for c in self.layout.roles[key]], axis=0)
        classes, ages, form = self._classes()
        if self.layout.kind.age_structured:
            if not self.roles.keys() & {"harvest", "run", "harvest_rate", "mixed_harvest"}:
                self._run_from_ages(data, classes)
            self._harvest(data)
        for key in COUNTS:
            if key in data and f"{key}_cv" in self.roles:
                data[f"{key}_cv"] = self._cv(key, data[key])
        if column := self.roles.get("age_sample"):
            data["age_sample"] = self._positive(column)
            self._say(column, "age_sample: the effective number of fish aged")
        kept = self._others(data)
        rows = np.array(self.roles["year"].rows)
        counts: dict[str, Column | None] = dict.fromkeys(("run", "recruits"))
        for key in (key for key in COUNTS if key in self.roles):
            counts[key] = self.roles[key] if len(self.layout.roles[key]) == 1 else None
        return Values(pd.DataFrame(data), rows, classes, ages, form, kept, self.meanings, counts)

    def _say(self, column: Column, text: str) -> None:
        title = column.title
        while title in self.meanings:
            title += " (again)"
        self.meanings[title] = text

    def _common_scale(self, captions: list[str]) -> float:
        """The unit that a title, a footnote or a column of units gives for all the counts."""
        for column in self.layout.others:
            if (sense := meaning(column.header)) and sense.key == "unit":
                scales = np.array([unit(plain(text_of(cell)))[0] or 1 for cell in column.cells])
                self.parser.refuse(column, scales != scales[0], "is another unit", "Use only one.")
                captions = [text_of(column.cells[0]), *captions]
        counts = {key: self.roles[key] for key in COUNTS if key in self.roles}
        unmarked = [column for column in counts.values() if not self.senses[column].scale]
        if unmarked and (stated := caption_unit(captions)):
            scale, clause = stated
            named = {m.key for word in words(clause) if len(word) > 2 and (m := meaning(word))}
            named |= {"run", "recruits"} if "returns" in named else set()
            if len(unmarked) < len(counts) or (named & set(counts) and set(counts) - named):
                raise self.grid.error(
                    f'"{short(clause, 100)}" gives a unit, but it is not clear whether that holds '
                    f"for {quoted(column.title for column in unmarked)}.",
                    'Add "(000s)", "(millions)" or "(fish)" to each header.',
                )
            text = f'Numbers are {UNIT_NAMES[scale]}, going by "{short(clause, 100)}".'
            self.grid.note("assumption", text)
            return scale
        if unmarked and any((self.senses[c].scale or 1) > 1 for c in counts.values()):
            names = quoted(column.title for column in unmarked)
            self.grid.note("warning", f"Other headers give a unit, but {names} was read as fish.")
        return 1

    def _names(self, key: str) -> np.ndarray:
        if not (column := self.roles.get(key)):
            return np.full(len(self.roles["year"].cells), "", dtype=object)
        self._say(column, key)
        if totals := {"total", "all", "sum"} & {str(cell).casefold() for cell in column.cells}:
            self.grid.note("warning", f"{quoted(sorted(totals))} was read as a {key} of its own.")
        names: dict[Cell, str] = {}
        usual: dict[str, str] = {}
        for cell, _ in Counter(column.cells).most_common():
            name = text_of(cell)
            names[cell] = usual.setdefault(unicodedata.normalize("NFKC", name).casefold(), name)
            if names[cell] != name:
                self.grid.note("assumption", f'"{short(name)}" was read as "{short(names[cell])}".')
        if key == "stock" and "species" not in self.roles:
            nameless = [names[cell] == "" for cell in column.cells]
            self.parser.refuse(column, nameless, "is no name for a stock", "Name it on every row.")
        return np.array([names[cell] for cell in column.cells], dtype=object)

    def _years(self) -> np.ndarray:
        column = self.roles["year"]
        self._say(column, self.layout.kind.year_meaning)
        by_cell = {cell: year_of(cell) for cell in set(column.cells)}
        years = np.array([by_cell[cell] for cell in column.cells], dtype=float)
        mend = "Write one year, as in 1987, or delete the row."
        self.parser.refuse(column, np.isnan(years), "is not a year", mend)
        if np.ptp(years) >= limits.YEARS:
            distance = abs(years - np.median(years))
            problem = f"makes the table span more than {limits.YEARS} years"
            self.parser.refuse(column, distance == distance.max(), problem, mend)
        if years.max() < 100 and np.diff(np.unique(years), prepend=years.min()).max() > 30:
            self.parser.refuse(column, years == years.min(), "has no century", mend)
        if any(re.fullmatch(r"\d{4}[-–/]\d+", str(cell)) for cell in by_cell):
            self.grid.note("assumption", "A season such as 1987/88 was read as its first year.")
        return years.astype(np.int64)

    def _positive(self, column: Column, scale: float | None = None) -> np.ndarray:
        values = self.parser.numbers(column, scale)
        if scale:
            warn_of_placeholders(self.grid, column, self.years)
            coded = np.isin(-values / scale, [1, *(10 ** np.arange(1, 12) - 1)])
            remedy = "Empty the cell if the count is unknown."
            self.parser.refuse(column, coded, "is negative, and looks like a placeholder", remedy)
        self.parser.refuse(column, values < 0, "is negative")
        self.parser.refuse(column, values > limits.FISH, "is impossibly large")
        tiny = (values > 0) & (values < 1 / limits.FISH) & bool(scale)
        self.parser.refuse(column, tiny, "is impossibly small")
        return values + 0.0  # turns -0 into 0

    def _fish(self, key: str, column: Column) -> np.ndarray:
        scale = self.senses[column].scale or self.scale
        part = "part of " if len(self.layout.roles[key]) > 1 else ""
        self._say(column, f"{part}{key}, in {UNIT_NAMES.get(scale, 'fish')}")
        title = short(column.title)
        if self.senses[column].rank == LIKELY:
            self.grid.note("assumption", f'"{title}" was taken to be the {key}.')
        if NOT_FISH.search(plain(title)):
            self.grid.note(
                "warning", f'"{title}" was read as numbers of fish, which it may not be.'
            )
        if key == "spawners" and {"efs", "female", "females"} & set(words(title)):
            self.grid.note("warning", f'"{title}" counts females, so goals will be in females too.')
        if key == "harvest" and {"-", "–", "—"} & set(column.cells):
            self.grid.note(
                "warning", f'A dash in "{title}" was read as unknown. Write 0 for no harvest.'
            )
        return self._positive(column, scale)

    def _fraction(self, column: Column, percent_above: float) -> np.ndarray:
        """A rate or CV, whether it is written as 0.15, 15% or 15."""
        values = self._positive(column)
        given = values[values > 0]
        if self.parser.has_percents(column) or not len(given):
            return values
        title = short(column.title)
        if self.senses[column].percent and given.max() < 1:
            # A workbook's cell that shows 15% holds 0.15.
            self.grid.note("assumption", f'In "{title}", {given[0]:g} means {given[0]:.1%}.')
        elif self.senses[column].percent:
            return values / 100
        elif percent_above < np.median(given) <= 100:
            self.grid.note("assumption", f'"{title}" was read as percents.')
            return values / 100
        return values

    def _cv(self, key: str, counts: np.ndarray) -> np.ndarray:
        column = self.roles[f"{key}_cv"]
        if self.senses[column].error == "cv":
            self._say(column, f"{key}_cv")
            cv = self._fraction(column, percent_above=2)
            remedy = f'Write 0.15 or 15%. For a standard error, use --column "{key}_se=HEADER".'
        else:
            self._say(column, f"standard error of the {key}, turned into {key}_cv")
            own = self.senses[self.roles[key]].scale if key in self.roles else None
            errors = self._positive(column, self.senses[column].scale or own or self.scale)
            cv = errors / np.where(counts > 0, counts, np.nan)
            remedy = "Give the standard error in the same unit as the count."
            if (cv > 0).any() and np.median(cv[cv > 0]) < 0.002:
                self.grid.note(
                    "warning",
                    f'"{short(column.title)}" is tiny for a standard error in fish. If it is on '
                    f"the log scale, or a CV, name it as {key}_cv.",
                )
        cv[np.isnan(counts)] = np.nan
        self.parser.refuse(column, cv > LARGEST_CV, f"gives a CV above {LARGEST_CV}", remedy)
        return cv

    def _classes(self) -> tuple[np.ndarray, list[int], str]:
        columns = self.layout.ages
        if not columns:
            return np.empty((len(self.roles["year"].cells), 0)), [], ""
        senses = [self.senses[column] for column in columns]
        codes, headers = [sense.code for sense in senses], [column.title for column in columns]
        ages = total_ages(self.grid, codes, headers)
        form = "sample" if all(sense.of == "sample" for sense in senses) else ""
        if any(sense.of in FISH or (sense.scale or 1) > 1 for sense in senses):
            form = "fish"
        if any(s.percent for s in senses) or any(map(self.parser.has_percents, columns)):
            form = "shares"
        sums = self.layout.kind.gives_recruits and "recruits" not in self.roles
        values = []
        for column, sense, age in zip(columns, senses, ages, strict=True):
            counted = form == "fish" or (sums and form != "shares")
            values.append(self._positive(column, sense.scale or self.scale if counted else None))
            self._say(column, f"{self.layout.kind.age_meaning} at total age {age}")
        classes = np.column_stack(values)
        if sums:
            self._must_be_fish(classes, form == "shares", "recruits")
        return classes, ages, form

    def _must_be_fish(self, classes: np.ndarray, shares: bool, key: str) -> None:
        totals = np.nansum(classes, axis=1)
        totals = totals[totals > 0]
        if shares or (len(totals) and np.mean((totals < 1.1) | (abs(totals - 100) < 3)) > 0.7):
            raise self.grid.error(
                f"the ages are shares, and no column gives the {key}.",
                f"Add that column, or name it with --column {key}=HEADER.",
            )

    def _run_from_ages(self, data: dict[str, np.ndarray], classes: np.ndarray) -> None:
        self._must_be_fish(classes, any(self.senses[c].percent for c in self.layout.ages), "run")
        totals = np.nansum(classes, axis=1)
        data["run"] = np.where(totals > 0, totals, np.nan)
        self.grid.note("assumption", "The run is the sum of its age classes.")

    def _harvest(self, data: dict[str, np.ndarray]) -> None:
        """Work out the harvest where the file gives a run or a rate in its place."""
        spawners = data["spawners"]
        if column := self.roles.get("harvest_rate"):
            self._say(column, "harvest rate, turned into harvest")
            rate = self._fraction(column, percent_above=1)
            self.parser.refuse(column, rate >= 1, "is a harvest rate of 100% or more")
            taken = np.nan_to_num(data.pop("broodstock", 0.0))
            data["harvest"] = (spawners + taken) / (1 - rate) - spawners
            data["harvest"][(spawners + taken == 0) & (rate > 0)] = np.nan  # too few to see
            also = " Fish taken for broodstock count as harvest." if np.any(taken) else ""
            self.grid.note("info", f"Harvest was worked out from the rate and the spawners.{also}")
        elif "run" in data and "mixed_harvest" not in data:
            given = data.get("harvest", np.full(len(spawners), np.nan))
            possible = (data["run"] > 0) | (spawners == 0)
            rest = np.round(np.where(possible, data["run"], np.nan) - spawners, 9)
            short_rows = np.flatnonzero(np.isnan(given) & (rest < 0))
            if len(short_rows):
                i = short_rows[0]
                others = spans(data["year"][short_rows[1:]])
                raise self.grid.error(
                    f"in {data['year'][i]} the run ({data['run'][i]:,.10g}) is smaller than the "
                    f"spawners ({spawners[i]:,.10g}).{f' Also in {others}.' if others else ''}",
                    "The run is spawners plus harvest: correct one of them. If the column holds "
                    "recruits by brood year, name it with --column recruits=HEADER.",
                    self.roles.get("run", self.roles["spawners"]).place(i),
                )
            data["harvest"] = np.where(np.isnan(given), rest, given)
            if (np.isnan(given) & ~np.isnan(rest)).any():
                self.grid.note("info", "Harvest, where not given, is the run less the spawners.")

    def _others(self, data: dict[str, np.ndarray]) -> list[str]:
        kept = []
        for column, name in self.layout.others.items():
            filled = {cell for cell in set(column.cells) if not is_missing(cell)}
            if not name or re.fullmatch(r"Unnamed: \d+|\.{3}\d+", name):
                if filled:
                    first = next(i for i, cell in enumerate(column.cells) if cell in filled)
                    start = f'"{short(column.cells[first])}" in row {column.rows[first]}'
                    self.grid.note("info", f"A column with no header was left out ({start}).")
                continue
            values = self._other(column, name, filled) if filled else None
            if values is None:
                self._say(column, "not used" if filled else "empty")
                continue
            while name in data:
                name = f"other_{name}"
            data[name] = values
            kept.append(name)
            renamed = "" if name == column.title else f' as "{name}"'
            self._say(column, f"kept{renamed}, for a model file to name")
            self._doubt(column, values)
        return kept

    def _other(self, column: Column, name: str, filled: set[str | float]) -> np.ndarray | None:
        truths = {"true": 1.0, "false": 0.0}
        if all(str(cell).casefold() in truths for cell in filled):
            return np.array([truths.get(str(c).casefold(), np.nan) for c in column.cells])
        needed = bool(RESERVED.fullmatch(name)) and "filled" not in name
        if not needed and not self.parser.is_numeric(column):
            return None
        try:
            values = self.parser.numbers(column)
        except InputError as error:
            if needed:
                raise
            cause = str(error).removeprefix(self.grid.name + ", ").splitlines()[0]
            self.grid.note("warning", f'"{short(column.title)}" was left out: {cause}')
            return None
        return None if np.isnan(values).all() else values

    def _has_owner(self, name: str) -> bool:
        """Whether a CV or SE of this name belongs to one of the kept columns."""
        return bool(name) and any(name == "".join(words(c.header)) for c in self.layout.others)

    def _doubt(self, column: Column, values: np.ndarray) -> None:
        """Warn of a column that the model will not use, though its author may expect it to."""
        parts, sense = words(column.title), self.senses.get(column)
        text = ""
        if RESERVED.fullmatch(column.header) or parts[:1] == ["other"]:
            return
        if "".join(parts) in ("use", "useflag", "include", "obs") and (values == 0).any():
            text = "has zeros, but those rows are used. Empty the counts that you do not trust."
        elif "".join(parts) in ("nhobs", "phos") and (values > 0).any():
            text = "shows hatchery fish, but all spawners are taken as the stock's own returns."
        elif sense and sense.error and not self._has_owner(sense.of):
            text = "was not used. If it is a count's error, name it, as in spawners_cv=HEADER."
        elif not self.layout.kind.gives_recruits and not (sense and sense.error):
            if {"harvest", "catch", "prises", "captures"} & set(parts) and "rate" not in parts:
                total = any("total" in words(c.title) for c in self.layout.roles.get("harvest", []))
                if not total and "run" not in self.roles:
                    text = "is not counted as harvest. To add columns, use --column harvest=A+B."
            elif re.search(r"\bage \d|\bjacks?\b", " ".join(parts)):
                text = "was not read as an age. If it is one, name it, as in --column age_3=HEADER."
        if text:
            self.grid.note("warning", f'"{short(column.title)}" {text}')
