"""Columns whose headers mean nothing to us, in a table that lacks what they might be.

Where the numbers prove what one is, it is used, with a note. Where they only suggest it, we ask.
"""

import numpy as np

from bayes_sr.tables.columns import HABITAT, NO_YEAR
from bayes_sr.tables.evidence import Evidence, agree, hint, tracking, typical
from bayes_sr.tables.given import with_units
from bayes_sr.tables.grid import Column, Grid, quoted, short
from bayes_sr.tables.questions import Choice, Options, ask, name_as
from bayes_sr.tables.vocabulary import GIVEN, RATIOS, YEARS, Meaning, words

MOST_CHOICES = 8
CALLED = {
    "harvest": "the harvest",
    "harvest_rate": "the harvest rate",
    "run": "all the fish that came back in that year",
    "recruits": "what that year's spawners produced",
}
AN_INDEX = 0.9  # a column that tracks the spawners so closely counts them too


def spawners(grid: Grid, facts: Evidence) -> None:
    """Find the spawners by subtraction, or ask for them, unless the table can do without."""
    if facts.having("spawners", "wild_spawners"):
        return
    fished = {facts.senses[column].key for column in facts.having("harvest", "run")}
    unknown = facts.unknown()
    if len(fished) == 2:
        for column in unknown:
            if agree(facts.values(column), facts.of("run") - facts.of("harvest")):
                facts.senses[column] = with_units(Meaning("spawners"), column)
                text = f'"{short(column.title)}" is the run less the harvest: the spawners.'
                grid.note("assumption", text, at=column.whole)
                return
    counts = [c for c in unknown if facts.varies(c) or hint(c) not in ("", "other")]
    if len(fished) == 2 or (fished and facts.having("inriver")):
        return
    no_years = all(set(column.cells) == {NO_YEAR} for column in facts.having(*YEARS))
    if facts.having(*HABITAT) and (no_years or not counts):
        return
    caught = [column for column in counts if hint(column) == "harvest"]
    if caught and (fished == {"run"} or facts.having("inriver")):
        raise _which_count(grid, facts, caught, "no column of harvest was found, nor of spawners.")
    with_cv = {sense.of for sense in facts.senses.values() if sense.error}
    likely = [column for column in counts if hint(column) in ("spawners", "index", "")]
    likely = likely or counts or [c for c in unknown if len(set(c.cells)) > 2 or not c.cells[2:]]
    likely.sort(
        key=lambda c: (
            hint(c) != "spawners",
            not hint(c) and "".join(words(c.header)) not in with_cv,
        )
    )
    choices = [name_as(f'"{short(c.title)}" is the spawners', "spawners", c) for c in likely]
    if facts.having("harvest_above"):
        label = "is the run counted in the river, before the harvest above it"
        choices[:0] = [name_as(f'"{short(c.title)}" {label}', "inriver", c) for c in likely[:1]]
    raise ask(
        grid,
        "spawners",
        "no column of spawners was found. "
        f"The columns are: {quoted(c.title for c in facts.columns if c.title)}.",
        choices[:MOST_CHOICES],
        likely,
        'Call it "spawners" or "escapement", or name it with --column spawners=HEADER.',
    )


def recruits_from_ratio(grid: Grid, facts: Evidence) -> None:
    """R/S, or its log, gives the recruits of a table that has nothing better."""
    ratios = facts.having(*RATIOS)
    given = [column for column in ratios if facts.senses[column].rank == GIVEN]
    better = facts.having("recruits", "returns", "harvest", "run", "harvest_rate", "mixed_harvest")
    by_brood = facts.having("brood_year") and not facts.having("recruits", "returns")
    wanted = not facts.classes("recruits", "returns", "run") and (not better or by_brood)
    for column in facts.unknown() if ratios and wanted and not given else ():
        ratio = facts.values(ratios[0])
        ratio = np.exp(ratio.clip(max=50)) if facts.senses[ratios[0]].key == RATIOS[1] else ratio
        if wanted and agree(facts.values(column), ratio * facts.of("spawners")):
            facts.senses[column], wanted = with_units(Meaning("recruits"), column), False
            text = f'"{short(column.title)}" is the recruits, going by "{short(ratios[0].title)}".'
            grid.note("assumption", text, at=column.whole)
    for column in ratios:
        if column not in (given or ratios * bool(wanted))[:1]:
            del facts.senses[column]


def harvest_or_recruits(grid: Grid, facts: Evidence) -> None:
    """Spawner counts alone give a poor goal, so make sure that they are all that there is."""
    escaped = facts.of("spawners", "wild_spawners", "inriver")
    if np.isnan(escaped).all() or facts.having("trend_spawners"):
        return
    likely = [column for column in facts.unknown() if _could_be_more(facts, column, escaped)]
    if likely := likely + facts.having("harvest_above"):
        raise _which_count(grid, facts, likely, "no column of harvest or recruits was found.")


