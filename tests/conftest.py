import os
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import settings

from bayes_sr.cli import main

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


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
