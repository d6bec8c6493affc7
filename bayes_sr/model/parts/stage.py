"""What the optional stages of a life cycle share."""

from collections.abc import Iterator, Sequence

import numpy as np

from bayes_sr.model.coordinates import Tensor, guided_normal
from bayes_sr.model.life_cycle import COLUMNS
from bayes_sr.model.parts.part import Cycle, Parameter, Part, Series, Table
from bayes_sr.support.rounding import listed


class Stage(Part):
    """A part that its `key` under [life_cycle] brings in, or else its columns in the table."""

    topic = "life cycle"
    strict = True
    key: str
    with_mixed_fishery = True

    def __init_subclass__(cls) -> None:
        cls.setting = f"life_cycle.{getattr(cls, 'key', '')} = true"

    @property
    def asked(self) -> bool:
        return self.spec.life_cycle.asks(self.key)

    @property
    def chosen(self) -> bool:
        by_columns = self.key in COLUMNS and getattr(self.spec.life_cycle, self.key) is None
        return by_columns or self.asked

    def drawn(self, kind: str) -> bool:
        return self.asked

    @property
    def reads(self) -> tuple[str, ...]:
        """Any one of these columns gives it something to do."""
        return COLUMNS.get(self.key, ())

    def acts_on(self, series: Sequence[Series]) -> bool:
        return not self.reads or any(s.has(*self.reads) for s in series)

    def problems(self, table: Table) -> Iterator[str]:
        if not self.asked and self.spec.pooling.fishery != "mixed":
            return
        usable = [name for name in self.reads if name not in self.spec.ignored]
        present = (table.frame.filter(usable) > 0).any(axis=None) or not self.reads
        if self.asked and table.kind not in self.kinds:
            yield f"{self.setting} needs a run table, and this is {table.kind.in_words}. Remove it."
        elif self.asked and not present:
            yield (
                f"{self.setting} needs numbers in a column {' or '.join(self.reads)}. "
                "Add it, name yours with --column, or choose another model."
            )
        elif present and self.spec.pooling.fishery == "mixed" and not self.with_mixed_fishery:
            yield (
                "a mixed fishery gives all its stocks one life cycle, of spawners and a shared "
                f"catch, which leaves no place for {listed(self.reads)}. Fit the stocks apart, "
                f"or set life_cycle.{self.key} = false."
            )


def yearly(
    cycle: Cycle, name: str, mean: Parameter, sd: Parameter, guess: Tensor, precision: Tensor
) -> Tensor:
    """A value for each year, normal about its stock's mean."""
    middle, spread = (cycle[each].kept("stock")[cycle.records.of] for each in (mean, sd))
    return guided_normal(name, "record", middle, spread**2, guess, precision)


def decades(years: np.ndarray) -> np.ndarray:
    """The time on which a trend runs: from the middle of `years`."""
    return (years - years.mean()) / 10
