"""Which counts the model observes, and with what error."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bayes_sr.model.arrays.layout import Layout
from bayes_sr.model.arrays.series import Count, Series
from bayes_sr.model.spec import Observation, Spec
from bayes_sr.tables import Stock

# The SD of an "exact" count. States are sampled in units of this error, so it costs nothing.
EXACT = 1e-5
# Unless a smaller count was made, a zero is fewer fish than this share of the median count.
DETECTED = 0.05


def series_of(stocks: Sequence[Stock], spec: Spec) -> list[Series]:
    shared_ages: tuple[int, ...] = ()
    if spec.pooling.fishery == "mixed":
        seen = [age for stock in stocks for age in stock.ages]
        shared_ages = tuple(range(min(seen), max(seen) + 1, stocks[0].step))
    return [_series(stock, shared_ages or stock.ages, spec.observation) for stock in stocks]


def detection_limit(counts: np.ndarray) -> float:
    """NaN if no count is above zero."""
    some = counts[counts > 0]
    return float(min(some.min(), DETECTED * np.median(some))) if len(some) else np.nan


def _count(value: np.ndarray, cv: np.ndarray, rules: Observation, limit: float) -> Count:
    """With no `limit` a zero is not observed: a harvest of zero is a closed fishery."""
    seen = (value > 0) | ((value == 0) & (limit > 0))
    sd = np.sqrt(np.log1p(np.where(np.isnan(cv), rules.default_cv, cv) ** 2))
    assumed = bool((seen & np.isnan(cv)).any())
    return Count(np.where(seen, value, np.nan), np.where(seen, sd, np.nan), assumed, limit)


def _series(stock: Stock, ages: tuple[int, ...], rules: Observation) -> Series:
    names = ["spawners", "recruits"] if stock.kind == "brood" else ["spawners", "harvest", "run"]
    values = {name: stock.column(name) for name in names}
    least = detection_limit(np.concatenate(list(values.values())))
    limits = {
        name: rules.detection_limit or np.nan_to_num(detection_limit(values[name]), nan=least)
        for name in names
        if name != "harvest"
    }
    cvs = {name: stock.column(f"{name}_cv") for name in names}
    if stock.kind == "run":
        _keep_two(values, cvs, rules.total_run)
        values["mixed_harvest"] = stock.column("mixed_harvest")
        cvs["mixed_harvest"] = stock.column("mixed_harvest_cv")
    else:
        ages = ()
    counts = {
        name: _count(values[name], cvs[name], rules, limits.get(name, np.nan)) for name in values
    }
    if rules.error_ratio is not None:
        spawners = counts["spawners"]
        counts["spawners"] = replace(spawners, sd=0 * spawners.sd, assumed=True)
    indices = []
    for index in rules.indices:
        if isinstance(index.cv, str):
            cv = stock.column(index.cv)
        else:
            cv = np.full(len(stock.years), np.nan if index.cv is None else index.cv)
        value = stock.column(index.column)
        indices.append(_count(value, cv, rules, np.nan_to_num(detection_limit(value), nan=least)))
    age_counts = np.zeros((len(stock.years), len(ages)))
    if ages and stock.ages:
        sample = np.nan_to_num(stock.column("age_sample"), nan=rules.age_sample)
        columns = [ages.index(age) for age in stock.ages]
        age_counts[:, columns] = np.nan_to_num(stock.age_shares) * sample[:, None]
    return Series(stock, ages, counts, indices, age_counts)


def _keep_two(values: dict[str, np.ndarray], cvs: dict[str, np.ndarray], total_run: bool) -> None:
    """Of spawners, harvest and run, one follows from the others: using all three counts twice."""
    has = {name: np.isfinite(value) for name, value in values.items()}
    rated = {name: np.isfinite(cv) for name, cv in cvs.items()}
    all_three = has["spawners"] & has["harvest"] & has["run"]
    use_run = (rated["run"] | total_run) & ~(rated["spawners"] & rated["harvest"] & (not total_run))
    closed = values["harvest"] == 0
    run_and_harvest = np.where(closed, rated["run"], rated["harvest"]) & ~rated["spawners"]
    values["run"][all_three & ~(use_run & (run_and_harvest | ~closed))] = np.nan
    values["spawners"][all_three & use_run & run_and_harvest] = np.nan
    values["harvest"][all_three & use_run & ~run_and_harvest] = np.nan


def put_count(layout: Layout, name: str, value: np.ndarray, sd: np.ndarray) -> None:
    seen = np.isfinite(value)
    layout.put(
        **{
            f"{name}_seen": seen,
            f"{name}_log": np.log(np.where(seen, value, 1)),
            f"{name}_variance": np.where(seen, np.maximum(sd, EXACT) ** 2, 1),
        }
    )


def _at_limit(count: Count) -> tuple[np.ndarray, np.ndarray]:
    return np.where(count.value == 0, count.limit, count.value), count.sd


def _add_zeros(layout: Layout, zeros: dict[str, np.ndarray]) -> None:
    """Number the zeros of all series, so that one vector says how far under its limit each is."""
    total = 0
    for name, zero in zeros.items():
        layout.put(**{f"{name}_zero": zero})
        slot = np.where(zero, total + np.cumsum(zero).reshape(zero.shape) - 1, 0)
        layout.index(**{f"{name}_zero_slot": slot})
        total += int(zero.sum())
    if total:
        layout.dimension("zero", total)


def add_counts(layout: Layout) -> None:
    series = layout.series
    layout.by_stock("record", (len(s.stock.years) for s in series))
    years = np.concatenate([s.stock.years for s in series])
    layout.places["record"] = {"stock": layout.data["record_stock"], "year": years}
    names = [name for name in series[0].counts if name != "mixed_harvest"]
    zeros = {}
    for name in names:
        counts = [s.counts[name] for s in series]
        value, sd = (np.concatenate(x) for x in zip(*map(_at_limit, counts), strict=True))
        put_count(layout, name, value, sd)
        zeros[name] = np.concatenate([count.value == 0 for count in counts])
    layout.put(
        spawners_guess=np.concatenate([s.ln_spawners for s in series]),
        error_ratio=layout.spec.observation.error_ratio or 0,
    )
    if indices := layout.spec.observation.indices:
        layout.dimension("index", [index.column for index in indices])
        value = np.vstack([np.column_stack([_at_limit(i)[0] for i in s.indices]) for s in series])
        sd = np.vstack([np.column_stack([i.sd for i in s.indices]) for s in series])
        put_count(layout, "index", value, sd)
        zeros["index"] = np.vstack(
            [np.column_stack([i.value == 0 for i in s.indices]) for s in series]
        )
    _add_zeros(layout, zeros)
    pattern = re.compile(rf"(?:{'|'.join(names)})_bias_(.+)")
    found = (pattern.fullmatch(column) for column in series[0].stock.frame)
    if assumptions := list(dict.fromkeys(match[1] for match in found if match)):
        layout.dimension("assumption", assumptions)
        for name in names:
            columns = [
                np.concatenate([s.stock.column(f"{name}_bias_{assumption}") for s in series])
                for assumption in assumptions
            ]
            layout.put(**{f"{name}_loading": np.nan_to_num(np.column_stack(columns))})
