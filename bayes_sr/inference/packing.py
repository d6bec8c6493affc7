"""From flat chains to the labelled DataTree that docs/results.md describes."""

import json
from dataclasses import asdict
from typing import Any

import numpy as np
import xarray as xr

from bayes_sr.inference.engine import Chains, Engine
from bayes_sr.model.arrays import Layout
from bayes_sr.model.arrays.covariates import Scaling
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
    states, dims = engine.expand(chains.points), dict(engine.dims)
    if "regime_evidence" in states:
        from bayes_sr.model.regimes import draw_regimes

        draw_regimes(states, layout.data["brood_stock"], rng)
        dims |= {"drift": ["brood"], "regime_high": ["brood"]}
    labelled = {
        name: _label(layout, values.reshape(shape + values.shape[1:]), [*SAMPLE, *dims[name]])
        for name, values in states.items()
    }
    priors = {
        name.removeprefix("log_prior_"): labelled.pop(name)
        for name in states
        if name.startswith("log_prior_")
    }
    observed, constants = _data(layout)
    if "effect" in labelled:
        labelled["covariate_effect"] = _with_future(layout, labelled, constants)
    sample = {dim: np.arange(length) for dim, length in zip(SAMPLE, shape, strict=True)}
    stocks = len(layout.series)
    groups = {
        "posterior": _dataset(labelled).assign_coords(sample),
        "log_prior": _dataset(priors).assign_coords(sample),
        "sample_stats": xr.Dataset({k: (SAMPLE, v) for k, v in chains.statistics.items()}, sample),
        "observed_data": _dataset(observed),
        "constant_data": _dataset(constants),
        "convergence": _dataset(
            {
                k: _label(layout, np.full(stocks, v), ["stock"])
                for k, v in asdict(convergence).items()
            }
        ),
        "table": storage.table_to(table),
    }
    tree = xr.DataTree.from_dict(groups)
    tree.attrs = {"bayes_sr_format": storage.FORMAT, "model": layout.spec.model_dump_json()}
    return tree


def _dataset(variables: dict[str, xr.DataArray]) -> xr.Dataset:
    return xr.Dataset(
        dict(zip(variables, xr.align(*variables.values(), join="outer"), strict=True))
    )


def _labels(layout: Layout, dim: str) -> np.ndarray:
    return np.array(layout.coords[dim], dtype=object)


def _label(layout: Layout, values: np.ndarray, dims: list[str]) -> xr.DataArray:
    """`values` with a flat dimension, such as `record`, spread over stocks and years."""
    if dims[-1:] == ["schedule"]:
        values, dims = values[..., layout.data["stock_schedule"]], [*dims[:-1], "stock"]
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


def _data(layout: Layout) -> tuple[dict[str, xr.DataArray], dict[str, xr.DataArray]]:
    series = layout.series

    def by_year(parts: list[np.ndarray]) -> xr.DataArray:
        return _label(
            layout, np.concatenate(parts, axis=-1), [*["index"] * (parts[0].ndim - 1), "record"]
        )

    def by_stock(values: list[Any], kind: type = object) -> xr.DataArray:
        return _label(layout, np.array(values, dtype=kind), ["stock"])

    priors = [{k: v.model_dump(exclude_none=True) for k, v in own.items()} for own in layout.priors]
    assumed = [any(count.assumed for count in [*s.counts.values(), *s.indices]) for s in series]
    observed = {}
    constants = {
        "assumed_error": by_stock(assumed, bool),
        "group_of": by_stock(layout.groups),
        "priors": by_stock([json.dumps(own) for own in priors]),
    }
    for name in series[0].counts:
        if name != "mixed_harvest" or layout.structure.mixed_fishery:
            observed[name] = by_year([s.counts[name].value for s in series])
            constants[f"{name}_error"] = by_year([s.counts[name].sd for s in series])
            if "harvest" not in name:
                constants[f"{name}_limit"] = by_stock([s.counts[name].limit for s in series], float)
    if series[0].ages:
        constants["age_sample"] = by_year([s.age_counts.sum(axis=1) for s in series])
    if series[0].indices:
        observed["index_count"] = by_year([np.array([i.value for i in s.indices]) for s in series])
        constants["index_error"] = by_year([np.array([i.sd for i in s.indices]) for s in series])
        limits = np.array([[i.limit for i in s.indices] for s in series])
        constants["index_limit"] = _label(layout, limits, ["stock", "index"])
    return observed, constants


def _with_future(
    layout: Layout, posterior: dict[str, xr.DataArray], constants: dict[str, xr.DataArray]
) -> xr.DataArray:
    """Covariate effects, also on the broods too young to be fitted. Notes the scaling too."""
    covariates = layout.spec.covariates
    scaling = Scaling.of(layout.series, covariates)
    names = {"covariate": np.array(covariates.columns, dtype=object)}
    for name, values, dims in (
        ("covariate_mean", scaling.mean, ["stock", "covariate"]),
        ("covariate_sd", scaling.sd, ["covariate"]),
    ):
        constants[name] = _label(layout, values, dims).assign_coords(names)
    constants["term_mean"] = _label(layout, scaling.term_mean, ["stock", "term"])
    effect = posterior["covariate_effect"].reindex(brood_year=posterior["spawners"]["year"].values)
    for position, series in enumerate(layout.series):
        young = series.stock.years[series.broods :]
        terms = np.nan_to_num(scaling.terms(position, series.stock, young))
        columns = effect.indexes["brood_year"].get_indexer(young)
        effect.values[:, :, position, columns] = (
            posterior["effect"].values[:, :, position] @ terms.T
        )
    return effect
