"""Each stage of the life cycle: coverage of simulated truth, convergence, and time.

python benchmarks/life_cycles.py coverage --replicates 40 [STAGE ...]
python benchmarks/life_cycles.py time
python benchmarks/life_cycles.py tables      writes the shipped data/simulated-*.csv again
"""

import argparse
import logging
import time
from pathlib import Path

import numpy as np
import pandas as pd

import bayes_sr
from bayes_sr.inference.sampling import sample
from bayes_sr.model.spec import load_spec

# Fixed true values, about which each replicate draws its own: the mean, and the SD.
CURVE = {"ln_alpha": (1.6, 0.25), "sigma": (0.5, 0.06), "phi": (0.3, 0.15)}
STAGES = {
    "hatchery": ("run", {"hatchery_crowding": True, "hatchery_fitness": True, "broodstock": True}),
    "smolts": ("run", {"smolts": True, "smolt_age": 2}),
    "smolts-brood": ("brood", {"smolts": True}),
    "eggs": ("run", {"eggs": True, "maturity_trend": True}),
    "eggs-brood": ("brood", {"eggs": True}),
    "counting-site": ("run", {"counting_site": True}),
    "minimum-counts": ("run", {"minimum_counts": True}),
    "larkin": ("brood", {"larkin": True}),
}
STATES = ("spawners", "hatchery_share", "broodstock", "survival", "eggs_per_spawner", "inriver")
SHORT = {"chains": 2, "draws": 500, "tune": 300, "thin": 1, "retries": 0}

# The shipped tables: the model's keys, and the arguments of `simulate`.
CHINOOK = {4: 0.25, 5: 0.4, 6: 0.3, 7: 0.05}
SHIPPED = {
    "hatchery": (
        {"hatchery_crowding": True, "broodstock": True},
        {"years": 35, "values": {"s_max": 8000, "sigma": 0.55, "broodstock_mean": -3}},
    ),
    "smolts": (
        {"smolts": True},
        {"years": 32, "ages": {3: 1}, "values": {"s_max": 3000, "sigma": 0.35}},
    ),
    "eggs": (
        {"eggs": True, "maturity_trend": True},
        {"years": 42, "ages": CHINOOK, "values": {"ln_alpha": 1.8, "sigma": 0.55}},
    ),
    "weir": (
        {"counting_site": True},
        {"years": 35, "values": {"s_max": 20_000, "sigma": 0.55, "inriver_cv": 0.05}},
    ),
    "cyclic": (
        {"larkin": True},
        {
            "years": 64,
            "ages": {4: 0.92, 5: 0.08},
            "values": {"ln_alpha": 2.3, "s_max": 1e6, "sigma": 0.6, "phi": 0, "rate_mean": 0.7}
            | {"beta_1": 2.5e-6, "beta_2": 1.5e-6, "beta_3": 1e-6, "rate_sd": 0.4},
        },
    ),
}


def replicate(stage: str, seed: int) -> list[dict]:
    """Whether each 90% interval holds its truth. A state's row is the share of its years."""
    (kind, keys), rng = STAGES[stage], np.random.default_rng(seed)
    spec = load_spec({"life_cycle": keys, "sampler": SHORT})
    values = {name: rng.normal(*normal) for name, normal in CURVE.items()}
    try:
        drawn = bayes_sr.simulate(spec, kind=kind, years=40, values=values, seed=seed)
    except bayes_sr.InputError:  # it died out
        return []
    fit = sample(bayes_sr.check(drawn.table), spec, seed)
    truth = drawn.truth.set_index(["quantity", "basis"])["value"]
    held = {
        f"{row.quantity} {row.basis}".strip(): row.lower <= true <= row.upper
        for row in fit.summary().itertuples()
        if (true := truth.get((row.quantity, row.basis))) is not None and row.sd > 0
    }
    own = fit.own(fit.stocks[0])
    for name in (name for name in STATES if name in own and name in drawn.states):
        true = drawn.states[name].dropna().to_numpy()
        low, high = np.quantile(own[name][..., : len(true)], [0.05, 0.95], axis=(0, 1))
        held[f"{name} by year"] = np.mean((low <= true) & (true <= high))
    return [
        {"stage": stage, "seed": seed, "quantity": k, "held": float(x)} for k, x in held.items()
    ]


def coverage(stages: list[str], replicates: int, first: int) -> None:
    for stage in stages:
        rows = pd.DataFrame(x for n in range(replicates) for x in replicate(stage, first + n))
        of_year = rows["quantity"].str.endswith("by year")
        by_seed = rows[~of_year].groupby("seed")["held"].mean()
        each = rows.groupby("quantity", sort=False)["held"].mean()
        print(
            f"{stage}: {len(by_seed)} tables; parameters and reference points "
            f"{by_seed.mean():.1%} (SE {by_seed.sem():.1%})"
        )
        print("  " + ", ".join(f"{name} {share:.0%}" for name, share in each.items()), flush=True)


def timings() -> None:
    """Warm fits of each shipped table, with its stage and then with every stage switched off."""
    off = dict.fromkeys(("hatchery", "broodstock", "smolts", "counting_site"), False)
    for name in SHIPPED:
        table = bayes_sr.check(f"simulated-{name}")
        plain = table.frame.assign(spawners=table.stocks[0].counted_spawners)
        model = {"weir": "ricker-robust", "cyclic": "larkin"}.get(name, name)
        default = load_spec("ricker-robust").changed(life_cycle=off)
        seconds = []
        for source, spec in ((table.frame, model), (plain, default)):
            bayes_sr.fit(source, spec)  # compiles it, and any refit without a suspect value
            began = time.perf_counter()
            converged = bayes_sr.fit(source, spec).converged
            seconds.append(time.perf_counter() - began)
            print(f"{name}: {seconds[-1]:.1f} s, converged {converged}", end="; ")
        print(f"ratio {seconds[0] / seconds[1]:.2f}", flush=True)


def tables(folder: Path) -> None:
    for name, (keys, how) in SHIPPED.items():
        table = bayes_sr.simulate({"life_cycle": keys}, seed=1, **how).table
        if name == "smolts":  # drawn longer and cut, so that the last smolts have no adults yet
            table = table[:-2]
        if name == "weir":  # in two years a flood took out the weir, with 70% of the run past
            flooded = table["year"].isin([1998, 2012])
            least = (0.7 * (table["inriver"] - table["harvest_above"])).round()
            table["spawners_minimum"] = least.where(flooded)
            table.loc[flooded, ["inriver", "inriver_cv"]] = np.nan
        table = table.drop(columns="stock").dropna(axis=1, how="all")
        table.to_csv(folder / f"simulated-{name}.csv", index=False, float_format="%.7g")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("job", choices=["coverage", "time", "tables"])
    parser.add_argument("stages", nargs="*", default=list(STAGES))
    parser.add_argument("--replicates", type=int, default=40)
    parser.add_argument("--first-seed", type=int, default=1)
    options = parser.parse_intermixed_args()
    logging.getLogger("bayes_sr").setLevel(logging.ERROR)
    if options.job == "coverage":
        coverage(options.stages, options.replicates, options.first_seed)
    elif options.job == "time":
        timings()
    else:
        tables(Path(__file__).parents[1] / "data")
