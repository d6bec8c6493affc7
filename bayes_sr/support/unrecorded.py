"""Results of release 0.1.0, which left no record of them. They are known by name and content.

These lists are closed: whatever a later release writes is in the folder's record.
"""

import re
from collections.abc import Container, Iterator
from contextlib import suppress
from pathlib import Path

STOCK = "species,stock,"
# How each table's header begins.
OF_DATA = {
    "best-escapement.csv": ".*optimum,expected_yield",
    "classical.csv": STOCK + "method,quantity,estimate",
    "comparison.csv": "model,elpd,se",
    "conditions.csv": ".*,recruits,",
    "correlations.csv": STOCK + "other_species",
    "forecast.csv": STOCK + "year,quantity,q05",
    "forecast_detail.csv": STOCK + "year,quantity,q05",
    "goals.csv": STOCK + "optimum,lower,upper,expected_yield",
    "learning.csv": STOCK + "trial,escapement",
    "mixed_stock.csv": "quantity,basis,median",
    "mixed_stock_rates.csv": "basis,rate,yield",
    "mixed_stock_risks.csv": STOCK + "vulnerability",
    "model_goals.csv": "model," + STOCK + "optimum",
    "policies.csv": STOCK + "policy,aim",
    "policy_settings.csv": STOCK + "policy,lower",
    "policy_years.csv": STOCK + "policy,aim",
    "rank-tests.csv": "species,other_species",
    "regret.csv": STOCK + "managed_for",
    "scores.csv": "model," + STOCK + "year,elpd",
    "summary.csv": STOCK + "quantity,basis,median",
    "terms.csv": "term,",
}
STANDALONE_TABLES = {
    "allocation.csv": "step,year,area,stock,catch",
    "assumptions.csv": "assumption,acts",
    "broods.csv": f"({STOCK})?(region,)?brood_year,spawners,.*ages_filled",
    "calibration.csv": "kind,fits,quantity",
    "calibration-fits.csv": "kind,simulation",
    "scenario_goals.csv": "scenario," + STOCK,
    "scenarios.csv": "scenario," + STOCK,
    "simulated.csv": "stock,(brood_)?year,",
    "spawner-error.csv": "spawners_cv,method",
    "spawner-error-goals.csv": "spawners_cv,simulation",
    "table.csv": STOCK + "(region,)?year,",
    "true-states.csv": "(brood_)?year,spawners,",
    "truth.csv": "quantity,basis,value",
    "workings.csv": STOCK + "year,",
}
STANDALONE = {*STANDALONE_TABLES, "calibration.html", "spawner-error.html"}
HEADERS = OF_DATA | STANDALONE_TABLES
# For other files, a pattern of names and words that each holds.
MARKS = {
    r"(report|comparison|policies|classical|chart|calibration|spawner-error)\.html"
    r"|report-[a-z0-9-]+-[0-9a-f]{6}\.html": b"Made with bayes-sr",
    r"(fit|stacked)\.nc": b"bayes_sr_format",
    r"run\.json": b'"input_sha256"',
}
FIGURE_MARK = b"<dc:format>image/svg+xml</dc:format>\n   </cc:Work>"  # ours name no date or maker


def results_in(folder: Path, known: Container[str]) -> Iterator[str]:
    with suppress(OSError):
        yield from (p.name for p in folder.iterdir() if p.name not in known and _is_result(p))
        for svg in folder.glob("figures/*.svg"):
            if f"figures/{svg.name}" not in known and FIGURE_MARK in _start(svg):
                both = (svg, svg.with_suffix(".png"))
                yield from (f"figures/{path.name}" for path in both if path.is_file())


def data_of(path: Path) -> str:
    """The SHA-256 of the table, which a fit.nc holds in the same words as a run.json."""
    found = re.search(rb'"input_sha256": "([0-9a-f]{64})"', _start(path, -1))
    return found[1].decode() if found else ""


def _is_result(path: Path) -> bool:
    if path.name in HEADERS:
        return bool(re.match(HEADERS[path.name], _start(path).decode("utf-8-sig", "replace")))
    return any(
        re.fullmatch(name, path.name) and mark in _start(path, -1) for name, mark in MARKS.items()
    )


def _start(path: Path, size: int = 2000) -> bytes:
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return file.read(size)
    return b""
