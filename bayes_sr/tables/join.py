"""Several files or sheets become one set of columns, joined by stock and year."""

import unicodedata
from collections import Counter
from dataclasses import replace

from bayes_sr.tables.cells import is_missing, spell, year_of
from bayes_sr.tables.columns import QUANTITIES
from bayes_sr.tables.grid import ABSENT, Cell, Column, Grid, quoted, short, text_of
from bayes_sr.tables.locate import caption_unit
from bayes_sr.tables.part import WHO, Part
from bayes_sr.tables.questions import ask, name_as
from bayes_sr.tables.vocabulary import (
    COUNTS,
    FISH,
    GIVEN,
    plain,
)

Key = tuple[str, str, int | None]  # species, stock and year, as far as a part gives them


def join(grid: Grid, parts: list[Part]) -> list[Column]:
    """The columns of all the parts, on the rows of all. Notes go to `grid`."""
    books = Counter(part.grid.book for part in parts)
    parts = [replace(part, own_file=books[part.grid.book] == 1).labelled() for part in parts]
    for part in parts:
        grid.notes += [
            replace(note, text=f"{part.grid.name}: {note.text}", file=part.grid.name)
            for note in part.grid.notes
        ]
    if not any(part.year for part in parts):
        raise grid.error("no column gives the year.", "Name it with --column year=HEADER.")
    _name_stocks(grid, parts)
    places = {part: _places(part) for part in parts}
    rows = _rows(grid, parts, places)
    picks = {part: [places[part].get(_as_in(part, key)) for key in rows] for part in parts}
    columns = _index(parts, rows, picks)
    spread: list[tuple[Part, Column]] = []
    for part in parts:
        index = (part.year, *(part.first(key) for key in WHO))
        for column in (column for column in part.columns if column not in index):
            _must_be_of_one_stock(grid, part, column, rows)
            _add(spread, part, _spread(part, column, picks[part]))
    titles = Counter(column.title for _, column in spread)
    by = " and ".join(column.header.casefold() for column in columns)
    grid.note("assumption", f"{quoted(part.label for part in parts)} were joined by {by}.")
    return columns + [
        replace(column, above=f"{part.label} {column.above}".strip())
        if titles[column.title] > 1 and column.title
        else column
        for part, column in spread
    ]


def _name_stocks(grid: Grid, parts: list[Part]) -> None:
    """Tables of the same columns and the same years, which name no stock, are one stock each."""
    nameless = [p for p in parts if "spawners" in p.keys and p.year and not any(map(p.first, WHO))]
    alike = [part for part in nameless if part.keys == nameless[0].keys]
    years = [{year_of(cell) for cell in part.year.cells} for part in alike if part.year]
    if len(alike) < 2 or sum(map(len, years)) == len(set().union(*years)):
        return
    if len({part.label for part in alike}) < len(alike):
        raise grid.error("two of the tables have the same name.", "Give each once, or rename one.")
    for part in nameless:
        rows = part.columns[0].rows
        part.columns.insert(0, Column("stock", [part.label] * len(rows), rows))
    text = f"{quoted(part.label for part in nameless)} share years, so each was read as a stock."
    grid.note("warning", text)


def _folded(cell: Cell) -> str:
    return unicodedata.normalize("NFKC", text_of(cell)).casefold()


def _places(part: Part) -> dict[Key, int]:
    count = len(part.columns[0].cells)
    species, stocks = (
        list(map(_folded, column.cells)) if (column := part.first(key)) else [""] * count
        for key in WHO
    )
    years = list(map(year_of, part.year.cells)) if part.year else [None] * count
    places: dict[Key, int] = {}
    for i, key in enumerate(zip(species, stocks, years, strict=True)):
        column = part.year or part.columns[0]
        if part.year and key[2] is None:
            problem = f'"{short(column.cells[i])}" is not a year.'
            raise part.grid.error(problem, "Write one year, or delete the row.", column.place(i))
        if (earlier := places.setdefault(key, i)) != i:
            raise part.grid.error(
                f"{' '.join(str(x) for x in key if x) or 'a value'} is given twice, in rows "
                f"{column.rows[earlier]} and {column.rows[i]}.",
                "Keep one row for each stock and year. If they are different stocks, name the "
                "column that tells them apart with --column stock=HEADER.",
            )
    return places


def _as_in(part: Part, key: Key) -> Key:
    species, stock, year = part.gives
    return key[0] * species, key[1] * stock, key[2] if year else None


def _rows(grid: Grid, parts: list[Part], places: dict[Part, dict[Key, int]]) -> list[Key]:
    """Every stock's years. A part that names fewer things than another adds years, not stocks."""
    ranked = sorted(parts, key=lambda p: (-sum(p.gives[:2]), "spawners" not in p.keys, not p.keys))
    rows: dict[Key, None] = {}
    last = max(key[2] or 0 for part in parts for key in places[part])
    for part in sorted(ranked, key=lambda part: not part.year):
        known: dict[tuple[str, str], list[tuple[str, str]]] = {}
        for who in dict.fromkeys(key[:2] for key in rows):
            known.setdefault(_as_in(part, (*who, None))[:2], []).append(who)
        new = {key[:2] for key in places[part]} - set(known)
        if new and rows and not part.keys & {"spawners", "wild_spawners", "inriver"}:
            names = part.first("stock") or part.first("species") or part.columns[0]
            cells = dict.fromkeys(names.cells[i] for k, i in places[part].items() if k[:2] in new)
            text = f"{part.grid.name} names {quoted(cells)}, which the others do not."
            grid.note("warning", f"{text} Check the spelling.", unused=True)
        for species, stock, year in places[part]:
            if (species, stock) in new and known and not part.keys:
                continue  # covariates alone make no stock
            if part.year:
                whose = known.get((species, stock), [(species, stock)])
                rows |= {(*who, year): None for who in whose}
            elif (species, stock) in new:
                rows[species, stock, last] = None
    return list(rows)


