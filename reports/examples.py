"""Build the example reports, and the README's figure, from the shipped data."""

import argparse
import shutil
import tempfile
from pathlib import Path

from bayes_sr.cli import main as bayes_sr

# Each command, and the name under which each of its files is kept.
EXAMPLES = {
    "assess skeena-coho --figures": {
        "report.html": "skeena-coho.html",
        "figures/spawner-recruit.png": "skeena-coho.png",
    },
    "assess five-species": {"report.html": "five-species.html"},
    "compare five-species": {"comparison.html": "five-species-comparison.html"},
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path(__file__).parent, metavar="DIR")
    out = parser.parse_args().out
    out.mkdir(parents=True, exist_ok=True)
    for command, files in EXAMPLES.items():
        with tempfile.TemporaryDirectory() as scratch:
            try:
                bayes_sr([*command.split(), "--out", scratch])
            except SystemExit as stop:
                if stop.code:
                    raise
            for made, kept in files.items():
                shutil.copyfile(Path(scratch, made), out / kept)


if __name__ == "__main__":
    main()
