"""The Take away screen: the documents, the fit, the model file, and the commands."""

from pathlib import Path
from typing import Any

from bayes_sr.support.errors import InputError
from bayes_sr.tables import Stock, limits
from bayes_sr.web import forms, modelling, runs
from bayes_sr.web.calls import command, paths
from bayes_sr.web.forms import Control, Option
from bayes_sr.web.goal_choices import GoalForm
from bayes_sr.web.reading import read
from bayes_sr.web.records import Call
from bayes_sr.web.workspace import Analysis, Run, digest, original

KIND, AGAIN, TEMPLATE = "documents", "again", "template.docx"
DOCUMENTS = {
    ".docx": ("Word memo", "To edit, with its tables, figures and Methods."),
    ".xlsx": ("Excel workbook", "Every number, unrounded, and the data."),
    ".html": ("Web page", "One file that opens in any browser, offline."),
}


def _fit(analysis: Analysis) -> Run | None:
    """None for a goal from counts or habitat, whose documents come straight from the table."""
    return runs.present_fit(analysis) if GoalForm(analysis).fitted else None


def _stocks(analysis: Analysis, fit: Run | None) -> tuple[Stock, ...]:
    return runs.opened(fit).stocks if fit else read(analysis).used.stocks


def _chosen(analysis: Analysis, name: str) -> str:
    return next(iter(analysis.choices.typed.get(KIND, {}).get(name, [])), "")


def _keywords(analysis: Analysis, fit: Run | None) -> dict[str, Any]:
    labels, chosen = [stock.label for stock in _stocks(analysis, fit)], _chosen(analysis, "stock")
    named = {"stock": chosen} if chosen in labels and len(labels) > 1 else {}
    one = labels[0] if len(labels) == 1 else named.get("stock")
    return named | GoalForm(analysis).keywords(one) | {"format": "html,docx,xlsx"}


def _key(analysis: Analysis, fit: Run | None) -> str:
    source = fit.name if fit else runs.fit_key(analysis)
    return digest(KIND, source, _keywords(analysis, fit), _chosen(analysis, "template"))


def _plan(analysis: Analysis, fit: Run | None, run: str, source: str = "") -> runs.Plan:
    keywords, files = _keywords(analysis, fit), {}
    if sha256 := _chosen(analysis, "template"):
        keywords["template"] = f"{run}/input/{TEMPLATE}"
        files[f"input/{TEMPLATE}"] = original(analysis.folder, TEMPLATE, sha256).read_bytes()
    if fit:
        inputs = (f"{source or fit.name}/{runs.FIT}",)
        return Call(verb="report", inputs=inputs, keywords=keywords), files
    found = read(analysis)
    if analysis.choices.model is not None:  # it may hold the habitat
        keywords["model"] = f"{run}/{modelling.FILE}"
        files[modelling.FILE] = modelling.as_file(analysis, found.used)
    call, table = found.call("assess", run, **keywords)
    return call, files | table


def show(analysis: Analysis) -> dict[str, Any]:
    fit, form = _fit(analysis), GoalForm(analysis)
    if not fit and form.fitted:
        return {"lacks_fit": True}
    key, stocks, every = _key(analysis, fit), _stocks(analysis, fit), analysis.runs(KIND)
    made = analysis.latest(KIND, key)
    made = made if made and made.outcome.made_from == key else None
    calls = [fit.outcome.call] if fit else []
    # Until the documents are written, the files that only they need are not in any folder.
    if made or (fit and not _chosen(analysis, "template")):
        calls.append(_plan(analysis, fit, made.name if made else "", AGAIN)[0])
    options = [Option("", f"All {len(stocks)}"), *(Option(s.label, s.label) for s in stocks)]
    hint = "A goal in force is shown in one stock's documents."
    by_kind = {Path(name).suffix: name for name in made.files} if made else {}
    return {
        "lacks_fit": False,
        "fit": fit,
        "stale": fit and runs.is_stale(analysis, fit),
        "made": made,
        "last": every[0] if every and every[0].outcome.made_from == key else None,
        "documents": [(*words, by_kind.get(kind)) for kind, words in DOCUMENTS.items()],
        "stock": Control("stock", "Stocks", [_chosen(analysis, "stock")], hint, options)
        if len(stocks) > 1
        else None,
        "rule": form.rules[form.rule],
        "tables": [Path(path).name for path in paths(fit.outcome.call) if "/" in path]
        if fit
        else [],
        "styled": bool(_chosen(analysis, "template")),
        "commands": "\n".join(command(call, AGAIN) for call in calls),
        "most": limits.BYTES,
    }


def _choose(analysis: Analysis, name: str, value: str) -> None:
    typed = analysis.choices.typed
    analysis.save(typed=typed | {KIND: typed.get(KIND, {}) | {name: [value]}})


def _set_template(analysis: Analysis) -> None:
    files = forms.uploads()
    if len(files) > 1 or any(not name.lower().endswith((".docx", ".dotx")) for name in files):
        raise InputError("Choose one Word file, saved as .docx.")
    _choose(analysis, "template", "".join(analysis.keep(TEMPLATE, each) for each in files.values()))


def _write(analysis: Analysis) -> None:
    fit = _fit(analysis)
    if not fit and GoalForm(analysis).fitted:
        raise InputError("There is no fit yet.\nFit the model first.")
    runs.begin(analysis, KIND, _key(analysis, fit), lambda run: _plan(analysis, fit, run))


ACTIONS = {
    "write": _write,
    "stock": lambda analysis: _choose(analysis, "stock", forms.text("value")),
    "template": _set_template,
}
