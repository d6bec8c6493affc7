"""The rows sorted into stocks, and pink salmon into their lines of odd and even years."""

from collections.abc import Iterator

import numpy as np

from bayes_sr.support.errors import InputError
from bayes_sr.tables.grid import Grid, Place, quoted, short, text_of
from bayes_sr.tables.kinds import Kind
from bayes_sr.tables.measures import Data
from bayes_sr.tables.questions import ask, name_as
from bayes_sr.tables.stock import GENERATION, label_of
from bayes_sr.tables.values import Values
from bayes_sr.tables.vocabulary import COUNTS, WORDS, words

PINK = frozenset(WORDS["cells"]["pink"])
PINK_AGE = 2
FEWEST_PINK_YEARS = 5


def name_of(stock: Data) -> str:
    return label_of(stock["species"][0], stock["stock"][0])


def escaped_years(stock: Data) -> np.ndarray:
    """The years in which fish were seen to get past the fishery."""
    keys = [key for key in ("spawners", "inriver", "spawners_minimum") if key in stock]
    return np.any([stock[key] > 0 for key in keys], axis=0)


def rows_of(stock: Data, rows: np.ndarray) -> Data:
    return {name: column[rows] for name, column in stock.items()}


def end_to_end(stocks: list[Data]) -> Data:
    names = dict.fromkeys(name for stock in stocks for name in stock)
    return {
        name: np.concatenate(
            [s[name] if name in s else np.full(len(s["year"]), np.nan) for s in stocks]
        )
        for name in names
    }


def complete_names(grid: Grid, data: Data) -> None:
    """Keep a slip in a name from quietly making one stock into two."""
    pairs = set(zip(data["species"], data["stock"], strict=True))
    by_name: dict[str, set[str]] = {}
    alike: dict[str, list[str]] = {}
    for species, name in sorted(pairs):
        by_name.setdefault(name, set()).add(species)
        alike.setdefault("".join(words(f"{name} {species}")), []).append(label_of(species, name))
    unsure = [name for name, species in by_name.items() if "" in species and len(species) > 1]
    named = {species for species, name in pairs if name}
    for key, wrong in (
        ("species", [(s, n) for s, n in pairs if not s and n in unsure]),
        ("stock", [(s, n) for s, n in pairs if not n and s in named]),
    ):
        if wrong:
            species, name = min(wrong)
            row = data[" row"][(data["species"] == species) & (data["stock"] == name)][0]
            raise grid.error(f"the {key} is empty.", "Write it on every row.", Place(int(row)))
    for key, labels in alike.items():
        if key and len(labels) > 1:
            grid.note("warning", f"{quoted(labels)} were read as different stocks.")


def stocks_of(grid: Grid, data: Data, values: Values) -> Iterator[Data]:
    """Each stock's rows, in order of species, name and year."""
    groups: dict[tuple[str, str], list[int]] = {}
    for position, key in enumerate(zip(data["species"], data["stock"], strict=True)):
        groups.setdefault(key, []).append(position)
    for key in sorted(groups):
        rows = np.array(groups[key])
        stock = rows_of(data, rows[np.argsort(data["year"][rows], kind="stable")])
        if len(twice := np.flatnonzero(np.diff(stock["year"]) == 0)):
            raise _twice(grid, stock, twice[0], values)
        regions = [region for region in dict.fromkeys(stock["region"]) if region]
        if len(regions) > 1:
            text = f'"{short(name_of(stock))}" is in several regions, {quoted(regions)}.'
            grid.note("warning", f"{text} It was read as one stock, in the first.")
        stock["region"][:] = regions[0] if regions else ""
        yield stock


