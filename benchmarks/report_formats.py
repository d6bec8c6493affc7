"""Time a saved fit's report in each format, beside the page of another copy of bayes-sr.

    python benchmarks/report_formats.py FIT.nc [--peer FOLDER] [--repeats N]

FOLDER is a checkout, such as an earlier release's, that can open the fit. Times are the processor's
seconds for a new process, with its imports: the least of the repeats.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

RUN = """
import sys, time, bayes_sr
str(bayes_sr.report(sys.argv[1]{}))
print(time.process_time())
"""
CASES = {"page": ", out=sys.argv[2]", "terminal alone": ""}
CASES |= {name: f", out=sys.argv[2], format='{name}'" for name in ("docx", "xlsx")}


def seconds(source: Path, fit: Path, keywords: str) -> float:
    with tempfile.TemporaryDirectory() as scratch:
        ran = subprocess.run(
            [sys.executable, "-c", RUN.format(keywords), fit.resolve(), Path(scratch, "out")],
            cwd=source,
            env=os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"},
            capture_output=True,
            check=True,
        )
    return float(ran.stdout)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("fit", type=Path)
    parser.add_argument("--peer", type=Path, metavar="FOLDER")
    parser.add_argument("--repeats", type=int, default=3, metavar="N")
    options = parser.parse_args()
    runs = {"peer's page": (options.peer, CASES["page"])} if options.peer else {}
    runs |= {name: (Path(__file__).parents[1], keywords) for name, keywords in CASES.items()}
    rounds = [
        [seconds(source, options.fit, keywords) for source, keywords in runs.values()]
        for _ in range(options.repeats)
    ]
    least = [min(times) for times in zip(*rounds, strict=True)]
    for name, taken in zip(runs, least, strict=True):
        print(f"{name:15} {taken:6.1f} s  {taken / least[0]:5.2f} × the first")


if __name__ == "__main__":
    main()
