"""Age classes in any notation become total ages, and their numbers become shares."""

import re
from collections import Counter
from collections.abc import Mapping

import numpy as np

from bayes_sr.support.errors import InputError
from bayes_sr.tables import limits
from bayes_sr.tables.grid import Grid, Place, quoted, spans

AgesOption = str | int | Mapping[int, float] | None

USUAL_SAMPLE = 100
ROUNDING = 0.025  # how far printed shares may be from adding up
TOO_FAR = 0.2
# The usual share of a brood that may be absent before its recruits count as missing.
NOT_YET_BACK, NOT_GIVEN = 0.01, 0.05
TRULY_NONE = 0.2


def total_ages(grid: Grid, codes: list[str], headers: list[str]) -> list[int]:
    """Each class's total age. One header can be ambiguous, so the classes are read as a set."""
    digits = [re.sub(r"\D", "", code) for code in codes]
    pairs = {code: (int(d[0]), int(d[1])) for code, d in zip(codes, digits, strict=True) if d[1:]}
    joined = [code for code in pairs if code.isdigit()]
    dotted = [code for code in pairs if "." in code]
    could_be_gilbert_rich = all(total > fresh > 0 for total, fresh in pairs.values())
    if joined == list(pairs) and not (joined and could_be_gilbert_rich):
        ages = [int(code) for code in codes]
        unclear = bool(joined) and (len(joined) == len(codes) or max(ages) > limits.AGE)
    elif dotted == codes and all(sea == 0 for _, sea in pairs.values()):
        ages, unclear = [pairs[code][0] for code in codes], False
    elif could_be_gilbert_rich and not dotted:
        ages, unclear = [int(d[0]) for d in digits], False
        grid.note("assumption", "Ages are in Gilbert-Rich notation: 4₂ is total age 4.")
    else:
        # A spreadsheet shows the European class 1.0 as 1.
        ages = [
            sum(pairs[code]) + 1 if code in pairs else int(code) + (int(code) < 3) for code in codes
        ]
        fresh = [years for years, _ in pairs.values()]
        unclear = bool(joined) or (could_be_gilbert_rich and min(fresh) > 2 and max(fresh) > 3)
        grid.note("info", "Ages are in European notation: 1.2 is total age 4.")
    if unclear or not all(0 < age <= limits.AGE for age in ages):
        raise grid.error(
            f"the ages in the headers {quoted(headers)} are unclear, "
            f"or not between 1 and {limits.AGE}.",
            'Write total ages as "age_4", European as "age_1.2", or Gilbert-Rich as "age_4_2". '
            "If a column holds something else, say what with --column KEY=HEADER, or leave it out "
            "with --column ignore=HEADER.",
        )
    return ages


def parse_option(option: AgesOption) -> dict[int, float]:
    """The shares by total age that `--ages` gives."""
    if option is None or option == "":
        return {}
    text = (
        ",".join(f"{a}={s}" for a, s in option.items()) if isinstance(option, Mapping) else option
    )
    parts = [part.partition("=") for part in str(text).replace("%", "").split(",")]
    try:
        shares = {
            int(age): float(share if len(parts) > 1 else share or 1) for age, _, share in parts
        }
    except ValueError:
        shares = {}
    total = sum(shares.values())
    in_range = all(0 < age <= limits.AGE and share >= 0 for age, share in shares.items())
    adds_up = abs(total - 1) <= ROUNDING or abs(total / 100 - 1) <= ROUNDING
    if not (len(shares) == len(parts) and in_range and adds_up):
        raise InputError(
            f'--ages "{text}": write one total age, as in 4, or ages with shares that add up to 1, '
            "as in 4=0.6,5=0.4."
        )
    return {age: share / total for age, share in shares.items()}


