"""The screens that run one verb and show its page: compare, review, status, forecast, policies."""

import os
import re
from dataclasses import dataclass
from inspect import signature
from pathlib import Path
from typing import Any

from flask import g, request

import bayes_sr
from bayes_sr.support.errors import InputError
from bayes_sr.tables import Stock
from bayes_sr.web import forms, modelling, runs
from bayes_sr.web.goal_choices import GoalForm
from bayes_sr.web.reading import read
from bayes_sr.web.records import Call
from bayes_sr.web.toolbox import TOOLS, Field
from bayes_sr.web.workspace import ORIGINALS, Analysis, Run, digest, original

MOST_FIT_BYTES = 1_000_000_000
OFFICE = Field("format", "Also write Word and Excel files", kind="tick")


@dataclass(frozen=True)
class Setup:
    """A tool, as it stands for one analysis."""

    analysis: Analysis
    verb: str
    fit: Run | None  # None if it works from the table

    @classmethod
    def of(cls, analysis: Analysis) -> "Setup":
        fit, source = runs.present_fit(analysis), TOOLS[g.screen].works_from
        outdated = fit and source == "either" and runs.is_stale(analysis, fit)
        return cls(analysis, g.screen, None if source == "table" or outdated else fit)

    @property
    def lacks_fit(self) -> bool:
        return TOOLS[self.verb].works_from == "fit" and not self.fit

    @property
    def stocks(self) -> tuple[Stock, ...]:
        return runs.opened(self.fit).stocks if self.fit else read(self.analysis).used.stocks

    @property
    def takes(self) -> set[str]:
        return set(signature(getattr(bayes_sr, self.verb)).parameters)

    @property
    def fields(self) -> list[Field]:
        many = len(self.stocks) > 1
        found = [field for field in TOOLS[self.verb].fields if many or not field.for_many]
        if self.verb == "compare":
            hint = "Tick two or more, or none for a set that suits the table."
            found += [Field("models", "Models", hint=hint, options=self._models(), kind="ticks")]
        if self.verb == "review":
            fits = self.earlier_fits()
            unasked = {} if self._own_earlier_fit() else {"": "Choose…"}
            found += [Field("old", "The earlier fit", options=unasked | fits)]
        if many:
            stocks = {"": f"All {len(self.stocks)}"} | {s.label: s.label for s in self.stocks}
            found.insert(0, Field("stock", "Stocks", options=stocks))
        return found + [OFFICE] * ("format" in self.takes)

    def _models(self) -> dict[str, str]:
        table, shipped = read(self.analysis).used, modelling.shipped_specs()
        own = modelling.spec_of(self.analysis, table).name not in shipped
        return ({modelling.OWN: "Your own, from the Model screen"} if own else {}) | {
            name: f"{name}: {spec.description}"
            for name, spec in shipped.items()
            if not modelling.likely_obstacle(table, spec)
        }

    def earlier_fits(self) -> dict[str, str]:
        """By their paths from the analysis's folder."""
        own, found = self.analysis, {}
        for path in sorted(own.folder.glob(f"{ORIGINALS}/*/*.nc"), key=os.path.getmtime)[::-1]:
            found[path] = f"{path.name}, which you added"
        for each in [own, *(other for other in g.workspace.analyses() if other.key != own.key)]:
            for run in each.runs("fit"):
                if run.done and run != self.fit:
                    whose = run.name if each is own else f"{each.choices.name}, {run.name}"
                    found[run.folder / runs.FIT] = f"{whose}: {run.outcome.about}"
        return {Path(os.path.relpath(path, own.folder)).as_posix(): found[path] for path in found}

    def _own_earlier_fit(self) -> str:
        """Another analysis's is never taken unasked: it may be of another stock."""
        return next((path for path in self.earlier_fits() if not path.startswith("..")), "")

    @property
    def typed(self) -> dict[str, list[str]]:
        return self.analysis.choices.typed.get(self.verb, {})

    @property
    def shared(self) -> dict[str, Any]:
        """The keywords that other screens set."""
        labels, chosen = [stock.label for stock in self.stocks], self.typed.get("stock", [])
        one = next((label for label in labels if label in chosen or len(labels) == 1), None)
        goal = GoalForm(self.analysis).keywords(one) if "rule" in self.takes else {}
        given = goal | {"seed": self.analysis.choices.seed}
        return {name: value for name, value in given.items() if name in self.takes}

    @property
    def key(self) -> str:
        source = self.fit.name if self.fit else runs.fit_key(self.analysis)
        return digest(
            self.verb, source, {k: v for k, v in self.typed.items() if any(v)}, self.shared
        )

    def plan(self, run: str) -> runs.Plan:
        values = {field.name: field.value(self.typed.get(field.name, [])) for field in self.fields}
        given = {name: value for name, value in values.items() if value is not None} | self.shared
        if "format" in given:
            given["format"] = "html,docx,xlsx"
        if not self.fit:
            found, own = read(self.analysis), {}
            if modelling.OWN in given.get("models", ""):
                given["models"] = given["models"].replace(modelling.OWN, f"{run}/{modelling.FILE}")
                own[modelling.FILE] = modelling.as_file(self.analysis, found.used)
            call, files = found.call(self.verb, run, **given)
            return call, files | own
        inputs = [f"{self.fit.name}/{runs.FIT}"]
        if self.verb == "review":
            if not (old := given.pop("old", self._own_earlier_fit())):
                raise InputError("Choose the earlier fit, or add the last review's fit.nc.")
            inputs.insert(0, old)
        return Call(verb=self.verb, inputs=tuple(inputs), keywords=given), {}


