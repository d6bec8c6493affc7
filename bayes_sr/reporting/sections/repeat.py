"""What is needed to repeat the run. A page holds the table and the model, so it alone is enough."""

import json
from collections.abc import Iterator
from typing import Any

from bayes_sr.assessment.choices import as_options
from bayes_sr.assessment.findings import Findings
from bayes_sr.checks.observations import models
from bayes_sr.model.goal_settings import GoalSettings
from bayes_sr.model.spec import Spec, load_spec, shipped_models
from bayes_sr.reporting.blocks import Block, Media, Note, Paragraph, Preformatted, only
from bayes_sr.reporting.cells import Code, Download, Text
from bayes_sr.reporting.sections import closing_section


@closing_section(300, "Repeat this run")
def repeat(findings: Findings) -> Iterator[Block]:
    fit, commands = findings.fit, []
    options, files = as_options(findings.choices.goal)
    options += " --retrospective" * any("retrospective" in one.refits for one in findings.stocks)
    for number, model in enumerate(models(fit), start=1):
        spec = model.spec.model_copy(update={"columns": {}, "goal": GoalSettings()})
        name = spec.name
        if name not in shipped_models() or load_spec(name) != spec:
            name = f"model-{number}.toml" if fit.members else "model.toml"
            files[name] = model_file(spec)
        commands.append(
            f"bayes-sr assess table.csv --model {name} --seed {model.run['seed']}{options}"
            + f" --out model-{number}" * bool(fit.members)
        )
    held: Text = (
        Download("table.csv", fit.table.csv()),
        *((" and ", Download(name, text)) for name, text in files.items()),
    )
    yield only(
        Media.PAGE, Paragraph("This page holds the table as it was read. Save ", held, ", and run:")
    )
    yield only(
        Media.WORD,
        Paragraph("With table.csv as the table that was read, which report.html holds, run:"),
    )
    yield Preformatted("\n".join(commands))
    for name, text in files.items():
        yield from (Paragraph(f"{name}:"), Preformatted(text))
    yield Paragraph(
        "The same seed, versions and kind of computer give the same numbers. Otherwise expect "
        "differences of the size of the Monte Carlo error.",
        (
            " These commands fit the stack's models one by one; ",
            Code("bayes-sr compare"),
            " weighs and stacks them.",
        )
        * bool(fit.members),
    )
    yield Note(f"Input: {fit.run['input']}, with SHA-256 ", Code(fit.run["input_sha256"]), ".")
    versions = ", ".join(f"{name} {number}" for name, number in fit.run["versions"].items())
    yield Note(f"Versions: {versions}.")


def model_file(spec: Spec) -> str:
    """TOML for the keys that differ from the defaults."""
    values = {"format": spec.format} | spec.model_dump(mode="json", exclude_defaults=True)
    sections = {name: keys for name, keys in values.items() if isinstance(keys, dict)}
    lines = [f"{key} = {_toml(value)}" for key, value in values.items() if key not in sections]
    for name, keys in sections.items():
        lines += [
            "",
            f"[{name}]",
            *(f"{_key(key)} = {_toml(value)}" for key, value in keys.items()),
        ]
    return "\n".join(lines) + "\n"


def _key(key: str) -> str:
    return key if key.isascii() and key.isidentifier() else _toml(key)


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{_key(key)} = {_toml(x)}" for key, x in value.items()) + " }"
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    return json.dumps(value, ensure_ascii=False)
