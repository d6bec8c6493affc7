"""Two ways to tie counts and ages to their true values. Both give the same posterior."""

from typing import Any

import numpy as np

from bayes_sr.model.coordinates import Tensor, add_density
from bayes_sr.model.cycle import Counted
from bayes_sr.model.layout import Layout
from bayes_sr.model.quiet import pm, pt


class AsDensities:
    """For sampling: the graph does not depend on which years were counted."""

    def counts(self, name: str, counted: Counted, truth: Tensor) -> None:
        add_density(f"seen_{name}", counted.density(truth))

    def ages(self, aged: Tensor, ln_share: Tensor) -> None:
        add_density("seen_ages", aged * ln_share)


class AsVariables:
    """For `pymc_model`: observed variables, which PyMC can score and draw anew."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout

    def counts(self, name: str, counted: Any, truth: Tensor) -> None:
        """A zero has no lognormal density, so it stays a potential."""
        add_density(f"seen_{name}", counted.zero * counted.density(truth))
        cells = np.nonzero(counted.seen.get_value() > counted.zero.get_value())
        if len(cells[0]):
            labels = self._labels(counted.dim)[cells[0]]
            if len(cells) > 1:
                labels = labels + " " + np.array(self.layout.coords[name], object)[cells[1]]
            pm.modelcontext(None).add_coord(f"{name}_counted", labels)
            pm.LogNormal(
                f"{name}_count",
                (truth + pt.log(counted.fish) - counted.log)[cells],
                pt.sqrt(counted.variance)[cells],
                observed=counted.fish.get_value()[cells],
                dims=f"{name}_counted",
            )

    def ages(self, aged: Tensor, ln_share: Tensor) -> None:
        """Multinomial, but a share times an effective sample size need not be a whole number."""
        place, records = self.layout.places["cell"], self.layout.places["record"]
        row_of = {key: row for row, key in enumerate(zip(*records.values(), strict=True))}
        keys = zip(place["stock"], place["return_year"], strict=True)
        rows = np.array([row_of.get(key, -1) for key in keys])  # one spare row for other years
        ages, columns = np.unique(place["age"], return_inverse=True)
        fish = np.zeros((len(row_of) + 1, len(ages)))
        fish[rows, columns] = aged.get_value()
        sampled = np.flatnonzero(fish.sum(axis=1) > 0)
        shares = pt.set_subtensor(pt.zeros(fish.shape)[rows, columns], pt.exp(ln_share))
        pm.modelcontext(None).add_coords({"aged": self._labels("record")[sampled], "age": ages})
        pm.CustomDist(
            "age_count",
            fish[sampled].sum(axis=1).round(9),
            shares[sampled],
            logp=_multinomial,
            dist=_sample_of,
            signature="(),(a)->(a)",
            observed=fish[sampled],
            dims=("aged", "age"),
        )

    def _labels(self, dim: str) -> np.ndarray:
        place, stocks = self.layout.places[dim], np.array(self.layout.coords["stock"], object)
        years = place["year"].astype(str).astype(object)
        several = "stock" in place and len(stocks) > 1
        return stocks[place["stock"]] + " " + years if several else years


def _multinomial(fish: Tensor, total: Tensor, shares: Tensor) -> Tensor:
    by_age = fish * pt.log(pt.switch(fish > 0, shares, 1)) - pt.gammaln(fish + 1)
    return pt.gammaln(total + 1) + by_age.sum(axis=-1)


def _sample_of(total: Tensor, shares: Tensor, size: Tensor) -> Tensor:
    whole = pt.maximum(pt.round(total), 1)
    return pm.Multinomial.dist(whole.astype("int64"), shares) * (total / whole)[:, None]
