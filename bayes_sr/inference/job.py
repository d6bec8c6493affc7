"""One fit of a batch, as it runs in any process."""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from bayes_sr.inference.native.cache import kernel_for
from bayes_sr.inference.sampling import sample
from bayes_sr.model.arrays import lay_out
from bayes_sr.model.spec import Spec
from bayes_sr.model.suitability import suitable_stocks
from bayes_sr.results import Fit
from bayes_sr.support.errors import InputError
from bayes_sr.tables import Stock, Table

log = logging.getLogger("bayes_sr")

# What one odd table can raise, in our code or in a library's.
FAULTS = (
    ArithmeticError,
    AssertionError,
    AttributeError,
    LookupError,
    MemoryError,
    OSError,
    RuntimeError,
    TypeError,
    ValueError,
)
# A Dask worker runs jobs in threads, and neither PyTensor nor LLVM may be entered twice.
_compiling = threading.Lock()


@dataclass(frozen=True)
class Job:
    """One joint fit of a table. `reduce` turns the fit into what is wanted of it."""

    name: str
    table: Table
    spec: Spec
    seed: int
    reduce: Callable[[Fit], Any] | None = None  # must pickle: a function, or a partial of one


@dataclass(frozen=True)
class Failure:
    reason: str


def failure(error: BaseException) -> Failure:
    if isinstance(error, InputError):
        return Failure(str(error))
    return Failure(f"The fit met an unexpected fault ({type(error).__name__}: {error}).")


def prepare(job: Job) -> list[Stock] | Failure:
    """Compile or load the job's model, and give the stocks that it can fit."""
    try:
        stocks = suitable_stocks(job.table, job.spec)[0]
        layout = lay_out(stocks, job.spec)
        with _compiling:
            kernel_for(layout).address("density")
    except FAULTS as error:
        return failure(error)
    return stocks


def run_job(job: Job, cores: int | None = 1) -> Any:
    """The job's `Fit`, or what `reduce` made of it, or a `Failure`."""
    stocks = prepare(job)
    if isinstance(stocks, Failure):
        return stocks
    try:
        with _without_notes():
            fit = sample(job.table, job.spec, job.seed, stocks, cores)
        return job.reduce(fit) if job.reduce else fit
    except FAULTS as error:
        return failure(error)


@contextmanager
def _without_notes() -> Iterator[None]:
    """A note of each retry would bury a batch's progress, and it names no job."""

    def matters(record: logging.LogRecord) -> bool:
        return record.levelno > logging.INFO

    log.addFilter(matters)
    try:
        yield
    finally:
        log.removeFilter(matters)
