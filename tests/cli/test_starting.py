"""The first moments of the command."""

import subprocess
import sys

import pytest

NOT_FOR_A_FIT = {
    *("arviz", "arviz_base", "arviz_stats", "numba", "pymc", "pytensor"),
    *("scipy.interpolate", "scipy.optimize", "scipy.signal", "scipy.stats"),
    *("bayes_sr.reporting", "docx", "flask", "jinja2", "matplotlib", "xlsxwriter"),
    *("dask", "distributed", "loky", "python_calamine", "rdata"),
}
# Ctrl-C arrives as the named module starts to load, in code that treats it as libraries do.
INTERRUPTED = """
import runpy, signal, sys

class Finder:
    def find_spec(self, name, *_):
        if name == {module!r} and self in sys.meta_path:
            sys.meta_path.remove(self)
            try:
                signal.raise_signal(signal.SIGINT)
                sum(range(1000))
            except BaseException as error:
                {response}

sys.meta_path.insert(0, Finder())
sys.argv = ["bayes-sr", "classical", "skeena-coho", "--out", sys.argv[1]]
runpy.run_module("bayes_sr", run_name="__main__")
"""


@pytest.mark.parametrize(
    ("module", "response"),
    [("typer", "raise"), ("numpy", "raise ImportError from error"), ("pandas", "pass")],
)
def test_ctrl_c_during_an_import_ends_the_command_quietly(module, response, tmp_path):
    code = INTERRUPTED.format(module=module, response=response)
    ran = subprocess.run([sys.executable, "-c", code, tmp_path], capture_output=True, text=True)
    assert (ran.returncode, ran.stdout) == (130, "") and "Traceback" not in ran.stderr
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
