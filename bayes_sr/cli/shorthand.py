"""For commands with many options of their own."""

from typing import Annotated

import typer

TableOrFit = Annotated[
    list[str],
    typer.Argument(
        metavar="INPUT...|FIT.nc", help="A table's files, a shipped data set, or a fit."
    ),
]


def option(metavar: str, text: str, default: str | bool = True) -> typer.models.OptionInfo:
    return typer.Option(metavar=metavar, help=text, show_default=default)
