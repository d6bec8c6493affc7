"""How far the sampler has got."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

# Called with the share of the draws that are finished.
Show = Callable[[float], None]

# For a watcher that is not a terminal.
WATCHER: ContextVar[Show | None] = ContextVar("watcher", default=None)


@contextmanager
def showing(in_terminal: bool) -> Iterator[Show | None]:
    if (watch := WATCHER.get()) or not in_terminal:
        yield watch
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("Sampling", total=1)
        yield lambda share: bar.update(task, completed=share)


def stage(show: Show | None, start: float, end: float) -> Show | None:
    """`show`, for work that lies between these shares of the whole."""
    return show and (lambda share: show(start + share * (end - start)))
