"""Build published-results.html: the five reports' printed figures beside those computed."""

import argparse
from pathlib import Path

import published_classical
from published import coast, gilhousen, kadowaki, shepard_withler, wong_allocation
from published.comparison import paragraphs

from bayes_sr.reporting.blocks import Document, with_contents
from bayes_sr.reporting.writers.html import to_html
from bayes_sr.support.scratch import replacing

INTRODUCTION = paragraphs(
    "bayes-sr holds the methods of five reports on British Columbia salmon. This page sets what "
    "each report printed beside what bayes-sr computes, and says why they differ. The printed "
    "figures were taken from scans of the reports, so a misprint may be the scanner's. "
    "Click a table's name to open it. To rebuild the page: python reports/published_results.py"
)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path(__file__).parent, metavar="DIR")
    parser.add_argument(
        "--simulate", action="store_true", help="first rewrite the shipped simulated records"
    )
    options = parser.parse_args()
    if options.simulate:
        for name, text in coast.shipped_files().items():
            (coast.FOLDER / name).write_text(text, encoding="utf-8", newline="")
    ours = [part.section() for part in (shepard_withler, kadowaki, gilhousen, wong_allocation)]
    blocks = with_contents([*INTRODUCTION, *ours, *published_classical.sections()])
    html = to_html(Document("Published results, recomputed", blocks))
    options.out.mkdir(parents=True, exist_ok=True)
    with replacing(options.out / "published-results.html") as draft:
        draft.write_text(html, encoding="utf-8", newline="")
    print(f"Wrote {options.out / 'published-results.html'}")


if __name__ == "__main__":
    main()
