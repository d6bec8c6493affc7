"""How two analyses of a stock differ: in their years, in their old counts, and in their models."""

import json
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from pydantic import BaseModel

from bayes_sr.model.build import lay_out
from bayes_sr.model.spec import Spec
from bayes_sr.results import Fit
from bayes_sr.support.parameters import Prior
from bayes_sr.tables import Table
from bayes_sr.tables.columns import quantity_of

KEYS = ["species", "stock", "year"]
COUNTS = re.compile(r"(spawners|recruits|harvest|mixed_harvest|run|vulnerability|age)(_.+)?")
NOT_FITTED = {"goal_lower", "goal_upper", "trend_spawners", "trend_spawners_cv"}
NOT_THE_MODEL = {"format", "name", "description", "sampler", "goal", "columns"}


@dataclass(frozen=True, eq=False)
class DataChanges:
    """The way from an old table to a new one."""

    revised: Table  # the old years, as the new table has them
    extended: Table  # the new table, with any column that only the old model needs
    revisions: pd.DataFrame  # KEYS, column, old and new: a row for each cell
    added: list[int]  # the years with a count that is new
    dropped: list[int]
    reshaped: bool  # a run table became a brood table, or the other way about

    @property
    def is_revised(self) -> bool:
        return self.reshaped or len(self.revisions) > 0

    @property
    def has_news(self) -> bool:
        return bool(self.added or self.dropped)


def columns_named(specs: Iterable[Spec]) -> set[str]:
    """Those that the model files ask for."""
    names: set[str] = set()
    for spec in specs:
        names.update(spec.covariates.columns)
        for index in spec.observation.indices:
            names |= {index.column, index.cv if isinstance(index.cv, str) else f"{index.column}_cv"}
    return names


def data_changes(old: Table, new: Table, named: set[str]) -> DataChanges:
    """`named` are the columns that the old model asks for. The stocks' names must agree."""
    before, after = _indexed(old), _indexed(new)
    after = after.join(before[sorted(named & {*before} - {*after})])
    if reshaped := old.kind != new.kind:
        before = after[after.index.isin(before.index)]
    numbers = [
        name
        for name in before.columns.union(after.columns, sort=False)
        if name not in NOT_FITTED and (name in named or COUNTS.fullmatch(name) or quantity_of(name))
    ]
    then = before.reindex(columns=numbers).astype(float)
    # A count is news, and no revision, if it is later than any that its column held: the
    # recruits of a brood that was still at sea, say.
    years = then.notna().mul(then.index.get_level_values("year"), axis=0).where(then.notna())
    last = years.groupby(level=KEYS[:2]).transform("max")
    awaited = last.lt(then.index.get_level_values("year"), axis=0)
    kept = before.index.isin(after.index)
    revised = pd.concat(
        [after.loc[before.index[kept]], before[~kept].reindex(columns=after.columns)]
    )
    revised = revised.loc[before.index]
    arrived = awaited & revised.reindex(columns=numbers).notna()
    revised = revised.mask(arrived.reindex(columns=revised.columns, fill_value=False))
    now = revised.reindex(columns=numbers).astype(float)
    rows, columns = np.nonzero(~np.isclose(then, now, rtol=1e-6, atol=0, equal_nan=True))
    revisions = then.index[rows].to_frame(index=False)
    revisions["column"] = then.columns[columns]
    revisions["old"], revisions["new"] = (x.to_numpy()[rows, columns] for x in (then, now))
    counted = after.reindex(columns=numbers).notna().any(axis=1)
    added = after.index[counted & ~after.index.isin(before.index)]
    return DataChanges(
        revised=replace(_table(revised, new), other_years=old.other_years),
        extended=_table(after, new),
        revisions=revisions,
        added=_years(added.append(then.index[arrived.any(axis=1)])),
        dropped=_years(then.index[~kept & then.notna().any(axis=1)]),
        reshaped=reshaped,
    )


def _indexed(table: Table) -> pd.DataFrame:
    return table.frame.rename(columns={table.year_column: "year"}).set_index(KEYS)


def _table(frame: pd.DataFrame, like: Table) -> Table:
    frame = frame.reset_index().rename(columns={"year": like.year_column})
    # A column that is empty in these years would bring in a part of the model with no data.
    names = [name for name in {**like.frame, **frame} if frame[name].notna().any()]
    return replace(like, frame=frame[names], sha256="")


def _years(rows: pd.Index) -> list[int]:
    return sorted(set(rows.get_level_values("year").tolist()))


def model_changes(old: Fit, new: Fit) -> list[tuple[str, str, str]]:
    """Each key of the model file that differs, with its old value and its new."""
    then, now = _settings(old), _settings(new)
    keys = [key for key in then | now if then.get(key) != now.get(key)]
    if old.members or new.members:
        return [("models", _stack(old), _stack(new))] if keys else []
    idle = _idle_sections(old, new, {key.partition(".")[0] for key in keys})
    keys = [key for key in keys if key.partition(".")[0] not in idle]
    return [(key, then.get(key, "default"), now.get(key, "default")) for key in keys]


def _idle_sections(old: Fit, new: Fit, differing: set[str]) -> set[str]:
    """An older release's fit opens with later parts switched off, which may change nothing."""
    saved = [json.loads(fit.tree.attrs["model"]) for fit in (old, new)]
    if not (later := differing - (saved[0].keys() & saved[1].keys())):
        return set()
    other = new.spec.model_copy(update={name: getattr(old.spec, name) for name in later})
    then, now = (lay_out(new.stocks, spec) for spec in (other, new.spec))
    same = [*map(type, then.parts), then.priors] == [*map(type, now.parts), now.priors]
    return later if same else set()


def _stack(fit: Fit) -> str:
    shares = (f"{model.spec.name} {weight:.0%}" for weight, model in fit.members if weight > 0)
    return ", ".join(shares) or fit.spec.name


def _settings(fit: Fit) -> dict[str, str]:
    if not fit.members:
        return dict(_flat({key: value for key, value in fit.spec if key not in NOT_THE_MODEL}))
    members = {
        model.spec.name: {"weight": weight, **_settings(model)} for weight, model in fit.members
    }
    return dict(_flat(members))


def _flat(values: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in values.items():
        if isinstance(value, Mapping | BaseModel) and not isinstance(value, Prior):
            yield from _flat(dict(value), f"{prefix}{key}.")
        elif isinstance(value, tuple):
            yield prefix + key, ", ".join(map(str, value)) or "none"
        elif value is not None:
            yield prefix + key, str(value)
