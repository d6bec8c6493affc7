"""Step 5: sort the rows into stocks, and settle each stock's lines, zeros and ages."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayes_sr.support.errors import InputError
from bayes_sr.tables import ages as ageing
from bayes_sr.tables import origins
from bayes_sr.tables.columns import BY_BROOD, HABITAT, PER_STOCK, in_order
from bayes_sr.tables.evidence import agree
from bayes_sr.tables.grid import Grid, Place, quoted, short, spans, text_of
from bayes_sr.tables.kinds import Kind
from bayes_sr.tables.other_years import years_between
from bayes_sr.tables.questions import Choice, Options, ask, name_as
from bayes_sr.tables.review import place, review
from bayes_sr.tables.stock import GENERATION, USUAL_GENERATION, label_of
from bayes_sr.tables.values import Values
from bayes_sr.tables.vocabulary import COUNTS, NAMES, WORDS, words

PINK = frozenset(WORDS["cells"]["pink"])
PINK_AGE = 2
FEWEST_PINK_YEARS = 5

Data = dict[str, np.ndarray]


@dataclass
class Tidied:
    """As in `Table`."""

    frame: pd.DataFrame
    other_years: pd.DataFrame | None
    listed: dict[str, tuple[int, int]]


def tidy(grid: Grid, values: Values, kind: Kind, assumed: dict[int, float]) -> Tidied:
    data: Data = {name: column.to_numpy(copy=True) for name, column in values.frame.items()}
    data |= {key: data[key].astype(object) for key in NAMES}
    data |= {" row": values.rows, " classes": values.classes}  # no header starts with a space
    data[" position"] = np.arange(len(values.rows))
    _complete_names(grid, data)
    usual = set(assumed) if kind.age_structured else set()
    stocks = list(_stocks(grid, data, values))
    if kind.age_structured and not values.ages and not assumed:
        _call_pink(grid, stocks)
    lines = [line for stock in stocks for line in _lines(grid, stock, values, kind, usual)]
    if any(line[" split"].any() for line in lines):
        lines = list(_stocks(grid, _joined(lines), values))
    between = years_between(data, lines, values.kept)
    listed = {_label(line): (int(line["year"][0]), int(line["year"][-1])) for line in lines}
    ages = sorted(set(values.ages))
    ageless, assumed_for = [], []
    for line in lines:
        label = _label(line) if len(lines) > 1 else ""
        if line[" off-years"].any():
            parity = "odd" if line["year"][0] % 2 else "even"
            text = f"Read as one {parity}-year line. The other years hold no spawners: left out."
            grid.note("assumption", text, label)
        if kind.gives_recruits:
            _recruits(grid, label, line, values)
        _zeros(grid, label, line, values)
        if not kind.gives_recruits:
            _shares(grid, label, line, values, ages)
        if kind.age_structured and not any((line[f"age_{age}"] > 0).any() for age in ages):
            fallback = {PINK_AGE: 1.0} if line[" pink"].any() else assumed
            assumed_for += [label] if fallback == assumed else []
            ageless += [] if fallback else [label]
            _assume_ages(grid, label, line, fallback)
        _trim(line, values.kept)
        review(grid, label, line, values, aged=label not in assumed_for)
    _account_for_ages(grid, lines, ageless, unused=bool(assumed) and not assumed_for)
    habitat = any((data[key] > 0).any() for key in HABITAT if key in data)
    if not habitat and not any(_escaped(line).any() for line in lines):
        raise grid.error(
            "the column of spawners holds no number above zero.",
            "Fill it in, or name another with --column spawners=HEADER. If its cells are formulas, "
            "open and save the workbook, so that their values are stored.",
        )
    return Tidied(_frame(_joined(lines), kind, values.kept), between, listed)


def _label(stock: Data) -> str:
    return label_of(stock["species"][0], stock["stock"][0])


def _escaped(stock: Data) -> np.ndarray:
    """The years in which fish were seen to get past the fishery."""
    keys = [key for key in ("spawners", "inriver", "spawners_minimum") if key in stock]
    return np.any([stock[key] > 0 for key in keys], axis=0)


def _rows(stock: Data, rows: np.ndarray) -> Data:
    return {name: column[rows] for name, column in stock.items()}


def _joined(stocks: list[Data]) -> Data:
    names = dict.fromkeys(name for stock in stocks for name in stock)
    return {
        name: np.concatenate(
            [s[name] if name in s else np.full(len(s["year"]), np.nan) for s in stocks]
        )
        for name in names
    }


def _complete_names(grid: Grid, data: Data) -> None:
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


def _stocks(grid: Grid, data: Data, values: Values) -> Iterator[Data]:
    """Each stock's rows, in order of species, name and year."""
    groups: dict[tuple[str, str], list[int]] = {}
    for position, key in enumerate(zip(data["species"], data["stock"], strict=True)):
        groups.setdefault(key, []).append(position)
    for key in sorted(groups):
        rows = np.array(groups[key])
        stock = _rows(data, rows[np.argsort(data["year"][rows], kind="stable")])
        if len(twice := np.flatnonzero(np.diff(stock["year"]) == 0)):
            raise _twice(grid, stock, twice[0], values)
        regions = [region for region in dict.fromkeys(stock["region"]) if region]
        if len(regions) > 1:
            text = f'"{short(_label(stock))}" is in several regions, {quoted(regions)}.'
            grid.note("warning", f"{text} It was read as one stock, in the first.")
        stock["region"][:] = regions[0] if regions else ""
        yield stock


