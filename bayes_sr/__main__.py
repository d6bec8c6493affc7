"""The command. `python -m bayes_sr` runs it too, for when it is not on PATH.

Nothing slow may be imported at the top of this file: until `main` runs, Ctrl-C gives a traceback.
"""

import _thread
import signal
import sys
import time
from types import FrameType

INTERRUPTED = 130


def main() -> None:
    ours = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    try:
        if ours:
            signal.signal(signal.SIGINT, _interrupt)
        if not any(argument.startswith("--scheduler") for argument in sys.argv):
            # Where Dask is installed, xarray imports it, which adds a fifth to a short fit.
            sys.modules.update(dict.fromkeys(("dask", "distributed")))  # type: ignore[arg-type]
        from bayes_sr import cli

        cli.main()
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    finally:
        if ours:  # the work is over, and what is left is the libraries' own tidying
            signal.signal(signal.SIGINT, signal.SIG_DFL)


def _interrupt(_: int, frame: FrameType | None) -> None:
    """Let an import end first: a half-loaded library swallows Ctrl-C, or makes it an error."""
    while frame is not None:
        if frame.f_code.co_filename.startswith("<frozen importlib"):
            _thread.start_new_thread(_again, ())
            return
        frame = frame.f_back
    raise KeyboardInterrupt


def _again() -> None:
    time.sleep(0.02)
    _thread.interrupt_main()


if __name__ == "__main__":
    main()
