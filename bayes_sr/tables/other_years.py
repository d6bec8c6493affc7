"""A covariate belongs to its year, whichever rows are split off or left out."""

import numpy as np
import pandas as pd

from bayes_sr.tables.vocabulary import words

Data = dict[str, np.ndarray]
PARITY = {"odd", "even", "impair", "pair"}
LINES = {"pko": "pk", "pke": "pk"}


def years_between(data: Data, lines: list[Data], kept: list[str]) -> pd.DataFrame | None:
    """Each line's covariates in the years that it has no row for.

    `data` has the file's rows, and each line the " position" of its own among them.
    """
    if not kept:
        return None
    rows: dict[tuple[str, str], list[int]] = {}
    for row, name in enumerate(zip(data["species"], data["stock"], strict=True)):
        rows.setdefault(name, []).append(row)
    families: dict[tuple[str, ...], list[int]] = {}
    for name, positions in rows.items():
        families.setdefault(_family(*name), []).extend(positions)
    parts = []
    for line in lines:
        name = data["species"][line[" position"][0]], data["stock"][line[" position"][0]]
        alternate = len(set(line["year"] % 2)) == 1
        same = np.array(families[_family(*name)] if alternate else rows[name])
        if len(same) == len(line["year"]):
            continue
        between = same[~np.isin(data["year"][same], line["year"])]
        between = between[np.unique(data["year"][between], return_index=True)[1]]
        # Rows of zeros only fill the years between.
        real = [name for name in kept if (abs(data[name][between]) > 0).any()]
        if real:
            own = {key: np.full(len(between), line[key][0], object) for key in ("species", "stock")}
            own |= {n: data[n][between] * (1 if n in real else np.nan) for n in kept}
            parts.append(own | {"year": data["year"][between]})
    if not parts:
        return None
    return pd.DataFrame({name: np.concatenate([p[name] for p in parts]) for name in parts[0]})


def _family(species: str, name: str) -> tuple[str, ...]:
    """The same for "Creek odd" and "Creek even"."""
    return tuple(LINES.get(w, w) for w in words(f"{species} {name}") if w not in PARITY)
