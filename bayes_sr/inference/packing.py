"""From flat chains to the labelled DataTree that docs/results.md describes."""

import json
from dataclasses import asdict
from typing import Any

import numpy as np
import xarray as xr

from bayes_sr.model.layout import Layout
from bayes_sr.model.parts.part import Saved, Variables
from bayes_sr.results import Convergence, storage
from bayes_sr.tables import Table

SAMPLE = ("chain", "draw")


def pack(
    table: Table,
    layout: Layout,
    states: Variables,
    statistics: dict[str, np.ndarray],
    convergence: Convergence,
    rng: np.random.Generator,
) -> xr.DataTree:
    shape, saved = statistics["lp"].shape, Saved(states)
    priors = [{k: v.model_dump(exclude_none=True) for k, v in own.items()} for own in layout.priors]
    saved.constants["priors"] = ["stock"], np.array([json.dumps(own) for own in priors], object)
    saved.constants["group_of"] = ["stock"], np.full(len(priors), "", object)
    for part in layout.parts:
        part.save(saved, layout, rng)
    posterior: Variables = {}
    log_prior: Variables = {}
    for name, (dims, values) in saved.posterior.items():
        group = log_prior if name.startswith("log_prior_") else posterior
        by_chain = values.reshape(shape + values.shape[1:])
        group[name.removeprefix("log_prior_")] = [*SAMPLE, *dims], by_chain
    found = {k: (["stock"], np.full(len(priors), v)) for k, v in asdict(convergence).items()}
    sample = {dim: np.arange(length) for dim, length in zip(SAMPLE, shape, strict=True)}
    groups = {
        "posterior": _dataset(layout, posterior).assign_coords(sample),
        "log_prior": _dataset(layout, log_prior).assign_coords(sample),
        "sample_stats": xr.Dataset({k: (SAMPLE, v) for k, v in statistics.items()}, sample),
        "observed_data": _dataset(layout, saved.observed),
        "constant_data": _dataset(layout, saved.constants),
        "convergence": _dataset(layout, found),
        "table": storage.table_to(table),
    }
    tree = xr.DataTree.from_dict(groups)
    tree.attrs = {"bayes_sr_format": storage.FORMAT, "model": layout.spec.model_dump_json()}
    return tree


def _dataset(layout: Layout, variables: Variables) -> xr.Dataset:
    """Flat dimensions, such as `record`, are spread over stocks and years."""
    flat = {dims[-1] for dims, _ in variables.values() if dims} & layout.places.keys()
    places = [(dim, place) for name in flat for dim, place in layout.places[name].items()]
    named = [*(dim for dims, _ in variables.values() for dim in dims), *(dim for dim, _ in places)]
    coords = {
        dim: np.array(layout.coords[dim], object)
        if dim in layout.coords
        else np.unique(np.hstack([place for own, place in places if own == dim]))
        for dim in sorted({*named} - flat - {*SAMPLE})
        if dim in layout.coords or dim in dict(places)
    }
    spread = {name: _spread(layout, coords, *each) for name, each in variables.items()}
    return xr.Dataset(spread, coords)


def _spread(
    layout: Layout, coords: dict[str, np.ndarray], dims: list[str], values: np.ndarray
) -> tuple[list[str], np.ndarray]:
    if not (dims and dims[-1] in layout.places):
        return dims, np.array(values, float if values.dtype.kind == "f" else None, order="C")
    places = layout.places[dims[-1]]
    cells: Any = (
        ...,
        *(x if dim in layout.coords else coords[dim].searchsorted(x) for dim, x in places.items()),
    )
    # States are most of a fit's size, and seven figures of them are plenty.
    kind = np.float32 if "draw" in dims else np.float64
    dense = np.full(values.shape[:-1] + tuple(len(coords[dim]) for dim in places), np.nan, kind)
    with np.errstate(over="ignore"):
        dense[cells] = values
    return [*dims[:-1], *places], dense
