"""Step 3: decide what each column is, and so what kind of table this is."""

import re
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from bayes_sr.tables import choose, cvs, odd_ages, optional, settle, unknown
from bayes_sr.tables.cells import is_missing
from bayes_sr.tables.columns import QUANTITIES, quantity_of
from bayes_sr.tables.evidence import Evidence, Senses, are_shares
from bayes_sr.tables.given import given_senses, given_unit, with_units
from bayes_sr.tables.grid import Column, Grid, short
from bayes_sr.tables.kinds import Kind
from bayes_sr.tables.vocabulary import (
    FAINT,
    GIVEN,
    NAMES,
    RATIOS,
    RESERVED,
    SHAPES,
    SURE,
    Meaning,
    meaning,
)


@dataclass
class Layout:
    """Each column's part. A role has several columns only where they are added up."""

    kind: Kind
    roles: dict[str, list[Column]]  # by tidy name; "year" is the year of either kind
    ages: list[Column]
    facts: Evidence
    by_age: dict[str, list[Column]]  # lengths, sexes and the like
    part_errors: dict[Column, Column]  # of columns that are added
    unit: float | None  # as the user gives it
    others: dict[Column, str] = field(default_factory=dict)  # with the name to keep each under
    idle: list[Column] = field(default_factory=list)  # those that only repeat others

    @property
    def senses(self) -> Senses:
        return self.facts.senses


def name_columns(
    grid: Grid, columns: list[Column], mapping: Mapping[str, str], keep: Collection[str] = ()
) -> Layout:
    """`keep` has the headers that a model file names."""
    merged = _merged(columns)
    given, ignored = given_senses(grid, columns, mapping)
    columns = [column for column in columns if column not in ignored]
    senses = {
        column: sense
        for column in columns
        if (sense := given.get(column) or sense_of(column, column in merged))
        and sense.key not in SHAPES
    }
    senses |= {column: sense for column, sense in given.items() if column.copy_of}
    wanted = _wanted_by_model(grid, columns, senses, keep)
    silent = optional.sift(senses)
    reserved = [column for column in columns if RESERVED.fullmatch(column.header.casefold())]
    facts = Evidence(columns, senses, {*wanted, *silent, *reserved})
    kind = _kind(grid, facts)
    roles = _roles(grid, facts, kind)
    layout = Layout(
        kind,
        roles,
        choose.age_columns(grid, facts, kind),
        facts,
        choose.by_age(grid, senses),
        cvs.part_errors(roles, senses),
        given_unit(mapping),
    )
    groups = (*roles.values(), layout.ages, *layout.by_age.values(), layout.part_errors.values())
    taken = {column.copy_of or column for group in groups for column in group}
    for column in (column for column in columns if column not in taken):
        if column in silent:
            # Beside a rate, broodstock of 0 has been used: it says that the rate took all.
            if not (silent[column].key == "broodstock" and "harvest_rate" in roles):
                layout.others[column] = column.header or column.title
        elif column not in wanted and _is_idle(column, layout):
            layout.idle.append(column)
        else:
            layout.others[column] = _kept_name(column, layout, column in merged)
    return layout


def _wanted_by_model(
    grid: Grid, columns: list[Column], senses: Senses, keep: Collection[str]
) -> list[Column]:
    """A column that a model file names by its own header stays under that header."""
    wanted = [column for column in columns if column.header in keep or column.title in keep]
    for column in wanted:
        sense, own = senses.get(column), quantity_of(column.header)
        if sense and sense.key in QUANTITIES and sense.rank != GIVEN and not (own and own.stored):
            text = f'"{short(column.title)}" is used as the model file says, not as {sense.key}.'
            grid.note("assumption", text, at=column.whole)
            del senses[column]
    return wanted


def _kind(grid: Grid, facts: Evidence) -> Kind:
    odd_ages.numbered_estimates(facts)
    settle.doubt(grid, facts)
    unknown.spawners(grid, facts)
    unknown.recruits_from_ratio(grid, facts)
    odd_ages.missing_ages(grid, facts)
    settle.returns(grid, facts)
    kind = settle.kind_of(grid, facts)
    # Shares of the run, by age, are no run.
    unfished = kind.age_structured and not facts.having("run", *settle.FISHED)
    if not kind.fits_curve or (unfished and are_shares(facts.added(facts.classes()))):
        unknown.harvest_or_recruits(grid, facts)
    settle.ages_in_fish(grid, facts, kind)
    settle.year(grid, facts, kind)
    return kind


def _roles(grid: Grid, facts: Evidence, kind: Kind) -> dict[str, list[Column]]:
    senses = facts.senses
    roles = {
        key: chosen
        for key in (*NAMES, "year", "spawners", *kind.reads, *optional.YEARLY)
        if (chosen := choose.choose(grid, key, facts.having(key), senses))
    }
    optional.settle(grid, roles, senses)
    named = {key for key, role in roles.items() if senses[role[0]].rank == GIVEN}
    if "harvest_rate" in named:
        roles = {k: v for k, v in roles.items() if k not in ("harvest", "run") or k in named}
    if roles.keys() & {"harvest", "run", "mixed_harvest"}:
        roles.pop("harvest_rate", None)
    if roles.keys() & set(RATIOS):
        roles.pop("recruits", None)
    cvs.attach_errors(grid, facts.columns, senses, roles)
    return roles


def _is_idle(column: Column, layout: Layout) -> bool:
    """A second set of ages, or a second column of years that stops short."""
    sense, year = layout.senses.get(column), layout.roles["year"][0]
    if sense and sense.key == "year":
        return any(map(is_missing, column.cells)) and choose.is_within(column, year)
    return bool(sense and sense.code and sense.rank != FAINT)


def _merged(columns: list[Column]) -> set[Column]:
    """The columns that share a header, and differ by the names below it."""
    times = Counter(column.header for column in columns)
    return {c for c in columns if c.header and c.below and times[c.header] > 1}


def sense_of(column: Column, merged: bool = False) -> Meaning | None:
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
    return with_units(found, column)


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
    if (
        not own
        or own.key in ("", *SHAPES, *RATIOS)
        or (own.rank == FAINT and column not in layout.senses)
    ):
        return name
    outranked = own.rank == FAINT and own.key in layout.roles and not own.error
    unused = own.key == "harvest_rate" and layout.senses.get(column) == own
    return name if outranked or unused else f"other_{name}"
