"""NUTS, by nutpie on the compiled model or by PyMC's own sampler."""

import importlib.machinery
import importlib.util
import sys
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayes_sr.inference.native.kernel import Density
from bayes_sr.model.arrays import Layout
from bayes_sr.spec import Sampler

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
    thin = settings.thin or 1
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
    options.num_tune, options.num_draws = settings.tune, settings.draws * thin
    options.num_chains, options.target_accept = settings.chains, settings.target_accept
    bar = core.ProgressType.indicatif(100) if progress else core.ProgressType.none()
    # Later versions take a progress callback and its rate.
    callback = (None, 100) if hasattr(core, "PyChainProgress") else ()
    sampler = core.PySampler.from_pymc(
        options, cores, model, bar, *callback, core.PyStorage.arrow()
    )
    try:
        sampler.wait(None)
    except KeyboardInterrupt:
        sampler.abort()
        raise
    draws, statistics = sampler.take_results().get_arrow_trace()

    def column(chain: Any, name: str) -> np.ndarray:
        import pyarrow

        values = pyarrow.array(chain.column(name))[settings.tune :]
        return (values.flatten() if name == "point" else values).to_numpy(zero_copy_only=False)

    return Chains(
        np.stack([column(chain, "point").reshape(-1, size) for chain in draws]),
        {
            name: np.stack([column(chain, theirs) for chain in statistics])
            for name, (theirs, _) in STATISTICS.items()
        },
    )


def with_pymc(layout: Layout, settings: Sampler, seed: int, progress: bool) -> Chains:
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
    )
