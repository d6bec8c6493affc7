"""The goal's rule and the goal in force: as controls, and as keywords of the public functions."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

from flask import request

from bayes_sr.assessment.choices import Choices, bounds_of, goal_settings
from bayes_sr.assessment.habitat import goals_without_fit
from bayes_sr.decisions.rules import OF_CURVE, RULES
from bayes_sr.decisions.rules.counts import CountRule
from bayes_sr.model.goal_settings import GoalSettings
from bayes_sr.model.habitat import HABITAT
from bayes_sr.support.errors import InputError
from bayes_sr.web import forms, modelling
from bayes_sr.web.forms import Control, Option
from bayes_sr.web.model_words import Words, plain
from bayes_sr.web.reading import read
from bayes_sr.web.workspace import Analysis

BASES = {"corrected": "Average broods (corrected)", "uncorrected": "Typical broods (uncorrected)"}
SETTINGS = {
    "basis": Words("Yield is judged on"),
    "share": Words("A good yield is above (% of MSY)"),
    "chance": Words("How sure to be (%)", "The risk that you accept is what is left of 100%."),
    "decline": Words("The decline to catch (%)"),
    "consecutive": Words("Years in a row under the goal"),
}


@dataclass(frozen=True)
class GoalForm:
    analysis: Analysis

    @cached_property
    def by_habitat(self) -> bool:
        table = read(self.analysis).used
        return bool(goals_without_fit(table, modelling.spec_of(self.analysis, table)))

    @cached_property
    def fitted(self) -> bool:
        """Whether the goal comes from a fit, and not from counts or habitat alone."""
        return read(self.analysis).used.kind.fits_curve and not self.by_habitat

    @property
    def rules(self) -> dict[str, str]:
        """Each that applies, with its title. The first is the default."""
        if self.fitted:
            return {name: rule.title for name, rule in RULES.items()}
        counted = {n: rule.title for n, rule in RULES.items() if issubclass(rule, CountRule)}
        counted = {} if read(self.analysis).used.kind.fits_curve else counted
        return ({HABITAT: "From habitat"} if self.by_habitat else {}) | counted

    @property
    def rule(self) -> str:
        chosen = self.analysis.choices.goal.get("rule")
        return chosen if chosen in self.rules else next(iter(self.rules))

    @property
    def _defaults(self) -> dict[str, Any]:
        """Of the settings that the rule takes."""
        known = GoalSettings.model_fields.keys() - (set() if self.fitted else OF_CURVE)
        own = fields(RULES[self.rule]) if self.rule != HABITAT else ()
        return {f.name: f.default for f in own if f.name in known and f.default is not None}

    def keywords(self, stock: str | None = None) -> dict[str, Any]:
        """Only those that differ from the defaults. A goal in force belongs to one `stock`."""
        chosen = self.analysis.choices.goal
        given: dict[str, Any] = {} if self.rule == next(iter(self.rules)) else {"rule": self.rule}
        if chosen.get("rule") == self.rule:
            given |= {name: chosen[name] for name in self._defaults if name in chosen}
        if bounds := self.analysis.choices.in_force.get(stock or ""):
            given["range"] = [*bounds, None][:2]
        return given

    def settings(self, stock: str | None = None) -> GoalSettings:
        return goal_settings(GoalSettings(), **self.keywords(stock))

    def controls(self) -> list[Control]:
        given = self.keywords()
        found = [Control("rule", "Rule", [self.rule], options=_options(self.rules))]
        for name, usual in self._defaults.items():
            words, value = SETTINGS.get(name, Words(plain(name))), given.get(name, usual)
            if name == "basis":
                found.append(Control(name, words.label, [value], options=_options(BASES)))
            else:
                text = forms.shown(100 * value if isinstance(usual, float) else value)
                found.append(Control(name, words.label, [text], words.hint))
        return found

    def in_force(self, stock: str) -> Control:
        bounds = [*map(forms.shown, self.analysis.choices.in_force.get(stock, ()))]
        hint = "In spawners. Leave the second empty for a lower bound."
        return Control("range", "The goal now in force", bounds, hint, boxes=("lower", "upper"))

    def set_rule(self) -> None:
        """A new rule starts from its own defaults."""
        name, text = forms.text("key"), forms.text("value")
        goal = {"rule": self.rule} | self.keywords()
        if name == "rule" and text in self.rules:
            goal = {"rule": text}
        elif (usual := self._defaults.get(name)) is not None:
            parse = {float: forms.to_share, int: forms.to_whole}.get(type(usual))
            goal[name] = parse(text, SETTINGS.get(name, Words(name)).label) if parse else text
            if goal[name] in (None, usual):
                del goal[name]
            Choices(goal_settings(GoalSettings(), **goal))
        else:
            raise InputError("The rule was changed in another tab.\nReload the page.")
        self.analysis.save(goal=goal)

    def set_in_force(self, stock: str) -> None:
        lower, upper = (
            forms.to_number(x, "The goal in force") for x in request.form.getlist("range")
        )
        others = {
            label: own for label, own in self.analysis.choices.in_force.items() if label != stock
        }
        if lower is None and upper is not None:
            raise InputError("Give the lower bound too.")
        own = {} if lower is None else {stock: list(bounds_of((lower, upper)))}
        self.analysis.save(in_force=others | own)


def _options(labels: dict[str, str]) -> list[Option]:
    return [Option(*each) for each in labels.items()]