def _twice(grid: Grid, stock: Data, i: int, values: Values) -> InputError:
    roles, pair = values.layout.roles, stock[" position"][i : i + 2]
    whose = f' for "{short(_label(stock))}"' if stock["species"][0] or stock["stock"][0] else ""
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


def _call_pink(grid: Grid, stocks: list[Data]) -> None:
    """Only pink salmon are counted every other year, and never aged."""
    for stock in stocks:
        years = stock["year"][_escaped(stock)]
        named = stock["species"][0] or set(words(stock["stock"][0])) & set(GENERATION)
        if not named and len(years) >= FEWEST_PINK_YEARS and len(set(years % 2)) == 1:
            if ((stock["spawners"] == 0) & (stock["year"] % 2 != years[0] % 2)).sum() > 1:
                continue  # its rows of zeros say the same
            stock["species"][:] = "pink"
            parity, label = "odd" if years[0] % 2 else "even", _label(stock) * (len(stocks) > 1)
            text = f"With {parity} years only and no ages, it was taken for a line of pink salmon."
            grid.note("assumption", f"{text} If it is not, give its ages with --ages.", label)


def _lines(grid: Grid, stock: Data, values: Values, kind: Kind, usual: set[int]) -> list[Data]:
    """A stock that returns only at age 2 is two stocks, or one with placeholders between."""
    count = len(stock["year"])
    odd, real = stock["year"] % 2 == 1, _escaped(stock)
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
            f"Odd and even years{f' of {short(_label(stock))}' if name else ''} never mix at "
            "age 2, so they were read as two stocks.",
        )
        stock["stock"] = np.where(odd, f"{name} odd".strip(), f"{name} even".strip()).astype(object)
        stock[" split"][:] = True
        return [_rows(stock, ~odd), _rows(stock, odd)]
    if not real.any() or (real[odd].any() and real[~odd].any()):
        return [stock]
    off = odd != odd[real][0]
    counts = np.column_stack([stock[key][off] for key in COUNTS if key in stock])
    nothing = not (counts > 0).any() and not (stock[" classes"][off] > 0).any()
    placeholders = nothing and (stock["spawners"][off] == 0).sum() > 1 and seen <= {PINK_AGE}
    if off.any() and (pink or placeholders):
        stock[" pink"][:] = stock[" off-years"][:] = True
        return [_rows(stock, ~off)]
    return [_rows(stock, ~off) if kind.gives_recruits and np.isnan(counts).all() else stock]


def _recruits(grid: Grid, label: str, line: Data, values: Values) -> None:
    if not values.ages:
        return
    returns, given = line[" classes"], "recruits" in line
    if not given:
        line["recruits"] = np.where(np.isnan(returns).all(axis=1), np.nan, np.nansum(returns, 1))
    watched = line["year"][line["spawners"] > 0]
    ages = np.array(values.ages)
    lacking, not_back = ageing.incomplete(line["year"], returns, ages, given, watched)
    line |= ageing.returns_by_age(returns, ages, not_back, line["recruits"] if given else None)
    lacking &= line["recruits"] >= 0
    if lacking.any():
        line["recruits"][lacking] = np.nan
        years = spans(line["year"][lacking])
        text = f"Incomplete broods, taken to have missing recruits: {years}."
        grid.note("warning", text, label, place(line, values, "recruits", lacking))


def _zeros(grid: Grid, label: str, line: Data, values: Values) -> None:
    if "run" in line and (impossible := (line["run"] == 0) & (origins.escaped(line) > 0)).any():
        line["run"][impossible] = np.nan
        years = spans(line["year"][impossible])
        text = f"The run of {years} is 0, yet has spawners: taken as missing."
        grid.note("warning", text, label, place(line, values, "run", impossible))
    for key in ("spawners", "recruits", "run", "inriver", "smolts"):
        if key in line and (zero := line[key] == 0).any():
            grid.note(
                "warning",
                f"Zero {key} in {spans(line['year'][zero])} is taken as a count: fewer fish than "
                "could be seen. If the number is unknown, empty the cell.",
                label,
                place(line, values, key, zero),
            )
        if key in line and f"{key}_cv" in line:
            line[f"{key}_cv"][np.isnan(line[key])] = np.nan


