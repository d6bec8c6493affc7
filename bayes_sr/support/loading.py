"""Imports that are made while the sampler runs, since it does not hold the interpreter."""

import sys
from contextlib import suppress
from importlib import import_module
from threading import Thread


class Loading:
    """`wait` before importing anything large: two threads can meet in a library half loaded."""

    def __init__(self, *modules: str) -> None:
        self._lacking = [name for name in modules if name not in sys.modules]
        self._thread = Thread(target=self._load, daemon=True)

    def begin(self) -> None:
        if self._lacking:
            self._thread.start()

    def wait(self) -> None:
        if self._thread.is_alive():
            self._thread.join()

    def _load(self) -> None:
        with suppress(ImportError):  # whatever needs the module will report that
            for name in self._lacking:
                import_module(name)
