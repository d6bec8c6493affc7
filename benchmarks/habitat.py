"""Whether priors from habitat, priors by stock, regions and pooled capacity recover the truth.

    python benchmarks/habitat.py CASE [--seconds 120]
    python benchmarks/habitat.py table > data/ten-rivers.csv

CASE is watershed, lake, managed, loose-cap or wrong-area, for one stock; or pooled or unrelated.
Tables are simulated until the time is up. Each is fitted with the part, and again without it.
Standard errors are over tables, since the stocks of one table are not independent.
"""

import argparse
import itertools
import time
from collections.abc import Iterator

import numpy as np
import pandas as pd

import bayes_sr
from bayes_sr.checks.habitat import habitat_check
from bayes_sr.inference.sampling import sample
from bayes_sr.model.habitat import LAKE, REGRESSIONS, WATERSHED
from bayes_sr.model.parts.pooling import region_name
from bayes_sr.model.simulation import Design, Simulation, complete, draw_stock
from bayes_sr.model.spec import Spec, load_spec
from bayes_sr.results import Fit

SAMPLER = {"chains": 2, "draws": 400, "tune": 250, "thin": 1, "retries": 0}
OF_ONE = ("watershed", "lake", "managed", "loose-cap", "wrong-area")
OF_MANY = ("pooled", "unrelated")
OWN = ("Simulated 1", "Simulated 2")  # the stocks with priors of their own


def drawn(spec: Spec, design: Design, values: dict, rng: np.random.Generator) -> Simulation:
    return draw_stock(spec, design, complete(spec, design, values), rng)


def fitted(table: pd.DataFrame, spec: Spec, seed: int) -> Fit:
    return sample(bayes_sr.check(table), spec.changed(sampler=SAMPLER), seed)


def scored(name: str, draws: np.ndarray, true: float, in_logs: bool = True) -> dict[str, float]:
    low, median, high = np.quantile(draws, [0.05, 0.5, 0.95])
    row = {f"{name}: covered": float(low <= true <= high)}
    if in_logs and true > 0 and median > 0:
        row[f"{name}: error of ln"] = abs(np.log(median / true))
    return row


def of_stocks(fit: Fit, truth: Simulation, prefix: str = "") -> Iterator[dict[str, float]]:
    for stock in fit.stocks:
        name = stock.name if len(fit.stocks) > 1 else None
        curve = fit.draws(stock).curve
        own = "own prior, " * (stock.name in fit.spec.stocks)
        s_msy = curve.reference_points()["s_msy"]
        row = scored(f"{prefix}{own}Smax", 1 / curve.beta, truth.value("s_max", "", name))
        row |= scored(f"{prefix}{own}Smsy", s_msy, truth.value("s_msy", "uncorrected", name))
        row |= scored(
            f"{prefix}{own}ln α", curve.ln_alpha, truth.value("ln_alpha", "", name), False
        )
        if check := habitat_check(fit, stock):
            row["flagged as a conflict"] = float(bool(check.conflict))
        yield row
    yield {f"{prefix}divergences": fit.run["divergences"], f"{prefix}R-hat": fit.run["max_r_hat"]}


def one_stock(case: str, seed: int) -> Iterator[dict[str, float]]:
    """12 broods, at 5% to 120% of the Smsy that its habitat suggests. Capacity is from the prior.

    Under "loose-cap" and "managed", the stock is held at 20% to 100% of its true Smsy instead.
    """
    rng, lake = np.random.default_rng(seed), case in ("lake", "loose-cap")
    spec = load_spec("ricker-robust").changed(habitat={"use": "lake" if lake else "watershed"})
    values = {"ln_alpha": rng.normal(1.5, 0.4), "s_max": 1e4 * rng.lognormal(0, 0.7), "nu": 10}
    values |= {"sigma": 0.6, "phi": 0.2}
    if case in ("loose-cap", "managed"):
        values["typical_spawners"] = 0.6 * values["s_max"] * rng.uniform(0.2, 1)
        truth = drawn(spec, Design("brood", 12), values, rng)
        table = truth.table.drop(columns="stock")
    else:
        size = 1e4 if lake else np.exp(rng.uniform(np.log(200), np.log(20_000)))
        stream = REGRESSIONS["stream"]
        usual, log_sd = (size, 0.0) if lake else stream.predict(stream.s_max, size)
        values["s_max"] = usual * (rng.uniform(0, 1.5) if lake else rng.lognormal(0, log_sd))
        values["typical_spawners"] = 0.6 * usual * np.exp(rng.uniform(np.log(0.05), np.log(1.2)))
        truth = drawn(spec, Design("brood", 12), values, rng)
        size *= 100 if case == "wrong-area" else 1  # hectares for km²
        table = truth.table.drop(columns="stock").assign(**{LAKE if lake else WATERSHED: size})
    if table["recruits"].min() < 1:  # leaving out by the data alone keeps intervals calibrated
        return
    yield from of_stocks(fitted(table, spec, seed), truth)
    if case != "wrong-area":
        plain = spec.changed(habitat={"use": "none"})
        yield from of_stocks(fitted(table, plain, seed), truth, "without: ")