def to_shares(
    grid: Grid,
    stock: str,
    years: np.ndarray,
    values: np.ndarray,
    form: str,
    abundances: list[np.ndarray],
    row_numbers: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """One stock's shares by (year, age), and the sample that its counts imply, if counts they are.

    `form` is "shares" or "sample" where the headers say so, and otherwise empty.
    """
    totals = np.nansum(values, axis=1)
    sampled = totals > 0
    sample = np.full(len(years), np.nan)
    if not sampled.any():
        return np.full_like(values, np.nan), sample
    off = np.minimum(abs(totals - 1), abs(totals / 100 - 1))
    whole = bool((np.nan_to_num(values) % 1 == 0).all())
    about_one = np.mean(off[sampled] <= 0.05) >= 0.7
    is_run = any(
        np.mean(abs(n - totals)[sampled] <= 0.02 * totals[sampled]) >= 0.7 for n in abundances
    )
    fractional = not whole and not is_run and form != "fish" and np.median(totals[sampled]) < 105
    if form == "shares" or (form != "sample" and (about_one or fractional)):
        far = sampled & (off > TOO_FAR)
        if far.sum() > sampled.sum() / 2:
            raise grid.error(
                f"the ages{' of ' + stock if stock else ''} do not add up to 1 or 100%: in "
                f"{years[far][0]} they make {totals[far][0]:.3g}.",
                "Add the ages that are missing. If a column was not recognised, name it, as in "
                "--column age_5=HEADER.",
            )
        for rows, outcome in (
            (far, "They are so far off that they were taken as missing."),
            (sampled & ~far & (off > ROUNDING), "They were rescaled."),
        ):
            if rows.any():
                text = f"The ages of {spans(years[rows])} do not add up to 1 or 100%. {outcome}"
                at = Place(int(row_numbers[rows][0]), years=tuple(years[rows]), key="age")
                grid.note("warning", text, stock, at)
        sampled &= ~far
    elif form != "sample" and (is_run or form == "fish" or not whole):
        grid.note("info", "The ages are numbers of fish in the run, not a sample.", stock)
    else:
        sample[sampled] = np.minimum(totals[sampled], USUAL_SAMPLE)
        usual = np.median(totals[sampled])
        if form != "sample" and sampled.sum() > 2 and totals.max() <= 102 and usual >= 30:
            grid.note(
                "warning",
                f"The ages usually add up to {usual:.0f}, and never to more than 100. They were "
                "read as counts of fish aged. If they are percents, an age is missing: add it, "
                "or name it, as in --column age_5=HEADER.",
                stock,
            )
    divisor = np.where(abs(totals - 1) < 1e-12, 1, totals)
    return np.nan_to_num(values) / np.where(sampled, divisor, np.nan)[:, None], sample


def copied(shares: np.ndarray) -> np.ndarray:
    """The years whose ages are too alike to have been sampled."""
    rounded = shares.round(4)
    mixed = (rounded > 0).sum(axis=1) > 1
    if not mixed.any():
        return mixed
    commonest, times = Counter(map(tuple, rounded[mixed].tolist())).most_common(1)[0]
    same = (rounded == commonest).all(axis=1)
    is_mean = abs(rounded[mixed].mean(axis=0) - commonest).max() < 0.01
    return same & (times >= 5 or (times >= 3 and is_mean))


def incomplete(
    years: np.ndarray,
    returns: np.ndarray,
    ages: np.ndarray,
    trust_totals: bool,
    watched: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Which broods lack an age class that matters, and which cells lie outside the years seen.

    `returns` is one stock's, by (brood, class).
    `watched` has the years in which spawners were counted.
    """
    seen = returns > 0
    if not seen.any():
        return np.zeros(len(years), dtype=bool), ~seen
    given, broods = (~np.isnan(returns)).sum(axis=0), seen.any(axis=1).sum()
    # Blanks in a rare class mostly mean none, so such a class is averaged over all broods.
    usual = np.nansum(returns, axis=0) / np.where(given < broods / 2, broods, given)
    usual = usual / usual.sum()
    back = years[:, None] + ages
    # A first brood may truly have no jacks. Zeros for most of a brood only fill the cells.
    early = back < back[seen].min()
    none = early & (returns == 0) & np.isin(back, watched)
    outside = (back > back[seen].max()) | (early & ~(none & (none @ usual < TRULY_NONE)[:, None]))
    # A brood with no fish at all has failed only if its ages were counted, and have come due.
    failed = ~seen.any(axis=1, keepdims=True)
    outside = np.where(failed, np.isnan(returns) | (outside & (back > years.max())), outside)
    lacking = outside @ usual > NOT_YET_BACK
    if not trust_totals:
        lacking |= np.isnan(returns) @ usual > NOT_GIVEN
    return lacking, outside


def returns_by_age(
    returns: np.ndarray, ages: np.ndarray, not_back: np.ndarray, totals: np.ndarray | None
) -> dict[str, np.ndarray]:
    """As `recruits_age_N`, in fish. Beside totals, the classes may be shares or in another unit."""
    fish = np.where(not_back, np.nan, returns)
    if totals is not None:
        added = np.nansum(returns, axis=1)
        ratios = totals / np.where(added > 0, added, np.nan)
        usual = np.median(ratios[ratios > 0]) if (ratios > 0).any() else 1
        if np.median(added[added > 0] if added.any() else 0) < 105 and usual > 2:
            fish *= ratios[:, None]
        elif usual > 50:
            fish *= 10 ** np.round(np.log10(usual))
    by_age = {age: fish[:, ages == age] for age in np.unique(ages)}
    return {
        f"recruits_age_{age}": np.where(np.isnan(own).all(axis=1), np.nan, np.nansum(own, axis=1))
        for age, own in by_age.items()
    }