def recruits_instead(facts: Evidence) -> list[Choice]:
    """For a run table with no ages, which may be a brood table with its harvest at the side."""
    spawners = facts.of("spawners")
    likely = [
        column
        for column in facts.unknown()
        if hint(column) in ("recruits", "run", "") and facts.like_fish(column, spawners)
        if not agree(facts.values(column), facts.run())
    ]
    return [
        name_as(f'"{short(c.title)}" is {CALLED["recruits"]}', "recruits", c) for c in likely[:4]
    ]


def _could_be_more(facts: Evidence, column: Column, escaped: np.ndarray) -> bool:
    sound, values = hint(column), facts.values(column)
    if sound == "harvest_rate":
        return bool(np.nanmax(values) < 100)
    if sound in ("harvest", "recruits", "run"):
        return not agree(values, escaped)
    if not sound and agree(values, facts.added(facts.classes())):
        return typical(values) > 1.05 * typical(escaped) and facts.varies(column)
    if sound or not facts.like_fish(column, escaped) or facts.repeats(column):
        return False
    if facts.classes() or facts.having("brood_year"):
        return True
    # Smaller than the spawners and in step with them, it is a part or an index of them.
    index = tracking(values, escaped) > AN_INDEX and typical(values) < typical(escaped)
    return typical(values) > typical(escaped) / 20 and not index


def _which_count(grid: Grid, facts: Evidence, likely: list[Column], lack: str) -> Exception:
    escaped, choices, proof = facts.of("spawners", "wild_spawners"), [], ""
    for total in likely[:MOST_CHOICES]:
        rest = [column for column in likely if column is not total]
        if parts := facts.parts_of(facts.values(total) - escaped, rest):
            names = quoted(column.title for column in parts)
            proof = f' "{short(total.title)}" is the spawners plus {names}.'
            choices.append(name_as(f"The harvest is {names}", "harvest", *parts))
            break
    caught = [column for column in likely if hint(column) == "harvest"]
    if not choices and len(caught) > 1:
        choices += _sums_of_catches(facts, caught)
    # Of several estimates, the one that is called best, and a header that gives a hint.
    ranked = sorted(likely, key=lambda c: (not {"best", "final"} & {*words(c.title)}, not hint(c)))
    keys = {column: _keys(facts, column, escaped) for column in ranked[:MOST_CHOICES]}
    for place in range(3 if len(likely) < 3 else 2 if len(likely) < 5 else 1):
        for column, own in keys.items():
            if own[place:]:
                label = f'"{short(column.title)}" is {CALLED[own[place]]}'
                choices.append(name_as(label, own[place], column))
    choices = list({tuple(c.answer.arguments()): c for c in choices}.values())
    run = facts.having("run", "inriver")  # which needs a harvest, if there are no spawners
    neither = Options({"ignore": "+".join(column.title for column in likely)})
    return ask(
        grid,
        "harvest",
        f"{lack} {quoted(c.title for c in likely)} could be one.{proof} Which is right?",
        choices + [Choice("None of these: leave out", neither)] * bool(typical(escaped) or not run),
        likely,
    )


def _sums_of_catches(facts: Evidence, caught: list[Column]) -> list[Choice]:
    for column in caught:
        if facts.parts_of(facts.values(column), [other for other in caught if other != column]):
            return [name_as(f'"{short(column.title)}" is the whole harvest', "harvest", column)]
    # The harvest above a weir is mostly a part of another column, unless that is the one below.
    apart = [column for column in caught if column not in facts.senses]
    below = any(set(words(column.title)) & {"below", "downstream", "lower"} for column in apart)
    return [
        name_as("The harvest is their sum", "harvest", *parts)
        for parts in ((caught, apart) if below else (apart, caught))
        if len(parts) > 1
    ]


def _keys(facts: Evidence, column: Column, escaped: np.ndarray) -> list[str]:
    """What it could be, the likeliest first."""
    sound, values = hint(column), facts.values(column)
    if sound in ("harvest", "harvest_rate") or "recr" in column.title.casefold():
        return [sound]
    keys = ["harvest", "run", "recruits"] if facts.classes() else ["recruits", "harvest", "run"]
    if np.mean(values < escaped) > 0.05:
        keys.remove("run")
    elif not sound and facts.classes() and np.isfinite(values + escaped).sum() > 10:
        keys = ["run", "harvest", "recruits"]
    if sound:
        keys.remove("harvest")
    return sorted(keys, key=lambda key: key != sound)


def unit_of_counts(grid: Grid, values: np.ndarray, column: Column) -> None:
    """Less than one spawner, in most years, is no number of fish."""
    if 0 < typical(values) < 1 and np.nanmax(values) < 100:
        units = ("millions", "thousands", "fish")
        raise ask(
            grid,
            "unit",
            f'"{short(column.title)}" is usually about {typical(values):.2g}, which is no number '
            "of fish. What is the unit of the counts?",
            [Choice(name.capitalize(), Options({"unit": name})) for name in units],
            [column],
        )
