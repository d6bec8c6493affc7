"""The command. `python -m bayes_sr` runs it too, for when it is not on PATH.

Only built-in modules are imported at the top: until `main` runs, Ctrl-C gives a traceback.
"""

import _thread
import os
import sys
import time

INTERRUPTED = 130


def main() -> None:
    try:
        _run()
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)


def _run() -> None:
    import signal

    ours = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if ours:
        signal.signal(signal.SIGINT, _interrupt)
        sys.unraisablehook = _unraisable
    try:
        from bayes_sr import cli

        cli.main()
    finally:
        if ours:  # the work is over, and what is left is the libraries' own tidying
            signal.signal(signal.SIGINT, signal.SIG_DFL)


def _interrupt(*_: object) -> None:
    """Raise nothing inside an import: a half-loaded library swallows it, or makes it an error."""
    frame = sys._getframe()
    while not frame.f_code.co_filename.startswith("<frozen importlib"):
        if frame.f_back is None:
            raise KeyboardInterrupt
        frame = frame.f_back
    drafts = getattr(sys.modules.get("bayes_sr.support.scratch"), "LIVE", None)
    if not drafts and len(sys._current_frames()) == 1:  # workers and progress bars have threads
        os._exit(INTERRUPTED)
    _interrupt_later()


def _unraisable(event: "sys.UnraisableHookArgs") -> None:
    """Python prints and then forgets a Ctrl-C that arrives while it is freeing an object."""
    if event.exc_type is KeyboardInterrupt:
        _interrupt_later()
    else:
        sys.__unraisablehook__(event)


def _interrupt_later() -> None:
    def later() -> None:
        time.sleep(0.02)
        _thread.interrupt_main()

    _thread.start_new_thread(later, ())


if __name__ == "__main__":
    main()
