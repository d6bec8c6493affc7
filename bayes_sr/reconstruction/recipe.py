"""A recipe: which records to read, what to assume, and the steps from them to a run table."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from inspect import isabstract
from itertools import product
from math import prod
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, Field
from pydantic.alias_generators import to_snake

from bayes_sr.reconstruction import mixed_steps, steps
from bayes_sr.reconstruction.values import Assumption, Period, Source, Total, Uncertain, Value
from bayes_sr.support.errors import InputError, suggest
from bayes_sr.support.settings import Settings, read_toml, validated

# A step's method is the name of its class, as in catch_from_rate.
METHODS: dict[str, type[steps.Step]] = {
    to_snake(name): kind
    for name, kind in (vars(steps) | vars(mixed_steps)).items()
    if isinstance(kind, type) and issubclass(kind, steps.Step) and not isabstract(kind)
}
MOST_SCENARIOS = 2000
OLDEST_AGE = 12


def _ages(raw: Any) -> Any:
    if not isinstance(raw, dict):
        return raw
    for age in raw:
        if not (re.fullmatch(r"[1-9]\d?", str(age)) and int(age) <= OLDEST_AGE):
            raise ValueError(f'"{age}" is not a total age. Write whole years, as in 3 = "age_3".')
    return {str(age): value for age, value in raw.items()}


ByAge = Annotated[dict[str, Value], BeforeValidator(_ages)]


class RunTable(Settings):
    spawners: Total = Field(min_length=1)
    harvest: Total = Field(min_length=1)
    spawners_cv: Value | None = None
    harvest_cv: Value | None = None
    keep: list[str] = Field(default_factory=list)


class Ages(Settings):
    sampled: ByAge = Field(default_factory=dict)
    sample_size: Value | None = None
    assumed: ByAge = Field(default_factory=dict)
    rescale: bool = True
    by: Literal["return_year", "brood_year"] = "return_year"


class Contents(Settings):
    format: Literal[1] = 1
    title: str = ""
    caution: str = ""
    records: Source
    species: str = ""
    stock: str = ""
    region: str = ""
    assumptions: dict[str, Assumption] = Field(default_factory=dict)
    step: list[dict[str, Any]] = Field(default_factory=list)
    table: RunTable
    ages: Ages = Ages()
    scenarios: list[dict[str, Any]] = Field(default_factory=list)


@dataclass(frozen=True)
class Recipe:
    source: str
    folder: Path
    paths: list[Path]  # the recipe's own files
    contents: Contents
    steps: list[steps.Step]
    assumptions: dict[str, float | Uncertain]  # those written in place too

    def scenarios(self) -> list[tuple[str, dict[str, float]]]:
        """Each scenario's name and the assumptions that it sets. Lists are crossed."""
        found: list[tuple[str, dict[str, float]]] = []
        for number, entry in enumerate(self.contents.scenarios, 1):
            where = f"{self.source}, scenarios {number}"
            lists = {k: v if isinstance(v, list) else [v] for k, v in entry.items() if k != "name"}
            for key, values in lists.items():
                if key not in self.assumptions:
                    hint = suggest(key, self.assumptions) if self.assumptions else ""
                    raise InputError(f'{where}: "{key}" is not under [assumptions]. {hint}'.strip())
                if not values or not all(_is_number(value) for value in values):
                    raise InputError(f'{where}, key "{key}": write a number or a list of numbers.')
            if len(found) + prod(map(len, lists.values())) > MOST_SCENARIOS:
                raise InputError(
                    f"{where}: that makes over {MOST_SCENARIOS:,} scenarios. Shorten the lists, "
                    "or give the assumptions ranges."
                )
            found += [
                (str(entry.get("name", "")), dict(zip(lists, map(float, values), strict=True)))
                for values in product(*lists.values())
            ]
        return found


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e300


def load(source: Path | Mapping[str, Any]) -> Recipe:
    """A recipe from its file, or from the same keys in a dictionary."""
    if isinstance(source, Path):
        raw, name, folder, paths = read_toml(source), source.name, source.parent, [source]
    else:
        raw, name, folder, paths = dict(source), "recipe", Path(), []
    if "based_on" in raw:
        paths.append(folder / str(raw.pop("based_on")))
        raw = _over(read_toml(paths[-1]), raw)
        if "based_on" in raw or paths[-1].parent != folder:
            raise InputError(
                f'{name}, key "based_on": name a recipe in the same folder that is not itself '
                "based on another."
            )
    contents = validated(Contents, raw, name)
    listed = [_step(keys, f"{name}, step {k}") for k, keys in enumerate(contents.step, 1)]
    for key in contents.assumptions:
        if not re.fullmatch(r"[a-z][a-z0-9]*(_[a-z0-9]+)*", key) or key in ("name", "rest"):
            raise InputError(
                f'{name}, key "assumptions.{key}": choose another name, in small letters, digits '
                "and underscores, such as ocean_rate."
            )
    assumptions = dict(contents.assumptions)
    parts = [(step.to, step) for step in listed] + [("", contents.table), ("ages", contents.ages)]
    for label, part in parts:
        for key, uncertain in _in_place(part, label):
            key = "_".join(re.findall(r"[a-z0-9]+", key.lower()))
            while key in assumptions:
                key += "_again"
            assumptions[key] = uncertain
    return Recipe(name, folder, paths, contents, listed, assumptions)


def _over(base: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    both = [key for key in changes if all(isinstance(d.get(key), dict) for d in (base, changes))]
    return base | changes | {key: base[key] | changes[key] for key in both}


def _step(keys: dict[str, Any], where: str) -> steps.Step:
    method = str(keys.get("method", ""))
    if method not in METHODS:
        fault = f'"{method}" is not known.' if method else "this key is needed."
        raise InputError(f'{where}, key "method": {fault} {suggest(method, METHODS)}')
    return validated(METHODS[method], keys, f"{where} ({method})")


def _in_place(part: Any, label: str) -> Iterator[tuple[str, Uncertain]]:
    """The distributions written inside `part`, each named by where it stands."""
    if isinstance(part, Uncertain):
        yield label, part
    elif isinstance(part, Period):
        yield from _in_place(part.value, label)
    elif isinstance(part, BaseModel | dict):
        for key, inner in dict(part).items():
            yield from _in_place(inner, f"{label}_{key}")
    elif isinstance(part, list | tuple):
        for number, inner in enumerate(part, 1):
            yield from _in_place(inner, f"{label}_{number}" if len(part) > 1 else label)
