"""Step 3: decide what each column is, and so what kind of table this is."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from bayes_sr.support.errors import InputError, suggest
from bayes_sr.tables import optional
from bayes_sr.tables.cells import is_missing, spell
from bayes_sr.tables.columns import HABITAT, MEANINGS, NO_YEAR, QUANTITIES, quantity_of
from bayes_sr.tables.grid import Column, Grid, quoted, short
from bayes_sr.tables.kinds import BROOD, RUN, SPAWNERS, Kind
from bayes_sr.tables.vocabulary import (
    ANY_FISH,
    FAINT,
    FISH,
    GIVEN,
    LIKELY,
    NAMES,
    PERCENT,
    RESERVED,
    SURE,
    WITH_CV,
    YEARS,
    Meaning,
    meaning,
    plain,
    unit,
    words,
)

SHAPES = ("variable", "value", "age", "unit", "sex")
KEYS = [*MEANINGS, *(f"{count}_cv" for count in WITH_CV), "spawners_se", "age_4", "ignore"]
FISHED = ("harvest", "harvest_rate", "mixed_harvest")
BY_BROOD = ("recruits", "returns")

Senses = dict[Column, Meaning]


@dataclass
class Layout:
    """Each column's part. A role has several columns only where the user adds them up."""

    kind: Kind
    roles: dict[str, list[Column]]  # by tidy name; "year" is the year of either kind
    ages: list[Column]
    senses: Senses
    by_age: dict[str, list[Column]] = field(default_factory=dict)  # lengths, sexes and the like
    part_errors: dict[Column, Column] = field(default_factory=dict)  # of columns that are added
    others: dict[Column, str] = field(default_factory=dict)  # with the name to keep each under


def name_columns(grid: Grid, columns: list[Column], mapping: Mapping[str, str]) -> Layout:
    merged = _merged(columns)
    senses = {column: sense for column in columns if (sense := _sense(column, column in merged))}
    given, ignored = _given(grid, columns, mapping)
    columns = [column for column in columns if column not in ignored]
    senses = {c: s for c in columns if (s := given.get(c) or senses.get(c)) and s.key not in SHAPES}
    senses |= {column: sense for column, sense in given.items() if column.copy_of}
    silent = optional.sift(senses)
    _doubt(grid, senses)
    _settle_returns(grid, senses)
    kind = _kind(senses)
    _settle_year(grid, senses, kind)
    used = (*NAMES, "year", "spawners", *kind.reads, *optional.YEARLY)
    roles = {
        key: chosen
        for key in used
        if (chosen := _choose(grid, key, [c for c, s in senses.items() if s.key == key], senses))
    }
    optional.settle(grid, roles, senses)
    if "spawners" not in roles and not _needs_no_spawners(roles, columns, senses):
        raise grid.error(
            "no column of spawners was found. "
            f"The columns are: {quoted(c.title for c in columns if c.title)}.",
            'Call it "spawners" or "escapement", or name it with --column spawners=HEADER.',
        )
    rate = roles.get("harvest_rate")
    if rate and senses[rate[0]].rank == GIVEN:
        roles = {k: v for k, v in roles.items() if k not in ("harvest", "run") or v[0] in given}
    if not rate or roles.keys() & {"harvest", "run", "mixed_harvest"}:
        roles.pop("harvest_rate", None)
    _attach_errors(grid, columns, senses, roles)
    layout = Layout(kind, roles, _age_columns(grid, senses), senses, _by_age(grid, senses))
    layout.part_errors = _part_errors(roles, senses)
    groups = (*roles.values(), layout.ages, *layout.by_age.values(), layout.part_errors.values())
    taken = {column.copy_of or column for group in groups for column in group}
    for column in columns:
        if column in silent:
            # Beside a rate, broodstock of 0 has been used: it says that the rate took all.
            if not (silent[column].key == "broodstock" and "harvest_rate" in roles):
                layout.others[column] = column.header or column.title
        elif column not in taken:
            layout.others[column] = _kept_name(column, layout, column in merged)
    return layout


def _needs_no_spawners(
    roles: dict[str, list[Column]], columns: list[Column], senses: Senses
) -> bool:
    """Whether they follow from other columns, or the table is of use without them."""
    fished = roles.keys() & {"harvest", "run"}
    if "wild_spawners" in roles or len(fished) == 2 or ("inriver" in roles and fished):
        return True
    # An unknown column of counts beside habitat is more likely the spawners.
    counts = [c for c in columns if c not in senses and _typical(c) > 20 and len(set(c.cells)) > 2]
    no_years = set(roles["year"][0].cells) == {NO_YEAR}
    return bool(roles.keys() & set(HABITAT)) and (no_years or not counts)


