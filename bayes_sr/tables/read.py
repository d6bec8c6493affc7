"""Read a table."""

import hashlib
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bayes_sr.errors import InputError
from bayes_sr.shipped import DATA
from bayes_sr.tables.table import Kind, Table


def read_frame(source: Any, sheet: str | None = None) -> pd.DataFrame:
    if isinstance(source, pd.DataFrame):
        return source.copy()
    if not Path(source).is_file():
        raise InputError(f"{source}: there is no such file.")
    return pd.read_csv(source)


def read_table(
    source: Any, *, columns: Any = None, sheet: Any = None, ages: Any = None, stock: Any = None
) -> Table:
    if isinstance(source, Table):
        return source.only(source.find(stock)) if stock else source
    name = "table" if isinstance(source, pd.DataFrame) else Path(source).name
    if isinstance(source, str) and (DATA / f"{source}.csv").is_file():
        source = DATA / f"{source}.csv"
    frame = read_frame(source).rename(columns={v: k for k, v in (columns or {}).items()})
    digest = hashlib.sha256(frame.to_csv().encode()).hexdigest()
    kind: Kind = "brood" if "recruits" in frame else "spawners"
    if {"harvest", "run", "mixed_harvest"} & set(frame):
        kind = "run"
    keys = ["species", "stock", "region", "brood_year" if kind == "brood" else "year"]
    for key in keys[:3]:
        frame[key] = frame[key].fillna("").astype(str) if key in frame else ""
    frame = frame[keys].join(frame.drop(columns=keys).astype(float))
    if "run" in frame and "harvest" not in frame:
        frame["harvest"] = frame["run"] - frame["spawners"]
    ages = frame.filter(regex=r"^age_\d+$")
    frame[list(ages)] = ages.div(ages.sum(axis=1).replace(0, np.nan), axis=0)
    frame = frame[frame["spawners"] != 0].sort_values([*keys[:2], keys[3]], ignore_index=True)
    return read_table(Table(frame, kind, name, digest), stock=stock)
