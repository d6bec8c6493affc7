"""What was read, how it was fitted, and what is needed to repeat the run."""

import base64
import json
from collections.abc import Container
from typing import Any

import pandas as pd
from markupsafe import Markup

from bayes_sr.checks.observations import models
from bayes_sr.decisions.rules import Rule
from bayes_sr.model.goal_settings import GoalSettings
from bayes_sr.model.spec import Spec, load_spec, shipped_models
from bayes_sr.reporting.methods import methods, priors_of
from bayes_sr.reporting.page import render, table
from bayes_sr.reporting.wording import meaning, symbol
from bayes_sr.results import Fit
from bayes_sr.tables import Stock, Table
from bayes_sr.tables.read import catalogue


def subject(source: Table) -> str:
    """What a table is of, for a title."""
    if about := catalogue().get(source.source):
        return str(about["description"])
    (first, *others) = source.stocks
    if others:
        return f"{len(source.stocks)} stocks ({source.source})".removesuffix(" (table)")
    return first.called(source.source)


def simulated(source: Table) -> list[str]:
    """A table's own word that it is simulated, which belongs at the top of a page."""
    return [text for text in notes(source, "info", {""}) if "are simulated" in text]


def notes(source: Table, level: str, labels: Container[str]) -> list[str]:
    """The reader's notes on these stocks. The label "" stands for the whole table."""
    return [note.text for note in source.notes if note.level == level and note.stock in labels]


def data_section(source: Table) -> Markup:
    return render("report_data.html", source=source, in_common=source.described(each_stock=False))


def methods_section(fit: Fit, stocks: list[Stock], rule: Rule) -> Markup:
    weights = {id(member): weight for weight, member in fit.members}
    parts = [
        (weights.get(id(model)), methods(model), _priors(model, stocks)) for model in models(fit)
    ]
    heavy = any(model.spec.process.noise == "student-t" for model in models(fit))
    return render("report_methods.html", parts=parts, rule=rule, heavy=heavy)


def _priors(fit: Fit, stocks: list[Stock]) -> Markup:
    each = pd.DataFrame([priors_of(fit, stock) for stock in stocks])
    rows = [
        (symbol(name), meaning(name), given[0] if len(given) == 1 else _scaled(given[0]))
        for name in each
        for given in [each[name].unique()]
        if "year_effect" in fit.posterior or not name.startswith("year_effect")
    ]
    return table(pd.DataFrame(rows, columns=["Parameter", "Meaning", "Prior"]))


def _scaled(example: str) -> str:
    return f"scaled to each stock's counts; the first stock's is {example}"


def repeat_section(fit: Fit, goal: GoalSettings, retrospective: bool) -> Markup:
    """The table and the model are in the page, so that it alone is enough to repeat the run."""
    files = {"table.csv": fit.table.csv()}
    asked = goal.model_dump(exclude_defaults=True, exclude={"period"})  # the table is cut to it
    options = "".join(f" --{key} {_argument(value)}" for key, value in asked.items())
    commands = []
    for number, model in enumerate(models(fit), start=1):
        spec = model.spec.model_copy(update={"columns": {}, "goal": GoalSettings()})
        name = spec.name
        if name not in shipped_models() or load_spec(name) != spec:
            name = f"model-{number}.toml" if fit.members else "model.toml"
            files[name] = model_file(spec)
        commands.append(
            f"bayes-sr assess table.csv --model {name} --seed {model.run['seed']}"
            + options
            + " --retrospective" * retrospective
            + f" --out model-{number}" * bool(fit.members)
        )
    links = {name: base64.b64encode(text.encode()).decode() for name, text in files.items()}
    del files["table.csv"]
    return render("report_repeat.html", fit=fit, commands=commands, links=links, files=files)


def _argument(value: Any) -> str:
    return " ".join(f"{part:.10g}" for part in value) if isinstance(value, tuple) else str(value)


def model_file(spec: Spec) -> str:
    """TOML for the keys that differ from the defaults."""
    values = {"format": spec.format} | spec.model_dump(mode="json", exclude_defaults=True)
    sections = {name: keys for name, keys in values.items() if isinstance(keys, dict)}
    lines = [f"{key} = {_toml(value)}" for key, value in values.items() if key not in sections]
    for name, keys in sections.items():
        lines += ["", f"[{name}]", *(f"{key} = {_toml(value)}" for key, value in keys.items())]
    return "\n".join(lines) + "\n"


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        keys = (key if key.isascii() and key.isidentifier() else _toml(key) for key in value)
        pairs = zip(keys, map(_toml, value.values()), strict=True)
        return "{ " + ", ".join(f"{key} = {text}" for key, text in pairs) + " }"
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    return json.dumps(value, ensure_ascii=False)
