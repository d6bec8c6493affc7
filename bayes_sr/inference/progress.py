"""How far the sampler has got, for a watcher that is not a terminal."""

from collections.abc import Callable
from contextvars import ContextVar

# Called from the sampler's own thread, with the share of the draws that are finished.
WATCHER: ContextVar[Callable[[float], None] | None] = ContextVar("watcher", default=None)
