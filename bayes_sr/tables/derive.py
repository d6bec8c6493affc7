"""Columns that follow from others: origins, minimum counts, and spawners or harvest from a run."""

import numpy as np
import pandas as pd

from bayes_sr.tables import origins
from bayes_sr.tables.columns import PER_STOCK, QUANTITIES
from bayes_sr.tables.grid import short, spans
from bayes_sr.tables.measures import Data, Measures
from bayes_sr.tables.vocabulary import RATIOS

ROUNDING = 0.5  # of a fish


def minimum_counts(read: Measures, data: Data) -> None:
    """Spawners written as >1200 are not a count of them all."""
    if not (marked := read.at_least).any():
        return
    for end in ("", "_cv") if "spawners_cv" in data else ("",):
        least = data.get(f"spawners_minimum{end}", np.nan)
        data[f"spawners_minimum{end}"] = np.where(marked, data[f"spawners{end}"], least)
        data[f"spawners{end}"][marked] = np.nan
    read.grid.note(
        "assumption",
        f"The spawners of {spans(data['year'][marked])} are marked as at least so many. "
        "They were read as spawners_minimum, and the full count as unknown.",
        at=read.roles["spawners"].place(int(marked.argmax())),
    )


def parts_within_wholes(read: Measures, data: Data) -> None:
    for name, quantity in QUANTITIES.items():
        if name in data and (whole := quantity.at_most) in data:
            if (over := data[name] > data[whole] + ROUNDING).any():
                read.refuse(
                    name,
                    over,
                    f"is more than that row's {whole} ({data[whole][over][0]:,.10g})",
                    f"{name} is {quantity.meaning}. Correct one of the two, or leave the column "
                    f'out with --column "ignore={short(read.roles[name].title)}".',
                )
            data[name] = np.where(data[name] > data[whole], data[whole], data[name])


def from_samples(read: Measures, data: Data) -> None:
    """Shares of hatchery fish and of females, from the fish examined."""
    for share, these, those, size in (
        ("hatchery_share", "hatchery_sampled", "wild_sampled", "origin_sample"),
        ("female_share", "females_sampled", "males_sampled", ""),
    ):
        if these not in data:
            continue
        if those in data:
            total = np.nan_to_num(data[these]) + np.nan_to_num(data[those])
        else:
            total = data[size]
            read.refuse(these, data[these] > total, f"is more than the {size}", "Correct one.")
        seen = np.nan_to_num(data[these]) / np.where(total > 0, total, np.nan)
        data[share] = np.where(np.isnan(seen), data.get(share, np.nan), seen)
        if size:
            data[size] = np.where(np.isnan(seen), data.get(size, np.nan), total)
    if "wild_share" in data:
        data.setdefault("hatchery_share", 1 - data["wild_share"])
    if "origin_sample" in data and "hatchery_share" in data:
        data["hatchery_share"][data["origin_sample"] == 0] = np.nan


def hatchery_fish(read: Measures, data: Data) -> None:
    """`spawners` is all of them, whichever two of total, wild and hatchery the file gives."""
    if "wild_spawners" not in data:
        return
    wild, title = data["wild_spawners"], short(read.roles["wild_spawners"].title)
    if "spawners" not in data:
        share = data["hatchery_share"]
        data["spawners"] = wild / np.where(share < 1, 1 - share, np.nan)
        if "wild_spawners_cv" in data:
            data["spawners_cv"] = data["wild_spawners_cv"]
        text = f'All spawners were worked out from "{title}" and the share of hatchery fish.'
        if (lost := np.isnan(data["spawners"]) & (wild > 0)).any():
            data["spawners_minimum"] = np.where(lost, wild, data.get("spawners_minimum", np.nan))
            text += f" With no share in {spans(data['year'][lost])}, it is there a minimum count."
        read.grid.note("assumption", text)
        return
    given = data.get("hatchery_spawners", np.full(len(wild), np.nan))
    total = np.where(np.isnan(data["spawners"]) & ~read.at_least, wild + given, data["spawners"])
    if (off := abs(wild + given - total) > 0.02 * total + 1).any():
        read.grid.note(
            "warning",
            f"In {spans(data['year'][off])}, wild and hatchery spawners do not add up to all "
            f'spawners. "{title}" was not used there.',
            at=read.roles["wild_spawners"].place(int(off.argmax())),
        )
    hatchery = np.where(np.isnan(given), np.round(total - wild, 9), given)
    if (hatchery > 0).any():
        data["spawners"], data["hatchery_spawners"] = total, hatchery
        if (np.isnan(given) & ~np.isnan(hatchery)).any():
            text = f'Hatchery spawners, where not given, are all spawners less "{title}".'
            read.grid.note("assumption", text)


def no_hatchery_years(data: Data) -> None:
    """salmonIPM's `fit_p_HOS` is false in the years that had no hatchery fish."""
    if "fit_p_HOS" in data and "origin_sample" in data and "hatchery_share" in data:
        none = (data["fit_p_HOS"] == 0) & ~(data["hatchery_share"] > 0)
        data["hatchery_share"][none], data["origin_sample"][none] = 0, np.nan


