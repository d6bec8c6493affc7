"""A worked recipe as tidy tables, with their uncertainty and what the user should be told."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayes_sr.reconstruction.broods import AgedRun
from bayes_sr.reconstruction.recipe import Recipe
from bayes_sr.reconstruction.uncertainty import Bias, biases, yearly_variances
from bayes_sr.reconstruction.working import Worked, centres
from bayes_sr.reconstruction.worksheet import ANY
from bayes_sr.support.errors import InputError

Columns = dict[str, np.ndarray]
Biases = dict[str, dict[str, Bias]]

LOPSIDED = 0.3  # a mean change of this many SDs is worth a warning
_RESERVED = r"(spawners|harvest|recruits|run)(_cv|_bias_.*)?|age_(\d+|sample)|(brood_)?year"


@dataclass(frozen=True)
class Tidy:
    table: pd.DataFrame
    broods: pd.DataFrame | None
    workings: pd.DataFrame
    allocation: pd.DataFrame | None
    assumptions: pd.DataFrame | None
    notes: list[str]


def tidy(recipe: Recipe, worked: Worked, seed: int) -> Tidy:
    sheet, records, aged = worked.sheet, worked.sheet.records, worked.aged
    shared, yearly = biases(recipe, worked), yearly_variances(recipe, worked, seed)
    counting, kept = _counting_variances(recipe, worked, yearly), _kept(recipe, worked)
    if unused := [name for name in recipe.contents.assumptions if name not in sheet.used]:
        raise InputError(
            f'{recipe.source}, key "assumptions.{unused[0]}": no step uses it. '
            "Name it where it applies, or take it out."
        )

    def columns(*counts: str) -> Columns:
        found = {}
        for count in counts:
            found[count] = worked.counts[count][0]
            if count in counting:
                cv = np.sqrt(np.expm1(counting[count] + yearly.get(count, 0)))
                found[f"{count}_cv"] = cv + 0 * found[count]
        return found

    table, broods = columns("spawners", "harvest"), None
    if aged:
        table |= _observed_ages(aged)
        by_age = aged.by_brood(worked.run, aged.shares)[:, 0]
        filled = np.broadcast_to(aged.filled + 0 * aged.shares, aged.shares.shape)
        brood_columns = columns("spawners", "recruits") | {
            f"recruits_age_{age}": returns for age, returns in zip(aged.ages, by_age, strict=True)
        }
        brood_columns["ages_filled"] = (aged.by_brood(worked.run, filled)[:, 0] > 0).any(axis=0) * 1
        brood_columns |= _bias_columns(shared, "spawners", "recruits") | kept
        broods = records.frame(brood_columns, "brood_year")
        if (counting or yearly) and "recruits" not in counting:
            sheet.notes.append(
                "There is no recruits_cv: that takes both spawners_cv and harvest_cv."
            )
    return Tidy(
        records.frame(table | _bias_columns(shared, "spawners", "harvest") | kept),
        broods,
        records.frame({name: column[0] for name, column in sheet.columns.items()}),
        pd.concat(sheet.allocations, ignore_index=True) if sheet.allocations else None,
        _assumptions(recipe, shared) if recipe.assumptions else None,
        [*dict.fromkeys(sheet.notes), *_gaps(worked), *_doubts(shared)],
    )


def _counting_variances(recipe: Recipe, worked: Worked, yearly: Columns) -> Columns:
    """The variance of each log count from the CVs that the recipe states."""
    variances = {}
    for count in ("spawners", "harvest"):
        cv = getattr(recipe.contents.table, f"{count}_cv")
        if cv is not None:
            variances[count] = np.log1p(worked.sheet.get(cv, f"{count}_cv")[0] ** 2)
        unstated = np.isnan(variances.get(count, np.nan)) & (yearly.get(count, 0) > 1e-18)
        if unstated.any():
            # Alone, the assumption's CV would pass for the whole error of the count.
            raise worked.sheet.error(
                f"{count}_cv",
                f"a yearly assumption adds to the error in {count}, so the rest of that error is "
                f"needed too, in {worked.sheet.records.spans(unstated)}. State it, as in "
                f"{count}_cv = 0.15, or write 0 if the assumption is the only error.",
            )
    if (aged := worked.aged) and len(variances) == 2:
        run = sum(worked.counts[name] ** 2 * np.expm1(v) for name, v in variances.items())
        variance = aged.by_brood(np.asarray(run), aged.shares**2)
        variance = variance + aged.by_brood(worked.run**2, aged.filling_variance())
        recruits = np.where(worked.counts["recruits"] > 0, worked.counts["recruits"], np.nan)
        variances["recruits"] = np.log1p(variance.sum(axis=0) / recruits**2)[0]
    return variances


def _kept(recipe: Recipe, worked: Worked) -> Columns:
    for name in recipe.contents.table.keep:
        if re.fullmatch(_RESERVED, name):
            raise worked.sheet.error("keep", f'"{name}" has a meaning of its own. Rename it.')
    return {name: worked.sheet.get(name, "keep", ANY)[0] for name in recipe.contents.table.keep}


def _observed_ages(aged: AgedRun) -> Columns:
    if np.isnan(aged.observed).all():
        return {}
    columns = {f"age_{age}": s[0] for age, s in zip(aged.ages, aged.observed, strict=True)}
    return columns | (
        {} if np.isnan(aged.sample_size).all() else {"age_sample": aged.sample_size[0]}
    )


def _bias_columns(shared: Biases, *counts: str) -> Columns:
    return {
        f"{count}_bias_{name}": moved[count].per_sd
        for name, moved in shared.items()
        for count in counts
        if count in moved
    }


def _assumptions(recipe: Recipe, shared: Biases) -> pd.DataFrame:
    rows = []
    for name, centre in centres(recipe).items():
        value = recipe.assumptions[name]
        fixed = isinstance(value, float)
        limits = (
            [centre] * 2 if isinstance(value, float) else value.quantile(np.array([0.05, 0.95]))
        )
        acts = "fixed" if fixed else "all years" if name in shared else "yearly"
        effects = {
            f"{count}_bias": np.nanmean(moved.per_sd)
            for count, moved in shared.get(name, {}).items()
        }
        if name in shared:
            effects = {"spawners_bias": 0.0, "harvest_bias": 0.0} | effects
        rows.append({"assumption": name, "acts": acts, "median": centre} | effects)
        rows[-1]["lower"], rows[-1]["upper"] = limits
    names = ["assumption", "acts", "median", "lower", "upper", "spawners_bias", "harvest_bias"]
    return pd.DataFrame(rows).reindex(columns=names)


def _gaps(worked: Worked) -> list[str]:
    records, aged, notes = worked.sheet.records, worked.aged, []
    for count in ("spawners", "harvest"):
        if (unknown := np.isnan(worked.counts[count][0]) & records.present).any():
            notes.append(
                f'"{count}" is left empty in {records.spans(unknown)}: a record that it needs is '
                "missing. The workings show which."
            )
    if not aged:
        return [*notes, "The recipe has no [ages], so there is no brood table."]
    if aged.filled.any():
        notes.append(
            f"No ages were sampled in {records.spans(aged.filled[0])}. The brood table fills them "
            "and marks ages_filled; the run table leaves them empty."
        )
    if np.isnan(aged.observed).all():
        notes.append("The run table has no ages: assess it with --ages, or assess the brood table.")
    if (ageless := np.isnan(aged.shares[0, 0]) & records.present).any():
        stocks = ", ".join(np.array(records.stocks)[ageless.any(axis=1)]) or "the stock"
        notes.append(f'There are no ages for {stocks}, so recruits are empty. Add "assumed" ages.')
    if aged.by_brood_year:
        notes.append(
            "The brood table applies each year's ages to the brood of that year. That is wrong "
            "for ages sampled from a returning run."
        )
    return notes


def _doubts(shared: Biases) -> list[str]:
    notes = []
    for name, moved in shared.items():
        if not moved.keys() & {"spawners", "harvest"}:
            reach = "only the brood table" if moved else "no count"
            notes.append(f'"{name}" is uncertain, but it moves {reach}.')
        if any(
            np.nanmean(np.abs(bias.offset)) > LOPSIDED * np.nanmean(np.abs(bias.per_sd))
            for bias in moved.values()
        ):
            notes.append(
                f'"{name}" moves the counts further one way than the other, but the model spreads '
                "its effect evenly. Check its ends with scenarios."
            )
    return notes
