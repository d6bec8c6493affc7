"""An analysis's model, and the changes to it that its table allows.

What can be switched is read from `Spec`, and whether it suits a table is asked of the parts.
"""

import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel

from bayes_sr.api.inputs import table_and_model
from bayes_sr.curves import FAMILIES
from bayes_sr.model.parts import PARTS
from bayes_sr.model.spec import Spec, load_spec, shipped_models
from bayes_sr.model.suitability import suitable_stocks
from bayes_sr.reporting.sections.repeat import model_file
from bayes_sr.support.errors import InputError
from bayes_sr.tables import Table
from bayes_sr.web.workspace import Analysis

FILE, OWN = "model.toml", "own-model"
FEW_STOCKS = 3
ELSEWHERE = ("priors", "goal")  # sections that have controls of their own


@dataclass(frozen=True)
class Switch:
    """A key of the model file that takes one of `values`, or with none a number."""

    key: str
    values: tuple[Any, ...] = ()

    def of(self, spec: Spec) -> Any:
        section, _, name = self.key.rpartition(".")
        return getattr(getattr(spec, section) if section else spec, name)


@cache
def switches() -> dict[str, Switch]:
    # A curve registered in Python is unknown to the process that fits.
    found = [Switch("curve", tuple(name for name, f in FAMILIES.items() if not f.fingerprint))]
    for section, about in Spec.model_fields.items():
        if isinstance(about.default, BaseModel) and section not in ELSEWHERE:
            for name, field in type(about.default).model_fields.items():
                kinds = [*_members(field.annotation)]
                if not any(isinstance(kind, type) for kind in kinds):
                    found.append(Switch(f"{section}.{name}", tuple(kinds)))
                elif set(kinds) <= {int, float, None}:
                    found.append(Switch(f"{section}.{name}"))
    return {switch.key: switch for switch in found}


def _members(annotation: Any) -> Iterator[Any]:
    """Each value that it allows, or the type where it allows any of one."""
    origin = get_origin(annotation)
    if origin is Literal:
        yield from get_args(annotation)
    elif origin in (tuple, dict, list):
        yield origin
    elif origin:
        yield from (member for kind in get_args(annotation) for member in _members(kind))
    else:
        yield from {bool: (True, False), type(None): (None,)}.get(annotation, (annotation,))


@contextmanager
def quietly() -> Iterator[None]:
    """What is only tried has nothing to tell the terminal."""
    logging.disable(logging.WARNING)
    try:
        yield
    finally:
        logging.disable(logging.NOTSET)


def default_for(table: Table) -> Spec:
    with quietly():
        return table_and_model(table, None)[1]


def spec_of(analysis: Analysis, table: Table) -> Spec:
    keys = analysis.choices.model
    return default_for(table) if keys is None else load_spec(keys)


def as_file(analysis: Analysis, table: Table) -> bytes:
    return model_file(spec_of(analysis, table)).encode()


def keys_of(spec: Spec) -> dict[str, Any]:
    return spec.model_dump(mode="json", exclude_defaults=True)


def named(keys: dict[str, Any]) -> Spec:
    """Under a shipped model's name if it is one, and never otherwise."""
    spec = load_spec(keys | {"name": OWN, "description": ""})
    for shipped in shipped_specs().values():
        if shipped.model_copy(update={"name": spec.name, "description": ""}) == spec:
            return shipped
    return spec


@cache
def shipped_specs() -> dict[str, Spec]:
    return {name: load_spec(name) for name in shipped_models()}


def switched(spec: Spec, key: str, value: Any) -> Spec:
    """With one key changed, and if that alone is not a model, one or two beside it."""
    keys = _with(keys_of(spec), key, value)
    try:
        return _whole(keys)
    except InputError:
        section = key.rpartition(".")[0]
        others = [
            s for s in switches().values() if s.key != key and s.key.startswith(f"{section}.")
        ]
        fewer = [_with(keys, s.key, other) for s in others for other in s.values]
        for tried in (*fewer, _with(keys | {section: {}}, key, value)):
            with suppress(InputError):
                if switches()[key].values:
                    return _whole(tried)
        raise


def _with(keys: dict[str, Any], key: str, value: Any) -> dict[str, Any]:
    section, _, name = key.rpartition(".")
    return keys | ({section: keys.get(section, {}) | {name: value}} if section else {name: value})


def _whole(keys: dict[str, Any]) -> Spec:
    """Less the priors of any parameter that the model no longer has."""
    bare = load_spec(
        {name: each for name, each in keys.items() if name not in ("priors", "stocks")}
    )
    parts = [each(bare) for each in PARTS]
    gone = {p.name for part in parts for p in part.parameters if part.lacks(p)}

    def pruned(table: dict[str, Any]) -> dict[str, Any]:
        return table | {
            "priors": {n: p for n, p in table.get("priors", {}).items() if n not in gone}
        }

    stocks = {name: pruned(own) for name, own in keys.get("stocks", {}).items()}
    return named(pruned(keys) | {"stocks": stocks})


def with_covariates(spec: Spec, terms: list[str], lags: dict[str, int]) -> Spec:
    keys = _with(keys_of(spec), "covariates.terms", terms)
    used = load_spec({"covariates": {"terms": terms}}).covariates.columns
    keys = _with(keys, "covariates.lags", {n: lag for n, lag in lags.items() if lag and n in used})
    at_sea = [term for term in spec.life_cycle.marine_terms if term in terms]
    return _whole(_with(keys, "life_cycle.marine_terms", at_sea))


def obstacle(table: Table, spec: Spec) -> str:
    """Why the model cannot be fitted to the table, or nothing."""
    return _obstacle(table, spec.model_dump_json(exclude_defaults=True))


@lru_cache(maxsize=256)
def _obstacle(table: Table, model: str) -> str:
    try:
        with quietly():
            suitable_stocks(table, Spec.model_validate_json(model))
    except InputError as error:
        return str(error)
    return ""


def likely_obstacle(table: Table, spec: Spec) -> str:
    """For menus, which try dozens of models: one that suits a few of the stocks is offered."""
    return obstacle(_first_stocks(table), spec) and obstacle(table, spec)


@lru_cache(maxsize=4)
def _first_stocks(table: Table) -> Table:
    if len(table.stocks) <= FEW_STOCKS:
        return table
    return table.rows(table.frame.groupby(["species", "stock"], sort=False).ngroup() < FEW_STOCKS)


def objection(table: Table, spec: Spec, key: str, value: Any) -> str:
    """Why the switch cannot take this value, or nothing."""
    try:
        return likely_obstacle(table, switched(spec, key, value))
    except InputError as error:
        return str(error)
