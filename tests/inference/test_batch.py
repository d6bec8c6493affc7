import json
import logging
import os
import signal
import socket
import subprocess
import sys
import threading
import time
from dataclasses import replace
from functools import partial
from unittest.mock import Mock

import numpy as np
import pandas as pd
import psutil
import pytest
import xarray as xr

import bayes_sr
from bayes_sr import InputError
from bayes_sr.inference import batch as batch_module
from bayes_sr.inference import cluster, compiling, job, processes, threads
from bayes_sr.inference.batch import Batch, Job, processes_pay
from bayes_sr.inference.compiling import compiled
from bayes_sr.inference.engine import Unsupported
from bayes_sr.inference.kept import FOLDER, Kept, job_key
from bayes_sr.inference.native import cache, compiler
from bayes_sr.model.spec import load_spec
from bayes_sr.results import Convergence

BRIEF = load_spec("ricker-ar1").changed(
    sampler={"chains": 2, "draws": 40, "tune": 60, "retries": 0}
)


def frame_of(stocks):
    drawn = [bayes_sr.simulate(kind="brood", years=12, seed=n).table for n in range(stocks)]
    return pd.concat([table.assign(stock=f"Creek {n}") for n, table in enumerate(drawn)])


@pytest.fixture(scope="module")
def jobs():
    table = bayes_sr.check(frame_of(6))
    return [Job(stock.label, table.only(stock), BRIEF, 7) for stock in table.stocks]


@pytest.fixture(scope="module")
def fits(jobs):
    return Batch(workers=1).run(jobs)


def same(one, other):
    for group in one.tree.children.keys() | other.tree.children.keys():
        xr.testing.assert_identical(one.tree[group].to_dataset(), other.tree[group].to_dataset())


def with_faults(jobs):
    """Job 1 has too few broods, and job 2 raises."""
    short = replace(jobs[1].table, frame=jobs[1].table.frame[:2])
    return [jobs[0], replace(jobs[1], table=short), replace(jobs[2], reduce=lambda _: 1 / 0)]


def test_a_bad_job_is_reported_and_the_rest_go_on(jobs, fits):
    good, short, raised, last = Batch(workers=1).run([*with_faults(jobs), jobs[3]])
    same(good, fits[0])
    same(last, fits[3])
    assert "Creek 1 cannot be fitted" in short.reason
    assert "ZeroDivisionError" in raised.reason


def test_processes_give_the_same_fits_and_survive_a_crash(jobs, fits):
    crash = replace(jobs[3], reduce=lambda _: os._exit(9))
    found = Batch(workers=2).run([*with_faults(jobs), crash, *jobs[4:]])
    for position in (0, 4, 5):
        same(found[position], fits[position])
    assert "ZeroDivisionError" in found[2].reason
    assert found[3] == processes.CRASHED


def test_processes_start_only_where_they_would_end_sooner():
    assert not processes_pay(jobs=3, workers=2, seconds=1.0, cpu_seconds=1.5)
    assert not processes_pay(jobs=200, workers=2, seconds=1.0, cpu_seconds=2.0)
    assert not processes_pay(jobs=1, workers=8, seconds=100.0, cpu_seconds=10.0)
    assert processes_pay(jobs=200, workers=2, seconds=1.0, cpu_seconds=1.5)


def test_a_batch_moves_to_processes_without_losing_or_repeating_a_job(jobs, monkeypatch):
    def elsewhere(left, workers):
        yield from ((position, f"{workers} away") for position in reversed(left))

    monkeypatch.setattr(batch_module, "available_cores", lambda: 3)
    monkeypatch.setattr(batch_module, "run_job", lambda *_: "alone")
    monkeypatch.setattr(threads, "run_job", lambda *_: "thread")
    monkeypatch.setattr(processes, "in_processes", elsewhere)
    assert Batch().run(jobs * 3) == ["alone"] + ["thread"] * 17
    monkeypatch.setattr(batch_module, "processes_pay", lambda left, *_: left <= 4)
    assert Batch().run(jobs * 3) == ["alone"] + ["thread"] * 13 + ["3 away"] * 4
    monkeypatch.setattr(batch_module, "MANY_ROWS", 5)
    assert Batch().run(jobs) == ["alone"] * 6


