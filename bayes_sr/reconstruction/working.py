"""Work through a recipe's steps once, under given assumptions."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayes_sr.reconstruction.broods import AgedRun, age_run
from bayes_sr.reconstruction.files import Files
from bayes_sr.reconstruction.recipe import Recipe
from bayes_sr.reconstruction.values import Uncertain
from bayes_sr.reconstruction.worksheet import Records, Worksheet
from bayes_sr.support.errors import InputError
from bayes_sr.tables.vocabulary import NAMES


@dataclass(frozen=True)
class Worked:
    sheet: Worksheet
    counts: dict[str, np.ndarray]  # spawners, harvest and, given ages, recruits
    aged: AgedRun | None

    @property
    def run(self) -> np.ndarray:
        return self.counts["spawners"] + self.counts["harvest"]


def read_records(recipe: Recipe) -> Records:
    names = {key: getattr(recipe.contents, key) for key in NAMES}
    records = Records(recipe.contents.records, Files(recipe.folder), names)
    if both := sorted(set(recipe.assumptions) & set(records.columns)):
        raise InputError(
            f'{recipe.source}: "{both[0]}" names both an assumption and a column of the records. '
            "Rename one."
        )
    return records


def centres(recipe: Recipe) -> dict[str, float]:
    return {
        name: value.centre if isinstance(value, Uncertain) else value
        for name, value in recipe.assumptions.items()
    }


def work(
    recipe: Recipe, records: Records, changes: Mapping[str, Any], circumstance: str = ""
) -> Worked:
    """Assumptions stand at their centres but for `changes`, which broadcast to the columns."""
    names = {id(value): name for name, value in recipe.assumptions.items()}
    sheet = Worksheet(records, centres(recipe) | dict(changes), names, circumstance)
    with np.errstate(over="ignore"):  # an overflow is reported as an infinite result
        for number, step in enumerate(recipe.steps, 1):
            sheet.where = f"{recipe.source}, step {number} ({step.method})"
            sheet.put(step.to, step.work(sheet))
    sheet.where = f"{recipe.source}, [ages]"
    aged = age_run(sheet, recipe.contents.ages)
    sheet.where = f"{recipe.source}, [table]"
    table = recipe.contents.table
    counts = {key: sheet.total(getattr(table, key), key) for key in ("spawners", "harvest")}
    worked = Worked(sheet, counts, aged)
    if aged:
        counts["recruits"] = aged.by_brood(worked.run, aged.shares).sum(axis=0)
    return worked
