"""`reconstruct`: from raw fishery records to the tables that `assess` takes."""

import logging
import os
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bayes_sr.api.inputs import paths_among
from bayes_sr.assessment.choices import Choices, goal_settings, warn_of_unused
from bayes_sr.assessment.findings import Findings
from bayes_sr.assessment.tables import goal_row
from bayes_sr.classical_methods.ricker import fit_ricker
from bayes_sr.model.spec import ModelChoice, Spec, load_spec
from bayes_sr.model.tailoring import tailored
from bayes_sr.reconstruction.examples import examples
from bayes_sr.reconstruction.recipe import Recipe, load
from bayes_sr.reconstruction.tidy import tidy
from bayes_sr.reconstruction.working import Worked, centres, read_records, work
from bayes_sr.reconstruction.worksheet import Records
from bayes_sr.support.errors import InputError, suggest
from bayes_sr.support.ledger import STANDALONE
from bayes_sr.support.output import publish, refuse_overwrite, staged
from bayes_sr.support.shipped import DATA
from bayes_sr.tables import Table, read_table
from bayes_sr.tables.broods import brood_table

if TYPE_CHECKING:
    from bayes_sr.inference.batch import Batch
    from bayes_sr.results import Fit

log = logging.getLogger("bayes_sr")

FITTED = ["rule", "basis", "goal", "goal_lower", "goal_upper", "chance"]
FITTED += ["optimum", "lower", "upper", "expected_yield", "flags", "problem"]


@dataclass(frozen=True, eq=False)
class Reconstruction:
    """The tables of a reconstruction. One that does not apply is None."""

    table: pd.DataFrame
    broods: pd.DataFrame | None = None
    workings: pd.DataFrame | None = None
    allocation: pd.DataFrame | None = None
    assumptions: pd.DataFrame | None = None
    scenarios: pd.DataFrame | None = None
    scenario_goals: pd.DataFrame | None = None
    converged: bool = True  # False if any scenario's fit failed or did not converge

    def files(self) -> dict[str, pd.DataFrame]:
        """The tables that apply, by the name of the file that each is written to."""
        tables = {f"{name}.csv": getattr(self, name) for name in TABLES}
        return {name: frame for name, frame in tables.items() if frame is not None}


TABLES = [field.name for field in fields(Reconstruction) if field.name != "converged"]


