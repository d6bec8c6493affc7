"""The named columns become one frame of numbers in fish, still in the file's row order."""

import re
import unicodedata
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bayes_sr.support.errors import InputError
from bayes_sr.tables import derive, limits, sexes, unknown, unused
from bayes_sr.tables.ages import total_ages
from bayes_sr.tables.cells import is_missing, sheet_errors, warn_of_errors, year_of
from bayes_sr.tables.columns import HABITAT, NO_YEAR, QUANTITIES, SEXES
from bayes_sr.tables.evidence import are_shares, hint, typical
from bayes_sr.tables.grid import Cell, Column, Grid, quoted, short, text_of
from bayes_sr.tables.measures import UNIT_NAMES, Data, Measures
from bayes_sr.tables.naming import Layout, sense_of
from bayes_sr.tables.questions import Choice, Options, ask, name_as
from bayes_sr.tables.vocabulary import COUNTS, FISH, NAMES, RATIOS, RESERVED, WITH_CV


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
    layout: Layout


def read_values(grid: Grid, layout: Layout, captions: dict[str, list[str]]) -> Values:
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
        if "spawners" in data and not self.layout.unit:
            unknown.unit_of_counts(self.grid, data["spawners"], self.roles["spawners"])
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
        frame = pd.DataFrame(data)
        return Values(frame, rows, classes, ages, form, kept, self.meanings, counts, self.layout)

    def _derive(self, data: Data, classes: np.ndarray) -> None:
        self._errors(data)
        derive.minimum_counts(self, data)
        derive.from_samples(self, data)
        derive.parts_within_wholes(self, data)
        derive.hatchery_fish(self, data)
        derive.one_for_each_stock(self, data)
        derive.recruits_from_ratio(self, data)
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
        sums = self.layout.kind.gives_recruits and not self.roles.keys() & {"recruits", *RATIOS}
        values = []
        for column, age in zip(columns, ages, strict=True):
            counted = form == "fish" or (sums and form != "shares")
            values.append(self.positive(column, self.scale(column) if counted else None))
            self.say(column, f"{self.layout.kind.age_meaning} at total age {age}")
        classes = np.column_stack(values)
        if "recruits" not in self.roles:
            # An error is an unknown number, and not the none that an empty age is taken for.
            classes[[row for column in columns for row in sheet_errors(column)]] = np.nan
        if sums:
            self._must_be_fish(classes, form == "shares", "recruits")
        return classes, ages, form

    def _must_be_fish(self, classes: np.ndarray, shares: bool, key: str) -> None:
        totals = np.nansum(classes, axis=1)
        totals = totals[totals > 0]
        alike = len(totals) and totals.max() < 1.1 and totals.std() < 0.15 * totals.mean()
        if shares or alike or are_shares(totals):
            facts = self.layout.facts
            likely = [c for c in facts.unknown() if facts.like_fish(c, facts.of("spawners"))]
            keys = (key, "harvest") if key == "run" else (key,)
            raise ask(
                self.grid,
                key,
                f"the ages are shares, and no column gives the {key}.",
                [name_as(f'"{short(c.title)}" is the {k}', k, c) for c in likely[:6] for k in keys],
                likely,
                f"Add that column, or name it with --column {key}=HEADER.",
            )

    def _run_from_ages(self, data: Data, classes: np.ndarray) -> None:
        self._must_be_fish(classes, any(self.senses[c].percent for c in self.layout.ages), "run")
        totals = np.nansum(classes, axis=1)
        data["run"] = np.where(totals > 0, totals, np.nan)
        scale = self.scale(self.roles.get("spawners") or self.layout.ages[0])
        if scale > self.scale(self.layout.ages[0]) and typical(totals) < typical(data["spawners"]):
            name = UNIT_NAMES[scale].split()[0]
            raise ask(
                self.grid,
                "unit",
                "the runs by age have no unit, and add up to less than the spawners.",
                [Choice(f"They are {name}, as the spawners are", Options({"unit": name}))],
                self.layout.ages,
            )
        self.grid.note("assumption", "The run is the sum of its age classes.")

    def _others(self, data: Data) -> list[str]:
        kept = []
        for column in self.layout.idle:
            self.say(column, "not used: other columns give the same, or serve in its place")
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
                likely = sense_of(column) or hint(column) not in ("", "other")
                warn_of_errors(self.grid, column, unused=bool(likely))
                self.say(column, "not used" if filled else "empty")
                continue
            while name in data:
                name = f"other_{name}"
            data[name] = values
            kept.append(name)
            renamed = "" if name == column.title else f' as "{name}"'
            self.say(column, f"kept{renamed}, for a model file to name")
            unused.warn(self.grid, self.layout, column, self.years)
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
            text = f'"{short(column.title)}" was left out: {cause}'
            at = replace(column.whole, row=getattr(error, "row", None))
            self.grid.note("warning", text, at=at, unused=hint(column) not in ("", "other"))
            return None
        return None if np.isnan(values).all() else values
