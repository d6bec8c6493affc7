"""From flat chains to the labelled DataTree that docs/results.md describes."""

import json
from dataclasses import asdict
from typing import Any

import numpy as np
import xarray as xr

from bayes_sr.inference.engine import Chains, Engine
from bayes_sr.model.layout import Layout
from bayes_sr.model.parts.part import Saved, Variables
from bayes_sr.results import Convergence, storage
from bayes_sr.tables import Table

SAMPLE = ("chain", "draw")


def pack(
    table: Table,
    layout: Layout,
    engine: Engine,
    chains: Chains,
    convergence: Convergence,
    rng: np.random.Generator,
) -> xr.DataTree:
    shape = chains.points.shape[:2]
    states = engine.expand(chains.points)
    saved = Saved({name: (engine.dims[name], values) for name, values in states.items()})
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
        "sample_stats": xr.Dataset({k: (SAMPLE, v) for k, v in chains.statistics.items()}, sample),
        "observed_data": _dataset(layout, saved.observed),
        "constant_data": _dataset(layout, saved.constants),
        "convergence": _dataset(layout, found),
        "table": storage.table_to(table),
    }
    tree = xr.DataTree.from_dict(groups)
    tree.attrs = {"bayes_sr_format": storage.FORMAT, "model": layout.spec.model_dump_json()}
    return tree


def _dataset(layout: Layout, variables: Variables) -> xr.Dataset:
    labelled = (_label(layout, *each) for each in variables.values())
    return xr.Dataset(dict(zip(variables, xr.align(*labelled, join="outer"), strict=True)))


def _labels(layout: Layout, dim: str) -> np.ndarray:
    return np.array(layout.coords[dim], dtype=object)


def _label(layout: Layout, dims: list[str], values: np.ndarray) -> xr.DataArray:
    """`values` with a flat dimension, such as `record`, spread over stocks and years."""
    coords: dict[str, Any] = {}
    if dims and dims[-1] in layout.places:
        places, positions = layout.places[dims[-1]], []
        for dim, place in places.items():
            if dim in layout.coords:
                coords[dim], position = _labels(layout, dim), place
            else:
                coords[dim], position = np.unique(place, return_inverse=True)
            positions.append(position)
        # States are most of a fit's size, and seven figures of them are plenty.
        kind = np.float32 if "draw" in dims else np.float64
        dense = np.full(values.shape[:-1] + tuple(map(len, coords.values())), np.nan, kind)
        with np.errstate(over="ignore"):
            cells: Any = (..., *positions)
            dense[cells] = values
        values, dims = dense, [*dims[:-1], *places]
    coords |= {dim: _labels(layout, dim) for dim in dims if dim in layout.coords}
    return xr.DataArray(np.ascontiguousarray(values), coords, dims)