def spawners_from_run(read: Measures, data: Data) -> None:
    wild = np.round(data["run"] - data["harvest"] - np.nan_to_num(data.get("broodstock", 0)), 9)
    remedy = "The run is spawners plus harvest: correct one of them."
    read.refuse("run", wild < 0, "is smaller than the harvest", remedy)
    share = data.get("hatchery_share", np.zeros(len(wild)))
    data["spawners"] = wild / np.where(share < 1, 1 - share, np.nan)
    if "hatchery_spawners" in data:
        data["spawners"] = wild + data["hatchery_spawners"]
    text = "No column gives the spawners, so they were taken as the run less the harvest."
    read.grid.note("assumption", text)


def recruits_from_ratio(read: Measures, data: Data) -> None:
    for key in (key for key in RATIOS if key in read.roles):
        column, logged = read.roles[key], key.startswith("ln")
        read.say(column, f"{key}, turned into recruits")
        ratio = read.parser.numbers(column) if logged else read.positive(column)
        read.parser.refuse(column, ratio > (15 if logged else 1e6), "is impossibly large")
        spawners = data.get("spawners", np.full(len(ratio), np.nan))
        data["recruits"] = spawners * (np.exp(ratio) if logged else ratio)
        text = f'Recruits were worked out from the spawners and "{short(column.title)}"'
        text += ", taken as a natural log." if logged else "."
        read.grid.note("assumption", text, at=column.whole)


def harvest(read: Measures, data: Data) -> None:
    """Work out the harvest where the file gives a run or a rate in its place."""
    if "harvest_rate" in read.roles:
        _harvest_from_rate(read, data)
    elif "run" in data and "mixed_harvest" not in data:
        _harvest_from_run(read, data)


def _harvest_from_rate(read: Measures, data: Data) -> None:
    column = read.roles["harvest_rate"]
    read.say(column, "harvest rate, turned into harvest")
    rate = read.fraction(column, percent_above=1)
    read.parser.refuse(column, rate >= 1, "is a harvest rate of 100% or more")
    escaped = origins.escaped(data)
    if (unknown := np.isnan(escaped) & (data["spawners"] > 0)).any():
        for rows in _by_stock(data):
            own = {key: values[rows] for key, values in data.items()}
            escaped[rows] = origins.escaped(own, fill=True)
        if (filled := unknown & (rate > 0) & ~np.isnan(escaped)).any():
            read.grid.note(
                "assumption",
                f"The harvest of {spans(data['year'][filled])} rests on the stock's mean share of "
                "hatchery fish, since the table gives none for those years.",
            )
    data["harvest"] = escaped / (1 - rate) - escaped
    data["harvest"][(escaped == 0) & (rate > 0)] = np.nan  # too few to see
    read.grid.note("info", f"Harvest was worked out from the rate and the {_escaped(data)}.")


def _harvest_from_run(read: Measures, data: Data) -> None:
    escaped = origins.escaped(data)
    given = data.get("harvest", np.full(len(escaped), np.nan))
    possible = (data["run"] > 0) | (escaped == 0)
    rest = np.round(np.where(possible, data["run"], np.nan) - escaped, 9)
    if _escaped(data) != "spawners":
        rest[(rest < 0) & (rest >= -0.005 * escaped - ROUNDING)] = 0  # shares are rounded
    if len(short_rows := np.flatnonzero(np.isnan(given) & (rest < 0))):
        i = short_rows[0]
        others = spans(data["year"][short_rows[1:]])
        raise read.grid.error(
            f"in {data['year'][i]} the run ({data['run'][i]:,.10g}) is smaller than the "
            f"{_escaped(data)} ({escaped[i]:,.10g}).{f' Also in {others}.' if others else ''}",
            "The run is spawners plus harvest: correct one of them. If the column holds "
            "recruits by brood year, name it with --column recruits=HEADER.",
            (read.roles.get("run") or read.roles.get("spawners") or read.roles["year"]).place(i),
        )
    data["harvest"] = np.where(np.isnan(given), rest, given)
    if (np.isnan(given) & ~np.isnan(rest)).any():
        hatchery = (origins.hatchery_share(data) > 0).any()
        read.grid.note(
            "assumption" if hatchery else "info",
            f"Harvest, where not given, is the run less the {_escaped(data)}."
            + " So the run is taken to hold no hatchery fish." * bool(hatchery),
        )


def _escaped(data: Data) -> str:
    wild = "wild " * bool((origins.hatchery_share(data) > 0).any())
    return f"{wild}spawners" + " and broodstock" * bool(origins.broodstock(data).any())


def one_for_each_stock(read: Measures, data: Data) -> None:
    """Fill each such value down its stock's rows."""
    for name in (name for name in PER_STOCK if name in data):
        values, column = data[name], read.roles[name]
        for rows in _by_stock(data):
            if len(given := rows[~np.isnan(values[rows])]):
                first = given[0]
                differs = np.zeros(len(values), dtype=bool)
                differs[given] = values[given] != values[first]
                read.refuse(
                    name,
                    differs,
                    f'is not the "{short(column.cells[first])}" of row {column.rows[first]}',
                    f"A stock has one {name}. Give it on one row, or the same on all.",
                )
                values[rows] = values[first]


def _by_stock(data: Data) -> list[np.ndarray]:
    names = pd.DataFrame({key: data[key] for key in ("species", "stock")})
    return list(names.groupby(["species", "stock"]).indices.values())
