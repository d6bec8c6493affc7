"""Columns by age other than the ages themselves: sex, length and fecundity."""

import numpy as np

from bayes_sr.tables.ages import ROUNDING, total_ages
from bayes_sr.tables.columns import QUANTITIES, SEXES
from bayes_sr.tables.measures import Data, Measures


def by_age(read: Measures, key: str) -> dict[int, np.ndarray]:
    """By total age. Classes of one total age are added if they are fish, and else averaged."""
    if not (columns := read.layout.by_age.get(key)):
        return {}
    codes = [read.senses[column].age for column in columns]
    same: dict[int, list[np.ndarray]] = {}
    for column, age in zip(
        columns, total_ages(read.grid, codes, [c.title for c in columns]), strict=True
    ):
        [values] = read.declared(QUANTITIES[key], column, f"{key}_{age}").values()
        same.setdefault(age, []).append(values)
    merged = {}
    for age, parts in sorted(same.items()):
        given = (~np.isnan(parts)).sum(axis=0)
        divisor = np.where(given > 0, 1 if key in SEXES else given, np.nan)
        merged[age] = np.nansum(parts, axis=0) / divisor
    return merged


def measured(read: Measures) -> Data:
    keys = [key for key in read.layout.by_age if key not in SEXES]
    return {f"{key}_{age}": values for key in keys for age, values in by_age(read, key).items()}


def both_sexes(
    females: dict[int, np.ndarray], males: dict[int, np.ndarray]
) -> tuple[np.ndarray, list[int]]:
    """As age classes, for a table that gives its ages only by sex."""
    return np.column_stack([*females.values(), *males.values()]), [*females, *males]


def female_shares(
    read: Measures,
    females: dict[int, np.ndarray],
    males: dict[int, np.ndarray],
    classes: np.ndarray,
    ages: list[int],
) -> Data:
    """Females of each age, as shares of all the fish aged. `classes` may have no columns."""
    if males and not ages:
        classes, ages = both_sexes(females, males)
    counted = {age: np.nan_to_num(values) for age, values in females.items()}
    sexed = ~np.isnan([*females.values(), *males.values()]).all(axis=0)
    total = np.nansum(classes, axis=1)
    total = np.where(total > 0, total, np.nan)
    whole = {age: np.nansum(classes[:, np.equal(ages, age)], axis=1) / total for age in females}
    most = np.max(sum(counted.values()))
    if males:
        # Fish of unknown sex may be among the ages, so each age is split by its own sex ratio.
        sexed &= np.nansum([*females.values(), *males.values()], axis=0) > 0
        both = {age: own + np.nan_to_num(males.get(age, 0)) for age, own in counted.items()}
        shares = {
            age: whole[age] * own / np.where(both[age] > 0, both[age], 1)
            for age, own in counted.items()
        }
    elif most <= 1 + ROUNDING and not (ages and (abs(total - 1) < 0.2).any()):
        shares = counted
    else:
        shares = {age: own / (total if ages else 100) for age, own in counted.items()}
    first = read.layout.by_age["female_age"][0]
    columns = dict(zip(females, read.layout.by_age["female_age"], strict=False))
    remedy = (
        "Give females as a share of all the fish aged, of both sexes, or add columns such as "
        '"male_age_4".'
    )
    for age, share in shares.items() if ages else ():
        problem = f"gives more females of age {age} than there are fish of that age"
        read.parser.refuse(columns[age], share > whole[age] + ROUNDING / 2, problem, remedy)
        shares[age] = np.minimum(share, whole[age])
    over = np.sum(list(shares.values()), axis=0) > 1 + ROUNDING
    read.parser.refuse(first, over, "is of females whose shares add up to more than 1", remedy)
    return {f"female_age_{age}": np.where(sexed, share, np.nan) for age, share in shares.items()}
