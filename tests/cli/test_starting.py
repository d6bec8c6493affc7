"""The first moments of the command."""

import subprocess
import sys

import pytest

NOT_FOR_A_FIT = {
    *("arviz", "arviz_base", "arviz_stats", "numba", "pymc", "pytensor"),
    *("scipy.interpolate", "scipy.signal", "scipy.stats"),
    *("bayes_sr.reporting", "docx", "flask", "matplotlib", "xlsxwriter"),
    *("dask", "loky", "python_calamine", "rdata"),
}
# Ctrl-C arrives as the named module starts to load, in code that treats it as libraries do.
ON_IMPORT = """
class Finder:
    def find_spec(self, name, *_):
        if name == {!r}:
            sys.meta_path.remove(self)
            try:
                signal.raise_signal(signal.SIGINT)
                sum(range(1000))
            except BaseException as error:
                {}

sys.meta_path.insert(0, Finder())
"""
# The same in the middle of a save, and then in a finaliser, where Python cannot raise it.
IN_A_SAVE = """
from bayes_sr.support import output
class Freed:
    def __del__(self):
        signal.raise_signal(signal.SIGINT)
        sum(range(1000))
output.write_csv = lambda *_: ({}, [time.sleep(0.01) for _ in range(1000)])
"""


@pytest.mark.parametrize(
    "setup",
    [
        ON_IMPORT.format("typer", "raise"),
        ON_IMPORT.format("numpy", "raise ImportError from error"),
        ON_IMPORT.format("pandas", "pass"),
        ON_IMPORT.format("wave", "pass") + IN_A_SAVE.format("__import__('wave')"),
        IN_A_SAVE.format("bool(Freed())"),
    ],
    ids=["raised", "changed", "swallowed", "in a save", "in a finaliser"],
)
def test_ctrl_c_ends_the_command_quietly(setup, tmp_path):
    code = f"""import runpy, signal, sys, time
signal.signal(signal.SIGINT, signal.default_int_handler)
{setup}
runpy.run_module("bayes_sr", run_name="__main__")"""
    command = [sys.executable, "-c", code, "simulate", "--out", tmp_path]
    ran = subprocess.run(command, capture_output=True, text=True)
    assert (ran.returncode, ran.stdout, ran.stderr) == (130, "", "")
    assert not list(tmp_path.iterdir())


def imported_by(*arguments):
    command = [sys.executable, "-X", "importtime", "-m", "bayes_sr", *map(str, arguments)]
    ran = subprocess.run(command, capture_output=True, text=True, check=True)
    lines = (line for line in ran.stderr.splitlines() if line.startswith("import time:"))
    # An import that is refused is timed too, so a package counts only if it loaded a module.
    return {line.rpartition("|")[2].strip().rpartition(".")[0] for line in lines}


def test_help_imports_no_numerical_library():
    imported = imported_by("--help")
    assert "typer" in imported
    assert not imported & {*NOT_FOR_A_FIT, "numpy", "pandas", "pydantic", "scipy", "xarray"}


def test_a_warm_fit_imports_nothing_heavy_that_it_does_not_use(sockeye_fit, tmp_path):
    imported = imported_by("fit", "skeena-sockeye", "--out", tmp_path)
    assert "xarray" in imported
    assert not imported & NOT_FOR_A_FIT


def test_the_command_runs_in_a_script_that_has_imported_xarray(sockeye_fit, tmp_path):
    code = """import xarray
from bayes_sr.cli import main
main()"""
    command = [sys.executable, "-c", code, "fit", "skeena-sockeye", "--out", tmp_path]
    ran = subprocess.run(command, capture_output=True, text=True)
    assert ran.returncode == 0, ran.stderr
    assert (tmp_path / "fit.nc").exists()
