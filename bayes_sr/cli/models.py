"""`bayes-sr models`."""

from pathlib import Path
from typing import Annotated

import typer

import bayes_sr
from bayes_sr.cli.app import app, say
from bayes_sr.support.errors import InputError, suggest


@app.command()
def models(
    name: Annotated[str | None, typer.Argument(help="Print this model's file.")] = None,
) -> None:
    """List the named models, or print one to copy and edit."""
    listed = bayes_sr.models().set_index("name")
    if name is None:
        for each, description in listed["description"].items():
            say(f"{each:<16}{description}")
    elif name in listed.index:
        say(Path(listed.loc[name, "path"]).read_text(encoding="utf-8").rstrip())
    else:
        raise InputError(f'There is no model "{name}". {suggest(name, listed.index)}')