def reconstruct(
    recipe: str | Path | Mapping[str, Any] | pd.DataFrame,
    *,
    out: str | Path | None = None,
    seed: int = 0,
    model: ModelChoice | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Reconstruction:
    """Turn raw records into a run table and a brood table, by the steps of a recipe.

    `recipe` is a TOML file, the name of a shipped recipe, or the same keys as a dictionary, in
    which a DataFrame may stand for any file. Given a run table instead, it makes the brood table.
    With `model`, each of the recipe's scenarios is also fitted by that model, for `scenario_goals`.
    `seed` matters only to those fits and to assumptions that vary by year. With `out`, the tables
    are written there.
    """
    spec, batch = None, None
    if model is not None:
        from bayes_sr.inference.batch import Batch

        spec = load_spec(model)
        batch = Batch(workers, scheduler, None if out is None else Path(out))
        warn_of_unused(Choices(goal_settings(spec.goal)))
    elif workers is not None or scheduler is not None:
        raise InputError("Without --model nothing is sampled. Add one, as in --model ricker-ar1.")
    source = _locate(recipe) if isinstance(recipe, str | Path) else recipe
    if isinstance(source, Mapping) or (isinstance(source, Path) and _is_recipe(source)):
        loaded = load(source)
        result, inputs = _follow(loaded, seed)
        if spec and batch:
            if out is not None:
                files = [Path(out, name) for name in (*result.files(), "scenario_goals.csv")]
                refuse_overwrite(files, [*inputs, model])
            goals, converged = _fit_scenarios(loaded, spec, seed, batch)
            result = replace(result, scenario_goals=goals, converged=converged)
    elif spec:
        raise InputError("A run table has no scenarios for --model to fit. Use `bayes-sr assess`.")
    else:
        result, inputs = _from_run_table(source), paths_among(source)
    if out is not None:
        publish(out, result.files(), *inputs, model, STANDALONE)
        if batch:
            batch.clear()
        names = {f"{name}.csv" for name in TABLES} - result.files().keys()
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
    with staged(folder, [STANDALONE]) as scratch:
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


def _fit_scenarios(
    recipe: Recipe, spec: Spec, seed: int, batch: "Batch"
) -> tuple[pd.DataFrame, bool]:
    """scenario_goals.csv, and whether every fit converged.

    What a scenario does not set stays as uncertain as the recipe has it.
    """
    from bayes_sr.inference.batch import Failure, Job
    from bayes_sr.model.suitability import suitable_stocks

    if not (scenarios := recipe.scenarios()):
        raise InputError(
            f"{recipe.source} has no [[scenarios]] for --model to fit. Add some, or leave out "
            "--model and run `bayes-sr assess` on table.csv."
        )
    varied = {key: np.nan for _, changes in scenarios for key in changes}
    if clash := sorted(varied.keys() & {"species", *FITTED}):
        raise InputError(
            f'{recipe.source}: "{clash[0]}" is a column of the scenarios\' goals. '
            "Give the assumption another name."
        )
    fixed = {k: v for k in varied if isinstance(v := recipe.assumptions[k], float)}
    records, jobs, settings = read_records(recipe), [], []
    for number, (name, changes) in enumerate(scenarios, 1):
        table = tailored(_scenario_table(recipe, records, changes, seed), [spec], spec.goal.period)
        alone = spec.pooling.stocks == "separate"
        for part in map(table.only, table.stocks) if alone else [table]:
            jobs.append(Job(f"scenario {name or number}", part, spec, seed, _goals))
            settings.append((name or str(number), varied | fixed | changes))
        if number == 1:  # a model that suits no scenario is one error, not a row for each
            suitable_stocks(table, spec)
    log.info("Fitting %s %d times, for the scenarios.", spec.name, len(jobs))
    rows, doubts = [], 0
    for job, (name, values), found in zip(jobs, settings, batch.run(jobs), strict=True):
        for stock in job.table.stocks:
            goal = {"problem": found.reason} if isinstance(found, Failure) else found[stock.label]
            labels = {"scenario": name, "species": stock.species, "stock": stock.name}
            doubts += not goal.pop("converged", False)
            rows.append(labels | values | {"flags": "", "problem": ""} | goal)
    goals = pd.DataFrame(rows, columns=["scenario", "species", "stock", *varied, *FITTED])
    if doubts:
        log.warning("Scenario goals that failed or did not converge: %d of %d.", doubts, len(goals))
    return goals, not doubts


def _scenario_table(
    recipe: Recipe, records: Records, changes: dict[str, float], seed: int
) -> Table:
    """The run table, or the brood table if the recipe's ages are assumed and not sampled."""
    scenario = replace(recipe, assumptions=recipe.assumptions | changes)
    made = tidy(scenario, work(scenario, records, {}), seed)
    sampled = any(name.removeprefix("age_").isdigit() for name in made.table)
    return replace(read_table(made.table if sampled else made.broods), source=recipe.source)


def _goals(fit: "Fit") -> dict[str, dict[str, Any]]:
    from bayes_sr.model.suitability import suitable_stocks

    unfit = suitable_stocks(fit.table, fit.spec)[1]
    found: dict[str, dict[str, Any]] = {label: {"problem": why} for label, why in unfit.items()}
    for one in Findings(fit).stocks:
        row = {name: value for name, value in goal_row(one).items() if name in FITTED}
        found[one.stock.label] = row | {"converged": one.convergence.converged}
    return found


def _from_run_table(source: Any) -> Reconstruction:
    table = read_table(source)
    if not table.kind.age_structured or not all(stock.ages for stock in table.stocks):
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
