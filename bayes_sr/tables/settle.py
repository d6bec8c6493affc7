"""What kind of table this is: by brood or by return, and so what its year and its returns are."""

from dataclasses import replace

import numpy as np

from bayes_sr.tables.cells import is_missing, spellings
from bayes_sr.tables.evidence import Evidence, agree, are_shares, hint, typical
from bayes_sr.tables.grid import Column, Grid, quoted, short
from bayes_sr.tables.kinds import BROOD, RUN, SPAWNERS, Kind
from bayes_sr.tables.questions import Choice, Options, ask, name_as
from bayes_sr.tables.vocabulary import FAINT, FISH, GIVEN, LIKELY, RATIOS, SURE, YEARS, Meaning

FISHED = ("harvest", "harvest_rate", "mixed_harvest")
MOST_AGED = 300  # in a usual year's sample
BY_BROOD = ("recruits", "returns", *RATIOS)


def doubt(grid: Grid, facts: Evidence) -> None:
    """Drop or change the meanings that the other columns make unlikely."""
    senses = facts.senses
    classes = {c: s for c, s in senses.items() if s.code}
    sure = any(s.rank == SURE for s in classes.values())
    recruits = bool(facts.having("recruits"))
    numbered = {c.header[:1] for c, s in classes.items() if s.code in ("0", "1")}
    needed = ("spawners", "recruits") if facts.having("brood_year") else ("spawners",)
    for column, sense in list(senses.items()):
        # x1, x2 and x3 are covariates, but x4, x5 and x6 are ages.
        letter = column.header[:1]
        if sense.code and sense.rank == FAINT and letter.isalpha():
            if sure or recruits or letter in numbered:
                del senses[column]
        elif sense.key in FISH and sense.rank != GIVEN and sense.key not in needed:
            # An empty column, or a "Run" of "early" and "late", does not decide the table's kind.
            values = {s[:2] for cell, s in spellings(column).items() if not is_missing(cell)}
            if not sense.error and values <= {(None, None)} and (sense.key == "run" or not values):
                del senses[column]
    spawners = facts.having("spawners")[:1]
    for column in facts.having("run") if spawners and facts.classes() else ():
        if senses[column].rank != FAINT:
            continue
        counted = agree(facts.values(column), facts.added(facts.classes()))
        small = typical(facts.values(column)) < typical(facts.added(spawners))
        if small and (facts.having(*FISHED) or counted or facts.unknown()):
            senses[column] = Meaning("age_sample", FAINT)
            text = f'"{column.header}" was taken for the number of fish aged.'
            grid.note("assumption", text, at=column.whole)


def returns(grid: Grid, facts: Evidence) -> None:
    """A "return" is recruits or a run, as the year or the numbers say. Where neither does, ask."""
    senses = facts.senses
    keys = {s.key for s in senses.values() if not s.error}
    classes = {s.of for s in senses.values() if s.code}
    years = {senses[c].key for c in facts.having(*YEARS) if senses[c].rank == GIVEN}
    years = years or keys & set(YEARS)
    by_brood = years == {"brood_year"}
    told = keys & {"brood_year", "return_year", "recruits", "run", *FISHED} or "recruits" in classes
    means = "recruits" if by_brood or "recruits" in classes else "run"
    if means == "run" and "recruits" not in keys:
        for column in facts.having("returns", "run")[:1]:
            if senses[column].rank != GIVEN:
                means = _return_by_numbers(grid, facts, column, bool(told), years)
    elif by_brood and not (keys & {*BY_BROOD, *FISHED} or classes & set(BY_BROOD)):
        for column in facts.having("run"):
            if senses[column].rank != GIVEN:
                raise _recruits_or_run(grid, column)
    if classes == {"returns"} and not told and "returns" not in keys:
        year = facts.having(*YEARS)[:1]
        raise ask(
            grid,
            "year",
            "the returns by age could be by brood year or by return year.",
            [choice for column in year for choice in _which_year(column)],
            year,
        )
    for column, sense in senses.items():
        if sense.key == "returns":
            senses[column] = replace(sense, key=means, rank=GIVEN if sense.rank < 0 else LIKELY)
        elif sense.code and sense.of == "returns":
            senses[column] = replace(sense, of=means)


def _return_by_numbers(
    grid: Grid, facts: Evidence, column: Column, told: bool, years: set[str]
) -> str:
    """What a return is, in a table that is not plainly by brood year."""
    values, spawners = facts.values(column), facts.of("spawners")
    vague = facts.senses[column].key == "returns"
    run = spawners + facts.of("harvest")
    if vague and facts.having("run"):
        return "run"  # which the run's own column outranks
    if agree(values, run):
        return "run"
    if vague and facts.having("harvest") and facts.is_brood_return(values):
        if not facts.classes():
            text = f'"{short(column.title)}" is the run of a generation later, and so the recruits.'
            grid.note("assumption", text, at=column.whole)
        return "recruits"
    both = (values > 0) & (run > 0)
    apart = both.sum() > 3 and np.median(abs(np.log(values[both] / run[both]))) > 0.2
    # With a brood year and a return year on each row, the return is that row's brood's.
    two_years = {"brood_year", "return_year"} <= years and not facts.classes()
    if (vague and apart) or (two_years and not facts.having(*FISHED)):
        raise _recruits_or_run(grid, column)
    if vague and not told:
        # Its ages add up to it, and it has no broods still at sea: what a run table looks like.
        whole = not any(map(is_missing, (column.cells[0], column.cells[-1])))
        aged = whole and agree(facts.added(facts.classes()), values)
        caught = [other for other in facts.unknown() if hint(other) == "harvest"]
        if facts.parts_of(values - spawners, caught):
            return "run"
        if not (aged and facts.classes("run")):
            raise _recruits_or_run(grid, column)
    return "run"


