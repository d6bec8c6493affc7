"""Warnings about numbers that can be read, but look wrong."""

import numpy as np

from bayes_sr.tables import origins
from bayes_sr.tables.ages import copied
from bayes_sr.tables.columns import HABITAT
from bayes_sr.tables.grid import Column, Grid, Place, spans
from bayes_sr.tables.kinds import Kind
from bayes_sr.tables.typos import new_unit, slips
from bayes_sr.tables.vocabulary import WITH_CV

MOST_RECRUITS, FEWEST_RECRUITS = 100, 0.005  # per spawner
FEWEST_YEARS = 5
LONG_GAP = 25


def review(
    grid: Grid,
    label: str,
    stock: dict[str, np.ndarray],
    kind: Kind,
    columns: dict[str, Column | None],
    aged: bool,
) -> None:
    """`columns` has the counts that the file gives, each with its column if it has just one."""
    years, spawners = stock["year"], stock["spawners"]

    def warn(rows: np.ndarray, text: str, key: str = "") -> None:
        if rows.any():
            at = _place(stock, columns.get(key), int(rows.argmax()))
            grid.note("warning", text.format(spans(years[rows])), label, at)

    usable = np.all([stock[key] >= 0 for key in kind.paired], axis=0)
    if kind.age_structured and "inriver" in stock:
        usable |= stock["inriver"] >= 0
    habitat = any(stock[key][0] > 0 for key in HABITAT if key in stock)
    if usable.sum() < FEWEST_YEARS and (usable.any() or not habitat):
        what = " and ".join(kind.paired)
        grid.note("warning", f"Too little data: years with {what} number {usable.sum()}.", label)
    warn(np.diff(years, prepend=years[0]) > LONG_GAP, "A long gap comes before {}. Check the year.")
    doubted = _slips(grid, label, stock, columns)
    if "spawners_minimum" in stock:
        text = "In {} the minimum count is more than the spawners. Empty one of the two."
        warn(stock["spawners_minimum"] > spawners, text, "spawners")
    for key in WITH_CV:
        if f"{key}_cv" in stock:
            warn(stock[f"{key}_cv"] > 2, f"The CV of the {key} is above 200% in {{}}.")
    counts = spawners[spawners > 0]
    if len(counts) and np.median(counts) < 100 and np.mean(counts % 1 > 0) > 0.5:
        text = (
            'The spawners are small, and not whole. If they are thousands, add "(000s)" to headers.'
        )
        grid.note("warning", text, label)
    if kind.gives_recruits:
        ratio = stock["recruits"] / np.where(spawners > 0, spawners, np.nan)
        odd = (ratio > MOST_RECRUITS) | ((ratio > 0) & (ratio < FEWEST_RECRUITS))
        usual = odd.sum() > (ratio > 0).sum() / 2
        warn(
            odd & (usual | doubted),
            f"Recruits per spawner in {{}} are above {MOST_RECRUITS} or below {FEWEST_RECRUITS}, "
            "which is hardly possible. Check the counts and their units.",
            "recruits",
        )
        # Pink salmon all return in one year, so none is still to come.
        home = stock[" pink"] | _all_ages_home(stock[" classes"])
        warn(
            _small_last_brood(stock["recruits"], ratio) & ~home,
            "The last brood, {}, returned far fewer than usual. If its older fish have yet to "
            "come back, empty its recruits.",
            "recruits",
        )
    if kind.age_structured and "harvest" in stock:
        escaped = origins.escaped(stock)
        total = escaped + stock["harvest"]
        parts = "spawners plus harvest"
        if (abs(escaped - spawners) > 0).any():
            parts = "wild spawners plus harvest and broodstock"
        rates = np.where(stock["harvest"] > 0, stock["harvest"], np.nan) / total
        rates = rates[~np.isnan(rates)]
        if len(rates) and not 0.003 < np.median(rates) < 0.99:
            text = f"The usual harvest is {np.median(rates):.2%} of the run. Check the units."
            grid.note("warning", text, label)
        if "run" in stock:
            warn(
                (abs(stock["run"] - total) > 0.02 * total + 1) | (stock["run"] < stock["harvest"]),
                f"In {{}} the run is not {parts}.",
                "run",
            )
    ages = [stock[name] for name in stock if name[:4] == "age_" and name[4:].isdigit()]
    if kind.age_structured and ages and aged:
        marked = stock.get("ages_filled", np.zeros(len(years))) > 0
        warn(
            copied(np.column_stack(ages)) & ~marked,
            "The ages of {} are all the same, as if copied from an average. If so, empty them: "
            "the model would take each for a real sample.",
        )


def _place(stock: dict[str, np.ndarray], column: Column | None, row: int) -> Place:
    return column.place(stock[" position"][row]) if column else Place(int(stock[" row"][row]))


def _slips(
    grid: Grid, label: str, stock: dict[str, np.ndarray], columns: dict[str, Column | None]
) -> np.ndarray:
    """Warn of likely typos, and give their rows."""

    def where(key: str, row: int) -> str:
        return f"{stock['year'][row]} ({_place(stock, columns[key], row)})"

    counts, doubted = {}, np.zeros(len(stock["year"]), dtype=bool)
    for key in (key for key in columns if key in stock):
        if (start := new_unit(stock[key])) is None:
            counts[key] = stock[key]
        else:
            text = f"From {where(key, start)} there is a lasting jump in the {key}"
            text += ", of hundreds of times. Check for a change of unit."
            grid.note("warning", text, label, _place(stock, columns[key], start))
    for slip in slips(stock["year"], counts) if counts else ():
        count, doubted[slip.row] = stock[slip.key][slip.row], True
        size, zeros = ("high", "extra") if count > slip.expected else ("low", "lost")
        grid.note(
            "warning",
            f"In {where(slip.key, slip.row)}, {count:,.10g} is very {size} for the {slip.key}: "
            f"the stock's other counts suggest about {float(f'{slip.expected:.1g}'):,.10g}. "
            f"Check for a typo, such as {zeros} zeros. It is used as it stands: correct the cell, "
            "or empty it if the count is unknown.",
            label,
            _place(stock, columns[slip.key], slip.row),
        )
    return doubted


def _all_ages_home(returns: np.ndarray) -> np.ndarray:
    """Broods that the table shows to have returned at every common age."""
    totals = np.nansum(returns, axis=0)
    return (returns[:, totals > 0.02 * totals.sum()] > 0).all(axis=1) & totals.any()


def _small_last_brood(recruits: np.ndarray, ratio: np.ndarray) -> np.ndarray:
    rows = np.flatnonzero(ratio > 0)
    small = np.zeros(len(ratio), dtype=bool)
    if len(rows) > FEWEST_YEARS:
        last, rest = rows[-1], rows[:-1]
        fewest = recruits[last] < recruits[rest].min() or ratio[last] < ratio[rest].min()
        # A cyclic stock's off-year is small, but not for its spawners.
        small[last] = fewest and all(x[last] < 0.4 * np.median(x[rest]) for x in (recruits, ratio))
    return small
