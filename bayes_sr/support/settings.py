"""Read a TOML settings file into pydantic classes, with errors that name the key."""

import re
import tomllib
import typing
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError

from bayes_sr.support.errors import InputError, suggest

MAX_BYTES = 1_000_000


class Settings(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


S = TypeVar("S", bound=BaseModel)


def read_toml(path: Path, newest_format: int = 1) -> dict[str, Any]:
    """The file's keys, however an editor encoded it."""
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from error
    if len(raw) > MAX_BYTES:
        raise InputError(f"{path}: over 1 MB, so it is not a settings file. Check the path.")
    try:
        values = tomllib.loads(re.sub(r"\r+\n?", "\n", _decode(raw)))
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path}: not valid TOML: {error}.\n"
            'Write text in straight quotes and numbers plainly: curve = "ricker", median = 40000.'
        ) from error
    if not values:
        raise InputError(f"{path}: there are no settings in it. Check that the file was saved.")
    version = values.get("format", 1)
    if isinstance(version, int) and version > newest_format:
        raise InputError(
            f"{path}: format {version} is newer than this bayes-sr reads (format {newest_format})."
            " Upgrade bayes-sr."
        )
    return values


def _decode(raw: bytes) -> str:
    if raw.startswith((b"\xff\xfe\0\0", b"\0\0\xfe\xff")):
        return raw.decode("utf-32")
    if raw.startswith((b"\xff\xfe", b"\xfe\xff")):
        return raw.decode("utf-16")
    if b"\0" in raw[:2]:
        return raw.decode("utf-16-be" if raw[0] == 0 else "utf-16-le")
    try:
        return raw.decode("utf-8-sig")
    except UnicodeDecodeError:
        return raw.decode("cp1252")


def validated(kind: type[S], values: Mapping[str, Any], source: str) -> S:
    try:
        return kind.model_validate(values)
    except ValidationError as error:
        lines = (f"{source}{_explain(kind, fault)}" for fault in error.errors()[:5])
        raise InputError("\n".join(lines)) from None


def _explain(kind: type[BaseModel], fault: Mapping[str, Any]) -> str:
    place = fault["loc"]
    key = ".".join(str(part + 1 if isinstance(part, int) else part) for part in place)
    where = f', key "{key}": ' if key else ": "
    if fault["type"] == "extra_forbidden":
        return f"{where}there is no such key. {_nearest_key(kind, place)}"
    if fault["type"] == "missing":
        return f"{where}this key is needed. Add it."
    if fault["type"] == "literal_error":
        if choices := re.findall(r"'([^']*)'", fault["ctx"]["expected"]):
            word = str(fault["input"])
            return f'{where}"{word}" is not known. {suggest(word, choices)}'
    elif fault["type"] == "value_error":
        return f"{where}{fault['ctx']['error']}"
    elif fault["type"] == "model_type":
        return f"{where}this should be a [section] or a {{ key = value }} table."
    return f"{where}{fault['input']!r} is not allowed. {fault['msg'].replace('Input', 'It')}."


def _nearest_key(kind: type[BaseModel], place: tuple[Any, ...]) -> str:
    owners = [kind]
    for part in place[:-1]:
        fields = [owner.model_fields[part] for owner in owners if part in owner.model_fields]
        owners = [cls for field in fields for cls in _classes(field.annotation)] or owners
    word = str(place[-1])
    for section, field in kind.model_fields.items():
        if any(word in cls.model_fields for cls in _classes(field.annotation)):
            return f'Did you mean "{section}.{word}"?'
    if word in kind.model_fields and len(place) > 1:
        return f'Move "{word}" above the first [section].'
    names = (field.alias or name for o in owners for name, field in o.model_fields.items())
    return suggest(word, dict.fromkeys(names))


def _classes(annotation: Any) -> list[type[BaseModel]]:
    if inner := typing.get_args(annotation):
        return [cls for part in inner for cls in _classes(part)]
    return (
        [annotation] if isinstance(annotation, type) and issubclass(annotation, BaseModel) else []
    )
