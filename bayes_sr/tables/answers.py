"""Answers that are saved beside a table, so that its questions are asked only once."""

import json
import os
from contextlib import suppress
from pathlib import Path

from bayes_sr.support.errors import InputError
from bayes_sr.tables.questions import Options
from bayes_sr.tables.vocabulary import meaning, plain

FORMAT = 1


def path_for(table: Path) -> Path:
    return table.with_name(f"{table.name}.answers.toml")


def load(table: Path) -> Options | None:
    if not os.path.isfile(path := path_for(table)):  # noqa: PTH113 (pathlib raises on long names)
        return None
    from bayes_sr.support.settings import read_toml

    saved = read_toml(path, FORMAT)
    columns, texts = saved.get("columns", {}), [saved.get(key, "") for key in ("sheet", "ages")]
    known = saved.keys() <= {"format", "sheet", "ages", "columns"} and isinstance(columns, dict)
    if not known or not all(isinstance(text, str) for text in (*texts, *columns.values())):
        raise InputError(
            f"{path}: it may hold only sheet, ages and [columns], as text in quotes.\n"
            "Correct it, or delete it to be asked again."
        )
    return Options(columns, saved.get("sheet"), saved.get("ages"))


def overruled(saved: Options, given: Options) -> Options:
    """What is saved, without what it says of any column or key that the user now names."""
    headers = {plain(part) for text in given.columns.values() for part in text.split("+")}
    keys = {sense.key for key in given.columns if (sense := meaning(key)) and not sense.code}
    columns = {}
    for key, text in saved.columns.items():
        parts = text.split("+")
        left = [part for part in parts if plain(part) not in headers]
        if key not in keys and left and (left == parts or key == "ignore"):
            columns[key] = "+".join(left)
    sheet, ages = None if given.sheet else saved.sheet, None if given.ages else saved.ages
    return Options(columns, sheet, ages)


def save(table: Path, answers: Options) -> Path:
    """They are added to any that are there."""
    answers = overruled(load(table) or Options(), answers) + answers

    def line(key: str, value: object) -> str:
        return " = ".join(json.dumps(str(text), ensure_ascii=False) for text in (key, value))

    lines = ["# How bayes-sr reads the table beside this file.", f"format = {FORMAT}"]
    lines += [line(key, value) for key in ("sheet", "ages") if (value := getattr(answers, key))]
    lines += ["", "[columns]", *(line(*pair) for pair in answers.columns.items())]
    path = path_for(table)
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        draft.write_text("\n".join(lines) + "\n", encoding="utf-8")
        draft.replace(path)
    except OSError as error:
        raise InputError(f"{path}: the answers cannot be saved ({error.strerror}).") from error
    finally:
        with suppress(OSError):
            draft.unlink()
    return path
