"""What the user has named with --column, which settles the matter."""

from collections.abc import Mapping
from dataclasses import replace

from bayes_sr.support.errors import InputError, suggest
from bayes_sr.tables import optional
from bayes_sr.tables.columns import MEANINGS, QUANTITIES
from bayes_sr.tables.evidence import Senses
from bayes_sr.tables.grid import Column, Grid
from bayes_sr.tables.vocabulary import (
    ANY_FISH,
    GIVEN,
    PERCENT,
    SHAPES,
    WITH_CV,
    Meaning,
    meaning,
    plain,
    unit,
    words,
)

KEYS = [*MEANINGS, *(f"{count}_cv" for count in WITH_CV), "spawners_se", "age_4", "ignore", "unit"]


def given_unit(mapping: Mapping[str, str]) -> float | None:
    """The fish per unit that `--column unit=thousands` gives, where a header gives none."""
    text = plain(mapping.get("unit", ""))
    return 1 if text == "fish" else unit(text)[0]


def given_senses(
    grid: Grid, columns: list[Column], mapping: Mapping[str, str]
) -> tuple[Senses, list[Column]]:
    given: Senses = {}
    ignored: list[Column] = []
    for key, header in mapping.items():
        sense = meaning(key)
        if key != "ignore" and not (sense and sense.key):
            raise InputError(f'--column {key}={header}: "{key}" is not a key. {suggest(key, KEYS)}')
        if sense and sense.key in SHAPES:
            continue
        several = not sense or (sense.key in ANY_FISH and not sense.error)
        parts = _parts(columns, header) if several else [header]
        for part in parts:
            matches = _called(columns, part)
            if not matches:
                hint = suggest(part, [column.title for column in columns if column.title])
                raise grid.error(f'there is no column "{part}" (--column {key}={header}).', hint)
            if not sense:
                ignored += matches
            elif len(matches) > 1:
                problem = f'{len(matches)} columns are called "{part}" (--column {key}={header}).'
                raise grid.error(problem, "Give them different headers.")
            else:
                column, new = matches[0], with_units(replace(sense, rank=GIVEN), matches[0])
                if earlier := given.get(column):
                    if not optional.is_part(earlier.key, new.key):
                        raise grid.error(f'--column gives "{part}" two meanings.', "Keep one.")
                    column = replace(column, copy_of=column)
                elif parts[1:] and (own := meaning(part)) and optional.is_part(own.key, new.key):
                    # "Harvest above weir", added into the harvest, is still the harvest above.
                    copy = replace(column, copy_of=column)
                    given |= {} if own.error or own.key in mapping else {copy: own}
                given[column] = new
    return given, [column for column in ignored if column not in given]


def _parts(columns: list[Column], text: str) -> list[str]:
    """The headers that are joined by +, which may also stand within one."""
    titles = {name for column in columns for name in (column.header, column.title)}
    if _called(columns, text):
        return [text]
    pieces, parts = text.split("+"), []
    while pieces:
        ends = range(len(pieces), 1, -1)
        end = next((end for end in ends if "+".join(pieces[:end]).strip() in titles), 1)
        parts.append("+".join(pieces[:end]))
        del pieces[:end]
    return parts


def _called(columns: list[Column], name: str) -> list[Column]:
    if exact := [column for column in columns if column.title == name.strip() != ""]:
        return exact
    for same in (str.strip, plain, words):
        matches = [c for c in columns if same(name) in (same(c.header), same(c.title))]
        if matches and same(name):
            return matches
    return []


def with_units(sense: Meaning, column: Column) -> Meaning:
    parts = [plain(part) for part in (column.below, column.header, column.above)]
    scale = sense.scale or next((found for part in parts if (found := unit(part)[0])), None)
    if sense.key in QUANTITIES and (units := QUANTITIES[sense.key].units):
        scale = next((units[word] for word in words(column.title) if word in units), scale)
    percent = sense.percent or any(PERCENT.search(part) for part in parts)
    return replace(sense, scale=scale, percent=percent)