def test_a_fit_in_a_thread_hides_only_its_own_notes(jobs, monkeypatch, caplog):
    log = logging.getLogger("bayes_sr")

    def sample(*_):
        log.info("sampling again")
        other = threading.Thread(target=log.info, args=["fits finished"])
        other.start()
        other.join()

    monkeypatch.setattr(job, "sample", sample)
    with caplog.at_level(logging.INFO, "bayes_sr"):
        job.run_job(jobs[0])
    assert caplog.messages == ["fits finished"]


def test_threads_give_the_same_fits(jobs, fits, monkeypatch):
    monkeypatch.setattr(batch_module, "available_cores", lambda: 3)
    for one, other in zip(Batch().run(jobs), fits, strict=True):
        same(one, other)


@pytest.mark.parametrize("method", ["auto", "nuts"])
def test_a_batch_that_is_left_stops_the_fits_in_its_threads(jobs, method):
    endless = BRIEF.changed(sampler={"draws": 100_000, "thin": 100, "method": method})
    running = threads.in_threads({0: replace(jobs[0], spec=endless), 1: jobs[1]}, 2, lambda: True)
    before = threading.active_count()
    assert next(running)[0] == 1 and threading.active_count() > before
    running.close()
    assert threading.active_count() == before


def test_new_models_are_compiled_side_by_side_in_other_processes(jobs, tmp_path, monkeypatch):
    monkeypatch.setenv("BAYES_SR_CACHE", str(tmp_path))
    monkeypatch.setattr(cache, "_loaded", {})
    monkeypatch.setattr(cache, "import_pymc", lambda: pytest.fail("compiled here"))
    with compiled(jobs, 2, ahead=[replace(jobs[0], spec=BRIEF.changed(curve="power"))]):
        assert len(cache._loaded) == 1
    assert len(list((tmp_path / "compiled").iterdir())) == 2


def test_models_that_overlap_as_they_compile_keep_their_own_code(jobs, tmp_path, monkeypatch):
    curves = "ricker", "depensatory", "power"
    own = [replace(jobs[0], spec=BRIEF.changed(curve=curve)) for curve in curves]
    first, _, last = map(compiling._layout, own)
    alone = {cache.cache_key(layout): cache.kernel_for(layout).code for layout in (first, last)}
    second_is_refused = Mock(side_effect=[None, Unsupported("of a test"), None])
    monkeypatch.setenv("BAYES_SR_CACHE", str(tmp_path))
    monkeypatch.setattr(cache, "_loaded", {})
    monkeypatch.setattr(compiler, "_check", second_is_refused)
    compiling._compile(*own)
    assert {key: kernel.code for key, kernel in cache._loaded.items()} == alone


def test_an_interrupted_batch_resumes(jobs, fits, tmp_path, monkeypatch, caplog):
    sampled, sample = [], job.sample

    def until_the_fourth(table, *arguments):
        sampled.append(table.stocks[0].name)
        if len(sampled) == 4:
            raise KeyboardInterrupt
        return sample(table, *arguments)

    monkeypatch.setattr(job, "sample", until_the_fourth)
    monkeypatch.setattr(batch_module, "NOTE_SECONDS", 0)
    monkeypatch.setattr(logging.getLogger("bayes_sr"), "handlers", [caplog.handler])
    caplog.set_level(logging.INFO, "bayes_sr")
    batch = Batch(workers=1, keep=tmp_path)
    with pytest.raises(KeyboardInterrupt):
        batch.run(jobs[:4])
    damaged = tmp_path / FOLDER / f"{job_key(jobs[1])}.npz"
    damaged.write_bytes(damaged.read_bytes()[:5000])
    resumed = batch.run(jobs[:4])
    assert sampled[4:] == ["Creek 1", "Creek 3"]
    assert "2 of 4 fits were kept" in caplog.text and "Fits finished: 4 of 4" in caplog.text
    for one, other in zip(resumed, fits, strict=False):
        same(one, other)
        assert (one.spec, one.converged) == (other.spec, other.converged)
    batch.clear()
    assert not list(tmp_path.iterdir())


