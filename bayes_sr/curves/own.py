"""A user's own family of curves."""

import hashlib
import inspect
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from bayes_sr.curves.family import FAMILIES, SHAPE, Family, peak, register
from bayes_sr.support.errors import InputError
from bayes_sr.support.parameters import Prior
from bayes_sr.support.settings import validated
from bayes_sr.support.shipped import MODELS

X = np.geomspace(1e-6, 1e6, 2401)[:, None]  # where a curve is tried


def register_curve(
    name: str,
    effect: Callable[[Any, Any, Any], Any],
    *,
    equation: str,
    shape: Mapping[str, Any] | None = None,
) -> None:
    """Add a curve for this run of Python. `name` is then a model, and a value of the key `curve`.

    `effect(x, shape, math)` gives ln(R/S) − ln α, where x is spawners over `s_max`. Take functions
    from `math`, which is NumPy or `pytensor.tensor`. `equation` is for the report's Methods.
    `shape` is the prior of one more parameter, as in a model file.
    """
    if not isinstance(name, str) or not re.fullmatch(r"[a-z][a-z0-9-]{0,39}", name):
        raise InputError(f"The curve's name is {name!r}. Use small letters, digits and hyphens.")
    if (MODELS / f"{name}.toml").exists() or (name in FAMILIES and not FAMILIES[name].fingerprint):
        raise InputError(f'bayes-sr has its own "{name}". Give your curve another name.')
    parameter, shapes = None, np.zeros(1)
    if shape is not None:
        prior = validated(Prior, shape, f'The curve "{name}", shape')
        if (problem := SHAPE.objection(prior)) or SHAPE.distribution(prior) is None:
            remedy = problem or "a flat prior needs lower and upper. Add them."
            raise InputError(f'The curve "{name}", shape: {remedy}')
        shapes = SHAPE.quantiles(prior, np.array([0.05, 0.4, 0.5, 0.6, 0.95]))
        usual = float(shapes[2]), float(shapes[3] - shapes[1])
        parameter = replace(
            SHAPE, prior=prior, usual=usual, true=usual[0], limits=SHAPE.bounds(prior)
        )

    def guarded(x: Any, shape: Any, math: Any) -> Any:
        try:
            return effect(x, shape, math) + 0 * x
        except (ArithmeticError, AttributeError, TypeError, ValueError) as error:
            raise InputError(
                f'The curve "{name}" failed on arrays of {math.__name__} ({error}).\n'
                "Write it as effect(x, shape, math), with arithmetic and functions of math alone."
            ) from error

    def rising(x: np.ndarray, shape: np.ndarray) -> np.ndarray:
        best = peak(lambda x: guarded(x, shape, np))
        return guarded(np.minimum(x, best), shape, np) - guarded(best, shape, np)

    with np.errstate(all="ignore"):
        values = guarded(X + 0 * shapes, shapes, np)
        # A compiled model is kept under this. Values catch a change that the source does not show.
        digest = hashlib.sha256(values.tobytes())
        with suppress(OSError, TypeError):
            digest.update(inspect.getsource(effect).encode())
        depensation = rising if (np.diff(values, axis=0) > 1e-6).any() else None
        wording = f"the curve “{name}”, {equation}"
        family = Family(
            name,
            wording,
            guarded,
            parameter,
            depensation=depensation,
            fingerprint=digest.hexdigest(),
        )
        _check_points(family, shapes, values)
    register(family)


def _check_points(family: Family, shapes: np.ndarray, values: np.ndarray) -> None:
    """Refuse a curve whose numerical reference points are not those of a search over a grid."""
    for ln_alpha in (0.5, 1.5, 3.0):
        x_eq, x_msy, *_ = family.points(np.full(len(shapes), ln_alpha), shapes)
        found = np.nan_to_num(x_msy * np.expm1(ln_alpha + family.effect(x_msy, shapes, np)))
        yields = X * np.expm1(ln_alpha + values)
        if not (found >= yields.max(axis=0) * (1 - 1e-6)).all() or (x_eq > 1e11).any():
            raise InputError(
                f'The curve "{family.name}" has no single best escapement. It must be defined for '
                "all x above 0; R/S and yield may each peak only once; and R/S must fall under 1.\n"
                "Mend the curve, or narrow the prior of its shape."
            )


def own_curves() -> tuple[Family, ...]:
    return tuple(family for family in FAMILIES.values() if family.fingerprint)
