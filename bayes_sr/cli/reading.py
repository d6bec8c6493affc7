"""The arguments with which a command is given its table."""

from typing import Annotated

import typer

from bayes_sr.support.errors import InputError

Inputs = Annotated[
    list[str],
    typer.Argument(
        metavar="INPUT...",
        help="A table's path, or the name of a shipped data set. Several are joined by year.",
    ),
]


def headers(columns: list[str] | None) -> dict[str, str]:
    """The repeated --column option."""
    mapping: dict[str, str] = {}
    for pair in columns or []:
        key, equals, header = (part.strip() for part in pair.partition("="))
        if not (equals and key and header):
            raise InputError(f'--column "{pair}": write KEY=HEADER, as in spawners=Weir.')
        if mapping.setdefault(key, header) != header:
            if key != "ignore":
                raise InputError(f'--column gives "{key}" two headers. Keep one.')
            mapping[key] += f"+{header}"
    return mapping
