"""What does the reader make of a simulated stock in random layouts?

    python benchmarks/layouts.py [LAYOUTS]

The layouts are those of tests/tables/dressing.py, on seeds that the reader was not developed on.
Most have a header that it does not know, so most should be questioned, and none misread.
"""

import runpy
import sys
from collections import Counter
from pathlib import Path

from bayes_sr.tables import Upload, read_table

FIRST_SEED = 10_000
dressing = runpy.run_path(str(Path(__file__).parents[1] / "tests" / "tables" / "dressing.py"))


def read(frames, **options):
    texts = (frame.to_csv(index=False, float_format="%.10g") for frame in frames)
    return read_table([Upload("table.csv", text.encode()) for text in texts], **options)


def main() -> None:
    count = int(sys.argv[1]) if sys.argv[1:] else 500
    cases = map(dressing["dressed"], range(FIRST_SEED, FIRST_SEED + count))
    outcomes = Counter(dressing["outcome"](case, read) for case in cases)
    for name in ("alike", "asked", "asked twice", "refused", "warned", "misread"):
        print(f"{name:12} {outcomes[name]:5}  {outcomes[name] / count:.1%}")


if __name__ == "__main__":
    main()