def _recruits_or_run(grid: Grid, column: Column) -> Exception:
    choices = [
        name_as("What that year's spawners produced", "recruits", column),
        name_as("The fish that came back in that year", "run", column),
    ]
    text = f'"{short(column.title)}" could be recruits or the total run. Which is it?'
    return ask(grid, "returns", text, choices, [column])


def _which_year(column: Column) -> list[Choice]:
    return [
        name_as("The year in which the parents spawned", "brood_year", column),
        name_as("The year in which the fish came back", "return_year", column),
    ]


def kind_of(grid: Grid, facts: Evidence) -> Kind:
    senses = facts.senses
    keys = {s.key for s in senses.values() if not s.error}
    asked = {s.key for s in senses.values() if s.rank == GIVEN and not s.error}
    classes = {s.of for s in senses.values() if s.code}
    by_brood = (asked & set(YEARS) or keys & set(YEARS)) == {"brood_year"}
    fished = bool(keys & {"run", *FISHED})
    if keys & set(RATIOS):
        return BROOD
    if "recruits" in keys | classes:
        # A run table may have its recruits worked out at the side.
        is_run = fished and (classes - {"recruits"} or asked & {"run", "harvest"})
        if not is_run or by_brood or "recruits" in asked:
            return BROOD
        if "recruits" in classes and not asked & {"run", "return_year", *FISHED}:
            _two_tables_agree(grid, facts)
        return RUN
    if by_brood and not fished:
        classes_of_fish = [c for c in facts.classes() if not senses[c].percent]
        return BROOD if sum(typical(facts.values(c)) for c in classes_of_fish) > 110 else SPAWNERS
    return RUN if fished or "run" in classes else SPAWNERS


def ages_in_fish(grid: Grid, facts: Evidence, kind: Kind) -> None:
    """Ages that are as many as a run, and are not the table's run, may be recruits."""
    classes = facts.classes()
    told = any(facts.senses[column].of or facts.senses[column].percent for column in classes)
    if kind.gives_recruits or told or not classes:
        return
    total, spawners = facts.added(classes), facts.of("spawners")
    sample = typical(total) <= MOST_AGED and not (total % 1 > 0).any()
    if sample or are_shares(total) or not typical(total) > 1.05 * typical(spawners) > 0:
        return
    if any(facts.senses[column].rank == GIVEN for column in (*classes, *facts.having("run"))):
        return
    for whole in (facts.run(), facts.of("harvest", "mixed_harvest"), facts.of("age_sample")):
        ratios = (total / np.where(whole > 0, whole, np.nan))[(total > 0) & (whole > 0)]
        if len(ratios) and np.std(np.log(ratios)) < 0.15:
            return

    def named(prefix: str) -> Options:
        return Options({f"{prefix}age_{facts.senses[c].code}": c.title for c in classes})

    raise ask(
        grid,
        "ages in fish",
        f"the ages, {quoted(c.title for c in classes)}, add up to more than the spawners, and "
        "to no run in the table. What do they count?",
        [
            Choice("What that year's spawners produced", named("recruits_")),
            Choice("The fish that came back in that year", named("run_")),
            Choice("A sample of fish that were aged", named("n_")),
        ],
        classes,
    )


def _two_tables_agree(grid: Grid, facts: Evidence) -> None:
    """A run table beside a brood table serves for both, if it gives the same recruits."""
    total, year = facts.having("recruits")[:1], facts.having(*YEARS)[:1]
    if year and not facts.is_brood_return(facts.added(total or facts.classes("recruits"))):
        raise ask(
            grid,
            "kind",
            "there is both a brood table and a run table, and the runs by age do not add up to "
            "the recruits. Which is to be used?",
            [
                name_as("The brood table: spawners and recruits", "brood_year", *year),
                name_as("The run table: spawners, harvest and ages", "return_year", *year),
            ],
            total,
        )


def year(grid: Grid, facts: Evidence, kind: Kind) -> None:
    """Of the columns of years, give the key "year" to the one that this kind of table is by."""
    senses = facts.senses
    years = [c for c in facts.having(*YEARS) if senses[c].rank == GIVEN]
    for rank in (SURE, LIKELY, FAINT):
        for key in kind.year_headers:
            years = years or [c for c in facts.having(key) if senses[c].rank == rank]
    if not years:
        seen = facts.having("return_year")
        raise ask(
            grid,
            "year",
            "recruits belong to a brood year, but the table is by return year."
            if seen
            else "no column gives the year.",
            [
                choice
                for column in seen[:1]
                for choice in (
                    _which_year(column)[0],
                    *(
                        name_as("The recruits are the fish that came back in that year", "run", c)
                        for c in facts.having("recruits")[:1]
                    ),
                )
            ],
            seen,
            "If a column holds the years in which the parents spawned, name it with "
            "--column brood_year=HEADER.",
        )
    if kind.age_structured and senses[years[0]].key == "brood_year":
        grid.note(
            "warning",
            f'"{short(years[0].title)}" was read as the year of return, because the table has '
            "a harvest or a run, and no recruits.",
            at=years[0].whole,
        )
    for column in facts.having(*YEARS):
        senses[column] = replace(senses[column], key="year" if column in years else "other year")
