"""NUTS by nutpie's Rust core, on the compiled model. That core is not a public interface."""

import importlib.machinery
import importlib.util
import inspect
import sys
from collections.abc import Iterator
from importlib.metadata import version
from typing import Any

import numpy as np
import pyarrow

from bayes_sr.inference.engine import COMPILING, MOST_NUMBERS, STATISTICS, Chains, Unsupported
from bayes_sr.inference.native.cache import kernel_for
from bayes_sr.inference.native.kernel import Density
from bayes_sr.inference.progress import WATCHER
from bayes_sr.model.layout import Layout
from bayes_sr.model.spec import Sampler

# The core calls our code by its address, so a release that calls it another way would crash.
KNOWN_CORE = "0.16."


class NativeEngine(Density):
    usual_thin = 3  # transitions are cheap, and long chains find tails that short ones miss

    def __init__(self, layout: Layout) -> None:
        if not version("nutpie").startswith(KNOWN_CORE):
            raise Unsupported(f"nutpie {version('nutpie')} is not a release that it knows")
        with COMPILING:
            super().__init__(kernel_for(layout), layout)
            self.with_gradient(np.zeros(self.size))  # refuses arrays that do not fit together
        self.dims = self.kernel.states

    def sample(self, settings: Sampler, seed: int, cores: int, progress: bool) -> Chains:
        """A large model's chains are run a few at a time, to bound memory."""
        steps = settings.tune + settings.draws * (settings.thin or 1)
        at_once = max(1, MOST_NUMBERS // (steps * self.size))
        parts: list[Chains] = []
        try:
            for first in range(0, settings.chains, at_once):
                some = settings.model_copy(update={"chains": min(settings.chains - first, at_once)})
                parts += _chains(self, some, seed + first, cores, progress)
        except (AttributeError, ImportError, LookupError, TypeError, ValueError) as error:
            raise Unsupported(f"nutpie's core has changed: {error!r}") from error
        chains = Chains(
            np.concatenate([part.points for part in parts]),
            {name: np.concatenate([p.statistics[name] for p in parts]) for name in STATISTICS},
        )
        last = self.with_gradient(chains.points[:, -1])[0]
        if not np.allclose(last, chains.statistics["lp"][:, -1]):
            raise Unsupported("nutpie's core has changed: its draws do not match their densities")
        return chains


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


def _chains(
    density: Density, settings: Sampler, seed: int, cores: int, progress: bool
) -> Iterator[Chains]:
    core, size, table = _nutpie_core(), density.size, density.table.ctypes.data
    sizes = {"x": size}
    model = core.PyMcModel(
        core.LogpFunc(density.kernel.address("density"), table, density),
        core.ExpandFunc(size, size, density.kernel.address("identity"), table, density),
        core.PyVariable.new_variables(["point"], ["float64"], [(size,)], sizes, {"point": ("x",)}),
        size,
        sizes,
        {},
        # Coordinates are standardised, so chains start scattered about zero.
        lambda seed: np.random.default_rng(seed).uniform(-1.5, 1.5, size),
        None,
    )
    options = core.PyNutsSettings.Diag(seed)
    options.num_tune, options.num_draws = settings.tune, settings.draws * (settings.thin or 1)
    options.num_chains, options.target_accept = settings.chains, settings.target_accept
    bar = _bar(core, progress, cores)
    start, store = core.PySampler.from_pymc, core.PyStorage.arrow()
    callback = (None, 100) if "extra_callback" in inspect.signature(start).parameters else ()
    sampler = start(options, min(cores, settings.chains), model, bar, *callback, store)
    try:
        sampler.wait(None)
    except KeyboardInterrupt:
        sampler.abort()
        raise
    for draws, statistics in zip(*sampler.take_results().get_arrow_trace(), strict=True):
        named = {
            name: _column(statistics, "logp" if name == "lp" else name)[None, settings.tune :]
            for name in STATISTICS
        }
        points = _column(draws, "point").reshape(1, -1, size)[:, settings.tune :]
        yield Chains(points, named).thinned(settings.thin or 1)


def _bar(core: Any, in_terminal: bool, cores: int) -> Any:
    if (watch := WATCHER.get()) is None:
        return core.ProgressType.indicatif(100) if in_terminal else core.ProgressType.none()

    def tell(counts: str) -> None:
        finished, total = map(int, counts.split())
        watch(finished / max(total, 1))

    counts = "{{ total_finished_draws }} {{ total_draws }}"
    return core.ProgressType.template_callback(200, counts, cores, tell)


def _column(batch: Any, name: str) -> np.ndarray:
    values = pyarrow.array(batch.column(name))
    return (values.flatten() if name == "point" else values).to_numpy(zero_copy_only=False)