def _merged(columns: list[Column]) -> set[Column]:
    """The columns that share a header, and differ by the names below it."""
    times = Counter(column.header for column in columns)
    return {c for c in columns if c.header and c.below and times[c.header] > 1}


def _sense(column: Column, merged: bool) -> Meaning | None:
    """A header of several rows means what its parts do together, or else its main part alone."""
    above, header, below = column.above, column.header, column.below
    readings = [column.title, f"{header} {below}", f"{above} {header}", header or above]
    if below and (own := meaning(below)) and own.rank == SURE and (own.key or own.error):
        readings.insert(2, below)
    if merged:
        del readings[-2:]  # "Sport" under "Harvest" is only a part of the harvest
    senses = [sense for text in readings if (sense := meaning(text.strip()))]
    found = min(senses, key=lambda sense: not sense.key, default=None)
    if not found or not (above or below):
        return found
    return _with_units(found, column)


def _with_units(sense: Meaning, column: Column) -> Meaning:
    parts = [plain(part) for part in (column.below, column.header, column.above)]
    scale = sense.scale or next((found for part in parts if (found := unit(part)[0])), None)
    if sense.key in QUANTITIES and (units := QUANTITIES[sense.key].units):
        scale = next((units[word] for word in words(column.title) if word in units), scale)
    percent = sense.percent or any(PERCENT.search(part) for part in parts)
    return replace(sense, scale=scale, percent=percent)


