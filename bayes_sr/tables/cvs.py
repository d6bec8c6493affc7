"""Which count each CV or standard error belongs to."""

from dataclasses import replace

from bayes_sr.tables.choose import choose
from bayes_sr.tables.evidence import Senses
from bayes_sr.tables.grid import Column, Grid, short
from bayes_sr.tables.vocabulary import GIVEN, WITH_CV, words


def attach_errors(
    grid: Grid, columns: list[Column], senses: Senses, roles: dict[str, list[Column]]
) -> None:
    """Give each count its CV or SE: by the count's key or header, or by standing next to it."""
    owners = {role[0]: key for key, role in roles.items() if key in WITH_CV and len(role) == 1}
    owners = {column.copy_of or column: key for column, key in owners.items()}
    by_header = {_joined(column): key for column, key in owners.items()}
    headers = set(map(_joined, columns))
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
            text = f'"{short(column.title)}" was taken as the error of the {key}.'
            grid.note("assumption", text, at=column.whole)
        elif key == "wild_spawners" and key not in roles and "hatchery_spawners" not in roles:
            key = next((k for c, k in owners.items() if senses[c].key == "wild_spawners"), None)
        derived = key == "harvest" and roles.keys() & {"run", "harvest_rate"}
        if key and (key in roles or derived):
            claims.setdefault(f"{key}_cv", []).append(column)
    for key, candidates in claims.items():
        candidates = [column for column in candidates if senses[column].of] or candidates
        cvs = [c for c in candidates if senses[c].error == "cv" or senses[c].rank == GIVEN]
        roles[key] = choose(grid, key, cvs or candidates, senses, errors=True)


def part_errors(roles: dict[str, list[Column]], senses: Senses) -> dict[Column, Column]:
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
