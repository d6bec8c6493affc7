"""Check a public function's arguments against its annotations, before it starts.

Whatever plainly means the annotated type is turned into it: NumPy's numbers, 40.0 from R for 40,
an array for a list. Which values are allowed is left to the function.
"""

import inspect
import operator
import os
import reprlib
import typing
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from functools import cache, wraps
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, TypeVar, get_args, get_origin

from bayes_sr.support.errors import InputError

F = TypeVar("F", bound=Callable[..., Any])

# One, and several.
WORDS: dict[Any, tuple[str, str]] = {
    bool: ("True or False", "truths"),
    int: ("a whole number", "whole numbers"),
    float: ("a number", "numbers"),
    str: ("text", "names"),
    Path: ("a path", "paths"),
    os.PathLike: ("a path", "paths"),
    Callable: ("a function", "functions"),
}


@cache
def public(named: Any) -> Any:
    """What `bayes_sr` hands out for one of its names."""
    if not inspect.isfunction(named):
        return named
    function = checked(named)
    function.__module__ = "bayes_sr"  # where pickle must find this very object
    return function


def checked(function: F) -> F:
    signature = inspect.signature(function)

    @wraps(function)
    def call(*arguments: Any, **keywords: Any) -> Any:
        kinds = kinds_of(function)
        positional = (p.name for p in signature.parameters.values() if p.kind < p.VAR_POSITIONAL)

        def fitted(name: str, value: object) -> object:
            if name == "sheet" and isinstance(value, int) and not value:
                return None  # pandas's word for the usual sheet
            try:
                return _as(kinds.get(name, Any), value)
            except (TypeError, ValueError, OverflowError):
                raise InputError(_refusal(function.__name__, name, kinds[name], value)) from None

        return function(
            *(fitted(next(positional, ""), value) for value in arguments),
            **{name: fitted(name, value) for name, value in keywords.items()},
        )

    return typing.cast(F, call)


@cache
def kinds_of(function: Callable[..., Any]) -> dict[str, Any]:
    """Each argument's annotation. One in quotes names what is not yet imported, so is left out."""
    kinds: dict[str, Any] = {}
    for name, parameter in inspect.signature(function).parameters.items():
        kind = parameter.annotation
        if get_origin(kind) is typing.Unpack:
            kinds |= typing.get_type_hints(*get_args(kind))
        elif kind is not parameter.empty and not isinstance(kind, str):
            kinds[name] = kind
    return kinds


def _choices(kind: Any) -> list[Any]:
    if get_origin(kind) in (typing.Union, UnionType):
        return [choice for each in get_args(kind) for choice in _choices(each)]
    if get_origin(kind) is typing.Literal:
        return list(dict.fromkeys(map(type, get_args(kind))))
    return _choices(get_args(kind)[0]) if get_origin(kind) is typing.Annotated else [kind]


def _as(kind: Any, value: Any) -> Any:
    choices = _choices(kind)
    # What it is comes before what it could be read as: "4" stays text where text will do.
    for choice in sorted(choices, key=lambda choice: not _is(choice, value)):
        with suppress(TypeError, ValueError, OverflowError):
            return _as_one(choice, value)
    raise TypeError(kind)


def _is(kind: Any, value: object) -> bool:
    base = get_origin(kind) or kind
    return base is Any or not isinstance(base, type) or isinstance(value, base)


def _as_one(kind: Any, value: Any) -> Any:
    base, inner = get_origin(kind) or kind, get_args(kind)
    if base is bool and (value is None or (_is_single(value) and value in (0, 1))):
        return bool(value)
    if base in (int, float):
        return _as_number(base, value)
    if base in (Path, os.PathLike) and isinstance(value, os.PathLike):
        return Path(value)
    if _is_mapping(base):
        if isinstance(value, Mapping) or getattr(value, "ndim", 0) == 1 or value in ([], ()):
            keys, values = inner or (Any, Any)
            named = ((str(k) if keys is str else k, each) for k, each in dict(value).items())
            return {_as(keys, key): _as(values, each) for key, each in named}
    elif _is_list(base):
        if not isinstance(value, str | bytes | Mapping) and getattr(value, "ndim", 1) == 1:
            items = [_as(_item(inner), each) for each in value]
            return tuple(items) if base is tuple or isinstance(value, tuple) else items
    elif _is(base, value):
        return value
    raise TypeError(kind)


def _as_number(base: type, value: Any) -> float:
    if not _is_single(value) or isinstance(value, bool | bytes):
        raise TypeError(base)
    with suppress(TypeError):
        return operator.index(value)
    if base is int and not float(value).is_integer():
        raise ValueError(value)
    return base(float(value))


def _is_single(value: object) -> bool:
    return not getattr(value, "ndim", 0)


def _is_mapping(base: Any) -> bool:
    return base in (Mapping, dict)


def _is_list(base: Any) -> bool:
    return base in (Iterable, Collection, Sequence, list, tuple)


def _item(inner: tuple[Any, ...]) -> Any:
    return inner[0] if len(set(inner) - {...}) == 1 else Any


def _refusal(function: str, name: str, kind: Any, value: object) -> str:
    plain = isinstance(value, str | bytes | int | float | list | tuple | dict | set | NoneType)
    shown = reprlib.repr(value) if plain else _one(type(value).__name__)
    *first, last = dict.fromkeys(_words(each)[0] for each in _choices(kind) if each is not NoneType)
    wanted = f"{', '.join(first)} or {last}" if first else last
    quoted = f', as in {name}="{value}"' if wanted == "text" and type(value) in (int, float) else ""
    return f"{function}(): {name} cannot be {shown}.\nGive {wanted}{quoted}."


def _words(kind: Any) -> tuple[str, str]:
    base, inner = get_origin(kind) or kind, get_args(kind)

    def several(each: Any) -> str:
        first, *others = (choice for choice in _choices(each) if choice is not NoneType)
        return "values" if first is Any or others else _words(first)[1]

    if _is_mapping(base):
        keys, values = map(several, inner or (Any, Any))
        return f"a dictionary from {keys} to {values}", "dictionaries"
    if _is_list(base):
        return f"a list of {several(_item(inner))}", "lists"
    name = getattr(base, "__name__", "value")
    return WORDS.get(base, (_one(name), f"{name}s"))


def _one(name: str) -> str:
    return f"{'an' if name[0] in 'aeiouAEIOU' else 'a'} {name}"
