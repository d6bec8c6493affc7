"""The first moments of the command."""

import subprocess
import sys

import pytest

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
