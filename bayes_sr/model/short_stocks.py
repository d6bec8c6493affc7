"""Stocks with too few counts to be fitted, for which habitat can give a goal."""

from collections.abc import Sequence

import numpy as np

from bayes_sr.model.capacity import capacities, line_of
from bayes_sr.model.series import Series, series_of
from bayes_sr.model.spec import Spec
from bayes_sr.model.suitability import FEWEST_BROODS
from bayes_sr.tables import Stock, Table

FROM_HABITAT = "from_habitat"  # the flag of such a goal, and the list of them in a run's record
FEW_COUNTS = 10  # with no returns, fewer years than this say less than habitat does


def has_few_counts(stock: Stock) -> bool:
    return int((stock.column("spawners") > 0).sum()) < FEW_COUNTS


def long_enough(table: Table, spec: Spec) -> list[Stock]:
    """The stocks that have the broods to be fitted. They may have other obstacles."""
    if not table.kind.fits_curve:
        return []
    if spec.pooling.fishery == "mixed":
        return list(table.stocks)
    fewest = 1 if spec.pooling.stocks == "partial" else FEWEST_BROODS
    return [series.stock for series in series_of(table.stocks, spec) if _broods(series) >= fewest]


def _broods(series: Series) -> int:
    stock = series.stock
    if stock.kind.age_structured and not series.ages:  # as many as there would be with ages
        return int(np.isfinite(series.spawners).sum()) - stock.generation // stock.step
    return series.pairs if series.broods > 0 else 0


def left_to_habitat(table: Table, spec: Spec, fitted: Sequence[Stock]) -> dict[Stock, str]:
    """Each short stock whose habitat tells its capacity, and the fitted line that does, if any."""
    sized = {stock: habitat for stock in table.stocks if (habitat := spec.habitat_of(stock))}
    if spec.habitat.use == "none" or not sized:
        return {}
    lines = {each.line for each in capacities(fitted, spec) if each}
    long = long_enough(table, spec)
    return {
        stock: line * (line in lines)
        for stock, habitat in sized.items()
        if stock not in long and ((line := line_of(stock, habitat)) in lines or habitat.published)
    }


def stocks_to_fit(table: Table, spec: Spec) -> int:
    """How many are not left to a goal from habitat."""
    return len(table.stocks) - len(left_to_habitat(table, spec, ()))
