"""Warnings about numbers that can be read, but look wrong."""

import numpy as np

from bayes_sr.tables.ages import copied
from bayes_sr.tables.grid import Grid, spans
from bayes_sr.tables.kinds import Kind

JUMP = 300  # a slip of 1,000 times, less ordinary variation
MOST_RECRUITS, FEWEST_RECRUITS = 100, 0.005  # per spawner
FEWEST_YEARS = 5
LONG_GAP = 25


def review(grid: Grid, label: str, stock: dict[str, np.ndarray], kind: Kind, aged: bool) -> None:
    years, spawners = stock["year"], stock["spawners"]

    def warn(rows: np.ndarray, text: str) -> None:
        if rows.any():
            grid.note("warning", text.format(spans(years[rows])), label)

    usable = np.all([stock[key] > 0 for key in kind.paired], axis=0)
    if usable.sum() < FEWEST_YEARS:
        what = " and ".join(kind.paired)
        grid.note("warning", f"Too little data: years with {what} number {usable.sum()}.", label)
    warn(np.diff(years, prepend=years[0]) > LONG_GAP, "A long gap comes before {}. Check the year.")
    for key in ("spawners", "harvest", "run", "recruits"):
        if key in stock:
            warn(
                _jumps(stock[key]),
                f"In {{}} there is a jump in the {key} of hundreds of times or more. "
                "Check for a slip, or a change of unit.",
            )
        if f"{key}_cv" in stock:
            warn(stock[f"{key}_cv"] > 2, f"The CV of the {key} is above 200% in {{}}.")
    counts = spawners[spawners > 0]
    if len(counts) and np.median(counts) < 100 and np.mean(counts % 1 > 0) > 0.5:
        text = (
            'The spawners are small, and not whole. If they are thousands, add "(000s)" to headers.'
        )
        grid.note("warning", text, label)
    if kind.gives_recruits:
        ratio = stock["recruits"] / spawners
        warn(
            (ratio > MOST_RECRUITS) | (ratio < FEWEST_RECRUITS),
            f"Recruits per spawner in {{}} are above {MOST_RECRUITS} or below {FEWEST_RECRUITS}, "
            "which is hardly possible. Check the counts and their units.",
        )
        warn(
            # Pink salmon all return in one year, so none is still to come.
            _small_last_brood(stock["recruits"], ratio) & (not stock[" pink"].any()),
            "The last brood, {}, returned far fewer than usual. If its older fish have yet to "
            "come back, empty its recruits.",
        )
    if kind.age_structured and "harvest" in stock:
        total = spawners + stock["harvest"]
        rates = (stock["harvest"] / total)[stock["harvest"] > 0]
        rates = rates[~np.isnan(rates)]
        if len(rates) and not 0.003 < np.median(rates) < 0.99:
            text = f"The usual harvest is {np.median(rates):.2%} of the run. Check the units."
            grid.note("warning", text, label)
        if "run" in stock:
            warn(
                (abs(stock["run"] - total) > 0.02 * total + 1) | (stock["run"] < stock["harvest"]),
                "In {} the run is not spawners plus harvest.",
            )
    ages = [stock[name] for name in stock if name[:4] == "age_" and name[4:].isdigit()]
    if kind.age_structured and ages and aged:
        marked = stock.get("ages_filled", np.zeros(len(years))) > 0
        warn(
            copied(np.column_stack(ages)) & ~marked,
            "The ages of {} are all the same, as if copied from an average. If so, empty them: "
            "the model would take each for a real sample.",
        )


def _jumps(counts: np.ndarray) -> np.ndarray:
    """Counts far from the one before, or from the median. A spike is named once."""
    rows = np.flatnonzero(counts > 0)
    jumps = np.zeros(len(counts), dtype=bool)
    if len(rows) > 2:
        logs, limit = np.log(counts[rows]), np.log(JUMP)
        far = abs(logs - np.median(logs))
        steps = np.flatnonzero(abs(np.diff(logs)) > limit)
        jumps[rows[steps + (far[steps + 1] >= far[steps])]] = True
        jumps[rows[far > limit]] = True
    return jumps


def _small_last_brood(recruits: np.ndarray, ratio: np.ndarray) -> np.ndarray:
    rows = np.flatnonzero(ratio > 0)
    small = np.zeros(len(ratio), dtype=bool)
    if len(rows) > FEWEST_YEARS:
        last, rest = rows[-1], rows[:-1]
        fewest = recruits[last] < recruits[rest].min() or ratio[last] < ratio[rest].min()
        small[last] = fewest and recruits[last] < 0.4 * np.median(recruits[rest])
    return small
