"""Jobs on a Dask cluster, which runs a lost worker's jobs again elsewhere."""

import logging
import time
from collections.abc import Generator, Mapping
from concurrent.futures import CancelledError
from contextlib import suppress
from functools import partial
from importlib.metadata import version
from typing import Any

from bayes_sr.inference.job import Failure, Job, failure, run_job
from bayes_sr.support.errors import InputError

log = logging.getLogger("bayes_sr")

CONNECTING_SECONDS = 10
IDLE_SECONDS = 120  # how long to wait while the cluster has no worker
CRASHED = Failure("It ended every worker that ran it. If memory ran out, give the workers more.")
RESUME = "Then repeat the command: fits that finished are kept in the output folder."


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
    pending = {client.submit(partial(run_job, job), pure=False): at for at, job in jobs.items()}
    while pending:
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
    """Another release could give other answers for the same seed."""
    ours = version("bayes-sr")
    found = client.run(version, "bayes-sr", on_error="return")
    try:
        found["the scheduler"] = client.run_on_scheduler(version, "bayes-sr")
    except ImportError as error:
        found["the scheduler"] = error
    for place, theirs in found.items():
        # An OSError is a worker that has just gone.
        if theirs != ours and not isinstance(theirs, OSError):
            has = f"bayes-sr {theirs}" if isinstance(theirs, str) else "no bayes-sr"
            raise InputError(f"In the Dask cluster, {place} has {has}. Install {ours} there.")
