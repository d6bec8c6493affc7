"""Warnings about numbers that can be read, but look wrong."""

from dataclasses import replace

import numpy as np

from bayes_sr.tables import origins
from bayes_sr.tables.ages import copied
from bayes_sr.tables.columns import HABITAT
from bayes_sr.tables.evidence import agree, typical
from bayes_sr.tables.grid import Column, Grid, Place, short, spans
from bayes_sr.tables.questions import typed
from bayes_sr.tables.typos import new_unit, slips
from bayes_sr.tables.values import Values
from bayes_sr.tables.vocabulary import GIVEN, WITH_CV

MOST_RECRUITS, FEWEST_RECRUITS = 100, 0.005  # per spawner
FEWEST_YEARS = 5
LONG_GAP = 25
MOST_THOUSANDS = 10_000  # of spawners, in a usual year


def review(
    grid: Grid,
    label: str,
    stock: dict[str, np.ndarray],
    values: Values,
    aged: bool,
) -> None:
    kind, columns = values.layout.kind, values.counts
    years, spawners = stock["year"], stock["spawners"]

    def warn(rows: np.ndarray, text: str, key: str = "") -> None:
        if rows.any():
            at = place(stock, values, key, rows)
            grid.note("warning", text.format(spans(years[rows])), label, at)

    usable = np.all([stock[key] >= 0 for key in kind.paired], axis=0)
    if kind.age_structured and "inriver" in stock:
        usable |= stock["inriver"] >= 0
    habitat = any(stock[key][0] > 0 for key in HABITAT if key in stock)
    if usable.sum() < FEWEST_YEARS and (usable.any() or not habitat):
        what = " and ".join(kind.paired)
        grid.note("warning", f"Too little data: years with {what} number {usable.sum()}.", label)
    warn(np.diff(years, prepend=years[0]) > LONG_GAP, "A long gap comes before {}. Check the year.")
    doubted = _slips(grid, label, stock, values)
    if "spawners_minimum" in stock:
        text = "In {} the minimum count is more than the spawners. Empty one of the two."
        warn(stock["spawners_minimum"] > spawners, text, "spawners")
    for key in WITH_CV:
        if f"{key}_cv" in stock:
            warn(stock[f"{key}_cv"] > 2, f"The CV of the {key} is above 200% in {{}}.", f"{key}_cv")
    if (column := columns.get("spawners")) and not values.layout.unit:
        _thousands(grid, label, spawners, column, values)
    if kind.gives_recruits:
        _recruits_are_runs(grid, label, stock, values)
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
        if (column := columns.get("harvest")) and _like_rates(stock["harvest"], spawners):
            option = typed(["--column", f"harvest_rate={short(column.title)}"])
            text = (
                f'"{short(column.title)}" is never above 100, and was read as numbers of fish. '
                f"If it holds percents or shares of the run, add {option}."
            )
            grid.note("warning", text, label, column.whole)
        elif len(rates) and not 0.003 < np.median(rates) < 0.99:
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
            "age",
        )


def _thousands(
    grid: Grid, label: str, spawners: np.ndarray, column: Column, values: Values
) -> None:
    """Thousands have up to three decimals. A model's estimates of whole fish have more."""
    counts = spawners[spawners > 0]
    if not len(counts) or np.mean(counts % 1 > 0) <= 0.5 or values.layout.senses[column].scale:
        return
    rounded = np.allclose(counts, counts.round(3), rtol=1e-12, atol=0)
    if (usual := np.median(counts)) < 100 or (rounded and usual < MOST_THOUSANDS):
        text = (
            f"The spawners are {'small, and ' * bool(usual < 100)}not whole. "
            'If they are thousands, add "(000s)" to headers, or --column unit=thousands.'
        )
        grid.note("warning", text, label, column.whole)


def _like_rates(harvest: np.ndarray, spawners: np.ndarray) -> bool:
    caught = harvest[harvest > 0]
    return len(caught) > 2 and caught.max() <= 100 and typical(spawners) > 5 * np.median(caught)


def _recruits_are_runs(
    grid: Grid, label: str, stock: dict[str, np.ndarray], values: Values
) -> None:
    facts, column = values.layout.facts, values.counts["recruits"]
    if column and facts.senses[column].rank != GIVEN and facts.having("harvest"):
        rows = stock[" position"]
        if agree(facts.values(column)[rows], (facts.of("spawners") + facts.of("harvest"))[rows]):
            text = (
                f'"{short(column.title)}" is the same row\'s spawners plus harvest, as a run is, '
                "but was read as what those spawners produced. If it is the run, add "
                f"{typed(['--column', f'run={short(column.title)}'])}."
            )
            grid.note("warning", text, label, column.whole, unused=True)


def place(stock: dict[str, np.ndarray], values: Values, key: str, rows: np.ndarray | int) -> Place:
    """Where the first of a stock's rows is in the file, and where they all are in the table."""
    found = np.atleast_1d(np.arange(len(stock["year"]))[rows])
    column = values.counts.get(key)
    at = (
        column.place(stock[" position"][found[0]])
        if column
        else Place(int(stock[" row"][found[0]]))
    )
    return replace(at, years=tuple(stock["year"][found]), key=key)


def _slips(grid: Grid, label: str, stock: dict[str, np.ndarray], values: Values) -> np.ndarray:
    """Warn of likely typos, and give their rows."""

    def where(key: str, row: int) -> str:
        return f"{stock['year'][row]} ({place(stock, values, key, row)})"

    counts, doubted = {}, np.zeros(len(stock["year"]), dtype=bool)
    for key in (key for key in values.counts if key in stock):
        if (start := new_unit(stock[key])) is None:
            counts[key] = stock[key]
        else:
            text = f"From {where(key, start)} there is a lasting jump in the {key}"
            text += ", of hundreds of times. Check for a change of unit."
            grid.note("warning", text, label, place(stock, values, key, start))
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
            place(stock, values, slip.key, slip.row),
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
