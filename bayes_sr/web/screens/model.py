"""The Model screen: a shipped model to start from, its parts, covariates and priors."""

import json
import re
import tomllib
from collections.abc import Iterator
from typing import Any

from flask import request

from bayes_sr.model.parts import PARAMETERS
from bayes_sr.model.spec import Spec, load_spec
from bayes_sr.reporting.sections.repeat import model_file
from bayes_sr.support.errors import InputError
from bayes_sr.support.parameters import FAMILY_KEYS
from bayes_sr.tables import Table
from bayes_sr.web import forms, modelling, priors
from bayes_sr.web.forms import Control, Option
from bayes_sr.web.model_words import OPEN, PRIOR_KEYS, SECTIONS, TRUTHS, plain, words_for
from bayes_sr.web.modelling import Switch, objection, obstacle, spec_of
from bayes_sr.web.reading import read
from bayes_sr.web.workspace import Analysis

LAGS = range(-3, 8)


def show(analysis: Analysis) -> dict[str, Any]:
    table = read(analysis).used
    if not table.kind.fits_curve:
        return {"spec": None}
    spec, stock = spec_of(analysis, table), forms.stock_in_view(table.stocks)
    problem = obstacle(table, spec)
    groups, barred = _groups(table, spec, trying=not problem)
    return {
        "spec": spec,
        "problem": problem,
        "is_default": spec == modelling.default_for(table),
        "stocks": table.stocks,
        "stock": stock,
        "start": _starts(table, spec),
        "covariates": [*_covariates(table, spec), *groups.pop("covariates", [])],
        "groups": [
            (name, SECTIONS.get(name, plain(name)), name in OPEN, own)
            for name, own in groups.items()
        ],
        "barred": barred,
        "cards": [] if problem else [*priors.cards(table, spec, stock)],
        "curves": None if problem else priors.curves(table, spec, stock),
        "file": model_file(spec),
    }


def _starts(table: Table, spec: Spec) -> Control:
    default, shipped = modelling.default_for(table).name, modelling.shipped_specs()
    names = sorted(shipped, key=lambda name: name != default)
    options = [
        Option(name, f"{name}: {shipped[name].description}")
        for name in names
        if name == spec.name or not modelling.likely_obstacle(table, shipped[name])
    ]
    own = [Option(spec.name, "Your own, as set below")] * (spec.name not in shipped)
    return Control("model", "Start from", [spec.name], options=[*own, *options])


def _groups(
    table: Table, spec: Spec, trying: bool
) -> tuple[dict[str, list[Control]], list[tuple[str, str]]]:
    """The controls of each section, and why the table has no use for the others."""
    groups: dict[str, list[Control]] = {name: [] for name in SECTIONS}
    barred = []
    # Whether a part suits a table does not depend on the priors, which change most often.
    bare = load_spec(
        {k: v for k, v in modelling.keys_of(spec).items() if k not in ("priors", "stocks")}
    )
    for key, switch in modelling.switches().items():
        section, now = key.rpartition(".")[0] or "process", switch.of(spec)
        tried = switch.values or ([1] if section == "life_cycle" and now is None else [])
        if key == "covariates.shrinkage" and not spec.covariates.terms:
            continue
        why = {x: objection(table, bare, key, x) for x in tried if x != now and trying}
        wanted = [why[True]] if True in why else list(why.values())
        if wanted and all(wanted):
            barred += [(words_for(key).label, _lack(wanted[0]))] * (section != "pooling")
        else:
            groups.setdefault(section, []).append(_control(switch, now, why))
    if len(table.stocks) == 1 and trying:
        groups["pooling"] = []
    return {name: own for name, own in groups.items() if own}, barred


def _reason(message: str) -> str:
    """Less the table's and the model's names, which the screen has already."""
    text = re.sub(r"^[^:]*: ", "", message.partition("\n")[0])
    return text if re.match(r"\w+[._]\w", text) else text[:1].upper() + text[1:]


def _lack(message: str) -> str:
    """What the table lacks, without the key or the remedy, which are for a model file."""
    return (
        re.sub(r"^\S+( = \S+)? needs", "It needs", _reason(message)).partition(". ")[0].rstrip(".")
    )


def _control(switch: Switch, now: Any, why: dict[Any, str]) -> Control:
    words = words_for(switch.key)
    if not switch.values:
        return Control(switch.key, words.label, [forms.shown(now)], words.hint, usual="not set")
    options = [
        Option(json.dumps(x), (TRUTHS | words.options).get(x) or plain(x), bool(why.get(x)))
        for x in switch.values
    ]
    return Control(switch.key, words.label, [json.dumps(now)], words.hint, options)