def show(analysis: Analysis) -> dict[str, Any]:
    setup, tool = Setup.of(analysis), TOOLS[g.screen]
    if tool.works_from != "either" and not setup.fit and not read(analysis).used.kind.fits_curve:
        raise InputError(
            "This needs harvest or recruits, and the table has only spawners.\n"
            "The Goal and Status screens work from spawners alone."
        )
    if setup.lacks_fit:
        return {"tool": tool, "setup": setup}
    key, every = setup.key, analysis.runs(setup.verb)
    result = analysis.latest(setup.verb, key)
    controls = [(each, each.control(setup.typed.get(each.name, []))) for each in setup.fields]
    return {
        "tool": tool,
        "setup": setup,
        "stale": setup.fit and runs.is_stale(analysis, setup.fit),
        "controls": [control for each, control in controls if not each.more],
        "more": [control for each, control in controls if each.more],
        "last": every[0] if every and every[0].outcome.made_from == key else None,
        "why": _in_labels(every[0].outcome.text, setup.fields) if every else "",
        "result": result,
        "fresh": result and result.outcome.made_from == key,
        "most": MOST_FIT_BYTES,
    }


def _in_labels(message: str, fields: list[Field]) -> str:
    """With each option of the command under the name of its box."""
    for each in fields:
        flag = f"--{each.name.replace('_', '-')}"
        message = re.sub(rf"{flag}(?![\w-])", f"“{each.label}”", message)
    return message


def _set(analysis: Analysis) -> None:
    setup = Setup.of(analysis)
    if setup.lacks_fit:
        raise InputError("There is no fit yet.\nFit the model first.")
    typed = {f.name: [x.strip() for x in request.form.getlist(f.name)] for f in setup.fields}
    analysis.save(typed=analysis.choices.typed | {setup.verb: typed})
    if "run" in request.form:
        runs.begin(analysis, setup.verb, setup.key, setup.plan)


def _add_fit(analysis: Analysis) -> None:
    for name, content in forms.uploads(MOST_FIT_BYTES).items():
        name = f"{Path(name).stem}.nc"
        path = original(analysis.folder, name, analysis.keep(name, content))
        try:
            bayes_sr.load(path)
        except InputError as error:
            path.unlink()
            raise InputError(str(error).replace(str(path), name)) from error
        typed = analysis.choices.typed
        old = {"old": [path.relative_to(analysis.folder).as_posix()]}
        analysis.save(typed=typed | {"review": typed.get("review", {}) | old})


ACTIONS = {"set": _set, "add": _add_fit}
