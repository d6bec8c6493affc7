"""Begin a run, and find the fit that the screens work from."""

import time
from collections.abc import Callable, Mapping
from functools import lru_cache
from pathlib import Path

from flask import g

import bayes_sr
from bayes_sr.results import Fit
from bayes_sr.support.errors import InputError
from bayes_sr.web.records import Call, Outcome, write_whole
from bayes_sr.web.workspace import Analysis, Run, digest

FIT = "fit.nc"
Plan = tuple[Call, Mapping[str, bytes]]  # with the files that the run's folder must hold


def begin(
    analysis: Analysis, kind: str, made_from: str, plan: Callable[[str], Plan], about: str = ""
) -> None:
    """`plan` takes the name of the run's folder."""
    if job := g.worker.job(analysis.folder):
        if job.run.outcome.made_from == made_from:  # a double click, or another tab
            return
        raise InputError("This analysis is busy.\nWait for it to finish, or cancel that first.")
    name = analysis.next_run(kind, made_from)
    call, files = plan(name)
    for file, content in files.items():
        write_whole(analysis.folder / name / file, content)
    outcome = Outcome(call=call, made_from=made_from, about=about, started=time.time())
    run = Run(analysis.folder / name, outcome)
    run.save()
    g.worker.start(run)


def fit_key(analysis: Analysis) -> str:
    choices = analysis.choices
    return digest(choices.data, choices.model, choices.seed)


def present_fit(analysis: Analysis) -> Run | None:
    """That of the present data and model, or else the latest."""
    return analysis.latest("fit", fit_key(analysis))


def is_stale(analysis: Analysis, run: Run) -> bool:
    return run.outcome.made_from != fit_key(analysis)


def opened(run: Run) -> Fit:
    path = run.folder / FIT
    return _opened(path, path.stat().st_mtime_ns if path.exists() else 0)


@lru_cache(maxsize=2)
def _opened(path: Path, _changed: int) -> Fit:
    return bayes_sr.load(path)
