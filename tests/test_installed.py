"""The package as a new user gets it: outside the checkout, with no compiler and an empty cache."""

import os
import shutil
import subprocess
import sys
import venv
from pathlib import Path

import pandas as pd
import pytest

from tests.web.running import pages_from

ROOT = Path(__file__).parents[1]


def run(*command, **options):
    ran = subprocess.run([*map(str, command)], capture_output=True, text=True, **options)
    assert ran.returncode == 0, ran.stderr
    return ran


@pytest.mark.validate
@pytest.mark.parametrize("route", ["wheel", "git"])
def test_an_installed_copy_assesses_a_shipped_stock(route, tmp_path):
    if route == "wheel":
        # By way of the source distribution, so that a file missing from either shows.
        run(sys.executable, "-m", "build", ROOT, "--outdir", tmp_path)
        (source,) = tmp_path.glob("*.whl")
    elif shutil.which("git") and (ROOT / ".git").exists():
        source = f"git+{ROOT.as_uri()}"
    else:
        pytest.skip("this is not a git checkout")
    venv.create(tmp_path / "env", with_pip=True)
    programs = tmp_path / "env" / ("Scripts" if os.name == "nt" else "bin")
    run(programs / "python", "-m", "pip", "install", "--quiet", "--no-compile", source)
    home = {name: str(tmp_path) for name in ("HOME", "BAYES_SR_CACHE")}
    bare = os.environ | home | {"PATH": str(programs), "PYTHONPATH": ""}
    ran = run(programs / "bayes-sr", "assess", "skeena-coho", cwd=tmp_path, env=bare)
    assert "happens once" in ran.stderr
    assert "warning" not in ran.stderr.lower()
    # Kadowaki (1988) recommended 33,000.
    assert pd.read_csv(tmp_path / "out/goals.csv").optimum[0] == pytest.approx(33_000, rel=0.1)
    assert "<img" in (tmp_path / "out/report.html").read_text(encoding="utf-8")
    pages_from([programs / "bayes-sr"], tmp_path, bare)
