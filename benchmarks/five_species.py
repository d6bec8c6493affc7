"""The simulated five-species table, and whether pooling brings its goals nearer the truth.

    python benchmarks/five_species.py write      rewrites data/five-species*.csv
    python benchmarks/five_species.py measure    fits it pooled, and stock by stock

Each main stock has the Ricker curve and residual variance that Wong (1982, Table 17) gives for it.
Beside it is a creek: the same but for a tenth of the capacity, and counted for only a few broods.
All else is assumed here. `measure --tables N` repeats the whole simulation with N other seeds.
Those repeats use short chains, as do the fits that cut its long series short.
"""

import argparse
from itertools import cycle, product

import numpy as np
import pandas as pd

import bayes_sr
from bayes_sr.curves import Curve
from bayes_sr.decisions.goal import find_goal
from bayes_sr.inference.batch import Batch
from bayes_sr.inference.fitting import fit_table
from bayes_sr.model.simulation import Design, complete, draw_stock
from bayes_sr.model.spec import load_spec
from bayes_sr.support.output import write_csv
from bayes_sr.support.shipped import DATA

SEED = 1982
FIRST_BROOD, BROOD_YEARS = 1981, 30
SETTLING, RETURNING = 10, 6  # years simulated before the first brood, and after the last
SHORT = (5, 6, 7, 8) * 3  # the broods left to each of the main stocks that are cut short
CREEK_SHARE = 0.1  # of its main stock's capacity
CUT_TO = 6
OWN_PHI, SHARED_PHI = 0.2, 0.5
SHARED = 1 / 3  # of each stock's variance comes from years shared by its species and region
RATE_SD = 0.4  # of the logit harvest rate
RECRUITS_CV = 0.15
# Shares by age, and the CV of a count of spawners.
SPECIES = {
    "chinook": ({3: 0.2, 4: 0.45, 5: 0.35}, 0.2),
    "chum": ({3: 0.2, 4: 0.65, 5: 0.15}, 0.25),
    "coho": ({3: 0.8, 4: 0.2}, 0.3),
    "pink": ({2: 1.0}, 0.25),
    "sockeye": ({4: 0.6, 5: 0.4}, 0.1),
}
STOCK = ["species", "stock"]
BRIEF = {"chains": 2, "draws": 300, "tune": 200, "thin": 1, "retries": 0}
MODELS = {"separate": "ricker-robust", "pooled": "hierarchical"}


def printed_stocks() -> pd.DataFrame:
    rows = pd.read_csv(DATA / "wong-1982" / "table-17.csv").replace({"odd-year pink": "pink"})
    rows = rows[rows.species.isin(SPECIES) & (rows.allocation == "back-calculation") & (rows.b < 0)]
    rows = rows.assign(region=np.where(rows.area <= 6, "North", "South"))
    return rows.sort_values(["species", "area"], ignore_index=True)


def year_effects(rng: np.random.Generator) -> pd.Series:
    """AR(1), with an SD of one."""
    years = FIRST_BROOD + np.arange(-SETTLING, BROOD_YEARS + RETURNING)
    effect = [rng.normal()]
    for _ in years[1:]:
        effect.append(rng.normal(SHARED_PHI * effect[-1], np.sqrt(1 - SHARED_PHI**2)))
    return pd.Series(effect, years)


