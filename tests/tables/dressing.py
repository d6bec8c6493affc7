"""A simulated stock, dressed in random layouts, and what a reader makes of each."""

from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd

from bayes_sr.support.errors import InputError

AGES = (4, 5, 6)
# For each quantity: headers that the reader knows, that hint, and that say nothing.
HEADERS = {
    "spawners": ["Escapement", "S", "ESCP", "Spn", "Weir count", "Spawners_est2", "w", "Nfish"],
    "harvest": ["Catch", "Total.Harvest", "H", "hsea", "US_catch", "Hbelow", "take", "Y"],
    "run": ["Total run", "N", "Return", "Total return", "Terminal run", "Total", "TR"],
    "recruits": ["Recruits", "R", "Return", "RTRN", "natural_recruits", "Recr_adj", "Adults out"],
    "year": ["Year", "yr", "Return year", "Jahr"],
    "brood_year": ["Brood Year", "BY", "Year", "broodyr", "Jahr"],
}
AGE_HEADERS = ["age_{}", "Age {}", "x{}", "A{}", "1.{sea}", "RunAge{}", "n_age{}_obs", "p{}"]


def simulated(seed, years=26):
    """Whole fish, by year: spawners, harvest, run, recruits, `run_4`… and `rec_4`…"""
    rng = np.random.default_rng(seed)
    size, total = 10 ** rng.uniform(3, 5.5), years + 20
    runs, broods = np.zeros((total + 7, 3)), np.zeros((total, 3))
    runs[:6] = size / 3
    spawners = np.zeros(total)
    for t in range(total):
        spawners[t] = round(runs[t].sum() * rng.uniform(0.3, 0.8))
        recruits = spawners[t] * np.exp(1.4 - spawners[t] / size + rng.normal(0, 0.45))
        broods[t] = np.round(recruits * rng.dirichlet([10, 25, 8])) + 1
        runs[t + np.array(AGES), range(3)] += broods[t]
    frame = pd.DataFrame({"year": 1970 + np.arange(total), "spawners": spawners})
    frame[[f"run_{age}" for age in AGES]] = runs[:total]
    frame[[f"rec_{age}" for age in AGES]] = broods
    frame = frame.assign(run=runs[:total].sum(axis=1), recruits=broods.sum(axis=1))
    return frame.assign(harvest=frame["run"] - spawners).tail(years).reset_index(drop=True)


@dataclass
class Dressed:
    files: list[pd.DataFrame]
    truth: pd.DataFrame  # the columns of the tidy table that must come out
    counts: list[str]  # the headers without which it cannot


def dressed(seed):
    rng, true = np.random.default_rng([seed, 1]), simulated(seed)

    def pick(*options):
        return options[rng.integers(len(options))]

    scale, unit = pick(*[(1, "")] * 5, (1e3, " (000s)"), (1e6, " (millions)"), (1e6, ""))
    columns = {pick(*HEADERS["spawners"]) + unit: true["spawners"] / scale}
    build = pick(_run_table, _brood_table)
    year, truth, parts = build(true, pick, scale, unit)
    counts = [*columns, *(header for part in parts for header in part)]
    decoys = {
        "SST": rng.normal(10, 1, len(true)).round(2),
        "August flow": rng.lognormal(6, 0.4, len(true)).round(),
        "Aerial index": (true["spawners"] * rng.lognormal(-1, 0.2, len(true))).round() / scale,
        "Comments": rng.choice(["", "high water"], len(true)),
    }
    columns |= {name: values for name, values in decoys.items() if rng.random() < 0.25}
    parts = [columns, *parts]
    if rng.random() < 0.7:
        parts = [{name: values for part in parts for name, values in part.items()}]
    files = []
    for part in parts:
        frame = pd.DataFrame({year: true["year"], **part})
        order = rng.permutation(frame.columns) if rng.random() < 0.3 else frame.columns
        files.append(frame[list(order)][:: pick(1, 1, -1)])
    return Dressed(files, truth, counts)