def _index(parts: list[Part], rows: list[Key], picks: dict[Part, list[int | None]]) -> list[Column]:
    """Species, stock and year, each cell from the first part that has it."""
    dated = [part for part in parts if part.year]
    broods = [p for p in dated if p.year and p.sense(p.year).key == "brood_year"]
    # The spawners' year is a brood year only if something is counted by brood.
    leads = [p for p in broods if p.keys & {"recruits", "returns", "age_class"}]
    leads += [p for p in dated if p not in broods and p.keys - {"spawners"}]
    leads.sort(key=lambda p: "recruits" not in p.keys)
    columns = []
    for position, key in enumerate((*WHO, "year")):
        own = {p: c for p in parts if (c := p.year if key == "year" else p.first(key))}
        if not own:
            continue
        lead = own[(leads + dated)[0]] if key == "year" else next(iter(own.values()))
        names = {_folded(cell): cell for c in reversed(own.values()) for cell in reversed(c.cells)}
        cells: list[Cell] = [
            float(row[2] or 0) if key == "year" else names.get(str(row[position]), "")
            for row in rows
        ]
        files, numbers = [""] * len(rows), [ABSENT] * len(rows)
        for part, column in reversed(own.items()):
            for n, i in enumerate(picks[part]):
                if i is not None:
                    files[n], numbers[n] = part.grid.name, column.rows[i]
        columns.append(Column(lead.header, cells, numbers, lead.above, lead.below, files=files))
    return columns


def _must_be_of_one_stock(grid: Grid, part: Part, column: Column, rows: list[Key]) -> None:
    """A table that names no stock holds for them all, which a count cannot."""
    if any(part.gives[:2]) or len({key[:2] for key in rows}) == 1:
        return
    sense, title = part.sense(column), short(column.title)
    if sense.code:
        grid.note("assumption", f"The ages in {part.grid.name} were taken for every stock's.")
    elif sense.key in (*FISH, *QUANTITIES) and sense.key != "mixed_harvest" and not sense.error:
        choices = [name_as("The catch of a fishery that they share", "mixed_harvest", column)]
        choices *= sense.key == "harvest" and sense.rank != GIVEN
        raise ask(
            part.grid,
            f"whose {title}",
            f'there are several stocks, and nothing says whose "{title}" is.',
            choices + [name_as("Leave it out", "ignore", column)] * (sense.rank != GIVEN),
            [column],
            'If it is one stock\'s, add a column "stock".',
        )


def _spread(part: Part, column: Column, picks: list[int | None]) -> Column:
    return replace(
        column,
        cells=["" if i is None else column.cells[i] for i in picks],
        rows=[ABSENT if i is None else column.rows[i] for i in picks],
        origins=[column.origins[i or 0] for i in picks] if column.origins else (),
        files=[part.grid.name] * len(picks),
    )


def _add(spread: list[tuple[Part, Column]], part: Part, column: Column) -> None:
    """As more rows of a column that is already there, unless the two disagree."""
    for other, same in spread:
        if other is part or not _same_thing(other, same, part, column):
            continue
        pairs = list(zip(same.cells, column.cells, strict=True))
        if all(is_missing(a) or is_missing(b) or a == b or _equal(a, b) for a, b in pairs):
            if _unit(other) != _unit(part) and part.keys:
                raise part.grid.error(
                    f"its title or footnote gives another unit than {other.grid.name} has.",
                    "Give both in one unit.",
                )
            new = [
                is_missing(a) and row != ABSENT
                for a, row in zip(same.cells, column.rows, strict=True)
            ]
            for name in ("cells", "rows", "files"):
                both = zip(getattr(same, name), getattr(column, name), new, strict=True)
                setattr(same, name, [b if fresh else a for a, b, fresh in both])
            return
    spread.append((part, column))


def _equal(one: Cell, other: Cell) -> bool:
    return spell(one).point is not None and spell(one).point == spell(other).point


def _unit(part: Part) -> float:
    return stated[0] if (stated := caption_unit(part.captions)) else 1


def _same_thing(part: Part, column: Column, other: Part, theirs: Column) -> bool:
    ours, its = part.sense(column), other.sense(theirs)
    if ours.key in (*COUNTS, "age_class", "age_sample", "region") and ours.rank != GIVEN:
        same = [replace(s, rank=0, order=0, of="" if s.error else s.of) for s in (ours, its)]
        return same[0] == same[1]
    # A bare "CV" is another thing beside the harvest than beside the spawners.
    bare = ours.error and not ours.of and not (part.keys & other.keys or part.keys == other.keys)
    return bool(column.title) and plain(column.title) == plain(theirs.title) and not bare
