"""Warnings of columns that are kept but not used, though their author may expect them to be."""

import re

import numpy as np

from bayes_sr.tables.columns import QUANTITIES
from bayes_sr.tables.evidence import agree, hint, tracking, typical
from bayes_sr.tables.grid import Column, Grid, short, spans
from bayes_sr.tables.naming import Layout
from bayes_sr.tables.questions import typed
from bayes_sr.tables.vocabulary import GIVEN, RESERVED, meaning, words

AGED = re.compile(r"\bage \d|\bjacks?\b")
FEWEST_YEARS = 3  # that only an index covers


def warn(grid: Grid, layout: Layout, column: Column, years: np.ndarray) -> None:
    if RESERVED.fullmatch(column.header) or column in layout.facts.spoken_for:
        return
    if words(column.title)[:1] == ["other"]:
        return
    if text := _by_header(layout, column) or _by_numbers(layout, column, years):
        grid.note("warning", f'"{short(column.title)}" {text}', at=column.whole, unused=True)


def _option(key: str, *columns: Column) -> str:
    return typed(["--column", f"{key}={'+'.join(short(c.title) for c in columns)}"])


def _by_header(layout: Layout, column: Column) -> str:
    parts, sense = words(column.title), layout.senses.get(column)
    if "".join(parts) in ("use", "useflag", "include", "obs"):
        if (layout.facts.values(column) == 0).any():
            return "has zeros, but those rows are used. Empty the counts that you do not trust."
    elif sense and sense.error:
        if not any(sense.of == "".join(words(c.header)) != "" for c in layout.others):
            return "was not used. If it is a count's error, name it, as in spawners_cv=HEADER."
    elif not sense and (own := meaning(column.title)) and own.key == "ocean_type":
        return 'was not used as the life history. Write "stream" or "ocean".'
    elif sense and sense.key in QUANTITIES:
        return f"was not used as {sense.key}."
    elif (
        AGED.search(" ".join(parts)) and not layout.kind.gives_recruits and hint(column) != "other"
    ):
        return "was not read as an age. If it is one, name it, as in --column age_3=HEADER."
    return ""


def _by_numbers(layout: Layout, column: Column, years: np.ndarray) -> str:
    facts, roles, sense = layout.facts, layout.roles, layout.senses.get(column)
    sound = sense.key if sense and sense.key in ("spawners", "recruits") else hint(column)
    if sound == "other" or (sense and sense.error) or not facts.counts(column):
        return ""
    values, spawners = facts.values(column), facts.of("spawners", "inriver")
    named = {key for key, role in roles.items() if layout.senses[role[0]].rank == GIVEN}
    if sound == "harvest":
        return _catch(layout, column)
    if sound == "hatchery" and not roles.keys() & {"hatchery_spawners", "hatchery_share"}:
        return (
            "was not used, so all spawners are taken as the stock's own returns. If it counts "
            f"hatchery fish among them, add {_option('hatchery_spawners', column)}."
        )
    alone = (values > 0) & np.isnan(spawners)
    if sound in ("spawners", "index", "") and alone.sum() >= FEWEST_YEARS:
        has_cv = any(
            s.error and s.of == "".join(words(column.header)) for s in facts.senses.values()
        )
        in_step = not tracking(values, spawners) < 0.7 and facts.like_fish(column, spawners)
        if sound or has_cv or in_step:
            return (
                f"was not used, and may count the spawners of {len(set(years[alone]))} years that "
                f"have no other count ({spans(years[alone])}). To use it, name it as an index in "
                f'a model file: observation.indices = [{{ column = "{layout.others[column]}" }}].'
            )
    if not sound and layout.kind.fits_curve:
        return _rest_of_brood(layout, column)
    if sound == "index" or not facts.like_fish(column, spawners) or facts.repeats(column):
        return ""
    if sound in ("spawners", "recruits") and sound in named:
        return ""
    if sound == "spawners" or (sound == "recruits" and layout.kind.gives_recruits):
        return f"was not used. If it is the better count, add {_option(sound, column)}."
    if not layout.kind.fits_curve:
        return "was not used. If it is a harvest, a run or recruits, name it with --column."
    if sound == "recruits" and "run" not in named:
        return (
            "was not used, and is not what the runs and their ages give. To use it in their "
            f"place, add {_option('recruits', column)}."
        )
    return ""


def _catch(layout: Layout, column: Column) -> str:
    facts, harvest = layout.facts, layout.roles.get("harvest", [])
    if layout.kind.gives_recruits or "run" in layout.roles:
        return ""
    others = [c for c in layout.others if hint(c) == "harvest" and c not in layout.senses]
    total = facts.added(harvest)
    if any("total" in words(c.title) for c in harvest) or facts.parts_of(total, others):
        return ""
    if agree(facts.values(column), total):
        return ""
    option = _option("harvest", *harvest, column)
    return f"is not counted as harvest. If it is more of the stock's catch, add {option}."


def _rest_of_brood(layout: Layout, column: Column) -> str:
    """Recruits that are added up from ages are too few, if one age was not recognised."""
    if "recruits" in layout.roles or not layout.kind.gives_recruits or not layout.ages:
        return ""
    facts = layout.facts
    total = facts.added(layout.ages)
    if not facts.like_fish(column, total) or facts.repeats(column):
        return ""
    if typical(facts.values(column)) > typical(total):
        return f"was not used. If it is all the recruits, add {_option('recruits', column)}."
    return "was not used. If it is the recruits of one age, name it, as in --column age_3=HEADER."