def test_a_kept_job_serves_only_the_same_data_model_seed_and_reduction(jobs):
    first = jobs[0]
    frame = first.table.frame.assign(recruits=first.table.frame["recruits"] * (1 + 1e-12))
    others = [
        replace(first, table=replace(first.table, frame=frame)),
        replace(first, spec=BRIEF.changed(sampler={"tune": 61})),
        replace(first, seed=8),
        replace(first, reduce=partial(max, 1)),
        replace(first, reduce=partial(max, 2)),
    ]
    assert len({job_key(each) for each in [first, *others]}) == 6
    assert job_key(replace(first, name="renamed")) == job_key(first)


def test_results_are_kept_exactly_and_without_pickles(jobs, tmp_path):
    frame = pd.DataFrame({"name": ["α", "b"], "value": [np.inf, np.nan]}, index=[3, 1])
    plain = {("a", 1): [None, True, 0.1, np.float32(2)], 5: Convergence(1.0, 400.0, 2)}
    Kept(tmp_path, jobs).write(2, (plain, frame, frame["value"], np.eye(2, dtype=int)))
    [(position, found)] = Kept(tmp_path, jobs).read().items()
    assert (position, found[0]) == (2, plain)
    pd.testing.assert_frame_equal(found[1], frame)
    pd.testing.assert_series_equal(found[2], frame["value"])
    np.testing.assert_array_equal(found[3], np.eye(2, dtype=int), strict=True)
    with np.load(next((tmp_path / FOLDER).iterdir()), allow_pickle=False) as arrays:
        assert all(array.dtype != object for array in arrays.values())


def test_a_folder_that_cannot_be_written_does_not_stop_the_batch(jobs, fits, tmp_path):
    (tmp_path / "out").write_text("a file", encoding="utf-8")
    same(Batch(keep=tmp_path / "out").run(jobs[:1])[0], fits[0])


def test_many_stocks_are_thinned_in_the_workers_to_the_same_draws(fits, monkeypatch):
    monkeypatch.setattr("bayes_sr.inference.fitting.stored_thinning", lambda *_: 4)
    joined = bayes_sr.fit(frame_of(2), BRIEF, seed=7, workers=1)
    own = fits[1].posterior["ln_alpha"].values[:, ::4, 0]
    np.testing.assert_array_equal(joined.posterior["ln_alpha"].sel(stock="Creek 1"), own)


@pytest.mark.parametrize("options", [{"workers": 0}, {"workers": 2, "scheduler": "somewhere"}])
def test_impossible_workers_are_refused(options):
    with pytest.raises(InputError, match="orkers"):
        Batch(**options)


