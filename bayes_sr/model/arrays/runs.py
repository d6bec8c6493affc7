"""The age structure and the harvest of a run table.

A `cell` is one brood's return at one age, and a `cohort` is any brood with a cell in the table's
years. Cells are sampled in `lot`s, each a total and its shares: a year's run is one lot, and so
is the part of a cohort that returned before the table begins, or will after it ends: a `corner`.
"""

import numpy as np

from bayes_sr.model.arrays.counts import put_count
from bayes_sr.model.arrays.layout import Layout
from bayes_sr.model.arrays.series import Series, interpolated

# Roughly how many aged fish the other broods are worth, in telling one year's shares.
BORROWED_SAMPLE = 15.0
# Marks the broods that a comparison holds out. No header that is read starts with a space.
UNLINKED = " unlinked"


def add_ages(layout: Layout) -> None:
    series = layout.series
    records = len(layout.coords["record"])
    first_record = np.searchsorted(layout.data["record_stock"], np.arange(len(series)))
    first_cohort = layout.by_stock("cohort", (len(s.stock.years) + len(s.ages) - 1 for s in series))
    first_age, usual = _add_schedules(layout)
    parts, lots = [], records
    for position, s in enumerate(series):
        years, width = len(s.stock.years), len(s.ages)
        cohort, age = np.indices((years + width - 1, width)).reshape(2, -1)
        row = cohort + age - (width - 1)
        inside = (row >= 0) & (row < years)
        corner = np.where(row < 0, cohort, cohort - years + width - 1)
        parts.append(
            {
                "cohort": first_cohort[position] + cohort,
                "age_class": first_age[position] + age,
                "lot": np.where(inside, first_record[position] + row, lots + corner),
                "aged": np.where(inside, s.age_counts[row.clip(0, years - 1), age], 0),
                "ln_run": interpolated(np.log(s.run))[row.clip(0, years - 1)],
                "stock": np.full(len(row), position),
                "return_year": s.stock.years[0] + s.stock.step * row,
                "age": np.array(s.ages)[age],
            }
        )
        lots += 2 * (width - 1)
    cell = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    layout.dimension("cell", len(cell["lot"]))
    layout.dimension("lot", lots)
    if lots > records:
        layout.dimension("corner", lots - records)
    layout.places["cell"] = {name: cell[name] for name in ("stock", "return_year", "age")}
    share = usual[cell["age_class"]]
    weight = cell["aged"] + BORROWED_SAMPLE * share
    lot_weight = np.bincount(cell["lot"], weight + 0.5)
    size = np.log(np.bincount(cell["lot"], share * np.exp(cell["ln_run"])))
    layout.index(
        cell_cohort=cell["cohort"],
        cell_age_class=cell["age_class"],
        cell_lot=cell["lot"],
        record_lot=np.arange(records),
        corner_lot=np.arange(records, lots),
    )
    layout.put(
        cell_aged=cell["aged"],
        cell_guess=np.log((weight + 0.5) / lot_weight[cell["lot"]]),
        cell_step=1 / np.sqrt(weight + 2),
        lot_slack=1 / np.sqrt(lot_weight),
        lot_guess=np.where(np.arange(lots) < records, 0, size),
    )
    orphans = np.array([s.ages[-1] // s.stock.step for s in series])
    stock = layout.data["cohort_stock"]
    has_parents = np.arange(len(stock)) - first_cohort[stock] >= orphans[stock]
    layout.index(brood_cohort=np.flatnonzero(has_parents))
    layout.put(cohort_first=~has_parents)
    returns = np.exp(layout.data["cell_guess"] + cell["ln_run"])
    _add_unlinked(layout, np.log(np.bincount(cell["cohort"], returns))[has_parents])


def _add_unlinked(layout: Layout, ln_recruits: np.ndarray) -> None:
    held = np.concatenate([s.stock.column(UNLINKED)[: s.broods] > 0 for s in layout.series])
    if held.any():
        layout.dimension("unlinked", int(held.sum()))
        layout.index(unlinked_brood=np.flatnonzero(held))
        layout.put(brood_linked=~held, unlinked_guess=ln_recruits[held])


def _add_schedules(layout: Layout) -> tuple[np.ndarray, np.ndarray]:
    """Each stock has its own maturity schedule, but those under one mixed fishery share one."""
    series = layout.series
    mixed = layout.spec.pooling.fishery == "mixed"
    schedule = np.zeros(len(series), int) if mixed else np.arange(len(series))
    aged = [s.age_counts.sum(axis=0) + 0.5 for s in series]
    aged = [np.sum(aged, axis=0)] if mixed else aged
    widths = np.array([len(counts) for counts in aged])
    first_age = (np.cumsum(widths) - widths)[schedule]
    usual = np.concatenate([counts / counts.sum() for counts in aged])
    layout.dimension("schedule", len(aged))
    layout.dimension("age_class", len(usual))
    layout.by_stock("stock_age", (len(s.ages) for s in series))
    layout.places["stock_age"] = {
        "stock": layout.data["stock_age_stock"],
        "age": np.concatenate([s.ages for s in series]),
    }
    layout.index(
        stock_schedule=schedule,
        age_class_schedule=np.repeat(np.arange(len(aged)), widths),
        stock_age_class=np.concatenate(
            [first + np.arange(len(s.ages)) for first, s in zip(first_age, series, strict=True)]
        ),
    )
    layout.put(
        age_class_guess=np.log(usual),
        schedule_cohorts=np.bincount(schedule[layout.data["cohort_stock"]]),
    )
    return first_age, usual


def add_harvest(layout: Layout) -> None:
    if layout.spec.pooling.fishery == "mixed":
        _add_mixed_fishery(layout)
        return
    series = layout.series
    guides = [_rate_guide(s) for s in series]
    layout.put(**{name: np.concatenate([g[name] for g in guides]) for name in guides[0]})
    layout.put(fished=np.concatenate([s.stock.column("harvest") != 0 for s in series]))


def _rate_guide(series: Series) -> dict[str, np.ndarray]:
    """The logit harvest rate that two counts imply, and its slope in the log of each."""
    spawners, harvest, run = (series.counts[name].rough for name in ("spawners", "harvest", "run"))
    spawners = np.where(np.isnan(spawners) & np.isnan(run), series.spawners, spawners)
    direct = np.isfinite(spawners + harvest)
    by_spawners = ~direct & (run > spawners)
    by_harvest = ~direct & ~by_spawners & (run > harvest)
    ways = [direct, by_spawners, by_harvest]
    rate = np.select(ways, [harvest / (spawners + harvest), 1 - spawners / run, harvest / run], 0.5)
    slopes = {
        "spawners": np.select(ways, [-1, -1 / rate, 0], 0),
        "harvest": np.select(ways, [1, 0, 1 / (1 - rate)], 0),
        "run": np.select(ways, [0, 1 / rate, -1 / (1 - rate)], 0),
    }
    logs = np.nan_to_num(np.log([spawners, harvest, run]))
    offset = np.log(rate / (1 - rate)) - (np.array(list(slopes.values())) * logs).sum(axis=0)
    guide = {f"rate_by_{name}": slope for name, slope in slopes.items()}
    return guide | {"rate_offset": offset, "rate_seen": np.any(ways, axis=0)}


def _add_mixed_fishery(layout: Layout) -> None:
    series = layout.series
    years = series[0].stock.years
    layout.dimension("season", len(years))
    layout.places["season"] = {"year": years}
    layout.index(record_season=np.tile(np.arange(len(years)), len(series)))
    totals = [s.counts["mixed_harvest"] for s in series]
    harvest = np.fmax.reduce([total.value for total in totals])
    put_count(layout, "mixed_harvest", harvest, np.fmax.reduce([total.sd for total in totals]))
    exposure = np.array([np.nan_to_num(s.stock.column("vulnerability"), nan=0) for s in series])
    exposure = np.where(exposure.any(axis=1), exposure.max(axis=1), 1)
    closed = np.any([s.stock.column("mixed_harvest") == 0 for s in series], axis=0)
    layout.put(
        vulnerability=np.repeat(exposure, len(years)),
        season_fished=~closed,
    )
