"""Giving memory back to the system, between the large steps of a large fit."""

import ctypes
import sys


def release_memory() -> None:
    """glibc keeps what was freed in small pieces, or by threads that have ended."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
