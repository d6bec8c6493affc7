import os
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import settings

import bayes_sr
from bayes_sr.cli import main
from bayes_sr.model.spec import load_spec

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_runtest_setup(item):
    """CI starts slow checks only until BAYES_SR_UNTIL, a Unix time."""
    if item.get_closest_marker("validate") and time.time() > float(
        os.environ.get("BAYES_SR_UNTIL", "inf")
    ):
        pytest.skip("no time is left for it in this run")


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    """Compile into a new cache, so that a run tests compiling and leaves the user's alone."""
    base = tmp_path_factory.getbasetemp()
    run = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base
    os.environ.setdefault("BAYES_SR_CACHE", str(run / "cache"))


@pytest.fixture(scope="session")
def outside():
    """The folder of agency data and reference answers, which the project does not hold."""
    folder = os.environ.get("BAYES_SR_OUTSIDE")
    if not folder or not Path(folder).is_dir():
        pytest.skip("set BAYES_SR_OUTSIDE to the folder of agency data")
    return Path(folder)


@pytest.fixture(scope="session")
def coho_fit(private_cache):
    return bayes_sr.fit("skeena-coho")


@pytest.fixture(scope="session")
def sockeye_fit(private_cache):
    return bayes_sr.fit("skeena-sockeye")


@pytest.fixture(scope="session")
def ricker_ar1_fit(private_cache):
    return bayes_sr.fit("skeena-sockeye", "ricker-ar1")


@pytest.fixture(scope="session")
def pooled_fit(private_cache):
    """Four simulated stocks of two species, sampled too briefly to count on converging."""
    rng = np.random.default_rng(1)
    luck = rng.normal(0, 0.3, 24)
    parts = []
    for species, stock, ln_alpha, s_max, first in [
        ("sockeye", "Upper", 1.9, 90_000, 0),
        ("sockeye", "Lower", 1.6, 20_000, 4),
        ("chum", "Upper", 1.1, 50_000, 2),
        ("chum", "Creek", 0.9, 4_000, 17),
    ]:
        spawners = s_max * rng.lognormal(-0.5, 0.7, 24)
        recruits = spawners * np.exp(ln_alpha - spawners / s_max + luck + rng.normal(0, 0.4, 24))
        rows = {"brood_year": np.arange(1990, 2014), "spawners": spawners, "recruits": recruits}
        parts.append(pd.DataFrame({"species": species, "stock": stock, **rows}).round()[first:])
    model = load_spec("hierarchical").changed(sampler={"draws": 300, "tune": 200, "retries": 0})
    return bayes_sr.fit(pd.concat(parts, ignore_index=True), model)


@dataclass
class Ran:
    status: int
    out: str
    err: str


@pytest.fixture
def command(capsys):
    """Run `bayes-sr` in this process."""

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Ran(stop.value.code or 0, *capsys.readouterr())

    return run