def wait_for(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def script(folder, stocks):
    """A user's script with no `__main__` guard, which notes each time that it is run."""
    frame_of(stocks).to_csv(folder / "stocks.csv", index=False)
    lines = [
        "import bayes_sr",
        "open('runs', 'a').write('x')",
        f"model = {{'sampler': {BRIEF.sampler.model_dump()}}}",
        "bayes_sr.fit('stocks.csv', model, workers=2, out='out')",
    ]
    (folder / "script.py").write_text("\n".join(lines), encoding="utf-8")
    return [sys.executable, "script.py"]


def test_a_script_without_a_guard_runs_once(tmp_path, fits):
    subprocess.run(script(tmp_path, 2), cwd=tmp_path, check=True, timeout=300)
    assert (tmp_path / "runs").read_text(encoding="utf-8") == "x"
    assert len(bayes_sr.load(tmp_path / "out").stocks) == 2


@pytest.mark.validate
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_workers_end_with_their_parent(tmp_path, fits, stop):
    with subprocess.Popen(script(tmp_path, 60), cwd=tmp_path, stderr=subprocess.DEVNULL) as parent:
        wait_for(lambda: any((tmp_path / "out" / FOLDER).glob("*.npz")))
        children = psutil.Process(parent.pid).children(recursive=True)
        parent.send_signal(stop)

    def alive(child):
        try:
            return child.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    assert len(children) >= 2 and parent.returncode != 0
    wait_for(lambda: not any(map(alive, children)), 30)


def test_a_missing_dask_is_named(jobs, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match="needs Dask"):
        Batch(scheduler="tcp://127.0.0.1:8786").run(jobs)


def test_a_scheduler_that_does_not_answer_is_named(jobs, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "CONNECTING_SECONDS", 0.3)
    with socket.socket() as ours:  # bound, so that no one else has the port, but not listening
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        with pytest.raises(InputError, match=f'No Dask scheduler answers at "{address}"'):
            Batch(scheduler=address).run(jobs)


@pytest.fixture
def dask(tmp_path):
    """Start a real scheduler and workers on loopback. Gives the address, then the processes."""
    pytest.importorskip("distributed")
    started, file = [], tmp_path / "scheduler.json"

    def run(*arguments):
        quiet = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command = [sys.executable, "-m", "dask", *arguments, *quiet]
        started.append(subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL))

    def start(workers):
        run("scheduler", "--port", "0", "--scheduler-file", str(file))
        wait_for(lambda: file.exists() and file.read_text(encoding="utf-8").endswith("}"))
        address = json.loads(file.read_text(encoding="utf-8"))["address"]
        for _ in range(workers):
            run("worker", address, "--nthreads", "1", "--no-nanny")
        return address, *started

    yield start
    for process in started:
        process.kill()
        process.wait()


def test_a_cluster_gives_the_same_fits_though_a_worker_is_killed(
    jobs, fits, dask, tmp_path, monkeypatch
):
    monkeypatch.setattr(cluster, "QUEUED", 1)  # so that the jobs are sent a few at a time
    monkeypatch.setattr(cluster, "SPARE", 1)
    address, _, *workers = dask(2)
    killed = tmp_path / "killed"

    def kill_the_first_to_get_here(fit):
        if not killed.exists():
            killed.write_text(str(os.getpid()), encoding="utf-8")
            psutil.Process().kill()
        return fit

    faulty = replace(jobs[0], reduce=lambda _: 1 / 0)
    fatal = replace(jobs[3], reduce=kill_the_first_to_get_here)
    *found, raised = Batch(scheduler=address).run([*jobs[:3], fatal, *jobs[4:], faulty])
    assert sorted(worker.poll() is None for worker in workers) == [False, True]
    for one, other in zip(found, fits, strict=True):
        same(one, other)
    assert "ZeroDivisionError" in raised.reason


def test_a_worker_with_another_pymc_is_refused_whenever_it_joins(jobs, dask, tmp_path, monkeypatch):
    other = tmp_path / "site" / "pymc-4.0.dist-info"
    other.mkdir(parents=True)
    (other / "METADATA").write_text("Name: pymc\nVersion: 4.0\n", encoding="utf-8")
    monkeypatch.setenv("PYTHONPATH", str(other.parent))
    batch = Batch(scheduler=dask(1)[0])
    with pytest.raises(InputError, match=r"tcp://.* has pymc 4\.0, where this computer has pymc"):
        batch.run(jobs)
    monkeypatch.setattr(cluster, "_check_versions", lambda _: None)
    with pytest.raises(InputError, match=r"a worker on .* has pymc 4\.0,"):
        batch.run(jobs)


@pytest.mark.validate
def test_a_cluster_with_no_workers_is_named(jobs, dask, monkeypatch):
    monkeypatch.setattr(cluster, "IDLE_SECONDS", 1)
    with pytest.raises(InputError, match="has no worker"):
        Batch(scheduler=dask(0)[0]).run(jobs)


@pytest.mark.validate
def test_a_lost_scheduler_is_named_and_finished_fits_are_kept(jobs, dask, tmp_path, monkeypatch):
    address, scheduler, _ = dask(1)
    write = Kept.write
    monkeypatch.setattr(Kept, "write", lambda *arguments: (write(*arguments), scheduler.kill()))
    with pytest.raises(InputError, match="was lost"):
        Batch(scheduler=address, keep=tmp_path).run(jobs)
    assert Kept(tmp_path, jobs).read()
