"""The one exception for anything that the user can put right."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input. The message says where the fault is and how to mend it."""


def suggest(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest valid spelling, or else lists the choices."""
    options = list(choices)
    by_lower = {option.lower(): option for option in options}
    if near := get_close_matches(word.lower(), by_lower, n=1, cutoff=0.6):
        return f'Did you mean "{by_lower[near[0]]}"?'
    more = f" and {len(options) - 20} more" if len(options) > 20 else ""
    return f"Choose from: {', '.join(options[:20])}{more}."


def check_seed(seed: object) -> None:
    if not isinstance(seed, int) or seed < 0:
        raise InputError(f"The seed {seed!r} should be a whole number, 0 or more.")
