"""Put parts together as the PyMC model, the only definition of the posterior."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from bayes_sr.model.cycle import Cycle
from bayes_sr.model.layout import Layout
from bayes_sr.model.observers import AsDensities, AsVariables
from bayes_sr.model.parts import parts_of
from bayes_sr.model.parts.part import by_topic
from bayes_sr.model.quiet import import_pymc, pm
from bayes_sr.model.series import series_of
from bayes_sr.model.spec import Spec
from bayes_sr.model.stock_priors import given_by_stock, set_priors
from bayes_sr.tables import Stock


def outline(stocks: Sequence[Stock], spec: Spec) -> Layout:
    """The parts that act on these stocks, before they are prepared."""
    series = series_of(stocks, spec)
    return Layout(spec, series, [p for p in parts_of(spec, stocks[0].kind) if p.acts_on(series)])


def can_grow(layout: Layout) -> bool:
    """Whether the states can also be sampled by brood."""
    return layout.series[0].stock.kind.age_structured and all(p.grows for p in layout.parts)


def lay_out(stocks: Sequence[Stock], spec: Spec, by_brood: bool = False) -> Layout:
    """Every number that the model needs. This takes NumPy alone."""
    layout = outline(stocks, spec)
    layout.by_brood = by_brood and can_grow(layout)
    for part in layout.parts:
        part.prepare(layout)
    layout.priors = [{} for _ in stocks]
    given = given_by_stock(layout)
    for part in by_topic(layout.parts):
        set_priors(layout, part, given)
    return layout


def build(layout: Layout, observed: bool = False) -> Any:
    """The `pm.Model`. With `observed`, counts and ages are observed variables, not potentials."""

    def as_data(name: str, value: Any) -> Any:
        return pm.Data(f"data_{name}", value) if isinstance(value, np.ndarray) else value

    import_pymc()
    with pm.Model(coords=layout.coords) as model:
        given = layout.given(as_data)
        parts = list(given.pop("parts").values())
        cycle = Cycle(**given, observer=AsVariables(layout) if observed else AsDensities())
        for part in parts:
            part.build(cycle)
        for part in reversed(parts):
            part.close(cycle)
    return model
