"""`reconstruct`: from raw fishery records to the tables that `assess` takes."""

import logging
import os
from collections.abc import Mapping
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import pandas as pd

from bayes_sr.classical_methods.ricker import fit_ricker
from bayes_sr.errors import InputError, suggest
from bayes_sr.output import staged, write_csv
from bayes_sr.reconstruction.examples import examples
from bayes_sr.reconstruction.recipe import Recipe, load
from bayes_sr.reconstruction.tidy import tidy
from bayes_sr.reconstruction.working import Worked, centres, read_records, work
from bayes_sr.shipped import DATA
from bayes_sr.tables import read_table
from bayes_sr.tables.broods import brood_table

log = logging.getLogger("bayes_sr")


@dataclass(frozen=True, eq=False)
class Reconstruction:
    """The tables of a reconstruction. One that does not apply is None."""

    table: pd.DataFrame
    broods: pd.DataFrame | None = None
    workings: pd.DataFrame | None = None
    allocation: pd.DataFrame | None = None
    assumptions: pd.DataFrame | None = None
    scenarios: pd.DataFrame | None = None

    def files(self) -> dict[str, pd.DataFrame]:
        """The tables that apply, by the name of the file that each is written to."""
        tables = {f"{field.name}.csv": getattr(self, field.name) for field in fields(self)}
        return {name: frame for name, frame in tables.items() if frame is not None}


def reconstruct(
    recipe: str | Path | Mapping[str, Any] | pd.DataFrame,
    *,
    out: str | Path | None = None,
    seed: int = 0,
) -> Reconstruction:
    """Turn raw records into a run table and a brood table, by the steps of a recipe.

    `recipe` is a TOML file, the name of a shipped recipe, or the same keys as a dictionary, in
    which a DataFrame may stand for any file. Given a run table instead, it makes the brood table.
    `seed` matters only to assumptions that vary by year. With `out`, the tables are written there.
    """
    source = _locate(recipe) if isinstance(recipe, str | Path) else recipe
    if isinstance(source, Mapping) or (isinstance(source, Path) and _is_recipe(source)):
        result, inputs = _follow(load(source), seed)
    else:
        result, inputs = _from_run_table(source), [source] if isinstance(source, Path) else []
    if out is not None:
        with staged(out, inputs) as folder:
            for name, frame in result.files().items():
                write_csv(frame, folder / name)
        names = {f"{field.name}.csv" for field in fields(result)} - result.files().keys()
        if stale := sorted(name for name in names if (Path(out) / name).exists()):
            log.warning(f"{out} also holds {', '.join(stale)}, which this recipe did not write.")
    return result


def copy_example(name: str, folder: Path) -> Path:
    """Copy a shipped recipe and its tables, and return the copy's path."""
    if name not in examples():
        raise InputError(f'"{name}" is not a shipped recipe. {suggest(name, examples())}')
    recipe = examples()[name]
    files = [path for path in recipe.parent.iterdir() if path.is_file()]
    if there := [folder / path.name for path in files if (folder / path.name).exists()]:
        raise InputError(f"{there[0]} is already there. Copy to another folder.")
    with staged(folder) as scratch:
        for path in files:
            (scratch / path.name).write_bytes(path.read_bytes())
    return folder / recipe.name


def _is_recipe(path: Path) -> bool:
    # Notepad adds .txt to a name that it does not know.
    return path.name.lower().endswith((".toml", ".toml.txt"))


def _locate(name: str | Path) -> Path:
    path, shipped = Path(name), examples() | {p.stem: p for p in DATA.glob("*.csv")}
    if os.path.isfile(path):  # noqa: PTH113  (never raises, whatever the name)
        return path
    if os.path.isfile(path / "recipe.toml"):  # noqa: PTH113
        return path / "recipe.toml"
    if str(name) in shipped:
        return shipped[str(name)]
    raise InputError(
        f"{name}: there is no such file or shipped recipe. {suggest(str(name), examples())}"
    )


def _follow(recipe: Recipe, seed: int) -> tuple[Reconstruction, list[Path]]:
    records = read_records(recipe)
    worked = work(recipe, records, {})
    made, goals = tidy(recipe, worked, seed), _scenario_goals(recipe, worked)
    for note in filter(None, [recipe.contents.title, recipe.contents.caution, *made.notes]):
        log.info(note)
    result = Reconstruction(
        made.table, made.broods, made.workings, made.allocation, made.assumptions, goals
    )
    return result, recipe.paths + records.files.paths


def _scenario_goals(recipe: Recipe, centre: Worked) -> pd.DataFrame | None:
    scenarios, records, rows = recipe.scenarios(), centre.sheet.records, []
    if not scenarios:
        return None
    if not centre.aged:
        raise InputError(f"{recipe.source}: scenarios need recruits to fit. Add [ages].")
    varied = {key: None for _, changes in scenarios for key in changes}
    central = {key: centres(recipe)[key] for key in varied}
    for number, (name, changes) in enumerate(scenarios, 1):
        settings = ", ".join(f"{key} = {value:g}" for key, value in changes.items())
        counts = work(recipe, records, changes, f"\nThis is the scenario with {settings}.").counts
        for k, labels in enumerate(records.labels.to_dict("records")):
            line = fit_ricker(counts["spawners"][0, k], counts["recruits"][0, k])
            lower, upper = line.limits("s_msy")
            labelled = {"scenario": name or str(number), **labels}
            del labelled["region"]
            goal = {
                "broods": line.n,
                "ln_alpha": line.ln_alpha,
                "beta": line.beta,
                "r_squared": line.r_squared,
                "s_msy": line.s_msy,
                "s_msy_lower": lower,
                "s_msy_upper": upper,
                "recruits": line.s_msy + line.msy,
                "msy": line.msy,
                "u_msy": line.u_msy,
                "problem": line.problem,
            }
            if clash := sorted(varied.keys() & (labelled | goal).keys()):
                raise InputError(
                    f'{recipe.source}: "{clash[0]}" is a column of the table of scenarios. '
                    "Give the assumption another name."
                )
            rows.append(labelled | central | changes | goal)
    return pd.DataFrame(rows)


def _from_run_table(source: Any) -> Reconstruction:
    table = read_table(source)
    if table.kind != "run" or not all(stock.ages for stock in table.stocks):
        raise InputError(
            f"{table.source}: this is neither a recipe (.toml) nor a run table with harvest and "
            "ages. To start a recipe, try: bayes-sr reconstruct kadowaki-1988 --copy mine"
        )
    for note in table.notes:
        log.info(note.text)
    parts = [
        brood_table(stock).assign(species=stock.species, stock=stock.name) for stock in table.stocks
    ]
    broods = pd.concat(parts, ignore_index=True).astype({"ages_filled": int})
    errors = [name for name in table.frame if name.endswith("_cv") or "_bias_" in name]
    if any(table.frame[name].notna().any() for name in errors):
        log.warning("The brood table leaves out CVs and biases. Assess the run table to use them.")
    labels = [key for key in ("species", "stock") if broods[key].ne("").any()]
    others = [name for name in broods if name not in ("species", "stock", "run", *errors)]
    return Reconstruction(table.frame, broods[labels + others])