def _given(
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
        several = not _called(columns, header) and (not sense or sense.key in ANY_FISH)
        parts = header.split("+") if several and not (sense and sense.error) else [header]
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
                column, new = matches[0], _with_units(replace(sense, rank=GIVEN), matches[0])
                if earlier := given.get(column):
                    if not optional.is_part(earlier.key, new.key):
                        raise grid.error(f'--column gives "{part}" two meanings.', "Keep one.")
                    column = replace(column, copy_of=column)
                elif parts[1:] and (own := meaning(part)) and optional.is_part(own.key, new.key):
                    # "Harvest above weir", added into the harvest, is still the harvest above.
                    copy = replace(column, copy_of=column)
                    given |= {} if own.error or own.key in mapping else {copy: own}
                given[column] = new
    return given, ignored


def _called(columns: list[Column], name: str) -> list[Column]:
    for same in (str.strip, plain, words):
        matches = [c for c in columns if same(name) in (same(c.header), same(c.title))]
        if matches and same(name):
            return matches
    return []


def _doubt(grid: Grid, senses: Senses) -> None:
    """Drop or change the meanings that the other columns make unlikely."""
    classes = {c: s for c, s in senses.items() if s.code}
    sure = any(s.rank == SURE for s in classes.values())
    recruits = bool(_having(senses, "recruits"))
    numbered = {c.header[:1] for c, s in classes.items() if s.code in ("0", "1")}
    needed = ("spawners", "recruits") if _having(senses, "brood_year") else ("spawners",)
    for column, sense in list(senses.items()):
        # x1, x2 and x3 are covariates, but x4, x5 and x6 are ages.
        letter = column.header[:1]
        if sense.code and sense.rank == FAINT and letter.isalpha():
            if sure or recruits or letter in numbered:
                del senses[column]
        elif sense.key in FISH and sense.rank != GIVEN and sense.key not in needed:
            # An empty column, or a "Run" of "early" and "late", does not decide the table's kind.
            values = {spell(cell)[:2] for cell in set(column.cells) if not is_missing(cell)}
            if not sense.error and values <= {(None, None)} and (sense.key == "run" or not values):
                del senses[column]
    spawners = next((c for c, s in senses.items() if s.key == "spawners" and not s.error), None)
    aged = any(s.code for s in senses.values())
    for column, sense in senses.items():
        is_n = sense.key == "run" and sense.rank == FAINT and not sense.error
        caught = any(s.key in FISHED for s in senses.values())
        if is_n and aged and caught and spawners and _typical(column) < _typical(spawners):
            senses[column] = Meaning("age_sample", FAINT)
            grid.note("assumption", f'"{column.header}" was taken for the number of fish aged.')


def _typical(column: Column) -> float:
    values = [value for cell in column.cells if (value := spell(cell).point) and value > 0]
    return float(np.median(values)) if values else 0


def _having(senses: Senses, *keys: str) -> list[Column]:
    return [column for column, s in senses.items() if s.key in keys and not s.error]


def _settle_returns(grid: Grid, senses: Senses) -> None:
    """A "return" is recruits or a run, as the year says. Where it does not say, ask."""
    keys = {s.key for s in senses.values() if not s.error}
    classes = {s.of for s in senses.values() if s.code}
    by_brood = keys & set(YEARS) == {"brood_year"}
    told = keys & {"brood_year", "return_year", "recruits", "run", *FISHED} or "recruits" in classes
    doubtful = []
    if "returns" in keys and not told:
        # A brood table ends in years whose returns are still to come.
        ends = _having(senses, "returns")[0].cells
        if not classes or any(map(is_missing, (ends[0], ends[-1]))):
            doubtful = _having(senses, "returns")
    elif by_brood and not (keys & {"recruits", "returns", *FISHED} or classes & set(BY_BROOD)):
        doubtful = [column for column in _having(senses, "run") if senses[column].rank != GIVEN]
    elif classes == {"returns"} and not told:
        raise grid.error(
            "the returns by age could be by brood year or by return year.",
            'Call the year\'s column "brood year" or "return year".',
        )
    if doubtful:
        name = short(doubtful[0].title)
        raise grid.error(
            f'"{name}" could be recruits or the total run.',
            f'If it is what that year\'s spawners produced, add --column "recruits={name}". '
            f'If it is the fish that came back in that year, add --column "run={name}".',
        )
    means = "recruits" if by_brood or "recruits" in classes else "run"
    for column, sense in senses.items():
        if sense.key == "returns":
            senses[column] = replace(sense, key=means, rank=GIVEN if sense.rank < 0 else LIKELY)
        elif sense.code and sense.of == "returns":
            senses[column] = replace(sense, of=means)


def _kind(senses: Senses) -> Kind:
    keys = {s.key for s in senses.values() if not s.error}
    asked = {s.key for s in senses.values() if s.rank == GIVEN and not s.error}
    classes = {s.of for s in senses.values() if s.code}
    by_brood = keys & set(YEARS) == {"brood_year"}
    fished = bool(keys & {"run", *FISHED})
    if "recruits" in keys | classes:
        # A run table may have its recruits worked out at the side.
        is_run = fished and (classes - {"recruits"} or asked & {"run", "harvest"})
        return RUN if is_run and not by_brood and "recruits" not in asked else BROOD
    if by_brood and not fished:
        returned = sum(_typical(c) for c, s in senses.items() if s.code and not s.percent)
        return BROOD if returned > 110 else SPAWNERS
    return RUN if fished or "run" in classes else SPAWNERS


def _settle_year(grid: Grid, senses: Senses, kind: Kind) -> None:
    """Of the columns of years, give the key "year" to the one that this kind of table is by."""
    years = [c for c in _having(senses, *YEARS) if senses[c].rank == GIVEN]
    for rank in (SURE, LIKELY, FAINT):
        for key in kind.year_headers:
            years = years or [c for c in _having(senses, key) if senses[c].rank == rank]
    if not years:
        seen = _having(senses, "return_year")
        raise grid.error(
            "recruits belong to a brood year, but the table is by return year."
            if seen
            else "no column gives the year.",
            "If a column holds the years in which the parents spawned, name it with "
            f'--column "brood_year={short(seen[0].title) if seen else "HEADER"}".',
        )
    if kind.age_structured and senses[years[0]].key == "brood_year":
        grid.note(
            "warning",
            f'"{short(years[0].title)}" was read as the year of return, because the table has '
            "a harvest or a run, and no recruits.",
        )
    for column in _having(senses, *YEARS):
        senses[column] = replace(senses[column], key="year" if column in years else "other year")


def _choose(
    grid: Grid, key: str, candidates: list[Column], senses: Senses, errors: bool = False
) -> list[Column]:
    candidates = [column for column in candidates if errors or not senses[column].error]
    if key in NAMES:
        filled = [c for c in candidates if any(cell != "" for cell in c.cells)]
        return sorted(filled, key=lambda c: (senses[c].rank, senses[c].order))[:1]
    rank = min((senses[column].rank for column in candidates), default=SURE)
    best = [column for column in candidates if senses[column].rank == rank]
    if rank == GIVEN and key in ANY_FISH:
        return best
    if any(column.cells != best[0].cells for column in best[1:]):
        raise grid.error(
            f"more than one column could be {key}: {quoted(c.title for c in best)}.",
            f'Choose one, as in --column "{key}={short(best[0].title)}".'
            if best[0].title != best[1].title
            else "Rename or remove one. Tables side by side must be stacked into one.",
        )
    return best[:1]


def _attach_errors(
    grid: Grid, columns: list[Column], senses: Senses, roles: dict[str, list[Column]]
) -> None:
    """Give each count its CV or SE: by the count's key or header, or by standing next to it."""
    owners = {role[0]: key for key, role in roles.items() if key in WITH_CV and len(role) == 1}
    owners = {column.copy_of or column: key for column, key in owners.items()}
    by_header = {"".join(words(column.header)): key for column, key in owners.items()}
    headers = {"".join(words(column.header)) for column in columns}
    claims: dict[str, list[Column]] = {}
    left = None
    for column in columns:
        sense = senses.get(column)
        if not (sense and sense.error):
            left = owners.get(column)
            continue
        key: str | None = sense.key
        if sense.rank != GIVEN and sense.of and sense.of in headers:
            key = by_header.get(sense.of)
        elif not sense.of and (key := left):
            grid.note("assumption", f'"{short(column.title)}" was taken as the error of the {key}.')
        elif key == "wild_spawners" and key not in roles and "hatchery_spawners" not in roles:
            key = next((k for c, k in owners.items() if senses[c].key == "wild_spawners"), None)
        derived = key == "harvest" and roles.keys() & {"run", "harvest_rate"}
        if key and (key in roles or derived):
            claims.setdefault(f"{key}_cv", []).append(column)
    for key, candidates in claims.items():
        candidates = [column for column in candidates if senses[column].of] or candidates
        cvs = [c for c in candidates if senses[c].error == "cv" or senses[c].rank == GIVEN]
        roles[key] = _choose(grid, key, cvs or candidates, senses, errors=True)


def _part_errors(roles: dict[str, list[Column]], senses: Senses) -> dict[Column, Column]:
    """The CV or SE of each column of a sum, if all have one and the sum has none."""
    errors = {sense.of: column for column, sense in senses.items() if sense.error and sense.of}
    found = {}
    for key, parts in roles.items():
        own = {part: errors[name] for part in parts if (name := _joined(part)) in errors}
        if len(parts) > 1 and len(own) == len(parts) and f"{key}_cv" not in roles:
            used = [column for role in roles.values() for column in role]
            for part, error in own.items():
                found[part] = replace(error, copy_of=error) if error in used else error
                senses[found[part]] = senses[error]
    return found


def _joined(column: Column) -> str:
    return "".join(words(column.header))


def _age_columns(grid: Grid, senses: Senses) -> list[Column]:
    by_code: dict[tuple[str, str], list[Column]] = {}
    for column, sense in senses.items():
        if sense.code:
            by_code.setdefault((sense.code, sense.part), []).append(column)
    return [_choose(grid, f"age_{code}", same, senses)[0] for (code, _), same in by_code.items()]


def _by_age(grid: Grid, senses: Senses) -> dict[str, list[Column]]:
    same: dict[tuple[str, str], list[Column]] = {}
    for column, sense in senses.items():
        if sense.age:
            same.setdefault((sense.key, sense.age), []).append(column)
    found: dict[str, list[Column]] = {}
    for (key, age), columns in same.items():
        found.setdefault(key, []).extend(_choose(grid, f"{key}_{age}", columns, senses))
    return found


def _kept_name(column: Column, layout: Layout, merged: bool) -> str:
    """Its own header, unless that would be taken for one of the table's quantities next time."""
    name = column.title if merged or not column.header else column.header
    if RESERVED.fullmatch(name.casefold()):
        return name.casefold() if "bias" not in name else name
    own = meaning(name)
    if re.fullmatch(r"age_\d+|\d{4}", name) or (own and own.error and not own.of):
        return f"other_{name}"
    if own and own.key in QUANTITIES:
        idle = own.key not in layout.roles if own.error else column not in layout.senses
        return name if idle and (own.error or not quantity_of(name)) else f"other_{name}"
    if not own or own.key in ("", *SHAPES) or (own.rank == FAINT and column not in layout.senses):
        return name
    outranked = own.rank == FAINT and own.key in layout.roles and not own.error
    unused = own.key == "harvest_rate" and layout.senses.get(column) == own
    return name if outranked or unused else f"other_{name}"
