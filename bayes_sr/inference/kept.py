"""Finished jobs on disk, so that a stopped batch resumes. The files hold no pickle.

A result may be a `Fit`, arrays, DataFrames, numbers and text, or any list, tuple, dictionary or
dataclass of ours that holds those. Each is one NumPy archive, with its shape described in JSON.
"""

import hashlib
import json
import logging
import sys
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import fields, is_dataclass
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

import numpy as np
import pandas as pd
import xarray as xr

from bayes_sr.inference.job import FAULTS, Job
from bayes_sr.results import Fit
from bayes_sr.results.record import LIBRARIES
from bayes_sr.support.scratch import clear_abandoned, replacing
from bayes_sr.tables.kinds import Kind

log = logging.getLogger("bayes_sr")

FOLDER = ".finished-fits"


class Kept:
    """The results of `jobs`, by position. With no `out` folder, nothing is kept."""

    def __init__(self, out: Path | None, jobs: Sequence[Job]) -> None:
        self._folder = None if out is None else Path(out, FOLDER)
        folder = self._folder
        self._paths = [folder / f"{job_key(job)}.npz" for job in jobs] if folder else []

    def read(self) -> dict[int, Any]:
        """A file that is missing or damaged is only a job to run again."""
        found = {}
        for position, path in enumerate(self._paths):
            with (
                suppress(*FAULTS, BadZipFile, EOFError),
                path.open("rb") as file,
                np.load(file, allow_pickle=False) as arrays,
            ):
                found[position] = _decode(json.loads(arrays["about"].tobytes()), arrays)
        return found

    def write(self, position: int, result: Any) -> None:
        if not self._paths:
            return
        try:
            arrays: dict[str, Any] = {}
            about = json.dumps(_encode(result, arrays)).encode()
            with replacing(self._paths[position]) as draft:
                np.savez(draft, about=np.frombuffer(about, np.uint8), **arrays)
        except (OSError, TypeError) as error:
            log.warning("Finished fits cannot be kept (%s), so this run cannot resume.", error)
            self._paths = []

    def clear(self) -> None:
        if self._folder is None or self._folder.is_symlink():
            return
        with suppress(OSError):
            clear_abandoned(self._folder)
            for path in self._folder.glob("*.npz"):
                path.unlink()
            self._folder.rmdir()


def job_key(job: Job) -> str:
    """All that the result depends on: data, model, seed, what is made of the fit, and versions."""
    import cloudpickle

    table = job.table
    about = (table.kind, table.source, table.sha256, table.notes, table.meanings, job.seed)
    texts = [_release(), repr(about), table.frame.to_csv(), job.spec.model_dump_json()]
    texts += [] if table.other_years is None else [table.other_years.to_csv()]
    texts += [family.fingerprint for family in job.curves]
    reduce = cloudpickle.dumps(job.reduce)  # only ever hashed
    start = b"".join(points.tobytes() for points in job.like.points.values()) if job.like else b""
    return hashlib.sha256(json.dumps(texts).encode() + reduce + start).hexdigest()[:32]


@cache
def _release() -> str:
    """Our source stands for our version, which an edited checkout does not change."""
    sources = sorted(Path(__file__).parents[1].rglob("*.py"))
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()
    return " ".join([digest, *map(version, LIBRARIES)])


def _encode(value: Any, arrays: dict[str, Any]) -> Any:
    """JSON for `value`. Its numeric arrays go into `arrays`."""

    def tagged(tag: str, *parts: Any) -> list[Any]:
        return [tag, *(_encode(part, arrays) for part in parts)]

    if value is None or type(value) in (bool, int, float, str) or isinstance(value, Kind):
        return value
    if isinstance(value, np.generic):
        return tagged("scalar", np.asarray(value))
    if isinstance(value, np.ndarray) and value.dtype == object:
        return tagged("objects", value.shape, *value.ravel())
    if isinstance(value, np.ndarray):
        name = str(len(arrays))
        arrays[name] = value
        return ["array", name]
    if type(value) in (list, tuple):
        return tagged(type(value).__name__, *value)
    if type(value) is dict:
        return tagged("dict", *value.items())
    if isinstance(value, pd.Series):
        return tagged("series", value.to_numpy(), value.index.to_numpy(), value.name)
    if isinstance(value, pd.DataFrame):
        columns = {name: column.to_numpy() for name, column in value.items()}
        return tagged("frame", columns, value.index.to_numpy())
    if isinstance(value, xr.Dataset):
        variables = (
            {name: (each.dims, each.values, each.attrs) for name, each in part.items()}
            for part in (value.data_vars, value.coords)
        )
        return tagged("dataset", *variables, value.attrs)
    if isinstance(value, Fit):
        return tagged("fit", value.tree.to_dict(), value.ends)
    kind = type(value)
    if is_dataclass(value) and kind.__module__.startswith("bayes_sr."):
        members = {field.name: getattr(value, field.name) for field in fields(value)}
        return tagged("dataclass", kind.__module__, kind.__name__, members)
    raise TypeError(f"a result holds a {kind.__name__}")


def _decode(about: Any, arrays: Any) -> Any:
    if not isinstance(about, list):
        return about
    tag, *parts = (_decode(part, arrays) for part in about)
    return arrays[parts[0]] if tag == "array" else _MAKERS[tag](*parts)


def _fit(groups: dict[str, xr.Dataset], ends: Any) -> Fit:
    fit = Fit(xr.DataTree.from_dict(groups))
    fit.ends = ends
    return fit


def _dataclass(module: str, name: str, members: dict[str, Any]) -> Any:
    """Nothing is imported, and nothing but a dataclass of ours is built."""
    kind: Any = getattr(sys.modules[module], name)
    if not (isinstance(kind, type) and is_dataclass(kind) and kind.__module__[:9] == "bayes_sr."):
        raise TypeError(name)
    return kind(**members)


_MAKERS: dict[str, Any] = {
    "scalar": lambda array: array[()],
    "objects": lambda shape, *items: np.fromiter(items, object).reshape(shape),
    "list": lambda *items: list(items),
    "tuple": lambda *items: items,
    "dict": lambda *pairs: dict(pairs),
    "series": lambda values, index, name: pd.Series(values, index, name=name),
    "frame": pd.DataFrame,
    "dataset": xr.Dataset,
    "fit": _fit,
    "dataclass": _dataclass,
}
