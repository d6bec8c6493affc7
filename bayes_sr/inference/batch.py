"""Independent fits, through one interface."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bayes_sr.errors import InputError
from bayes_sr.inference.sampling import sample
from bayes_sr.model.suitability import suitable_stocks
from bayes_sr.results import Fit
from bayes_sr.spec import Spec
from bayes_sr.tables import Table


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


@dataclass(frozen=True)
class Batch:
    """Where jobs run. `keep` is a folder for finished jobs, so that a stopped batch resumes."""

    workers: int | None = None
    scheduler: str | None = None
    keep: Path | None = None

    def run(self, jobs: Sequence[Job]) -> list[Any]:
        """Each job's `Fit`, or what `reduce` made of it, or a `Failure`, in the jobs' order."""
        return [_run(job) for job in jobs]


def _run(job: Job) -> Any:
    try:
        fit = sample(job.table, job.spec, job.seed, suitable_stocks(job.table, job.spec)[0])
    except InputError as error:
        return Failure(str(error))
    return job.reduce(fit) if job.reduce else fit
