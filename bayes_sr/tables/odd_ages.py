"""Headers that look like ages and are not, and columns that are ages under other headers."""

import re
from dataclasses import replace
from difflib import SequenceMatcher

import numpy as np

from bayes_sr.tables.evidence import Evidence, agree, hint, subsets, typical
from bayes_sr.tables.grid import Column, Grid, short
from bayes_sr.tables.questions import ask, name_as
from bayes_sr.tables.vocabulary import GIVEN, SURE, WORDS, words

NO_AGE = re.compile(WORDS["headers"]["no_age"])
SLIGHT = 0.025  # of the fish aged, as much as shares may be off with no warning


def numbered_estimates(facts: Evidence) -> None:
    """Recruits1 and Recruits2 are two estimates, and not ages 1 and 2."""
    classes = facts.classes()
    senses = [facts.senses[column] for column in classes]
    codes = [sense.code for sense in senses]
    if "1" not in codes or not all(code.isdigit() for code in codes):
        return
    if any(s.rank == GIVEN or s.of not in ("recruits", "returns", "run") for s in senses):
        return
    if not any("age" in " ".join(words(column.title)) for column in classes):
        sizes = [typical(facts.values(column)) for column in classes]
        if max(map(int, codes)) <= 2 or max(sizes) < 1.5 * min(sizes):
            for column in classes:
                del facts.senses[column]


def missing_ages(grid: Grid, facts: Evidence) -> None:
    """An unknown column that makes the ages add up, or is headed much as they are, is an age."""
    if not (classes := facts.classes()) or not (unknown := facts.unknown()):
        return
    total, wholes = facts.added(classes), _wholes(facts)
    if any(agree(total, whole) for whole in wholes):
        return
    small = [c for c in unknown if typical(facts.values(c)) < 20 * typical(total)]
    small = [c for c in small if not NO_AGE.search(" ".join(words(c.title)))]
    for parts in (parts for parts in subsets(small) if len(parts) < 4):
        if any(agree(total + np.nan_to_num(facts.added(parts)), whole) for whole in wholes):
            for column in parts:
                _take_as_age(grid, facts, classes, column)
            return
    ages = [int(code) for column in classes if len(code := facts.senses[column].code) == 1]
    gaps = [
        str(age) for age in range(min(ages, default=0), max(ages, default=0)) if age not in ages
    ]
    for column in small:
        code = _code(facts, classes, column)
        if code and any(_near(column.title, other.title) for other in classes):
            raise _which_age(grid, column, [code], "is headed much as the ages are")
        if (
            gaps
            and len(ages) == len(classes)
            and not hint(column)
            and facts.like_fish(column, total)
        ):
            raise _which_age(
                grid, column, gaps, f"is of the size of the ages, which skip {gaps[0]}"
            )


def _wholes(facts: Evidence) -> list[np.ndarray]:
    ones = np.ones(len(facts.columns[0].cells))
    return [ones, 100 * ones, facts.run(), facts.of("recruits", "returns"), facts.of("age_sample")]


def _code(facts: Evidence, classes: list[Column], column: Column) -> str:
    """The age in its header, if that is written as the others are and is not among them."""
    found = re.findall(r"\d+(?:[._]\d)?", column.title)
    codes = [facts.senses[other].code for other in classes]
    alike = len(found) == 1 and any(len(found[0]) == len(code) for code in codes)
    return found[0] if alike and found[0] not in codes and found[0] != "0" else ""


def _near(one: str, other: str) -> bool:
    own, theirs = (re.sub(r"[\W\d_]", "", text.casefold()) for text in (one, other))
    return len(theirs) > 1 and SequenceMatcher(None, own, theirs).ratio() >= 0.65


def _take_as_age(grid: Grid, facts: Evidence, classes: list[Column], column: Column) -> None:
    if not (code := _code(facts, classes, column)):
        if np.nansum(facts.values(column)) < SLIGHT * np.nansum(facts.added(classes)):
            return
        ages = [int(c) for other in classes if (c := facts.senses[other].code).isdigit()] or [4]
        free = [age for age in range(max(min(ages) - 1, 1), max(ages) + 2) if age not in ages]
        free.sort(key=lambda age: not min(ages) < age < max(ages))
        raise _which_age(grid, column, list(map(str, free)), "makes the ages add up")
    sibling = facts.senses[classes[0]]
    facts.senses[column] = replace(sibling, code=code, rank=min(sibling.rank, SURE))
    text = f'"{short(column.title)}" was read as age {code}, since the ages add up only with it.'
    grid.note("warning", text, at=column.whole)


def _which_age(grid: Grid, column: Column, codes: list[str], why: str) -> Exception:
    choices = [name_as(f"It is age {code}", f"age_{code}", column) for code in codes]
    text = f'"{short(column.title)}" {why}. Is it one of them?'
    choices.append(name_as("It is not an age", "ignore", column))
    return ask(grid, f"age {column.title}", text, choices, [column])
