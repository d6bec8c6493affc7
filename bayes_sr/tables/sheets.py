"""Which sheets, or which objects of an R file, make the table."""

from collections.abc import Mapping
from dataclasses import replace

from bayes_sr.support.errors import InputError, suggest
from bayes_sr.tables.books import sheet_names
from bayes_sr.tables.columns import QUANTITIES
from bayes_sr.tables.grid import Grid, quoted
from bayes_sr.tables.locate import header_row
from bayes_sr.tables.part import part_of
from bayes_sr.tables.questions import Choice, Options, ask, typed

ESCAPED = {"spawners", "wild_spawners", "inriver"}
FISHED = {"harvest", "run", "harvest_rate", "mixed_harvest", "returns"}
AGES = {"age_class", "female_age"}


def named(files: list[list[Grid]], sheet: str | None) -> list[list[Grid]]:
    """Each file's sheets, cut down to those that are named, if it has any of them."""
    titles = {grid.sheet.strip().casefold(): grid.sheet for grids in files for grid in grids}
    if not sheet or set(titles) == {""}:
        return files
    whole, *several = sheet_names(sheet)
    wanted = [whole] if whole in titles or not several else several
    for name in (name for name in wanted if name not in titles):
        hint = suggest(name, filter(None, titles.values()))
        file = next(grids[0].book for grids in files if grids[0].sheet)
        asked = sheet if name == whole else name
        raise InputError(f'{file}: there is no sheet "{asked}". {hint}')
    chosen = []
    for grids in files:
        own = [[grid] for grid in grids if grid.sheet.strip().casefold() in wanted]
        chosen += own or [grids]
    return chosen


def of_table(grids: list[Grid], mapping: Mapping[str, str], alone: bool) -> list[Grid]:
    """The sheet that has the spawners, and any others that have what it lacks.

    A file that is not `alone` need not have the spawners.
    """
    if len(grids) == 1:
        return [only(grids, grids)]
    dated = [grid for grid in grids if header_row(grid, mapping)]
    keys = {grid: _keys(grid, mapping) for grid in dated}
    # A sheet with a fault of its own still counts: it may be the one that is meant.
    mains = [grid for grid in dated if (own := keys[grid]) is None or own & ESCAPED]
    if not mains and not alone:
        mains = [grid for grid in dated if keys[grid]]
    main = only(grids, mains or dated, joinable=True)
    has = keys.get(main) or set()
    others = [grid for grid in dated if grid is not main and not grid.hidden]
    offers = [(grid, own) for grid in others if (own := (keys[grid] or set()) - has)]
    joined: list[Grid] = [main]
    rivals: list[Grid] = []
    for needed in (FISHED | {"recruits"}, AGES):
        givers = [grid for grid, own in offers if own & needed and grid not in joined]
        if givers and not has & (needed | {"recruits"}) and (needed != AGES or has & FISHED):
            has |= keys[givers[0]] or set()
            (rivals if givers[1:] else joined).extend(givers)
    if rivals:
        raise _which(joined, list(dict.fromkeys(rivals)))
    for grid, own in offers:
        wanted = set(QUANTITIES) | (set() if "recruits" in has or has & FISHED else AGES)
        if grid not in joined and (left := sorted(own & wanted - has)):
            option = typed(["--sheet", "+".join(each.sheet for each in (*joined, grid))])
            what = ", ".join(left).replace("age_class", "ages")
            text = (
                f'The sheet "{grid.sheet}" has {what}, but was not used. To use it, add {option}.'
            )
            main.note("warning", text, unused=True)
    return joined


def _keys(grid: Grid, mapping: Mapping[str, str]) -> set[str] | None:
    """What a sheet has, or None if it has a fault."""
    try:
        part = part_of(grid.copy(), mapping)
    except InputError as error:
        return set() if any(x in str(error) for x in ("no rows", "no row is named")) else None
    return part.labelled().keys


def _which(joined: list[Grid], givers: list[Grid]) -> Exception:
    sets = [[*joined, grid] for grid in givers] + [[*joined, *givers]]
    return ask(
        replace(joined[0], name=joined[0].book),
        "sheet",
        f'several sheets could complete "{joined[0].sheet}": {quoted(g.sheet for g in givers)}.',
        [_choice(grids) for grids in sets],
    )


def _choice(grids: list[Grid]) -> Choice:
    names = [grid.sheet for grid in grids]
    return Choice(quoted(names) + " together" * (len(names) > 1), Options(sheet="+".join(names)))


def only(grids: list[Grid], tables: list[Grid], joinable: bool = False) -> Grid:
    """The one of a file's sheets that holds a table."""
    tables = [grid for grid in tables if not grid.hidden] or tables
    if len(tables) > 1:
        raise ask(
            replace(tables[0], name=tables[0].book),
            "sheet",
            f"several sheets hold a table: {quoted(grid.sheet for grid in tables)}.",
            [_choice([grid]) for grid in tables[:30]] + [_choice(tables)] * joinable,
        )
    grid = tables[0] if tables else max(grids, key=lambda grid: len(grid.rows))
    if grid.sheet:
        grid.note("info", f'The table is on the sheet "{grid.sheet}".')
    return grid
