"""The Fit screen."""

from typing import Any

from bayes_sr.support.errors import InputError, check_seed
from bayes_sr.support.rounding import plural
from bayes_sr.web import forms, modelling, runs
from bayes_sr.web.forms import Control
from bayes_sr.web.goal_choices import GoalForm
from bayes_sr.web.reading import read
from bayes_sr.web.records import Choices
from bayes_sr.web.workspace import CHOICES, Analysis


def show(analysis: Analysis) -> dict[str, Any]:
    table = read(analysis).used
    every, present = analysis.runs("fit"), runs.present_fit(analysis)
    present = None if present is None or runs.is_stale(analysis, present) else present
    spec = modelling.spec_of(analysis, table) if GoalForm(analysis).fitted else None
    try:
        record, damage = runs.opened(present).run if present else None, ""
    except InputError as error:
        present, record, damage = None, None, str(error)
    hint = "The same seed gives the same numbers."
    return {
        "table": table,
        "spec": spec,
        "obstacle": modelling.obstacle(table, spec) if spec else "",
        "seed": Control("seed", "Seed", [str(analysis.choices.seed)], hint),
        "last": every[0] if every and not runs.is_stale(analysis, every[0]) else None,
        "present": present,
        "record": record,
        "damage": damage,
        "earlier": [run for run in every if run.done and run != present],
    }


def _start(analysis: Analysis) -> None:
    found, choices = read(analysis), analysis.choices
    table, spec = found.used, modelling.spec_of(analysis, found.used)
    if not GoalForm(analysis).fitted:
        return
    if problem := modelling.obstacle(table, spec):
        raise InputError(problem)

    def plan(run: str) -> runs.Plan:
        # The goal's rule is left out, so that every later choice of one starts from the same fit.
        call, files = found.call("assess", run, model=f"{run}/{modelling.FILE}", seed=choices.seed)
        files[modelling.FILE] = modelling.as_file(analysis, table)
        return call, files | {f"input/{CHOICES}": choices.model_dump_json(indent=2).encode()}

    years, corrections = table.frame[table.year_column], len(choices.data.corrections)
    about = [spec.name, f"{years.min()}–{years.max()}"]
    about += [choices.data.stock] if choices.data.stock else []
    about += [plural(corrections, "correction")] if corrections else []
    runs.begin(analysis, "fit", runs.fit_key(analysis), plan, ", ".join(about))


def _set_seed(analysis: Analysis) -> None:
    seed = forms.to_whole(forms.text("value") or "1", "Seed")
    check_seed(seed)
    analysis.save(seed=seed)


def _go_back(analysis: Analysis) -> None:
    for run in analysis.runs("fit"):
        if run.name == forms.text("run"):
            then = Choices.read(run.folder / "input" / CHOICES)
            return analysis.save(data=then.data, model=then.model, seed=then.seed)
    raise InputError("That fit is no longer in the analysis's folder.\nReload the page.")


ACTIONS = {"start": _start, "seed": _set_seed, "back": _go_back}
