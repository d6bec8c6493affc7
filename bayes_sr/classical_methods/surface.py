"""Quadratic response surfaces, pruned by backward elimination (Wickett and Ballantyne 1980)."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations, product

import numpy as np
import pandas as pd
from scipy.special import stdtr

from bayes_sr.support.errors import InputError

Term = tuple[str, ...]  # the variables that it multiplies: none for the intercept
Values = Mapping[str, np.ndarray]
SPARE_YEARS = 2  # beyond the number of coefficients


@dataclass(frozen=True, eq=False)
class Surface:
    """Recruits, or log10(`log10_of` × recruits), as a sum of terms in the variables' own units."""

    coefficients: dict[Term, float]
    log10_of: float | None = None

    def returns(self, values: Values) -> dict[str, np.ndarray]:
        shape = np.broadcast_shapes(*(np.shape(value) for value in values.values()))
        total = np.zeros(shape)
        for term, coefficient in self.coefficients.items():
            total += coefficient * math.prod(values[name] for name in term)
        if self.log10_of:
            total = 10 ** np.minimum(total, 100) / self.log10_of
        return {"recruits": total}

    def best(self, values: Values, seen: tuple[float, float]) -> dict[str, np.ndarray]:
        """The escapement with the most surplus, sought only within `seen`.

        A quadratic says nothing about escapements beyond those fitted.
        """
        grid = np.linspace(*seen, 2001)
        across = {name: value[:, None] for name, value in values.items()}
        surplus = self.returns(across | {"spawners": grid[None, :]})["recruits"] - grid
        top = surplus.argmax(axis=1)
        some = surplus.max(axis=1) > 0
        return {
            "optimum": np.where(some, grid[top], np.nan),
            "expected_yield": np.maximum(surplus.max(axis=1), 0),
            "beyond_data": some & np.isin(top, (0, len(grid) - 1)),
        }


@dataclass(frozen=True, eq=False)
class SurfaceFit:
    surface: Surface
    p: dict[Term, float]  # of each term that could have been dropped
    dropped: dict[Term, float]  # in order, each with its p when it went
    r_squared: float
    left_out_r_squared: float  # with the elimination repeated for each year left out
    sigma: float
    notes: list[str] = field(default_factory=list)


def term_name(term: Term) -> str:
    if len(term) == 2 and term[0] == term[1]:
        return f"{term[0]}^2"
    return "*".join(term) or "intercept"


def fit_surface(
    variables: pd.DataFrame, recruits: np.ndarray, significance: float = 0.05, log: bool = False
) -> SurfaceFit:
    """Fit every square and product, then drop the least significant term until none is left.

    A variable stays while its square or a product of it does. Otherwise the surface would depend
    on where a scale has its zero, and differ between °F and °C.
    """
    y = np.log10(recruits) if log else np.asarray(recruits, dtype=float)
    centre, spread = variables.mean(), variables.std()
    standard = (variables - centre) / spread
    terms, notes = _candidates(standard)
    design = _design(standard, terms)
    kept, weights, p, dropped = _eliminate(design, y, terms, significance)
    squares = np.sum((y - design[:, kept] @ weights) ** 2)
    missed = 0.0
    for row in range(len(y)):
        others = np.arange(len(y)) != row
        own, fitted, *_ = _eliminate(design[others], y[others], terms, significance)
        missed += (y[row] - design[row, own] @ fitted) ** 2

    # Multiply out each term's (x − centre)/spread, to give coefficients in the table's units.
    raw = {terms[column]: 0.0 for column in kept}
    for column, weight in zip(kept, weights, strict=True):
        parts = [[((x,), 1 / spread[x]), ((), -centre[x] / spread[x])] for x in terms[column]]
        for choice in product(*parts):
            term = tuple(name for names, _ in choice for name in names)
            raw[term] += weight * math.prod(factor for _, factor in choice)
    total = len(y) * np.var(y)
    sigma = np.sqrt(squares / (len(y) - len(kept)))
    surface = Surface(raw, 1.0 if log else None)
    return SurfaceFit(surface, p, dropped, 1 - squares / total, 1 - missed / total, sigma, notes)


def _design(standard: pd.DataFrame, terms: Sequence[Term]) -> np.ndarray:
    return np.column_stack([standard[list(term)].to_numpy().prod(axis=1) for term in terms])


def _candidates(standard: pd.DataFrame) -> tuple[list[Term], list[str]]:
    """The terms that the years can support, and notes on the others."""
    names, n, notes = list(standard), len(standard), []
    wanted: list[Term] = [(), *((x,) for x in names), *((x, x) for x in names)]
    if n < len(wanted) + SPARE_YEARS:
        raise InputError(
            f"A surface in {len(names)} variables needs {len(wanted) + SPARE_YEARS} complete "
            f"broods, and there are {n}.\nAdd years, or name fewer with --variables."
        )
    products = list(combinations(names, 2))
    if n >= len(wanted) + len(products) + SPARE_YEARS:
        wanted += products
    else:
        notes.append(f"With only {n} broods, products of two variables were not tried.")
    terms: list[Term] = []
    for term in wanted:
        if np.linalg.matrix_rank(_design(standard, [*terms, term]), tol=1e-6) > len(terms):
            terms.append(term)
        elif len(term) == 1:
            raise InputError(
                f'"{term[0]}" follows exactly from the other variables, so their effects cannot '
                "be told apart.\nLeave it out of --variables."
            )
        else:
            notes.append(f"{term_name(term)} follows from the other terms, and was not tried.")
    return terms, notes


def _eliminate(
    design: np.ndarray, y: np.ndarray, terms: Sequence[Term], significance: float
) -> tuple[list[int], np.ndarray, dict[Term, float], dict[Term, float]]:
    kept = list(range(len(terms)))
    dropped: dict[Term, float] = {}
    while True:
        inverse = np.linalg.pinv(design[:, kept])
        weights, freedom = inverse @ y, len(y) - len(kept)
        # The floor keeps rounding error from passing for an effect when the fit is exact.
        variance = max(np.sum((y - design[:, kept] @ weights) ** 2) / freedom, 1e-18 * np.var(y))
        t = np.abs(weights) / np.sqrt(variance * np.sum(inverse**2, axis=1) + 1e-300)
        held = {(name,) for column in kept if len(terms[column]) == 2 for name in terms[column]}
        p = {
            terms[column]: float(2 * stdtr(freedom, -value))
            for column, value in zip(kept, t, strict=True)
            if terms[column] and terms[column] not in held
        }
        worst = max(p, key=p.__getitem__, default=None)
        if worst is None or p[worst] <= significance:
            return kept, weights, p, dropped
        dropped[worst] = p[worst]
        kept.remove(terms.index(worst))
