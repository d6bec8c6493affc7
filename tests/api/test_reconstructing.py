import numpy as np
import pandas as pd
import pytest

import bayes_sr
from bayes_sr import InputError

BRIEF = {"sampler": {"chains": 2, "draws": 400, "tune": 200, "retries": 0}}


def recipe(**keys):
    """A simulated stock, all of whose fish return at 3, and a stock too short to fit."""
    rng = np.random.default_rng(1)
    spawners, run = [9000.0, 4000.0, 6000.0], [20_000.0, 9000.0, 15_000.0]
    for _ in range(27):
        run.append(spawners[-3] * np.exp(1.8 - spawners[-3] / 10_000 + rng.normal(0, 0.2)))
        spawners.append(run[-1] * rng.uniform(0.15, 0.9))
    whole = pd.DataFrame(
        {"year": range(1990, 2020), "s": spawners, "h": np.subtract(run, spawners)}
    )
    return {
        "records": pd.concat([whole.assign(stock="Long"), whole[:4].assign(stock="Short")]),
        "assumptions": {"factor": 1},
        "step": [
            {"method": "expand_index", "index": name, "factor": "factor", "to": f"{name}_fish"}
            for name in "sh"
        ],
        "table": {"spawners": "s_fish", "harvest": "h_fish"},
        "ages": {"assumed": {"3": 1}},
        "scenarios": [{"name": "base"}, {"factor": 10}],
    } | keys


def test_each_scenario_is_fitted_and_a_bad_stock_stops_no_other(tmp_path):
    result = bayes_sr.reconstruct(recipe(), model=BRIEF, workers=1, out=tmp_path)
    assert not result.converged
    goals = result.scenario_goals
    long, short = (goals[goals["stock"] == name] for name in ("Long", "Short"))
    assert long["factor"].tolist() == [1, 10]
    # Smsy is near ln α (0.5 − 0.07 ln α) / β, and scales with the counts.
    assert long["optimum"].tolist() == pytest.approx([6_730, 67_300], rel=0.15)
    assert long["goal"].tolist() == pytest.approx([6_730, 67_300], rel=0.15)
    assert short[["goal", "optimum"]].isna().all(axis=None)
    assert short["problem"].str.contains("Short cannot be fitted").all()
    assert len(pd.read_csv(tmp_path / "scenario_goals.csv")) == 4
    assert [path.name for path in tmp_path.glob(".*")] == [".bayes-sr.json"]


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        (recipe(scenarios=[]), {"model": "ricker"}, "has no .*scenarios"),
        (recipe(), {"workers": 2}, "Without --model"),
        ("kadowaki-1988", {"model": "hierarchical"}, "pools stocks"),
        ("skeena-coho", {"model": "ricker"}, "A run table has no scenarios"),
    ],
)
def test_a_model_with_nothing_to_fit_is_refused(source, options, message):
    with pytest.raises(InputError, match=message):
        bayes_sr.reconstruct(source, **options)


def test_the_command_samples_nothing_that_it_would_not_write(command):
    ran = command("reconstruct", "kadowaki-1988", "--model", "ricker")
    assert (ran.status, ran.out) == (2, "")
    assert "--out" in ran.err
