"""The first page: start an analysis, or carry on with one."""

from pathlib import Path
from typing import Any

from flask import g

import bayes_sr
from bayes_sr.support.errors import InputError
from bayes_sr.tables import limits
from bayes_sr.web import forms
from bayes_sr.web.records import Data
from bayes_sr.web.workspace import Analysis, Workspace


def show() -> dict[str, Any]:
    return {
        "analyses": g.workspace.analyses(),
        "root": g.workspace.root,
        "examples": _examples(),
        "most": limits.BYTES,
    }


def _examples() -> dict[str, str]:
    return dict(bayes_sr.datasets()[["name", "description"]].to_numpy())


def begin(workspace: Workspace) -> Analysis:
    if files := forms.uploads():
        name = Path(next(iter(files))).stem
        analysis = workspace.create("Pasted cells" if name == "pasted" else name)
        analysis.save(data=Data(files={name: analysis.keep(name, files[name]) for name in files}))
    elif (example := forms.text("example")) in _examples():
        analysis = workspace.create(_examples()[example], example)
        analysis.save(data=Data(example=example))
    else:
        raise InputError("There is nothing to read.\nChoose a file, or paste the table's cells.")
    return analysis
