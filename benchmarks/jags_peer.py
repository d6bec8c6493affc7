"""ricker-ar1 in JAGS, as a peer for speed. Needs `jags` on PATH."""

import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from arviz_stats.base import array_stats

MODELS = Path(__file__).parent / "jags"
DEFAULT_CV, AGE_SAMPLE, CHAINS = 0.15, 100, 2
CURVE = ["ln_alpha", "beta", "sigma", "phi"]
OTHERS = {
    "brood": ["spawners_mean", "spawners_sd", "ln_spawners", "ln_recruits"],
    "run": [
        "maturity_spread",
        "mean_maturity",
        "rate_mean",
        "rate_sd",
        "logit_rate",
        "ln_recruits",
    ],
}
THIN = 10  # far below the slowest parameters' autocorrelation time, and it keeps output cheap


def observed(table: pd.DataFrame, name: str) -> dict:
    cv = table.get(f"{name}_cv", pd.Series(np.nan, table.index)).fillna(DEFAULT_CV)
    return {f"seen_{name}": np.log(table[name]), f"{name}_precision": 1 / np.log1p(cv**2)}


def brood_problem(table: pd.DataFrame) -> tuple[dict, dict]:
    data = observed(table, "spawners") | observed(table, "recruits")
    data |= {"n_broods": len(table), "mean_ln_spawners": data["seen_spawners"].mean()}
    seen = {name: data[f"seen_{name}"] for name in ("spawners", "recruits")}
    return data, {f"ln_{name}": logs.fillna(logs.mean()) for name, logs in seen.items()}


def run_problem(table: pd.DataFrame) -> tuple[dict, dict]:
    ages = table.filter(regex=r"^age_\d+$").dropna()
    sample = table.get("age_sample", pd.Series(np.nan, table.index)).fillna(AGE_SAMPLE)
    counts = ages.mul(sample[ages.index] / ages.sum(axis=1), axis=0).round().to_numpy()
    broods = len(table) + ages.shape[1] - 1
    mean_ln_run = np.log(table.spawners + table.harvest).mean()
    data = observed(table, "spawners") | observed(table, "harvest")
    data |= {
        "n_years": len(table),
        "n_ages": ages.shape[1],
        "n_broods": broods,
        "oldest": int(ages.columns[-1].removeprefix("age_")),
        "mean_ln_run": mean_ln_run,
        "n_sampled": len(counts),
        "sampled": ages.index + 1,
        "seen_ages": counts,
        "n_aged": counts.sum(axis=1),
    }
    return data, {"ln_recruits": np.full(broods, mean_ln_run), "maturity_spread": 0.2}


def as_r(values: dict) -> str:
    lines = []
    for name, value in values.items():
        array = np.asarray(value, dtype=float)
        text = f"c({', '.join('NA' if np.isnan(x) else repr(float(x)) for x in array.ravel('F'))})"
        if array.ndim == 2:
            text = f"structure({text}, .Dim = c{array.shape})"
        lines.append(f'"{name}" <- {text}\n')
    return "".join(lines)


def sample(table: pd.DataFrame, iterations: int) -> tuple[float, pd.Series]:
    """Seconds, and each parameter's bulk ESS. `table` is tidy, with a row for every year."""
    kind = "brood" if "recruits" in table else "run"
    data, start = {"brood": brood_problem, "run": run_problem}[kind](table)
    data["ln_most_spawners"] = np.log(table.spawners.max())
    with tempfile.TemporaryDirectory() as folder:
        work = Path(folder)
        (work / "model.jags").write_text((MODELS / f"{kind}_table.jags").read_text())
        (work / "data.R").write_text(as_r(data))
        for chain in range(CHAINS):
            seeded = as_r(start | {".RNG.seed": chain + 1})
            (work / f"{chain}.R").write_text(seeded + '".RNG.name" <- "base::Mersenne-Twister"\n')
            script = [
                'model in "model.jags"',
                'data in "data.R"',
                "compile, nchains(1)",
                f'parameters in "{chain}.R"',
                "initialize",
                f"update {iterations // 10}",
                *(f"monitor {name}, thin({THIN})" for name in CURVE + OTHERS[kind]),
                f"update {iterations}",
                f'coda *, stem("out{chain}")',
                "exit\n",
            ]
            (work / f"{chain}.cmd").write_text("\n".join(script))
        began = time.perf_counter()
        jobs = [
            subprocess.Popen(["jags", f"{chain}.cmd"], cwd=work, stdout=subprocess.DEVNULL)
            for chain in range(CHAINS)
        ]
        if sum(abs(job.wait()) for job in jobs):
            raise SystemExit("JAGS failed. Its model takes no zero harvest, and no pink salmon.")
        seconds = time.perf_counter() - began
        names = [line.split()[0] for line in (work / "out0index.txt").read_text().splitlines()]
        draws = np.stack([np.loadtxt(work / f"out{c}chain1.txt")[:, 1] for c in range(CHAINS)])
    by_name = draws.reshape(CHAINS, len(names), -1)
    return seconds, pd.Series(array_stats.ess(by_name, chain_axis=0, draw_axis=2), names)