def _twice(grid: Grid, stock: Data, i: int, values: Values) -> InputError:
    roles, pair = values.layout.roles, stock[" position"][i : i + 2]
    whose = f' for "{short(name_of(stock))}"' if stock["species"][0] or stock["stock"][0] else ""
    problem = (
        f"{stock['year'][i]} is given twice{whose}, in rows {stock[' row'][i]} and "
        f"{stock[' row'][i + 1]}."
    )
    for column in (roles[key][0] for key in ("stock", "species") if key in roles):
        if len(written := dict.fromkeys(text_of(column.cells[row]) for row in pair)) > 1:
            return grid.error(
                f"{problem} The spellings {quoted(written)} were taken for one name.",
                "If they are two stocks, give them names that differ by more than case. "
                "If not, keep one row a year.",
                column.place(pair[1]),
            )
    names = [roles[key][0].cells for key in ("species", "year") if key in roles]
    apart = [
        column
        for column in values.layout.others
        if column.title and len(set(column.cells)) <= len(column.cells) / 2
        if len(set(zip(column.cells, *names, strict=True))) == len(column.cells)
    ]
    return ask(
        grid,
        "stock",
        problem,
        [name_as(f'"{short(c.title)}" names the stocks', "stock", c) for c in apart[:6]],
        apart,
        "Keep one row a year. If they are different stocks, name the column that tells "
        "them apart with --column stock=HEADER.",
    )


def call_pink(grid: Grid, stocks: list[Data]) -> None:
    """Only pink salmon are counted every other year, and never aged."""
    for stock in stocks:
        years = stock["year"][escaped_years(stock)]
        named = stock["species"][0] or set(words(stock["stock"][0])) & set(GENERATION)
        if not named and len(years) >= FEWEST_PINK_YEARS and len(set(years % 2)) == 1:
            if ((stock["spawners"] == 0) & (stock["year"] % 2 != years[0] % 2)).sum() > 1:
                continue  # its rows of zeros say the same
            stock["species"][:] = "pink"
            parity, label = "odd" if years[0] % 2 else "even", name_of(stock) * (len(stocks) > 1)
            text = f"With {parity} years only and no ages, it was taken for a line of pink salmon."
            grid.note("assumption", f"{text} If it is not, give its ages with --ages.", label)


def lines_of(grid: Grid, stock: Data, values: Values, kind: Kind, usual: set[int]) -> list[Data]:
    """A stock that returns only at age 2 is two stocks, or one with placeholders between."""
    count = len(stock["year"])
    odd, real = stock["year"] % 2 == 1, escaped_years(stock)
    seen = {a for a, n in zip(values.ages, stock[" classes"].T, strict=True) if (n > 0).any()}
    called = set(words(stock["species"][0])) & PINK or (
        not stock["species"][0] and set(words(stock["stock"][0])) & set(GENERATION) == {"pink"}
    )
    seen = seen or ({PINK_AGE} if called else usual)
    pink = seen == {PINK_AGE}
    stock |= {flag: np.zeros(count, dtype=bool) for flag in (" split", " off-years", " pink")}
    stock[" pink"][:] = pink
    if pink and real[odd].any() and real[~odd].any():
        name = stock["stock"][0]
        grid.note(
            "assumption",
            f"Odd and even years{f' of {short(name_of(stock))}' if name else ''} never mix at "
            "age 2, so they were read as two stocks.",
        )
        stock["stock"] = np.where(odd, f"{name} odd".strip(), f"{name} even".strip()).astype(object)
        stock[" split"][:] = True
        return [rows_of(stock, ~odd), rows_of(stock, odd)]
    if not real.any() or (real[odd].any() and real[~odd].any()):
        return [stock]
    off = odd != odd[real][0]
    counts = np.column_stack([stock[key][off] for key in COUNTS if key in stock])
    nothing = not (counts > 0).any() and not (stock[" classes"][off] > 0).any()
    placeholders = nothing and (stock["spawners"][off] == 0).sum() > 1 and seen <= {PINK_AGE}
    if off.any() and (pink or placeholders):
        stock[" pink"][:] = stock[" off-years"][:] = True
        return [rows_of(stock, ~off)]
    return [rows_of(stock, ~off) if kind.gives_recruits and np.isnan(counts).all() else stock]