def many_stocks(case: str, seed: int) -> Iterator[dict[str, float]]:
    """12 stocks of 12 broods in 3 regions. In "unrelated", size and region say nothing."""
    rng, real = np.random.default_rng(seed), case == "pooled"
    spec = load_spec("hierarchical").changed(pooling={"regions": True, "capacity": "habitat"})
    values = {"ln_alpha": rng.normal(1.5, 0.3), "regions": 3, "nu": 10, "sigma": 0.5}
    values |= {"among_regions": 0.35 * real, "typical_spawners": 5e4 * rng.uniform(0.3, 0.7)}
    values |= {"habitat_slope": rng.normal(0.8, 0.2) * real, "habitat_sd": 0.5 if real else 1.1}
    truth = drawn(spec, Design("brood", 12, stocks=12), values, rng)
    # Each prior is one from which the truth could have been drawn.
    s_max, ln_alpha = ([truth.value(x, "", name) for name in OWN] for x in ("s_max", "ln_alpha"))
    guess = s_max[1] * rng.lognormal(0, 0.3)
    own = {
        OWN[0]: {"s_max": {"family": "flat", "upper": s_max[0] / rng.uniform()}},
        OWN[1]: {
            "s_max": {"family": "lognormal", "median": guess, "log_sd": 0.3},
            "ln_alpha": {"family": "normal", "mean": rng.normal(ln_alpha[1], 0.3), "sd": 0.3},
        },
    }
    spec = spec.changed(stocks={name: {"priors": priors} for name, priors in own.items()})
    fit = fitted(truth.table, spec, seed)
    yield from of_stocks(fit, truth)
    posterior, last = fit.posterior, fit.posterior.sel(stock="Simulated 3")
    for name in ("habitat_slope", "habitat_sd"):
        yield scored(name, last[name].values, values[name], False)
    for stock in (stock for stock in fit.stocks if stock.name[-2:] in (" 3", " 4", " 5")):
        mean = posterior["ln_alpha_region"].sel(region=region_name("", stock.region)).values
        yield scored("region's ln α", mean, truth.value("ln_alpha_region", "", stock.name), False)
    plain = spec.changed(pooling={"regions": False, "capacity": "separate"})
    plain = plain.changed(habitat={"use": "none"})
    yield from of_stocks(fitted(truth.table, plain, seed), truth, "without: ")


def ten_rivers() -> pd.DataFrame:
    """The shipped example: stream-type Chinook whose capacities follow the published regression."""
    rng, line, years = np.random.default_rng(1), REGRESSIONS["stream"].s_max, np.arange(1996, 2016)
    areas = {"Alder": 5200, "Birch": 640, "Cedar": 1900, "Dogwood": 12400, "Elder": 880}
    areas |= {"Fir": 3100, "Hemlock": 350, "Juniper": 7800, "Larch": 1500, "Maple": 420}
    luck, frames = {name: rng.normal(0, 0.25, len(years)) for name in ("North", "South")}, []
    for turn, (name, km2) in enumerate(areas.items()):
        region, ln_alpha = ("South", 1.2) if turn % 2 else ("North", 1.8)
        s_max = np.exp(line.intercept + line.slope * np.log(km2) + rng.normal(0, 0.5))
        spawners = s_max * rng.lognormal(-0.7, 0.6, len(years))
        noise = rng.normal(0, 0.15) + luck[region] + rng.normal(0, 0.4, len(years))
        counts = {
            "spawners": spawners,
            "recruits": spawners * np.exp(ln_alpha - spawners / s_max + noise),
        }
        frame = pd.DataFrame(counts).mul(rng.lognormal(0, 0.15, (len(years), 2))).round()
        frame.insert(0, "brood_year", years)
        frame = frame.assign(spawners_cv=0.15, recruits_cv=0.15)
        if name in ("Larch", "Maple"):
            frame = frame[-3:].assign(recruits=np.nan, recruits_cv=np.nan)
        if name == "Maple":
            frame = frame[-1:].assign(spawners=np.nan, spawners_cv=np.nan)
        about = {"species": "Chinook", "stock": name, "region": region, "watershed_km2": km2}
        about["life_history"] = "stream"
        frames.append(frame[-6 if name == "Hemlock" else 0 :].assign(**about)[[*about, *frame]])
    return pd.concat(frames)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("case", choices=(*OF_ONE, *OF_MANY, "table"))
    parser.add_argument("--seconds", type=float, default=120)
    parser.add_argument("--first", type=int, default=0, help="the first table's seed")
    options = parser.parse_args()
    if options.case == "table":
        print(ten_rivers().to_csv(index=False, float_format="%.10g", lineterminator="\n"), end="")
        return
    study = many_stocks if options.case in OF_MANY else one_stock
    end, tables = time.monotonic() + options.seconds, []
    for seed in itertools.takewhile(
        lambda _: time.monotonic() < end, itertools.count(options.first)
    ):
        tables.append(pd.DataFrame(study(options.case, seed)).mean())
    found = pd.DataFrame(tables).dropna(how="all")
    for name in [name for name in found if "error" in name and f"without: {name}" in found]:
        found[f"change in {name}"] = found[name] - found[f"without: {name}"]
    print(f"{options.case}: {len(found)} tables")
    print(found.agg(["mean", "sem"]).T.round(3).to_string())


if __name__ == "__main__":
    main()
