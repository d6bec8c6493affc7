"""NUTS, by nutpie on the compiled model or by PyMC's own sampler."""

import importlib.machinery
import importlib.util
import inspect
import sys
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow

from bayes_sr.inference.native.kernel import Density
from bayes_sr.model.arrays import Layout
from bayes_sr.model.quiet import import_pymc
from bayes_sr.model.spec import Sampler

# nutpie holds every draw in memory, warm-up too. This keeps that under about 2 GB.
MOST_NUMBERS = 250_000_000

# Our name for each statistic, which is ArviZ's; then nutpie's, and PyMC's.
STATISTICS = {
    "diverging": ("diverging", "diverging"),
    "energy": ("energy", "energy"),
    "lp": ("logp", "lp"),
    "n_steps": ("n_steps", "n_steps"),
    "step_size": ("step_size", "step_size"),
}


@dataclass
class Chains:
    points: np.ndarray  # (chain, draw, coordinate)
    statistics: dict[str, np.ndarray]  # each (chain, draw)

    def thinned(self, every: int) -> "Chains":
        """One draw in `every`, marked as diverging if any that it stands for did."""
        if every == 1:
            return self
        kept = {name: values[:, ::every] for name, values in self.statistics.items()}
        starts = np.arange(0, self.points.shape[1], every)
        kept["diverging"] = np.logical_or.reduceat(self.statistics["diverging"], starts, axis=1)
        return Chains(self.points[:, ::every].copy(), kept)


def _start(size: int) -> Callable[[int], np.ndarray]:
    """Coordinates are standardised, so chains start scattered about zero."""
    return lambda seed: np.random.default_rng(seed).uniform(-1.5, 1.5, size)


def _nutpie_core() -> Any:
    """nutpie's sampler without its Python package, whose imports take longer than a fit."""
    if "nutpie._lib" not in sys.modules:
        package: Any = importlib.util.find_spec("nutpie")
        found: Any = importlib.machinery.PathFinder.find_spec(
            "nutpie._lib", package.submodule_search_locations
        )
        core = importlib.util.module_from_spec(found)
        found.loader.exec_module(core)
        sys.modules["nutpie._lib"] = core
    return sys.modules["nutpie._lib"]


def with_nutpie(
    density: Density, settings: Sampler, seed: int, cores: int, progress: bool
) -> Chains:
    """Thinned chains. Those of a large model are run a few at a time, to bound memory."""
    thin = settings.thin or 1
    at_once = max(1, MOST_NUMBERS // ((settings.tune + settings.draws * thin) * density.size))
    chains: list[Chains] = []
    while (left := settings.chains - len(chains)) > 0:
        some = settings.model_copy(update={"chains": min(left, at_once)})
        draws, statistics = _nutpie_trace(density, some, seed + len(chains), cores, progress)
        for own_draws, own_statistics in zip(draws, statistics, strict=True):
            named = {
                name: _column(own_statistics, theirs)[None, settings.tune :]
                for name, (theirs, _) in STATISTICS.items()
            }
            points = _column(own_draws, "point").reshape(1, -1, density.size)[:, settings.tune :]
            chains.append(Chains(points, named).thinned(thin))
        del draws, own_draws, points
    return Chains(
        np.concatenate([chain.points for chain in chains]),
        {name: np.concatenate([chain.statistics[name] for chain in chains]) for name in STATISTICS},
    )


def _nutpie_trace(
    density: Density, settings: Sampler, seed: int, cores: int, progress: bool
) -> Any:
    core, size, table = _nutpie_core(), density.size, density.table.ctypes.data
    sizes = {"x": size}
    model = core.PyMcModel(
        core.LogpFunc(density.kernel.address("density"), table, density),
        core.ExpandFunc(size, size, density.kernel.address("identity"), table, density),
        core.PyVariable.new_variables(["point"], ["float64"], [(size,)], sizes, {"point": ("x",)}),
        size,
        sizes,
        {},
        _start(size),
        None,
    )
    options = core.PyNutsSettings.Diag(seed)
    options.num_tune, options.num_draws = settings.tune, settings.draws * (settings.thin or 1)
    options.num_chains, options.target_accept = settings.chains, settings.target_accept
    bar = core.ProgressType.indicatif(100) if progress else core.ProgressType.none()
    start, store = core.PySampler.from_pymc, core.PyStorage.arrow()
    callback = (None, 100) if "extra_callback" in inspect.signature(start).parameters else ()
    sampler = start(options, min(cores, settings.chains), model, bar, *callback, store)
    try:
        # The diagnostics take as long to import as one stock takes to sample, so do both at once.
        importlib.import_module("arviz_stats")
        sampler.wait(None)
    except KeyboardInterrupt:
        sampler.abort()
        raise
    return sampler.take_results().get_arrow_trace()


def _column(batch: Any, name: str) -> np.ndarray:
    values = pyarrow.array(batch.column(name))
    return (values.flatten() if name == "point" else values).to_numpy(zero_copy_only=False)


def with_pymc(layout: Layout, settings: Sampler, seed: int, progress: bool) -> Chains:
    import_pymc()
    import pymc as pm

    from bayes_sr.model.graph import build

    with build(layout) as model:
        trace = pm.sample(
            draws=settings.draws * (settings.thin or 1),
            tune=settings.tune,
            chains=settings.chains,
            cores=1,
            target_accept=settings.target_accept,
            random_seed=seed,
            nuts_sampler="pymc",
            var_names=[variable.name for variable in model.free_RVs],
            compile_kwargs={"mode": "NUMBA"},  # which needs no C compiler
            compute_convergence_checks=False,
            progressbar=progress,
        )
    shape = (settings.chains, trace.posterior.sizes["draw"], -1)
    parts = [trace.posterior[variable.name].values.reshape(shape) for variable in model.free_RVs]
    return Chains(
        np.concatenate(parts, axis=2),
        {name: trace.sample_stats[theirs].values for name, (_, theirs) in STATISTICS.items()},
    ).thinned(settings.thin or 1)
