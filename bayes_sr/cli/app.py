"""The command's frame: shared options, the terminal, and exit statuses."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from bayes_sr import __version__
from bayes_sr.support.errors import InputError
from bayes_sr.support.output import printable

BAD_INPUT = 2
NOT_CONVERGED = 3

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)

Input = Annotated[
    str, typer.Argument(metavar="INPUT", help="A table's path, or the name of a shipped data set.")
]
FitFile = Annotated[Path, typer.Argument(metavar="FIT.nc", help="A saved fit.")]
Out = Annotated[Path, typer.Option(metavar="DIR", help="The folder for the results.")]
MaybeOut = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Also write the results to this folder.")
]
Seed = Annotated[
    int,
    typer.Option(min=0, max=2**63 - 1, metavar="N", help="The same seed gives the same result."),
]
Model = Annotated[
    str | None,
    typer.Option(metavar="NAME|FILE.toml", help="The model. `bayes-sr models` lists the names."),
]
StockName = Annotated[str | None, typer.Option(metavar="NAME", help="Only this stock.")]
Columns = Annotated[
    list[str] | None,
    typer.Option(
        "--column", metavar="KEY=HEADER", help="Name a column's meaning, as in spawners=Weir."
    ),
]
Sheet = Annotated[str | None, typer.Option(metavar="NAME", help="The workbook's sheet to read.")]
Ages = Annotated[
    str | None,
    typer.Option(
        metavar="AGES", help="Ages at return for a table that has none: 4, or 4=0.6,5=0.4."
    ),
]
Workers = Annotated[
    int | None, typer.Option(min=1, metavar="N", help="Processes for independent fits.")
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run independent fits on a Dask cluster.")
]


def _show_version(wanted: bool) -> None:
    if wanted:
        say(f"bayes-sr {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Escapement goals for salmon, from badly measured spawners, catches and ages.

    Try: bayes-sr assess skeena-coho --out out
    """


def say(text: str = "") -> None:
    """Print a result."""
    print(printable(text))


def note(text: str) -> None:
    """Print a note or progress, apart from the results."""
    print(printable(text), file=sys.stderr)


def exit_unless_converged(run: dict[str, Any]) -> None:
    """End with status 3 if the run's record shows a fit that failed or did not converge."""
    if run["converged"]:
        return
    if run["failed"]:
        note(f"Stocks not fitted: {len(run['failed'])}. The others' results are written.")
    else:
        note(
            "The sampler did not converge. The results are written, but do not rely on them.\n"
            "Try a simpler model, firmer priors, or more draws in the model file."
        )
    raise typer.Exit(NOT_CONVERGED)


def reading(columns: list[str] | None, sheet: str | None, ages: str | None) -> dict[str, Any]:
    """The reader's keywords, from the options that every command with an INPUT shares."""
    mapping: dict[str, str] = {}
    for pair in columns or []:
        key, equals, header = pair.partition("=")
        if not (equals and key.strip() and header.strip()):
            raise InputError(f'--column "{pair}": write KEY=HEADER, as in spawners=Weir.')
        if mapping.setdefault(key.strip(), header.strip()) != header.strip():
            raise InputError(f'--column gives "{key.strip()}" two headers. Keep one.')
    return {"columns": mapping, "sheet": sheet, "ages": ages}
