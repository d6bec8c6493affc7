"""Arguments, progress and errors. Commands import what they need only when they run."""

import io
import logging
import sys
from importlib import import_module

from bayes_sr.cli.app import BAD_INPUT, app, note
from bayes_sr.cli.asking import run_asking
from bayes_sr.support.errors import InputError
from bayes_sr.support.loading import hide
from bayes_sr.support.memory import collect_seldom

# Each has a module of its name, but `serve` is the command `app`. --help keeps this order.
VERBS = """serve assess report review fit models check datasets compare goals estimates status
forecast policies reconstruct classical chart simulate calibrate"""
for _verb in VERBS.split():
    import_module(f"bayes_sr.cli.{_verb}")


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        note(record.getMessage())


def _start_lean() -> None:
    """For a process that is ours alone."""
    collect_seldom()
    # A sampler's thread needs the interpreter only for moments, but waits this long each time.
    sys.setswitchinterval(0.0005)
    # xarray imports Dask wherever it is installed, in case an array is one of Dask's.
    # If a script has imported xarray already, it remembers that Dask is there.
    if "xarray" not in sys.modules and not any(x.startswith("--scheduler") for x in sys.argv):
        hide("dask", "distributed")


def main(arguments: list[str] | None = None) -> None:
    if arguments is None:
        _start_lean()
    for stream in (sys.stdout, sys.stderr):
        # A redirected stream on Windows has a code page that lacks α and most accents.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="replace")
    log = logging.getLogger("bayes_sr")
    log.setLevel(logging.INFO)
    log.handlers, log.propagate = [_Notes()], False
    try:
        run_asking(lambda words: app(words, prog_name="bayes-sr"), arguments)
    except InputError as error:
        note(str(error))
        sys.exit(BAD_INPUT)
