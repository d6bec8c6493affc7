"""The simulated five-species table, and whether pooling brings its goals nearer the truth.

    python benchmarks/five_species.py write      rewrites data/five-species*.csv
    python benchmarks/five_species.py measure    fits it pooled, and stock by stock

Each stock has the Ricker curve and residual variance that Wong (1982, Table 17) gives for it.
All else is assumed here. `measure --tables N` repeats the whole simulation with N seeds, of which
the shipped table is the first.
"""

import argparse

import numpy as np
import pandas as pd

import bayes_sr
from bayes_sr.curves import Curve
from bayes_sr.model.simulation import Design, draw_stock
from bayes_sr.model.true_values import complete
from bayes_sr.output import write_csv
from bayes_sr.shipped import DATA
from bayes_sr.spec import load_spec

SEED = 1982
FIRST_BROOD, BROOD_YEARS = 1981, 30
SETTLING, RETURNING = 10, 6  # years simulated before the first brood, and after the last
SHORT = (5, 6, 7, 8) * 2  # the broods left to each of the stocks that are cut short
STOCKS_BY_REGION = {"North": 3, "South": 2}  # for each species, the first in Wong's table
OWN_PHI, SHARED_PHI = 0.2, 0.5
SHARED = 0.5  # of the smallest variance among the stocks of one species and region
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
MODELS = {"separate": "ricker-ar1", "pooled": "hierarchical"}


def printed_stocks() -> pd.DataFrame:
    rows = pd.read_csv(DATA / "wong-1982" / "table-17.csv").replace({"odd-year pink": "pink"})
    rows = rows[rows.species.isin(SPECIES) & (rows.allocation == "back-calculation") & (rows.b < 0)]
    rows = rows.assign(region=np.where(rows.area <= 6, "North", "South"))
    first = rows.groupby(["species", "region"]).cumcount() < rows.region.map(STOCKS_BY_REGION)
    return rows[first].sort_values(["species", "area"], ignore_index=True)


def year_effects(sd: float, rng: np.random.Generator) -> pd.Series:
    years = FIRST_BROOD + np.arange(-SETTLING, BROOD_YEARS + RETURNING)
    effect = [rng.normal(0, sd)]
    for _ in years[1:]:
        effect.append(rng.normal(SHARED_PHI * effect[-1], sd * np.sqrt(1 - SHARED_PHI**2)))
    return pd.Series(effect, years)


def one_stock(row, effects: pd.Series, shared_sd: float, rng) -> tuple[pd.DataFrame, dict]:
    """Generations linked by age, fished at about the rate of MSY, and seen as a brood table."""
    ages, cv = SPECIES[row.species]
    spec, step = load_spec("ricker-ar1"), Design(ages=ages).step
    design = Design("run", len(effects) // step, ages)
    sigma = np.sqrt((row.sigma_squared - shared_sd**2) * (1 - OWN_PHI**2))
    chosen = {"ln_alpha": row.a, "s_max": -1 / row.b, "sigma": sigma, "phi": OWN_PHI}
    shared = effects.iloc[::step].iloc[: design.broods]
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
    table = table[table.brood_year.between(FIRST_BROOD, FIRST_BROOD + BROOD_YEARS - 1)]
    truth = names | {"ln_alpha": row.a, "beta": -row.b, "sigma": sigma, "phi": OWN_PHI}
    truth["year_effect_sd"] = shared_sd
    for basis, shift in (("uncorrected", 0), ("corrected", row.sigma_squared / 2)):
        points = Curve.of("ricker", row.a + shift, -row.b).reference_points()
        truth |= {f"{name}_{basis}": points[name][0].round() for name in ("s_msy", "msy")}
    return table, truth


def simulate(seed: int = SEED) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The brood table, and a row of true values for each stock."""
    rng, stocks = np.random.default_rng(seed), printed_stocks()
    short = dict(zip(rng.choice(len(stocks), len(SHORT), replace=False), SHORT, strict=True))
    tables, truths = [], []
    for _, group in stocks.groupby(["species", "region"]):
        shared_sd = np.sqrt(SHARED * group.sigma_squared.min())
        effects = year_effects(shared_sd, rng)
        for row in group.itertuples():
            table, truth = one_stock(row, effects, shared_sd, rng)
            tables.append(table.tail(short.get(row.Index, len(table))))
            truths.append(truth | {"broods": len(tables[-1])})
    return pd.concat(tables, ignore_index=True), pd.DataFrame(truths)


def errors(table: pd.DataFrame | str, truth: pd.DataFrame) -> pd.DataFrame:
    """By stock and way of fitting: the goal over the true optimum, and the share of yield lost."""
    parts = []
    for way, model in MODELS.items():
        fit = bayes_sr.fit(table, model)
        both = truth.merge(bayes_sr.goals(fit), on=["species", "stock"], validate="1:1")
        variance = both.sigma**2 / (1 - both.phi**2) + both.year_effect_sd**2
        true_curve = Curve.of("ricker", both.ln_alpha + variance / 2, both.beta)
        got = (true_curve.recruits(both.optimum) - both.optimum).clip(lower=0)
        parts.append(
            both[["species", "stock"]].assign(
                way=way,
                series=np.where(both.broods <= max(SHORT), "short", "long"),
                error=(both.optimum / both.s_msy_corrected - 1).abs(),
                yield_lost=1 - got / both.msy_corrected,
                converged=~both["flags"].str.contains("not_converged"),
            )
        )
    return pd.concat(parts, ignore_index=True)


def summary(found: pd.DataFrame) -> pd.DataFrame:
    return found.groupby(["series", "way"]).agg(
        stocks=("error", "size"),
        converged=("converged", "sum"),
        mean_error=("error", "mean"),
        median_error=("error", "median"),
        yield_lost=("yield_lost", "mean"),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("action", choices=["write", "measure"])
    parser.add_argument("--tables", type=int, default=1, metavar="N")
    options = parser.parse_args()
    if options.action == "write":
        for frame, name in zip(simulate(), ("five-species", "five-species-truth"), strict=True):
            write_csv(frame, DATA / f"{name}.csv")
        return
    found = [errors(*simulate(SEED + n)).assign(table=n) for n in range(options.tables)]
    print("The shipped table", summary(found[0]).round(3), sep="\n")
    together = pd.concat(found)
    if options.tables > 1:
        print(f"\nAll {options.tables} tables", summary(together).round(3), sep="\n")
    short = together[together.series == "short"]
    by_way = short.pivot_table("error", ["table", "species", "stock"], "way")
    gain = by_way.separate - by_way.pooled
    print(
        f"\nPooling is nearer for {(gain > 0).sum()} of {len(gain)} short series. "
        f"Mean error falls by {gain.mean():.3f} (standard error {gain.sem():.3f})."
    )


if __name__ == "__main__":
    main()
