"""A covariate belongs to its year, whichever rows are split off or left out."""

import numpy as np
import pandas as pd

from bayes_sr.tables.vocabulary import words

Data = dict[str, np.ndarray]
PARITY = {"odd", "even", "impair", "pair"}
LINES = {"pko": "pk", "pke": "pk"}


def years_between(data: Data, lines: list[Data], kept: list[str]) -> pd.DataFrame | None:
    """For each line of odd or even years, its stock's covariates in the years between.

    `data` has the file's rows, and each line the " position" of its own among them.
    """
    lines = [line for line in lines if len(set(line["year"] % 2)) == 1]
    if not kept or not lines:
        return None
    names = list(zip(data["species"], data["stock"], strict=True))
    families = {name: _family(*name) for name in set(names)}
    rows: dict[tuple[str, ...], list[int]] = {}
    for row, name in enumerate(names):
        rows.setdefault(families[name], []).append(row)
    parts = []
    for line in lines:
        same = np.array(rows[families[names[line[" position"][0]]]])
        between = same[data["year"][same] % 2 != line["year"][0] % 2]
        between = between[np.unique(data["year"][between], return_index=True)[1]]
        # Rows of zeros only fill the years between.
        columns = {n: data[n][between] for n in kept if (abs(data[n][between]) > 0).any()}
        if columns:
            who = {key: line[key][0] for key in ("species", "stock")}
            parts.append(pd.DataFrame(who | {"year": data["year"][between]} | columns))
    return pd.concat(parts, ignore_index=True) if parts else None


def _family(species: str, name: str) -> tuple[str, ...]:
    """The same for "Creek odd" and "Creek even"."""
    return tuple(LINES.get(w, w) for w in words(f"{species} {name}") if w not in PARITY)


def by_stock(frame: pd.DataFrame | None) -> dict[tuple[str, str], pd.DataFrame]:
    if frame is None:
        return {}
    known = frame.groupby(["species", "stock", "year"]).first()
    return {who: rows.droplevel([0, 1]) for who, rows in known.groupby(level=[0, 1])}
