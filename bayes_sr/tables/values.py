"""The named columns become one frame of numbers in fish, still in the file's row order."""

import re
import unicodedata
from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayes_sr.support.errors import InputError
from bayes_sr.tables import derive, limits, sexes
from bayes_sr.tables.ages import total_ages
from bayes_sr.tables.cells import is_missing, year_of
from bayes_sr.tables.columns import HABITAT, NO_YEAR, QUANTITIES, SEXES
from bayes_sr.tables.grid import Cell, Column, Grid, quoted, short, text_of
from bayes_sr.tables.measures import Data, Measures
from bayes_sr.tables.naming import Layout
from bayes_sr.tables.vocabulary import COUNTS, FISH, NAMES, RESERVED, WITH_CV, words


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


class _Reader(Measures):
    def read(self) -> Values:
        names = [self.roles[key].cells for key in ("species", "stock") if key in self.roles]
        if (stocks := len(set(zip(*names, strict=True)))) > limits.STOCKS:
            raise self.grid.error(
                f"there are {stocks:,} stocks, and the limit is {limits.STOCKS:,}.",
                "Split the file, or check that the right column names the stocks.",
            )
        data: Data = {key: self._names(key) for key in NAMES}
        data["year"] = self.years = self._years(data)
        for key in self.roles:
            if key in COUNTS:
                data |= self.count(key)
            elif key in QUANTITIES:
                data |= self.declared(QUANTITIES[key])
        data |= sexes.measured(self)
        classes, ages, form = self._ages(data)
        self._derive(data, classes)
        if column := self.roles.get("age_sample"):
            data["age_sample"] = self.positive(column)
            self.say(column, "age_sample: the effective number of fish aged")
        kept = self._others(data)
        derive.no_hatchery_years(data)
        rows = np.array(self.roles["year"].rows)
        counts: dict[str, Column | None] = dict.fromkeys(("run", "recruits"))
        for key in (key for key in (*COUNTS, "inriver", "smolts") if key in self.roles):
            counts[key] = self.roles[key] if len(self.layout.roles[key]) == 1 else None
        return Values(pd.DataFrame(data), rows, classes, ages, form, kept, self.meanings, counts)

    def _derive(self, data: Data, classes: np.ndarray) -> None:
        self._errors(data)
        derive.minimum_counts(self, data)
        derive.from_samples(self, data)
        derive.parts_within_wholes(self, data)
        derive.hatchery_fish(self, data)
        derive.one_for_each_stock(self, data)
        if "spawners" not in data and {"run", "harvest"} <= data.keys():
            derive.spawners_from_run(self, data)
        data.setdefault("spawners", np.full(len(self.years), np.nan))
        if self.layout.kind.age_structured:
            if not self.roles.keys() & {"harvest", "run", "harvest_rate", "mixed_harvest"}:
                self._run_from_ages(data, classes)
            derive.harvest(self, data)
        derive.parts_within_wholes(self, data)
        self._errors(data)

    def _errors(self, data: Data) -> None:
        for key in WITH_CV:
            if key in data and f"{key}_cv" in self.roles and f"{key}_cv" not in data:
                data[f"{key}_cv"] = self.cv(key, data[key])

    def _ages(self, data: Data) -> tuple[np.ndarray, list[int], str]:
        """The age classes. Females by age are added to `data`."""
        classes, ages, form = self._classes()
        females, males = (sexes.by_age(self, key) for key in SEXES)
        if females and self.layout.kind.gives_recruits:
            data |= sexes.female_shares(self, females, males, classes[:, :0], [])
        elif females:
            data |= sexes.female_shares(self, females, males, classes, ages)
            if males and not ages:
                classes, ages = sexes.both_sexes(females, males)
                form = self._form([c for key in SEXES for c in self.layout.by_age[key]])
                self.grid.note("assumption", "The run's ages are those of both sexes together.")
        return classes, ages, form

    def _form(self, columns: list[Column]) -> str:
        senses = [self.senses[column] for column in columns]
        if any(s.percent for s in senses) or any(map(self.parser.has_percents, columns)):
            return "shares"
        if any(sense.of in FISH or (sense.scale or 1) > 1 for sense in senses):
            return "fish"
        return "sample" if all(sense.of == "sample" for sense in senses) else ""

    def _undated(self, data: Data, years: np.ndarray) -> np.ndarray:
        """The rows of stocks that have habitat, and no year and no count."""
        if not (self.roles.keys() & set(HABITAT) and np.isnan(years).any()):
            return np.zeros(len(years), dtype=bool)
        keys = list(zip(data["species"], data["stock"], strict=True))
        times = Counter(keys)
        yearly = [self.roles[key] for key in ("year", *WITH_CV) if key in self.roles]
        return np.array(
            [
                times[k] == 1 and all(is_missing(c.cells[i]) for c in yearly)
                for i, k in enumerate(keys)
            ]
        )

    def _names(self, key: str) -> np.ndarray:
        if not (column := self.roles.get(key)):
            return np.full(len(self.roles["year"].cells), "", dtype=object)
        self.say(column, key)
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

    def _years(self, data: Data) -> np.ndarray:
        column = self.roles["year"]
        if set(column.cells) != {NO_YEAR}:
            self.say(column, self.layout.kind.year_meaning)
        by_cell = {cell: year_of(cell) for cell in set(column.cells)}
        years = np.array([by_cell[cell] for cell in column.cells], dtype=float)
        years[self._undated(data, years)] = np.fmax.reduce(years, initial=NO_YEAR)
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

    def _classes(self) -> tuple[np.ndarray, list[int], str]:
        columns = self.layout.ages
        if not columns:
            return np.empty((len(self.roles["year"].cells), 0)), [], ""
        senses = [self.senses[column] for column in columns]
        codes, headers = [sense.code for sense in senses], [column.title for column in columns]
        ages = total_ages(self.grid, codes, headers)
        form = self._form(columns)
        sums = self.layout.kind.gives_recruits and "recruits" not in self.roles
        values = []
        for column, sense, age in zip(columns, senses, ages, strict=True):
            counted = form == "fish" or (sums and form != "shares")
            values.append(self.positive(column, sense.scale or self.scale if counted else None))
            self.say(column, f"{self.layout.kind.age_meaning} at total age {age}")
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

    def _run_from_ages(self, data: Data, classes: np.ndarray) -> None:
        self._must_be_fish(classes, any(self.senses[c].percent for c in self.layout.ages), "run")
        totals = np.nansum(classes, axis=1)
        data["run"] = np.where(totals > 0, totals, np.nan)
        self.grid.note("assumption", "The run is the sum of its age classes.")

    def _others(self, data: Data) -> list[str]:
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
                self.say(column, "not used" if filled else "empty")
                continue
            while name in data:
                name = f"other_{name}"
            data[name] = values
            kept.append(name)
            renamed = "" if name == column.title else f' as "{name}"'
            self.say(column, f"kept{renamed}, for a model file to name")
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
        elif sense and sense.key in QUANTITIES and not sense.error:
            text = f"was not used as {sense.key}."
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
            text = f'"{short(column.title)}" {text}'
            self.grid.note("warning", text, at=column.whole, unused=True)
