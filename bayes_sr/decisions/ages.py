"""What a table of either kind says of ages at return."""

import numpy as np

from bayes_sr.tables import Stock


def recruits_by_age(stock: Stock) -> dict[int, np.ndarray]:
    """A brood table's, youngest first. Empty if it gives only whole broods."""
    names = stock.frame.filter(regex=r"^recruits_age_\d+$") if stock.kind.gives_recruits else ()
    columns = {int(name.rpartition("_")[2]): stock.column(name) for name in names}
    return {age: columns[age] for age in sorted(columns) if (columns[age] > 0).any()}


def commonest_age(stock: Stock) -> int:
    """Of the runs or the broods. With no ages, the species' usual one."""
    if stock.ages:
        return stock.ages[int(np.nanmean(stock.age_shares, axis=0).argmax())]
    means = {age: float(np.nanmean(fish)) for age, fish in recruits_by_age(stock).items()}
    return max(means, key=means.__getitem__, default=stock.generation)
