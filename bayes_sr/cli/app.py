"""The command's frame: the terminal and exit statuses."""

import sys
from typing import Annotated, Any

import typer

from bayes_sr import __version__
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


def finish(converged: bool, warning: str = "") -> None:
    """End with status 3 unless every fit was made, and converged."""
    if not converged:
        if warning:
            note(warning)
        raise typer.Exit(NOT_CONVERGED)


def exit_unless_converged(run: dict[str, Any]) -> None:
    """As `finish`, with the reason from a run's record."""
    from bayes_sr.results import Convergence

    worst = Convergence(*(run.get(key, 0) for key in Convergence.__dataclass_fields__))
    warning = (
        f"The sampler did not converge. Results are written, but may be wrong.\n{worst.remedy}"
    )
    if run["failed"]:
        warning = f"Stocks not fitted: {len(run['failed'])}. The others' results are written."
    finish(run["converged"], warning)
