"""Every number that the model needs, as flat arrays in which stocks lie end to end."""

from collections.abc import Sequence

from bayes_sr.model.arrays import covariates, parameters, process, runs
from bayes_sr.model.arrays.counts import add_counts, series_of
from bayes_sr.model.arrays.layout import Layout, Structure
from bayes_sr.model.spec import Spec
from bayes_sr.tables import Stock

__all__ = ["Layout", "Structure", "lay_out"]


def lay_out(stocks: Sequence[Stock], spec: Spec) -> Layout:
    layout = Layout(spec, series_of(stocks, spec))
    add_counts(layout)
    process.add_broods(layout)
    if stocks[0].kind == "run":
        runs.add_ages(layout)
        runs.add_harvest(layout)
    if spec.covariates.terms:
        covariates.add_covariates(layout)
    if spec.process.productivity == "regimes":
        process.add_regime_tree(layout)
    process.add_year_effects(layout)
    parameters.add_parameters(layout)
    return layout
