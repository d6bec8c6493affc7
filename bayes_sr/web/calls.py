"""A call of a public function: made in the worker's process, or written as its command."""

import logging
import os
import signal
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import chdir, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import bayes_sr
from bayes_sr.support.errors import InputError
from bayes_sr.web.records import Call

Tell = Callable[[str, Any], None]


def command(call: Call, out: str) -> str:
    """What does the same in a terminal, from the analysis's folder."""
    from bayes_sr.tables.questions import typed

    options = [word for name, value in call.keywords.items() for word in _option(name, value)]
    words = ["bayes-sr", call.verb, *paths(call), *options, "--out", out]
    return typed(words)


def paths(call: Call) -> list[str]:
    return [
        path for given in call.inputs for path in ([given] if isinstance(given, str) else given)
    ]


def _option(name: str, value: Any) -> Iterator[str]:
    flag = "--" + name.replace("_", "-")
    if name == "columns":
        for key, header in value.items():
            yield from ("--column", f"{key}={header}")
    elif isinstance(value, list | tuple):
        yield from (flag, *map(_word, value))
    else:
        yield from [flag] if value is True else [flag, _word(value)]


def _word(value: Any) -> str:
    if value is None:  # the upper bound of a goal that has none
        return "inf"
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)


def serve(line: Any, lifeline: Any) -> None:
    """The worker's whole life. It leaves Ctrl-C to the app, and never outlives it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_when_cut, args=(lifeline,), daemon=True).start()
    from bayes_sr.inference.progress import WATCHER

    sending = threading.Lock()

    def tell(kind: str, value: Any) -> None:
        with sending:
            line.send((kind, value))

    log = logging.getLogger("bayes_sr")
    log.setLevel(logging.INFO)
    log.handlers, log.propagate = [_Telling(tell)], False
    WATCHER.set(lambda share: tell("share", share))
    bayes_sr.assess  # noqa: B018  # imported while the user looks at the data
    with suppress(EOFError, OSError):
        while True:
            folder, call = line.recv()
            tell(*_answer(folder, call, tell))


def _exit_when_cut(lifeline: Any) -> None:
    with suppress(EOFError, OSError):
        lifeline.recv()
    os._exit(1)


class _Telling(logging.Handler):
    def __init__(self, tell: Tell) -> None:
        super().__init__()
        self.tell = tell

    def emit(self, record: logging.LogRecord) -> None:
        self.tell("step" if record.levelno <= logging.INFO else "note", record.getMessage())


def _answer(folder: Path, call: Call, tell: Tell) -> tuple[str, str]:
    tell("step", "")
    try:
        with chdir(folder.parent):
            result = _made(call, folder.name)
        return "done", "" if hasattr(result, "to_csv") else str(result)
    except InputError as error:
        return "failed", str(error)
    except MemoryError:
        return "failed", "The computer ran out of memory.\nUse fewer stocks or draws."
    except Exception as error:  # noqa: BLE001
        traceback.print_exc()
        return "failed", own_fault(error)


def _made(call: Call, out: str) -> Any:
    inputs: list[Any] = [given if isinstance(given, str) else list(given) for given in call.inputs]
    keywords = dict(call.keywords)
    if call.notes:
        from bayes_sr.tables import Note

        notes = tuple(Note(**note) for note in call.notes)
        how = {name: keywords.pop(name, None) for name in ("columns", "sheet", "ages")}
        inputs[0] = replace(bayes_sr.check(inputs[0], **how), notes=notes)
    return getattr(bayes_sr, call.verb)(*inputs, **keywords, out=out)


def own_fault(error: BaseException) -> str:
    return (
        f"This is a fault in bayes-sr, and not in your data ({type(error).__name__}: {error}).\n"
        "Your work is saved. Please report it, with the lines in the window that started the app."
    )
