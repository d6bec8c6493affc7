"""Where several columns could be one thing: the one that serves, or a question."""

import re

import numpy as np

from bayes_sr.tables.cells import is_missing
from bayes_sr.tables.evidence import Evidence, Senses, agree
from bayes_sr.tables.grid import Column, Grid, quoted, short
from bayes_sr.tables.kinds import Kind
from bayes_sr.tables.questions import ask, name_as
from bayes_sr.tables.vocabulary import ANY_FISH, GIVEN, NAMES, SURE, plain


def choose(
    grid: Grid, key: str, candidates: list[Column], senses: Senses, errors: bool = False
) -> list[Column]:
    candidates = [column for column in candidates if errors or not senses[column].error]
    if key in NAMES:
        filled = [c for c in candidates if any(cell != "" for cell in c.cells)]
        return sorted(filled, key=lambda c: (senses[c].rank, senses[c].order))[:1]
    rank = min((senses[column].rank for column in candidates), default=SURE)
    best = [column for column in candidates if senses[column].rank == rank]
    if len(best) < 2 or (rank == GIVEN and key in ANY_FISH):
        return best
    fullest = min(best, key=lambda column: sum(map(is_missing, column.cells)))
    if all(is_within(column, fullest) for column in best):
        return [fullest]
    distinct = len({column.title for column in best}) == len(best)
    choices = [
        name_as(f'"{short(c.title)}"', key.replace("_cv", f"_{senses[c].error}"), c) for c in best
    ]
    raise ask(
        grid,
        key,
        f"more than one column could be {key}: {quoted(c.title for c in best)}.",
        choices if distinct else [],
        best,
        "" if distinct else "Rename or remove one. Tables side by side must be stacked into one.",
    )


def is_within(column: Column, other: Column) -> bool:
    """Whether each of its cells is empty, or the same as the other's."""
    return all(a == b or is_missing(a) for a, b in zip(column.cells, other.cells, strict=True))


def age_columns(grid: Grid, facts: Evidence, kind: Kind) -> list[Column]:
    """One set of age classes: those of the brood or of the run, as the table's kind needs."""
    senses, classes = facts.senses, facts.classes()
    if kind.gives_recruits:
        classes = [column for column in classes if senses[column].of != "run"]
        named = [c for c in classes if senses[c].of == "recruits" or senses[c].rank == GIVEN]
        codes = {senses[column].code for column in named}
        if any(senses[column].code in codes for column in classes if column not in named):
            classes = named
    else:
        classes = [column for column in classes if senses[column].of != "recruits"]
    classes = _one_set(grid, facts, classes)
    by_code: dict[tuple[str, str], list[Column]] = {}
    for column in classes:
        by_code.setdefault((senses[column].code, senses[column].part), []).append(column)
    return [choose(grid, f"age_{code}", same, senses)[0] for (code, _), same in by_code.items()]


def _one_set(grid: Grid, facts: Evidence, classes: list[Column]) -> list[Column]:
    """Ages may be given twice over, as numbers and as shares, or from two sources."""
    senses = facts.senses
    sets: dict[str, dict[str, Column]] = {}
    for column in classes:
        if senses[column].part or senses[column].rank == GIVEN:
            return classes
        sets.setdefault(re.sub(r"[\d.]+", "", plain(column.title)), {})[senses[column].code] = (
            column
        )
    first, *others = sets.values() or [{}]
    if len(first) < 2 or not others or any(other.keys() != first.keys() for other in others):
        return classes
    groups = [[each[code] for code in first] for each in sets.values()]
    if len({senses[group[0]].rank for group in groups}) > 1:
        return classes
    shares = []
    for group in groups:
        total = facts.added(group)
        shares.append([facts.values(c) / np.where(total > 0, total, np.nan) for c in group])
    if all(agree(1 + np.ravel(own), 1 + np.ravel(shares[0])) for own in shares):
        # Numbers say all that shares do, and also how many there were.
        return max(groups, key=lambda group: np.nanstd(np.log1p(facts.added(group))))
    choices = [
        name_as(quoted(c.title for c in group), "ignore", *(c for c in classes if c not in group))
        for group in groups
    ]
    raise ask(
        grid,
        "age set",
        "the ages are given twice, and differ. Which are the run's?",
        choices,
        classes,
    )


def by_age(grid: Grid, senses: Senses) -> dict[str, list[Column]]:
    same: dict[tuple[str, str], list[Column]] = {}
    for column, sense in senses.items():
        if sense.age:
            same.setdefault((sense.key, sense.age), []).append(column)
    found: dict[str, list[Column]] = {}
    for (key, age), columns in same.items():
        found.setdefault(key, []).extend(choose(grid, f"{key}_{age}", columns, senses))
    return found