def one_stock(row, years: pd.Series, broods: int, rng) -> tuple[pd.DataFrame, dict]:
    """Generations linked by age, fished at about the rate of MSY, and seen as a brood table."""
    ages, cv = SPECIES[row.species]
    spec, step = load_spec("ricker-ar1"), Design(ages=ages).step
    design = Design("run", len(years) // step, ages)
    shared_sd = np.sqrt(SHARED * row.sigma_squared)
    sigma = np.sqrt((row.sigma_squared - shared_sd**2) * (1 - OWN_PHI**2))
    chosen = {"ln_alpha": row.a, "s_max": -1 / row.b, "sigma": sigma, "phi": OWN_PHI}
    shared = shared_sd * years.iloc[::step].iloc[: design.broods]
    values = complete(spec, design, chosen | {"spawners_cv": cv, "rate_sd": RATE_SD})
    drawn = draw_stock(spec, design, values, rng, shared.to_numpy())
    error = rng.lognormal(0, np.sqrt(np.log1p(RECRUITS_CV**2)), design.broods)
    names = {"species": row.species, "stock": f"{row.stock} (simulated)", "region": row.region}
    counts = {
        "brood_year": shared.index,
        "spawners": drawn.table.spawners[: design.broods].round(),
        "spawners_cv": cv,
        "recruits": (drawn.states.recruits[: design.broods] * error).round(),
        "recruits_cv": RECRUITS_CV,
    }
    table = pd.DataFrame(names | counts)
    table = table[table.brood_year.between(FIRST_BROOD, FIRST_BROOD + BROOD_YEARS - 1)].tail(broods)
    truth = names | {"ln_alpha": row.a, "beta": -row.b, "sigma": sigma, "phi": OWN_PHI}
    truth["year_effect_sd"] = shared_sd
    for basis, shift in (("uncorrected", 0), ("corrected", row.sigma_squared / 2)):
        points = Curve.of("ricker", row.a + shift, -row.b).reference_points()
        truth |= {f"{name}_{basis}": points[name][0].round() for name in ("s_msy", "msy")}
    return table, truth | {"broods": len(table)}


def simulate(seed: int = SEED) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The brood table, and a row of true values for each stock."""
    rng, stocks = np.random.default_rng(seed), printed_stocks()
    short = dict(zip(rng.choice(len(stocks), len(SHORT), replace=False), SHORT, strict=True))
    drawn, years = [], {}
    for key, group in stocks.groupby(["species", "region"]):
        years[key] = year_effects(rng)
        for row in group.itertuples():
            drawn.append(one_stock(row, years[key], short.get(row.Index, BROOD_YEARS), rng))
    creeks = stocks.assign(stock=stocks.stock + " creek", b=stocks.b / CREEK_SHARE)
    for row, broods in zip(creeks.itertuples(), cycle(SHORT)):
        drawn.append(one_stock(row, years[row.species, row.region], broods, rng))
    tables, truths = zip(*drawn, strict=True)
    return pd.concat(tables, ignore_index=True), pd.DataFrame(truths)


def fitted(table: pd.DataFrame, model: str, sampler: dict) -> bayes_sr.Fit:
    """Without the refits that look for an influential year, which change no goal."""
    return fit_table(bayes_sr.check(table), load_spec(model).changed(sampler=sampler), 1, Batch())


def errors(table: pd.DataFrame, truth: pd.DataFrame, sampler: dict) -> pd.DataFrame:
    """For each short series and way of fitting: the goal's error, and the share of yield lost."""
    short = truth[truth.broods <= max(SHORT)].reset_index(drop=True)
    variance = short.sigma**2 / (1 - short.phi**2) + short.year_effect_sd**2
    true_curve = Curve.of("ricker", short.ln_alpha + variance / 2, short.beta)
    parts = []
    for way, model in MODELS.items():
        rows = table if way == "pooled" else table.merge(short[STOCK])
        fit = fitted(rows, model, sampler)
        goals = {(s.species, s.name): find_goal(fit.draws(s)).escapement for s in fit.stocks}
        goal = np.array([goals[key] for key in zip(short.species, short.stock, strict=True)])
        got = (true_curve.recruits(goal) - goal).clip(min=0)
        error, lost = (goal / short.s_msy_corrected - 1).abs(), 1 - got / short.msy_corrected
        parts.append(short[STOCK].assign(way=way, error=error, yield_lost=lost))
    return pd.concat(parts, ignore_index=True)


def cut_in_turn(table: pd.DataFrame, truth: pd.DataFrame) -> pd.DataFrame:
    """Every long series cut to its first, middle and last broods: a third of them at a time."""
    long = truth[truth.broods > max(SHORT)].reset_index(drop=True)
    stocks = table.groupby(STOCK).brood_year
    place, length = stocks.cumcount(), stocks.transform("size")
    parts = []
    for turn, share in product(range(3), (0, 0.5, 1)):
        chosen = long[long.index % 3 == turn].assign(broods=CUT_TO)
        cut = table.set_index(STOCK).index.isin(
            list(zip(chosen.species, chosen.stock, strict=True))
        )
        kept = (place - np.round(share * (length - CUT_TO))).between(0, CUT_TO - 1)
        parts.append(errors(table[kept | ~cut], chosen, BRIEF))
    return pd.concat(parts)


def repeated(tables: int) -> pd.DataFrame:
    seeds = range(SEED + 1, SEED + 1 + tables)
    return pd.concat(errors(*simulate(seed), BRIEF).assign(table=seed) for seed in seeds)


def summary(found: pd.DataFrame) -> pd.DataFrame:
    return found.groupby("way").agg(
        stocks=("error", "size"),
        mean_error=("error", "mean"),
        median_error=("error", "median"),
        yield_lost=("yield_lost", "mean"),
    )


def describe(title: str, found: pd.DataFrame, unit: list[str]) -> None:
    """`unit` names the columns that set one roughly independent result apart from another."""
    by_unit = found.pivot_table("error", unit, "way")
    gain = by_unit.separate - by_unit.pooled
    print(
        f"\n{title}\n{summary(found).round(3)}\n"
        f"Pooling is nearer in {(gain > 0).sum()} of {len(gain)} {unit[-1]}s. "
        f"Mean error falls by {gain.mean():.3f} (standard error {gain.sem():.3f})."
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("action", choices=["write", "measure"])
    parser.add_argument("--tables", type=int, default=0, metavar="N")
    options = parser.parse_args()
    if options.action == "write":
        for frame, name in zip(simulate(), ("five-species", "five-species-truth"), strict=True):
            write_csv(frame, DATA / f"{name}.csv")
        return
    found = errors(*simulate(), {})
    describe("Short series of the shipped table", found, STOCK)
    describe("Of those, the main stocks", found[~found.stock.str.contains("creek")], STOCK)
    describe("Its long series, cut short in turn", cut_in_turn(*simulate()), STOCK)
    if options.tables:
        describe("Short series of other tables", repeated(options.tables), ["table"])


if __name__ == "__main__":
    main()
