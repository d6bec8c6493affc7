"""Sample one model until it converges, or until the safer settings run out."""

import logging
import os
import time
import zlib
from collections.abc import Callable, Sequence
from dataclasses import asdict
from functools import cache, partial

import numpy as np

from bayes_sr.inference.engine import MOST_NUMBERS, Chains, Engine, Unsupported
from bayes_sr.inference.native.engine import NativeEngine
from bayes_sr.inference.packing import pack
from bayes_sr.inference.pymc_engine import PymcEngine
from bayes_sr.model.build import lay_out
from bayes_sr.model.layout import Layout
from bayes_sr.model.spec import Sampler, Spec
from bayes_sr.results import Convergence, Fit
from bayes_sr.results.combine import stored_thinning
from bayes_sr.results.mixing import r_hat_and_ess
from bayes_sr.results.record import run_record
from bayes_sr.support.errors import InputError
from bayes_sr.tables import Stock, Table

log = logging.getLogger("bayes_sr")

ENGINES: dict[str, Callable[[Layout], Engine]] = {"nutpie": NativeEngine, "pymc": PymcEngine}
# Gradients times coordinates: a few minutes' work. Past the first retry, a longer one is not begun.
# It is not counted in seconds, so that the seed alone still decides the result.
MOST_WORK = 4e9
OVERHEAD = 200  # the cost of any gradient, in coordinates


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def sample(
    table: Table,
    spec: Spec,
    seed: int,
    stocks: Sequence[Stock] | None = None,
    cores: int | None = None,
    progress: bool = False,
) -> Fit:
    """One joint fit of `stocks` (all of the table's, by default), already found suitable.

    The result depends on the seed and the stocks' names, and not on `cores`.
    """
    layout = lay_out(stocks or table.stocks, spec)
    run = partial(_sample, table, layout, seed, cores or available_cores(), progress)
    try:
        return run(spec.sampler)
    except Unsupported as reason:
        note_fallback(str(reason))
        return run(spec.sampler.model_copy(update={"engine": "pymc"}), fallback=str(reason))


@cache
def note_fallback(reason: str) -> None:
    """Said once, however many fits it applies to."""
    log.warning(
        "The fast sampler is not used, because %s. PyMC's own sampler takes its place: "
        "the model is the same, but a fit takes minutes.",
        reason,
    )


def _sample(
    table: Table,
    layout: Layout,
    seed: int,
    cores: int,
    progress: bool,
    settings: Sampler,
    fallback: str | None = None,
) -> Fit:
    began = time.perf_counter()
    spec, stocks = layout.spec, layout.coords["stock"]
    engine = ENGINES[settings.engine](layout)
    compiled = time.perf_counter()
    # Stocks fitted alone get unrelated random numbers, so that their draws can be added up.
    names = zlib.crc32("\n".join(stocks).encode())
    seeds = np.random.SeedSequence([seed, names]).generate_state(spec.sampler.retries + 2)
    if settings.thin is None:
        usual = min(engine.usual_thin, _most_thin(settings, engine.size))
        settings = settings.model_copy(update={"thin": usual})
    attempts, sampling = [], 0.0
    for attempt in range(spec.sampler.retries + 1):
        started = time.perf_counter()
        try:
            chains = engine.sample(settings, int(seeds[attempt]), cores, progress)
        except RuntimeError as error:
            raise InputError(
                f"The sampler could not start ({str(error).splitlines()[0]}).\n"
                "Check that the model file's priors allow values like the data's, in fish."
            ) from error
        sampling += time.perf_counter() - started
        convergence = _diagnose(engine, chains)
        attempts.append(settings.model_dump(exclude={"retries"}) | asdict(convergence))
        safer = _safer(settings, convergence, engine.size)
        if convergence.converged or attempt == spec.sampler.retries or safer == settings:
            break
        if attempt and _work(safer, chains, engine.size) > MOST_WORK:
            log.info("%s. Another try would take too long, so sampling stops.", convergence)
            break
        settings = safer
        log.info("%s: sampling again, with safer settings.", convergence)
    years = len(np.unique(layout.places["record"]["year"]))
    chains = chains.thinned(stored_thinning(len(stocks) * years, *chains.points.shape[:2]))
    tree = pack(table, layout, engine, chains, convergence, np.random.default_rng(seeds[-1]))
    seconds = {
        "compile": compiled - began,
        "sample": sampling,
        "total": time.perf_counter() - began,
    }
    tree.attrs["run"] = run_record(table, spec, seed, [convergence], seconds, attempts, fallback)
    return Fit(tree)


def _diagnose(engine: Engine, chains: Chains) -> Convergence:
    """The worst R-hat and ESS over every coordinate, and every parameter that follows from them."""
    by_stock = [name for name, dims in engine.dims.items() if dims[:1] == ["stock"]]
    shape = chains.points.shape[:2]
    parameters = [
        np.column_stack(
            [states[name].reshape(shape[1], -1) for name in by_stock if "prior" not in name]
        )
        for states in map(engine.expand, chains.points)
    ]
    varying = np.stack(parameters)
    varying = varying[..., np.ptp(varying, axis=(0, 1)) > 0]
    r_hat, ess = zip(r_hat_and_ess(chains.points), r_hat_and_ess(varying), strict=True)
    # A chain that never moved has no R-hat: that counts as the worst.
    return Convergence(
        float(np.nan_to_num(np.concatenate(r_hat), nan=99, posinf=99).max()),
        float(np.nan_to_num(np.concatenate(ess)).min()),
        int(chains.statistics["diverging"].sum()),
    )


def _most_thin(settings: Sampler, size: int) -> int:
    """The longest chains of which two fit in memory, with room for a longer warm-up."""
    return max(1, (MOST_NUMBERS // (2 * size) - 4 * settings.tune) // settings.draws)


def _work(settings: Sampler, last: Chains, size: int) -> float:
    transitions = settings.chains * (settings.tune + settings.draws * (settings.thin or 1))
    return float(transitions * last.statistics["n_steps"].mean() * (size + OVERHEAD))


def _safer(settings: Sampler, found: Convergence, size: int) -> Sampler:
    """Smaller steps after divergences, and longer chains after slow mixing, as memory allows."""
    changes: dict[str, float] = {}
    if found.divergences:
        changes["target_accept"] = 1 - (1 - settings.target_accept) / 4
    if not Convergence(found.max_r_hat, found.min_ess_bulk, 0).converged:
        thin = settings.thin or 1
        changes["thin"] = max(thin, min(3 * thin, _most_thin(settings, size)))
    if changes.get("thin") != settings.thin or found.divergences:
        changes["tune"] = settings.tune * 3 // 2
    return settings.model_copy(update=changes)
