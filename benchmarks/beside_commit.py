"""Time one command in this checkout, beside an earlier commit's code in the same environment.

    python benchmarks/beside_commit.py [--commit HASH] [--warm] compare skeena-coho

Each starts from an empty cache. With --warm, each is then run again with its models compiled.
"""

import argparse
import compileall
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from many_stocks import watch

CHECKOUT = Path(__file__).parents[1]


def timed(code: Path, arguments: list[str], runs: int, scratch: Path) -> list[tuple[float, float]]:
    """Seconds, and peak GB over all its processes, for each run."""
    compileall.compile_dir(code / "bayes_sr", quiet=1)
    os.environ.update(PYTHONPATH=str(code), BAYES_SR_CACHE=str(scratch))
    command = [sys.executable, "-P", "-m", "bayes_sr", *arguments, "--out"]
    return [watch([*command, str(scratch / f"out-{run}")], scratch)[:2] for run in range(runs)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--commit", default="bed9499", metavar="HASH", help="[default: 0.1.0's]")
    parser.add_argument("--warm", action="store_true")
    parser.add_argument("arguments", nargs=argparse.REMAINDER)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        old = Path(scratch, "code")
        subprocess.run(["git", "clone", "-q", "--no-checkout", CHECKOUT, old], check=True)
        subprocess.run(["git", "-C", old, "checkout", "-q", options.commit], check=True)
        before, now = (
            timed(code, options.arguments, 1 + options.warm, Path(scratch, name))
            for name, code in (("before", old), ("now", CHECKOUT))
        )
    for state, (then, then_gb), (seconds, gb) in zip(("Cold", "Warm"), before, now, strict=False):
        print(
            f"{state}: {seconds:.1f} s and {gb:.2f} GB, against {then:.1f} s and {then_gb:.2f} GB "
            f"at {options.commit}: {then / seconds:.2f} times as fast"
        )


if __name__ == "__main__":
    main()