def _covariates(table: Table, spec: Spec) -> Iterator[Control]:
    terms, lags = spec.covariates.terms, spec.covariates.lags
    effects = [
        Option("", "Not used"),
        Option("1", "A straight effect"),
        Option("2", "A curved effect"),
    ]
    for name in dict.fromkeys([*table.covariates, *spec.covariates.columns]):
        power = "2" if f"{name}^2" in terms else "1" * (name in terms)
        yield Control(f"term:{name}", name, [power], options=effects)
        if name in spec.covariates.columns:
            lag = lags.get(name, 0)
            years = [Option(str(each), _lag(each)) for each in sorted({*LAGS, lag})]
            yield Control(
                f"lag:{name}", f"The {name} that acts on a brood", [str(lag)], options=years
            )


def _lag(years: int) -> str:
    if not years:
        return "In the year of spawning"
    return (
        f"{abs(years)} year{'s' * (abs(years) > 1)} {'after' if years > 0 else 'before'} spawning"
    )


def _keep(analysis: Analysis, table: Table, spec: Spec) -> None:
    """A change that would leave nothing to fit is refused, unless that is already so."""
    if (problem := obstacle(table, spec)) and not obstacle(table, spec_of(analysis, table)):
        raise InputError(_reason(problem))
    is_default = spec == modelling.default_for(table)
    analysis.save(model=None if is_default else modelling.keys_of(spec))


def _start_from(analysis: Analysis) -> None:
    table = read(analysis).used
    default = modelling.default_for(table)
    _keep(analysis, table, modelling.shipped_specs().get(forms.text("value"), default))


def _switch(analysis: Analysis) -> None:
    table, key, text = read(analysis).used, forms.text("key"), forms.text("value")
    spec, (kind, _, name) = spec_of(analysis, table), key.partition(":")
    terms, lags = list(spec.covariates.terms), dict(spec.covariates.lags)
    if kind == "term":
        own = [name, f"{name}^2"]
        terms = [term for term in terms if term not in own] + own[: forms.to_whole(text, name) or 0]
        spec = modelling.with_covariates(spec, terms, lags)
    elif kind == "lag":
        spec = modelling.with_covariates(
            spec, terms, lags | {name: forms.to_whole(text, name) or 0}
        )
    elif key not in modelling.switches():
        raise InputError("The model has no such setting.\nReload the page.")
    elif (switch := modelling.switches()[key]).values:
        spec = modelling.switched(spec, key, json.loads(text))
    else:
        value = forms.to_number(text, words_for(key).label)
        spec = modelling.switched(spec, key, switch.of(Spec()) if value is None else value)
    _keep(analysis, table, spec)


def _set_prior(analysis: Analysis) -> None:
    table, name = read(analysis).used, forms.text("prior")
    spec, stock = spec_of(analysis, table), forms.stock_in_view(table.stocks)
    if (old := priors.in_force(table, spec, stock).get(name)) is None:
        raise InputError("The model no longer has that prior.\nReload the page.")
    prior: dict[str, Any] | None = None
    if "between" in request.form:
        low, high = (forms.to_number(text, "The prior") for text in request.form.getlist("between"))
        if low is None or high is None:
            raise InputError("Give both numbers.")
        prior = priors.from_bounds(PARAMETERS[name], old, low, high)
    elif (family := forms.text("family")) == old.family:
        keys = (*FAMILY_KEYS[family], "lower", "upper")
        prior = {"family": family} | {
            k: forms.to_number(forms.text(k), PRIOR_KEYS[k]) for k in keys
        }
    elif family:
        prior = priors.in_family(PARAMETERS[name], old, family)
    changed = priors.with_prior(table, spec, stock, name, prior)
    priors.in_force(table, changed, stock)  # refuses one that cannot be laid out
    _keep(analysis, table, changed)


def _take_file(analysis: Analysis) -> None:
    try:
        spec = load_spec(tomllib.loads(request.form.get("file", "")))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"This is not a model file: {error}.\nWrite text in quotes.") from error
    keys = modelling.keys_of(spec)
    for section, screen in (("goal", "Goal"), ("columns", "Data")):
        if section in keys:
            raise InputError(f"Remove [{section}], and make those choices on the {screen} screen.")
    _keep(analysis, read(analysis).used, modelling.named(keys))


ACTIONS = {"start": _start_from, "switch": _switch, "prior": _set_prior, "file": _take_file}
