"""The models of a batch, compiled before its fits begin, so that workers find them cached."""

import logging
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Future, wait
from contextlib import ExitStack, contextmanager, nullcontext, suppress

from bayes_sr.curves.family import register
from bayes_sr.inference.engine import COMPILING, Unsupported
from bayes_sr.inference.job import FAULTS, Job, without_notes
from bayes_sr.inference.native.cache import cache_key, is_compiled, kernel_for, private_folder
from bayes_sr.model.build import lay_out
from bayes_sr.model.layout import Layout
from bayes_sr.model.suitability import suitable_stocks

log = logging.getLogger("bayes_sr")

MOST_PROCESSES = 4  # each holds PyMC


@contextmanager
def compiled(jobs: Iterable[Job], cores: int, ahead: Iterable[Job] = ()) -> Iterator[int]:
    """The models of `jobs` are ready within the block, and those `ahead` may be after it.

    Several are compiled side by side. A job reports its own fault.
    It gives the number of cores that are left for the jobs.
    """
    needed = _new(jobs)
    later = {key: job for key, job in _new(ahead).items() if key not in needed}
    every = later | needed
    processes = min(len(every), cores, MOST_PROCESSES)
    with ExitStack() as ending:
        handed: dict[str, Future[None]] = {}
        if processes > 1 and private_folder():
            log.info("Compiling %d kinds of model. It takes a while, and happens once.", len(every))
            # This process takes a share, unless a large fit will need the room that PyMC takes.
            for first in range(0 if later else 1, processes):
                share = dict(list(every.items())[first::processes])
                handed |= ending.enter_context(_in_a_process(share))
        with without_notes() if handed else nullcontext():
            if handed:  # the others may have the smaller shares, and leave a core free
                _compile(*(job for key, job in needed.items() if key not in handed))
            for key in sorted(needed, key=handed.__contains__):
                _await(handed.get(key))
                if not is_compiled(key):  # another process may have failed at it
                    _compile(needed[key])
        yield max(1, cores - sum(not future.done() for future in handed.values()))
        for future in handed.values():
            _await(future)


@contextmanager
def _in_a_process(jobs: dict[str, Job]) -> Iterator[dict[str, Future[None]]]:
    from bayes_sr.inference.processes import pools

    with pools(idle=2) as new_pool:
        pool = new_pool()
        try:
            yield {key: pool.submit(_compile, job) for key, job in jobs.items()}
        finally:
            pool.shutdown(kill_workers=True)


def _await(future: Future[None] | None) -> None:
    # Without a timeout, Windows would hold Ctrl-C until it ends.
    while future and not wait([future], 1).done:
        pass


def _new(jobs: Iterable[Job]) -> dict[str, Job]:
    """A job for each model that is not compiled. A refit has that of the fit that it is like."""
    new = {}
    for job in (job for job in jobs if job.spec.sampler.engine == "nutpie" and not job.like):
        with suppress(*FAULTS):
            if not is_compiled(key := cache_key(_layout(job))):
                new[key] = job
    return new


def _layout(job: Job) -> Layout:
    return lay_out(suitable_stocks(job.table, job.spec)[0], job.spec)


def _compile(*jobs: Job) -> None:
    with COMPILING:
        _overlapping(jobs)


def _overlapping(jobs: Sequence[Job]) -> None:
    """Each model is translated while LLVM works on those before it."""
    if jobs:
        for family in jobs[0].curves:
            register(family)
        with suppress(Unsupported, *FAULTS):
            kernel_for(_layout(jobs[0]), lambda: _overlapping(jobs[1:]))
