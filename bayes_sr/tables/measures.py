"""One column's cells as fish, a share, a CV or an amount, with what is wrong refused."""

import re

import numpy as np

from bayes_sr.tables import limits
from bayes_sr.tables.cells import Parser, is_missing
from bayes_sr.tables.columns import QUANTITIES, Quantity
from bayes_sr.tables.grid import ABSENT, Column, Grid, quoted, short, text_of
from bayes_sr.tables.locate import caption_unit
from bayes_sr.tables.naming import Layout
from bayes_sr.tables.questions import Choice, Options, ask
from bayes_sr.tables.typos import warn_of_placeholders
from bayes_sr.tables.vocabulary import (
    COUNTS,
    LIKELY,
    NAMES,
    NOT_FISH,
    meaning,
    plain,
    unit,
    words,
)

UNIT_NAMES = {1e2: "hundreds of fish", 1e3: "thousands of fish", 1e6: "millions of fish"}
LARGEST_CV = 10
AT_LEAST = re.compile(r"(?:>=?|≥|at least) ?(?=[\d.])|(?<=\d) ?\+$", re.IGNORECASE)

Data = dict[str, np.ndarray]


class Measures:
    """Reads the columns of one table, and keeps a list of what each was taken for."""

    years: np.ndarray

    def __init__(self, grid: Grid, layout: Layout, captions: dict[str, list[str]]) -> None:
        """`captions` are by file, which is "" for a table that is not made of several."""
        self.grid, self.layout, self.senses = grid, layout, layout.senses
        self.roles = {key: role[0] for key, role in layout.roles.items()}
        self.at_least = self._take_minimum_marks()
        numeric = [c for k, r in layout.roles.items() if k not in (*NAMES, "year") for c in r]
        aged = [column for columns in layout.by_age.values() for column in columns]
        self.parser = Parser(
            grid, [*numeric, *layout.ages, *aged, *layout.part_errors.values(), *layout.others]
        )
        self.meanings: dict[str, str] = {}
        self._titles: dict[Column, str] = {}
        self.scales = {file: self._common_scale(file, own) for file, own in captions.items()}

    def scale(self, column: Column) -> float:
        """The fish in one unit of a count."""
        return self.senses[column].scale or self.scales[column.file]

    def _take_minimum_marks(self) -> np.ndarray:
        """The rows whose spawners are written as >1200 or 1200+, which are left as 1200."""
        marked = np.zeros(len(self.roles["year"].cells), dtype=bool)
        for column in self.layout.roles.get("spawners", []):
            bare = {
                cell: AT_LEAST.sub("", cell, count=1)
                for cell in set(column.cells)
                if isinstance(cell, str) and not cell.isdigit() and AT_LEAST.search(cell)
            }
            if bare:
                marked |= [cell in bare for cell in column.cells]
                column.cells = [bare.get(cell, cell) for cell in column.cells]  # type: ignore[arg-type]
                column.spelled = {}
        return marked

    def say(self, column: Column, text: str) -> None:
        title = column.title
        if earlier := self._titles.get(column.copy_of or column):
            self.meanings[earlier] += f"; and {text}"
            return
        while title in self.meanings:
            title += " (again)"
        self.meanings[title], self._titles[column.copy_of or column] = text, title

    def _common_scale(self, file: str, captions: list[str]) -> float:
        """The unit that a title, a footnote or a column of units gives for all the counts."""
        if self.layout.unit:
            return self.layout.unit
        for column in self.layout.others:
            if (sense := meaning(column.header)) and sense.key == "unit" and column.file == file:
                there = np.not_equal(column.rows, ABSENT)
                scales = np.array([unit(plain(text_of(cell)))[0] or 1 for cell in column.cells])
                other = there & (scales != scales[there][0])
                self.parser.refuse(column, other, "is another unit", "Use only one.")
                captions = [text_of(column.cells[there.argmax()]), *captions]
        roles = {key: column for key, column in self.roles.items() if column.file == file}
        fish = {key: c for key, c in roles.items() if key in QUANTITIES and QUANTITIES[key].is_fish}
        counts = {key: roles[key] for key in COUNTS if key in roles} or fish
        if not counts and (ages := [column for column in self.layout.ages if column.file == file]):
            counts = {"recruits": ages[0]}
        unmarked = [column for column in counts.values() if not self.senses[column].scale]
        if unmarked and (stated := caption_unit(captions)):
            scale, clause = stated
            named = {m.key for word in words(clause) if len(word) > 2 and (m := meaning(word))}
            named |= {"run", "recruits"} if "returns" in named else set()
            if len(unmarked) < len(counts) or (named and _names_some(named, set(counts))):
                name = UNIT_NAMES[scale].split()[0]
                raise ask(
                    self.grid,
                    "unit",
                    f'"{short(clause, 100)}" gives a unit, but it is not clear whether that holds '
                    f"for {quoted(column.title for column in unmarked)}.",
                    [Choice(f"All are {n}", Options({"unit": n})) for n in (name, "fish")],
                    unmarked,
                    'If they differ, add "(000s)", "(millions)" or "(fish)" to each header.',
                )
            text = f'Numbers are {UNIT_NAMES[scale]}, going by "{short(clause, 100)}".'
            self.grid.note("assumption", text)
            return scale
        if any((self.senses[c].scale or 1) > 1 for c in counts.values()):
            unmarked += [column for column in fish.values() if not self.senses[column].scale]
            if names := quoted(dict.fromkeys(column.title for column in unmarked)):
                text = f"Other headers give a unit, but {names} was read as fish."
                self.grid.note("warning", text, at=unmarked[0].whole)
        return 1

    def positive(self, column: Column, scale: float | None = None) -> np.ndarray:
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

    def count(self, key: str) -> Data:
        """A count in fish, be it one column or the sum of several, and its CV if it has one."""
        columns = self.layout.roles[key]
        parts = [self._fish(key, column) for column in columns]
        total = np.sum(parts, axis=0)
        errors = [self.layout.part_errors.get(column) for column in columns]
        if f"{key}_cv" in self.roles or not all(errors):
            return {key: total}
        spreads = [
            np.where(part == 0, 0, part * self.cv(key, part, error, column))
            for column, part, error in zip(columns, parts, errors, strict=True)
        ]
        text = f"The CV of the {key} comes from those of its parts, taken as independent."
        self.grid.note("assumption", text)
        cv = np.hypot.reduce(spreads, axis=0) / np.where(total > 0, total, np.nan)
        return {key: total, f"{key}_cv": cv}

    def _fish(self, key: str, column: Column) -> np.ndarray:
        scale = self.scale(column)
        part = "part of " if len(self.layout.roles[key]) > 1 else ""
        self.say(column, f"{part}{key}, in {UNIT_NAMES.get(scale, 'fish')}")
        title, at = short(column.title), column.whole
        if self.senses[column].rank == LIKELY:
            self.grid.note("assumption", f'"{title}" was taken to be the {key}.', at=at)
        if NOT_FISH.search(plain(title)):
            text = f'"{title}" was read as numbers of fish, which it may not be.'
            self.grid.note("warning", text, at=at)
        if key == "spawners" and {"efs", "female", "females"} & set(words(title)):
            text = f'"{title}" counts females, so goals will be in females too.'
            self.grid.note("warning", text, at=at)
        if key == "harvest" and {"-", "–", "—"} & set(column.cells):
            text = f'A dash in "{title}" was read as unknown. Write 0 for no harvest.'
            self.grid.note("warning", text, at=at)
        return self.positive(column, scale)

    def fraction(self, column: Column, percent_above: float, by_most: bool = False) -> np.ndarray:
        """A rate or CV, whether it is written as 0.15, 15% or 15.

        `by_most` is for a share that may be under 1% in most years.
        """
        values = self.positive(column)
        given = values[values > 0]
        if self.parser.has_percents(column) or not len(given):
            return values
        title, at = short(column.title), column.whole
        above = by_most and (given > percent_above).sum() > max(1, len(given) / 5)
        if self.senses[column].percent and given.max() < 1:
            # A workbook's cell that shows 15% holds 0.15.
            text = f'In "{title}", {given[0]:g} means {given[0]:.1%}.'
            self.grid.note("assumption", text, at=at)
        elif self.senses[column].percent:
            return values / 100
        elif above or percent_above < np.median(given) <= 100:
            self.grid.note("assumption", f'"{title}" was read as percents.', at=at)
            return values / 100
        return values

    def cv(
        self, key: str, counts: np.ndarray, column: Column | None = None, of: Column | None = None
    ) -> np.ndarray:
        """The CV of a count, or of the part of it in the column `of`."""
        column, owner = column or self.roles[f"{key}_cv"], of or self.roles.get(key)
        part, error = "part of " * bool(of), self.senses[column].error
        remedy = f'Write 0.15 or 15%. For a standard error, use --column "{key}_se=HEADER".'
        if error == "cv":
            self.say(column, f"CV of {part}the {key}")
            cv = self.fraction(column, percent_above=2)
        elif error == "tau":
            self.say(column, f"SD of the log of {part}the {key}, turned into {key}_cv")
            cv = np.sqrt(np.expm1(self.positive(column).clip(max=LARGEST_CV) ** 2))
        elif owner and key in QUANTITIES and not QUANTITIES[key].is_fish:
            self.say(column, f"standard error of {key}, turned into {key}_cv")
            written = self.positive(owner)  # in percents, if its standard error is
            cv = self.positive(column) / np.where(written > 0, written, np.nan)
        else:
            self.say(column, f"standard error of {part}the {key}, turned into {key}_cv")
            own = self.senses[column].scale or self.scale(owner or column)
            errors = self.positive(column, own)
            cv = errors / np.where(counts > 0, counts, np.nan)
            remedy = "Give the standard error in the same unit as the count."
            if (cv > 0).any() and np.median(cv[cv > 0]) < 0.002:
                self.grid.note(
                    "warning",
                    f'"{short(column.title)}" is tiny for a standard error in fish. If it is on '
                    f"the log scale, or a CV, name it as {key}_cv.",
                    at=column.whole,
                )
        cv[np.isnan(counts)] = np.nan
        self.parser.refuse(column, cv > LARGEST_CV, f"gives a CV above {LARGEST_CV}", remedy)
        return cv

    def declared(self, quantity: Quantity, column: Column | None = None, name: str = "") -> Data:
        """The values of one of the optional columns, within its limits."""
        column, name = column or self.roles[quantity.name], name or quantity.name
        if quantity.is_fish:
            data = self.count(name)
        else:
            self.say(column, f"{name}: {quantity.meaning}")
            data = {name: self._measure(quantity, column)}
        if quantity.usual:
            low, high = quantity.usual
            if quantity.by_age:
                data[name][data[name] == 0] = np.nan  # the mean of no fish
            self.parser.refuse(
                column,
                (data[name] < low) | (data[name] > high),
                f"is not between {low:,.10g} and {high:,.10g}, as {name} must be",
                f"It is {quantity.meaning}. Correct the cell, or empty it if the value is unknown."
                + f" A header may give the unit: {', '.join(quantity.units)}."
                * any(quantity.units),
            )
        return data

    def _measure(self, quantity: Quantity, column: Column) -> np.ndarray:
        if quantity.labels and not self.parser.is_numeric(column):
            known = {cell: quantity.labels.get(" ".join(words(str(cell)))) for cell in column.cells}
            wrong = [known[cell] is None and not is_missing(cell) for cell in column.cells]
            self.parser.refuse(column, wrong, f"is none of {quoted(quantity.labels)}")
            return np.array([known[cell] for cell in column.cells], dtype=float)
        if quantity.measure == "share":
            shares = self.fraction(column, percent_above=1, by_most=True)
            self.parser.refuse(column, shares > 1, "is a share of more than 1, or 100%")
            return shares
        return self.positive(column) * (self.senses[column].scale or 1)

    def refuse(self, key: str, wrong: np.ndarray, problem: str, remedy: str) -> None:
        """Refuse the first wrong row, at the cell of `key`, or else at its year."""
        column = self.roles.get(key) or self.roles["year"]
        self.parser.refuse(column, wrong, problem, remedy)


def _names_some(named: set[str], counts: set[str]) -> bool:
    """Whether a caption is about only some of the counts, or about smolts alone."""
    return bool(counts - named and named & {*counts, "smolts"})
