"""Draw stocks from known values, by each part's step in turn."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from numbers import Real

import numpy as np
import pandas as pd

from bayes_sr.model.draft import Design, Draft
from bayes_sr.model.parts import Part, parts_of
from bayes_sr.model.parts.recruitment import true_curve
from bayes_sr.model.spec import Spec
from bayes_sr.support.errors import InputError, suggest
from bayes_sr.tables.kinds import KINDS

NAME = "Simulated"


@dataclass(frozen=True, eq=False)
class Simulation:
    """A simulated `table`, the `truth` about its parameters, and its true `states` by year.

    With several stocks, `truth` and `states` have a column `stock` too.
    """

    table: pd.DataFrame
    truth: pd.DataFrame
    states: pd.DataFrame

    def value(self, quantity: str, basis: str = "", stock: str | None = None) -> float:
        """One number of `truth`: that of `stock`, or else of the first."""
        truth = self.truth[self.truth["stock"] == stock] if stock else self.truth
        first = truth.drop_duplicates(["quantity", "basis"]).set_index(["quantity", "basis"])
        return float(first["value"][quantity, basis])


def _parts(spec: Spec, design: Design) -> list[Part]:
    return [part for part in parts_of(spec, design.kind) if part.drawn(design.kind)]


def complete(spec: Spec, design: Design, chosen: Mapping[str, float]) -> dict[str, float]:
    """All the values that the model needs: those chosen, checked, and defaults for the rest."""
    needed = {p.name: p for part in _parts(spec, design) for p in part.simulated()}
    for name, value in chosen.items():
        if name not in needed:
            raise InputError(
                f'"{name}" is not a value of the model "{spec.name}" for a {design.kind} table. '
                + suggest(str(name), needed)
            )
        low, high = needed[name].limits
        if not isinstance(value, Real) or not low <= float(value) <= high:
            raise InputError(f'"{name}" is {value!r}. Give a number from {low:g} to {high:g}.')
        if name.endswith("_sample") and float(value) % 1:
            raise InputError(f'"{name}" is {value}. Give a whole number of fish.')
    values: dict = {name: chosen.get(name, p.true) for name, p in needed.items()}
    # Unless told otherwise, the stock is fished so as to stay near Smsy.
    curve = true_curve(spec.family, values)
    points = curve.reference_points()
    spawners = float(points["s_msy"][0]) or 0.5 / curve.beta[0]
    rate = min(max(float(points["u_msy"][0]), 0.05), 0.9)
    return {name: float(x(spawners, rate) if callable(x) else x) for name, x in values.items()}


def draw_stock(
    spec: Spec,
    design: Design,
    values: Mapping[str, float],
    rng: np.random.Generator,
    shift: np.ndarray | None = None,
) -> Simulation:
    """Counts are not rounded. `shift` is added to ln(R/S), by brood."""
    none = np.zeros((design.broods, design.stocks))
    moves = dict.fromkeys(("residual", "drift", "covariate_effect"), none)
    if shift is not None:
        moves["shift"] = none + shift[:, None]
    by_stock = {name: np.full(design.stocks, value) for name, value in values.items()}
    draft = Draft(by_stock, design.broods, rng, design=design, moves=moves)
    parts = _parts(spec, design)
    for part in parts:
        part.step(draft)
    for part in parts:
        part.count(draft)
    names = [NAME] if design.stocks == 1 else [f"{NAME} {n + 1}" for n in range(design.stocks)]

    def frame(series: Mapping[str, np.ndarray]) -> pd.DataFrame:
        """A series with one column is that of every stock."""
        year = {KINDS[design.kind].year_column: design.calendar}
        own = (
            year | {k: pd.Series(x[:, n % x.shape[1]]) for k, x in series.items()}
            for n in range(len(names))
        )
        by_name = pd.concat(map(pd.DataFrame, own), keys=names, names=["stock"])
        return by_name.reset_index("stock").reset_index(drop=True)

    rows = [(name, *row[:2], row[2][n]) for row in _truth(draft) for n, name in enumerate(names)]
    truth = pd.DataFrame(rows, columns=["stock", "quantity", "basis", "value"])
    lone = ["stock"] * (design.stocks == 1)
    states = frame(draft.fish | draft.moves)
    return Simulation(frame(draft.table), truth.drop(columns=lone), states.drop(columns=lone))


def _truth(draft: Draft) -> Iterator[tuple[str, str, np.ndarray]]:
    """Quantities by stock, under the names that a fit's summary gives them."""
    curve, values = draft.curve, draft.values
    if curve.has_capacity.all():
        # A summary's s_max is the top of a dome, which need not lie at 1/β.
        s_max = curve.reference_points()["s_max"]
        values = values | {"beta": curve.beta - draft.delayed_beta, "s_max": s_max}
    yield from ((name, "", value) for name, value in values.items())
    variance = values["sigma_marginal"] ** 2 + values.get("year_effect_sd", 0) ** 2
    steady = np.exp(draft.moves["drift"] + draft.moves["covariate_effect"]).mean(axis=0)
    for basis, shift in (("corrected", variance / 2 + np.log(steady)), ("uncorrected", 0.0)):
        points = curve.shifted(shift).reference_points()
        yield from ((name, basis, points[name]) for name in curve.reported)
