"""Jobs on a Dask cluster, which runs a lost worker's jobs again elsewhere."""

import logging
import platform
import time
from collections.abc import Generator, Mapping
from concurrent.futures import CancelledError
from contextlib import suppress
from functools import partial
from importlib.metadata import version
from itertools import islice
from typing import Any

from bayes_sr.inference.job import Failure, Job, failure, run_job
from bayes_sr.results.record import versions
from bayes_sr.support.errors import InputError
from bayes_sr.support.rounding import listed

log = logging.getLogger("bayes_sr")

CONNECTING_SECONDS = 10
QUEUED, SPARE = 3, 20  # jobs sent ahead: for each thread, and for workers that may join
IDLE_SECONDS = 120  # how long to wait while the cluster has no worker
CRASHED = Failure("It ended every worker that ran it. If memory ran out, give the workers more.")
RESUME = "Then repeat the command: fits that finished are kept in the output folder."


class OtherVersions(InputError):
    """It stops the batch, where any other error fails only its job."""


def on_cluster(jobs: Mapping[int, Job], address: str) -> Generator[tuple[int, Any], None, None]:
    try:
        import distributed
    except ImportError as error:
        raise InputError(
            '--scheduler needs Dask, which is not installed. Run: pip install "dask[distributed]"\n'
            "Or leave --scheduler out, to use this computer's cores."
        ) from error
    try:
        client = distributed.Client(address, timeout=CONNECTING_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f'No Dask scheduler answers at "{address}" ({error}).\n'
            "Start one with `dask scheduler`, and give the address that it prints."
        ) from error
    try:
        with client:
            _await_workers(client, address)
            _check_versions(client)
            yield from _gather(client, jobs, address)
    except (OSError, CancelledError, distributed.client.ClosedClientError) as error:
        raise InputError(
            f'The Dask scheduler at "{address}" was lost. Start it again.\n{RESUME}'
        ) from error


def _gather(
    client: Any, jobs: Mapping[int, Job], address: str
) -> Generator[tuple[int, Any], None, None]:
    from distributed import KilledWorker, wait

    # Given a job as an argument, Dask would take it apart and build it again, field by field.
    tasks = ((at, partial(_run_if_alike, job, versions())) for at, job in jobs.items())
    pending: dict[Any, int] = {}
    while True:
        # Each wait looks at every pending job, so only enough are sent to keep the workers busy.
        room = QUEUED * sum(client.nthreads().values()) + SPARE - len(pending)
        pending |= {client.submit(task, pure=False): at for at, task in islice(tasks, max(room, 0))}
        if not pending:
            return
        with suppress(TimeoutError), client.as_current():
            wait(list(pending), timeout=2, return_when="FIRST_COMPLETED")
        done = [future for future in pending if future.done()]
        if not done:
            _await_workers(client, address)
        for future in done:
            if future.cancelled():
                raise CancelledError
            if future.status == "error":
                error = future.exception()
                if isinstance(error, OtherVersions):
                    raise error
                result = CRASHED if isinstance(error, KilledWorker) else failure(error)
            else:
                try:
                    result = future.result(timeout=IDLE_SECONDS)
                except (TimeoutError, KilledWorker):  # the worker that held it has just gone
                    continue
            future.release()
            yield pending.pop(future), result


def _await_workers(client: Any, address: str) -> None:
    if not client.nthreads():
        log.warning("Waiting for a worker. Start one with: dask worker %s", address)
    began = time.monotonic()
    while not client.nthreads():
        if time.monotonic() - began > IDLE_SECONDS:
            raise InputError(f'The Dask cluster at "{address}" has no worker. Start one.\n{RESUME}')
        time.sleep(0.5)


def _check_versions(client: Any) -> None:
    """Other releases could give other answers for the same seed, and run.json would not say so.

    The questions are the standard library's, so that a worker without bayes-sr can answer.
    """
    found: dict[str, dict[str, str]] = {}
    for name in versions():
        asked = (platform.python_version,) if name == "python" else (version, name)
        for place, theirs in client.run(*asked, on_error="return").items():
            if not isinstance(theirs, OSError):  # a worker that has just gone
                found.setdefault(place, {})[name] = theirs if isinstance(theirs, str) else ""
    found["the scheduler"] = {"bayes-sr": ""}  # it runs no fit, so its libraries do not matter
    with suppress(ImportError):
        found["the scheduler"]["bayes-sr"] = client.run_on_scheduler(version, "bayes-sr")
    for place, own in found.items():
        _compare(place, own, versions())


def _compare(place: str, theirs: Mapping[str, str], ours: Mapping[str, str]) -> None:
    def release(name: str, number: str) -> list[str]:
        return number.split(".")[: 2 if name == "python" else None]

    if odd := [name for name in theirs if release(name, theirs[name]) != release(name, ours[name])]:
        has = listed([f"{n} {theirs[n]}" if theirs[n] else f"no {n}" for n in odd])
        wanted = listed([f"{name} {ours[name]}" for name in odd])
        raise OtherVersions(
            f"In the Dask cluster, {place} has {has}, where this computer has {wanted}.\n"
            f"Install the same there. {RESUME}"
        )


def _run_if_alike(job: Job, client_versions: Mapping[str, str]) -> Any:
    """A worker may join after the first check."""
    _compare(f"a worker on {platform.node()}", versions(), client_versions)
    return run_job(job)
