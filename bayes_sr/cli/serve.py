"""`bayes-sr app`."""

from pathlib import Path
from typing import Annotated

import typer

import bayes_sr
from bayes_sr.cli.app import app


@app.command("app")
def serve(
    port: Annotated[
        int | None, typer.Option(metavar="N", help="The port. [default: 8642, or else a free one]")
    ] = None,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Only print the address.")
    ] = False,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="The folder of analyses. [default: Documents/bayes-sr]"),
    ] = None,
) -> None:
    """Do the whole job in a browser."""
    bayes_sr.app(port=port, browser=not no_browser, out=out)