def _run_table(true, pick, scale, unit):
    harvest, run = (pick(*HEADERS[key]) + unit for key in ("harvest", "run"))
    sport = (true["harvest"] * np.linspace(0.1, 0.4, len(true))).round()
    fisheries = {f"Sport{unit}": sport, f"Commercial{unit}": true["harvest"] - sport}
    caught = pick(
        {harvest: true["harvest"]},
        {run: true["run"]},
        {harvest: true["harvest"], run: true["run"]},
        fisheries,
        fisheries | {run: true["run"]},
    )
    caught = {name: values / scale for name, values in caught.items()}
    if pick(*range(8)) == 0:
        caught = {pick("ER", "Harvest %", "Total exploitation, Cdn"): true["harvest"] / true["run"]}
    shares = {age: true[f"run_{age}"] / true["run"] for age in AGES}
    size, pattern = pick(1, 100, true["run"] / scale), pick(*AGE_HEADERS)
    ages = {pattern.format(a, sea=a - 2): (shares[a] * size).round(9) for a in AGES}
    if pattern == "age_{}" and pick(0, 1):
        ages[pick("agee_5", "ag5", "five")] = ages.pop("age_5")
    truth = true[["year", "spawners", "harvest"]].assign(**{f"age_{a}": shares[a] for a in AGES})
    return pick(*HEADERS["year"]), truth, [caught, ages]


def _brood_table(true, pick, scale, unit):
    total = {pick(*HEADERS["recruits"]) + unit: true["recruits"] / scale}
    pattern = pick("RecAge{}", "R1_{sea}", "recruits_age{}", "Age {}", "1.{sea}")
    by_age = {pattern.format(a, sea=a - 2) + unit: true[f"rec_{a}"] / scale for a in AGES}
    pattern = pick("RecAge{}", "Age{}")
    shares = {pattern.format(a): (true[f"rec_{a}"] / true["recruits"]).round(3) for a in AGES}
    ratio = true["recruits"] / true["spawners"]
    returns = pick(
        total,
        total,
        by_age,
        by_age | total,
        by_age | {f"Harvest{unit}": true["harvest"] / scale},
        shares | total,
        total | {"R/S": ratio.round(2)},
        total | {f"Harvest{unit}": true["harvest"] / scale},
        {pick("logRS", "ln(R/S)"): np.log(ratio)},
    )
    truth = true[["year", "spawners", "recruits"]].rename(columns={"year": "brood_year"})
    return pick(*HEADERS["brood_year"]), truth, [returns]


def is_alike(table, truth):
    frame = table.frame
    if len(frame) != len(truth) or not set(truth) <= set(frame):
        return False
    return np.allclose(frame[list(truth)], truth, rtol=1e-4, atol=1e-5)


def answers(questions):
    """Every way to answer them all."""
    each = [
        [[choice.answer, *later] for choice in question.choices for later in answers(choice.then)]
        for question in questions
    ]
    return ([answer for part in parts for answer in part] for parts in product(*each))


def outcome(case, read):
    """One of: alike, asked, asked twice, refused, warned, misread. `read(files, **options)`."""
    try:
        table = read(case.files)
    except InputError as error:
        return _after_asking(case, read, error, None, "asked")
    if is_alike(table, case.truth):
        return "alike"
    named = [n for n in table.notes if getattr(n, "unused", False) and n.column in case.counts]
    return "warned" if named else "misread"


def _after_asking(case, read, error, given, success):
    later = []
    for chosen in answers(error.questions) if hasattr(error, "questions") else ():
        options = sum(chosen[1:], chosen[0] if given is None else given + chosen[0])
        try:
            if is_alike(read(case.files, **options.keywords()), case.truth):
                return success
        except InputError as again:
            later.append((again, options))
    for again, options in later if given is None else ():
        if _after_asking(case, read, again, options, "asked twice") != "refused":
            return "asked twice"
    return "refused"
