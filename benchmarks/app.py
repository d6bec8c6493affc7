"""How soon does the app show its first page, and answer a change of rule?

    python benchmarks/app.py [FIT.nc]

Both are timed in headless Chromium. The peer is the command: `bayes-sr datasets`, which lists
what the first page lists, and `bayes-sr goals FIT.nc --rule RULE`. With no file, Skeena coho is
fitted first.
"""

import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

import bayes_sr
from bayes_sr.decisions.rules import RULES
from tests.web import running
from tests.web.conftest import User

STARTS, ROUNDS = 5, 3
# From the change to the first frame that shows its answer.
CHANGE = """async rule => {
  const menu = document.querySelector("#rule"), began = performance.now();
  menu.value = rule;
  menu.dispatchEvent(new Event("change", { bubbles: true }));
  await new Promise(setTimeout);
  await queue;
  await new Promise(requestAnimationFrame);
  if (!menu.selectedOptions[0].defaultSelected) throw new Error("The rule was not taken.");
  return (performance.now() - began) / 1000;
}"""


def command_seconds(*arguments: object) -> float:
    began = time.perf_counter()
    words = [sys.executable, "-m", "bayes_sr", *map(str, arguments)]
    subprocess.run(words, check=True, capture_output=True)
    return time.perf_counter() - began


def row(what: str, ours: list[float], peer: list[float]) -> None:
    middle, theirs = statistics.median(ours), statistics.median(peer)
    print(
        f"{what}: median {middle:.2f} s, slowest {max(ours):.2f} s of {len(ours)}; "
        f"the command {theirs:.2f} s; ratio {middle / theirs:.2f}"
    )


def main(folder: Path) -> None:
    fit = bayes_sr.load(sys.argv[1]) if sys.argv[1:] else bayes_sr.fit("skeena-coho")
    user = User(folder)
    user.begin(table_csv=fit.table.csv())
    saved = user.has_fitted(fit).folder / "fit.nc"
    starts, listings, changes = [], [], []
    with running.chromium() as browser:
        page = browser.new_page()
        for _ in range(STARTS):
            listings.append(command_seconds("datasets"))
            began = time.perf_counter()
            app = running.App(folder)
            page.goto(app.address)
            page.get_by_text("Start with your data").wait_for()
            starts.append(time.perf_counter() - began)
            app.stop()
        for _ in range(ROUNDS):  # a new server each time, so that no answer is remembered
            user.does("goal/rule", key="rule", value=next(iter(RULES)))
            app = running.App(folder)
            page.goto(app.at(user.key, "goal"))
            changes += [page.evaluate(CHANGE, rule) for rule in list(RULES)[1:]]
            app.stop()
    row("First page", starts, listings)
    row("Change of rule", changes, [command_seconds("goals", saved, "--rule", r) for r in RULES])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
