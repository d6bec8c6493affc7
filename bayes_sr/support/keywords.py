"""Keywords that many functions share, declared once."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Any, ParamSpec, TypeVar, get_args, get_type_hints

P = ParamSpec("P")
R = TypeVar("R")


def spelled_out(function: Callable[P, R]) -> Callable[P, R]:
    """Show `**options: Unpack[ATypedDict]` as that class's keywords, and refuse any other.

    `help`, and Typer in making a command, then see each as a keyword whose default is None.
    The function gets them all, in `options`.
    """
    signature = inspect.signature(function)
    *own, rest = signature.parameters.values()
    shared = get_type_hints(get_args(rest.annotation)[0], include_extras=True)
    added = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=kind)
        for name, kind in shared.items()
    ]
    known = {parameter.name for parameter in (*own, *added)}

    @wraps(function)
    def checked(*arguments: Any, **keywords: Any) -> R:
        for name in keywords.keys() - known:
            raise TypeError(f"{function.__name__}() got an unexpected keyword argument {name!r}")
        keywords = dict.fromkeys(shared) | keywords
        return function(*arguments, **keywords)

    checked.__signature__ = signature.replace(parameters=[*own, *added])  # type: ignore[attr-defined]
    hints = {name: kind for name, kind in function.__annotations__.items() if name != rest.name}
    checked.__annotations__ = hints | shared
    return checked