def _shares(grid: Grid, label: str, line: Data, values: Values, ages: list[int]) -> None:
    if not ages:
        line.pop("age_sample", None)
        return
    classes = line[" classes"]
    if "age_sample" in line:
        classes = np.where(line["age_sample"][:, None] == 0, np.nan, classes)
    totals = [line[key] for key in ("spawners", "harvest", "run") if key in line]
    totals += [line["spawners"] + line["harvest"]] if "harvest" in line else []
    totals += [origins.escaped(line) + line["harvest"]] if "harvest" in line else []
    totals += [total / 1000 for total in totals]  # the ages' headers may leave out the unit
    form = values.age_form
    if not form and "age_sample" in line and agree(np.nansum(classes, 1), line["age_sample"]):
        form = "sample"
    shares, sample = ageing.to_shares(
        grid, label, line["year"], classes, form, totals, line[" row"]
    )
    for age in ages:
        line[f"age_{age}"] = shares[:, np.array(values.ages) == age].sum(axis=1)
    for name in (name for name in line if name.startswith("female_age_")):
        line[name][np.isnan(shares[:, 0])] = np.nan
    if "age_sample" in line:
        sample = np.where(np.isnan(line["age_sample"]), sample, line["age_sample"])
    elif np.isnan(sample).all():
        return
    else:
        text = f"The ages are counts of fish aged. At most {ageing.USUAL_SAMPLE} a year count."
        grid.note("assumption", text, label)
    line["age_sample"] = np.where(np.isnan(shares[:, 0]), np.nan, sample)


def _assume_ages(grid: Grid, label: str, line: Data, shares: dict[int, float]) -> None:
    if not shares:
        return
    for age, share in shares.items():
        line[f"age_{age}"] = np.full(len(line["year"]), share)
    if "age_sample" in line:
        line["age_sample"][:] = np.nan
    listed = ", ".join(f"{share:.0%} at age {age}" for age, share in sorted(shares.items()))
    why = "as pink salmon do" if line[" pink"].any() else "as --ages says"
    grid.note("assumption", f"With no ages given, fish return {listed}, {why}.", label)
    line[" assumed"] = np.ones(len(line["year"]))


def _trim(line: Data, kept: list[str]) -> None:
    """Drop empty rows from both ends, as they are the same as no rows."""
    ages = [] if " assumed" in line else [name for name in line if name.startswith("age_")]
    yearly = [name for name in in_order(line) if name not in PER_STOCK]
    columns = [line[name] for name in (*COUNTS, *ages, *yearly, *kept) if name in line]
    if len(filled := np.flatnonzero(~np.isnan(np.column_stack(columns)).all(axis=1))):
        line |= _rows(line, np.arange(filled[0], filled[-1] + 1))


def _account_for_ages(grid: Grid, lines: list[Data], ageless: list[str], unused: bool) -> None:
    if len(ageless) == len(lines):
        names = words(" ".join(map(_label, lines[:1])))
        usual = next((GENERATION[name] for name in names if name in GENERATION), USUAL_GENERATION)
        raise ask(
            grid,
            "ages",
            "the table gives no ages, and they are needed to trace each run to its parents.",
            [
                Choice(f"Nearly all return at age {age}", Options(ages=str(age)))
                for age in sorted(range(PINK_AGE, 6), key=lambda age: age != usual)
            ],
            [],
            'Better, add columns such as "age_4" and "age_5", or a file of them, or give the '
            "usual shares, as in --ages 4=0.6,5=0.4.",
        )
    for label in ageless:
        if "mixed_harvest" not in lines[0]:
            grid.note("warning", "There are no ages. Give the usual ones with --ages.", label)
    if unused:
        grid.note("warning", "--ages was not used: it is for run tables that give no ages.")


def _frame(data: Data, kind: Kind, kept: list[str]) -> pd.DataFrame:
    counts = [name for key in COUNTS for name in (key, f"{key}_cv") if name in data]
    ages = [name for name in data if name[:4] == "age_" and name[4:].isdigit()]
    ages.sort(key=lambda name: int(name[4:]))
    if ages:
        # An age that only other stocks have is a share of none.
        sampled = ~np.isnan(np.column_stack([data[name] for name in ages])).all(axis=1)
        data |= {name: np.where(sampled, np.nan_to_num(data[name]), np.nan) for name in ages}
    sample = ["age_sample"] if "age_sample" in data else []
    optional = in_order(name for name in data if name not in kept)
    returns = [name for name in data if BY_BROOD.fullmatch(name) and name not in kept]
    names = (*NAMES, "year", *counts, *ages, *sample, *optional, *kept, *returns)
    frame = pd.DataFrame({name: data[name] for name in names})
    frame = frame.astype(dict.fromkeys(NAMES, str))
    return frame.rename(columns={"year": kind.year_column})
