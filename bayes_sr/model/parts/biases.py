"""Errors that all years share, one for each assumption of a run reconstruction."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from bayes_sr.model.coordinates import keep, standard_normal
from bayes_sr.model.parts.part import Cycle, Layout, Parameter, Part, Series
from bayes_sr.support.rounding import listed

BIAS = Parameter("bias", "Bias", "SDs by which an assumption lies from its middle", summarised=True)


def assumptions(series: Series) -> list[str]:
    pattern = re.compile(rf"(?:{'|'.join(series.stock.kind.counts)})_bias_(.+)")
    return list(
        dict.fromkeys(m[1] for name in series.stock.frame if (m := pattern.fullmatch(name)))
    )


class Biases(Part):
    topic = "observation"
    parameters = (BIAS,)

    def acts_on(self, series: Sequence[Series]) -> bool:
        return bool(assumptions(series[0]))

    def prepare(self, layout: Layout) -> None:
        layout.coords["assumption"] = labels = assumptions(layout.series[0])
        self.loadings = {}
        for name in layout.series[0].stock.kind.counts:
            own = [[s.stock.column(f"{name}_bias_{x}") for x in labels] for s in layout.series]
            self.loadings[name] = np.nan_to_num(np.hstack(own).T)

    def build(self, cycle: Cycle) -> None:
        bias = keep("bias", standard_normal("bias", "assumption"), "assumption")
        for name, loading in self.loadings.items():
            cycle.counted[name].log += (loading * bias).sum(axis=1)

    def describe(self, layout: Layout) -> Iterator[str]:
        names = listed(assumptions(layout.series[0]))
        yield f"Error in the reconstruction's assumptions ({names}) was shared by all years."
