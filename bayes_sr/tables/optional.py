"""Which of the optional columns a table really has, and how they stand to its spawners."""

from dataclasses import replace

from bayes_sr.tables.cells import CODES, is_missing, spellings
from bayes_sr.tables.columns import QUANTITIES
from bayes_sr.tables.evidence import Senses
from bayes_sr.tables.grid import Column, Grid, quoted
from bayes_sr.tables.vocabulary import GIVEN, Meaning, meaning, words

YEARLY = tuple(name for name, quantity in QUANTITIES.items() if not quantity.by_age)
ORIGINS = ("hatchery_spawners", "hatchery_share", "hatchery_sampled", "wild_share")
# Each of these says nothing without one of the others.
NEEDS = {
    "wild_sampled": {"hatchery_sampled"},
    "hatchery_sampled": {"wild_sampled", "origin_sample"},
    "origin_sample": set(ORIGINS),
    "females_sampled": {"males_sampled"},
    "males_sampled": {"females_sampled"},
    "male_age": {"female_age"},
}


def is_part(one: str, other: str) -> bool:
    """Whether one of two keys is a part of the other, as hatchery spawners are of spawners."""
    pairs = {(name, quantity.at_most) for name, quantity in QUANTITIES.items()}
    return (one, other) in pairs or (other, one) in pairs


def sift(senses: Senses) -> Senses:
    """Take away the meanings that the cells do not bear out. Give those of hatcheries' zeros."""
    silent, keys = {}, {sense.key for sense in senses.values()}
    for column, sense in list(senses.items()):
        if sense.key not in QUANTITIES or sense.error or sense.rank == GIVEN:
            continue
        quantity, cells = QUANTITIES[sense.key], set(column.cells)
        readings = (s for cell, s in spellings(column).items() if not is_missing(cell))
        numbers = [
            n for s in readings if (n := s.comma if s.point is None else s.point) is not None
        ]
        labels = (
            [" ".join(words(str(c))) in quantity.labels for c in cells if not is_missing(c)]
            if quantity.labels
            else []
        )
        # Sockeye have other life histories, and no use for these.
        labelled = any(labels) and (all(labels) or "watershed_km2" in keys)
        # A covariate may be given as departures from its mean.
        anomalies = sum(number < 0 for number in numbers) > max(2, len(numbers) / 4)
        if quantity.hatchery and numbers and set(numbers) <= {0} | set(CODES):
            silent[column] = senses.pop(column)
        elif anomalies or not (labelled or (numbers and not _is_code(sense, column))):
            del senses[column]
    keys = {sense.key for sense in senses.values() if not sense.error}
    if "female_age" not in keys:
        for column, sense in senses.items():
            if sense.key == "male_age" and "m" in words(column.title):  # salmonIPM's maidens
                senses[column] = Meaning("age_class", code=sense.age, of=sense.of, part="maiden")
    for key, needed in NEEDS.items():
        if key in keys and not needed & keys:
            keys.remove(key)
            for column in [column for column, sense in senses.items() if sense.key == key]:
                del senses[column]
    return silent


def _is_code(sense: Meaning, column: Column) -> bool:
    """Whether a column only numbers its rows' watersheds, or life histories, in its own way."""
    return words(column.title) == ["watershed"] or (
        sense.key == "ocean_type" and "ocean" not in words(column.title)
    )


def settle(grid: Grid, roles: dict[str, list[Column]], senses: Senses) -> None:
    """Make `spawners` all of them, whichever of their parts the file gives."""
    spawners, wild = roles.get("spawners", []), roles.get("wild_spawners", [])
    if len(spawners) == 1 and senses[spawners[0]].rank == GIVEN:
        if (own := meaning(spawners[0].title)) and own.key == "wild_spawners":
            # The user has chosen to count wild fish alone.
            for key in (*ORIGINS, *NEEDS["hatchery_sampled"]):
                if key in roles and senses[roles[key][0]].rank != GIVEN:
                    del roles[key]
    elif wild and not spawners and "hatchery_spawners" in roles:
        parts = [*wild, *roles["hatchery_spawners"]]
        roles["spawners"] = [replace(column, copy_of=column) for column in parts]
        senses |= {copy: senses[own] for copy, own in zip(roles["spawners"], parts, strict=True)}
        grid.note("assumption", f"The spawners are the sum of {quoted(c.title for c in parts)}.")
    elif wild and not spawners and not roles.keys() & set(ORIGINS):
        roles["spawners"] = roles.pop("wild_spawners")
        text = f"{quoted(c.title for c in wild)} was taken as all the spawners: no hatchery fish."
        grid.note("assumption", text, at=wild[0].whole)
    elif wild and spawners and wild[0].cells == spawners[0].cells:
        del senses[roles.pop("wild_spawners")[0]]
