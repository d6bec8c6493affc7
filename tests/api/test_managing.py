import inspect
import re
from pathlib import Path

import pandas as pd
import pytest

import bayes_sr
from bayes_sr import Fit, InputError
from bayes_sr.cli import policies as managing

QUICK = {"futures": 100, "years": 12}
DOCS = Path(__file__).parents[2] / "docs" / "policies.md"


def test_on_skeena_sockeye_fixed_escapement_out_yields_the_best_fixed_rate(sockeye_fit):
    rows = bayes_sr.policies(sockeye_fit, futures=1000).policies
    best = rows[rows["aim"] == "most_yield"].set_index("policy")
    escapement, rate = best.loc["fixed_escapement"], best.loc["fixed_rate"]
    error = escapement["diff_se"] + rate["diff_se"]
    assert escapement["sustained_yield"] > rate["sustained_yield"] + 3 * error
    assert escapement["mean_catch"] > rate["mean_catch"]
    # Shepard and Withler's optimum was 0.9 million spawners.
    assert escapement["lower"] == pytest.approx(900_000, rel=0.2)


def test_the_first_simulated_run_agrees_with_the_forecast(coho_fit):
    years = bayes_sr.policies(coho_fit, rate=0, futures=2000, years=10).policy_years
    first = years[years["aim"] == "given"].iloc[0]
    forecast = bayes_sr.forecast(coho_fit).query("quantity == 'run'").iloc[0]
    assert first["year"] == forecast["year"]
    assert first["median_spawners"] == pytest.approx(forecast["q50"], rel=0.05)


def test_the_files_match_the_result_and_every_column_is_documented(pooled_fit, tmp_path):
    weak = pooled_fit.stocks[0].label
    result = bayes_sr.policies(pooled_fit, vulnerability={weak: 0.5}, out=tmp_path, **QUICK)
    documented = set(re.findall(r"`([\w.]+)`", DOCS.read_text(encoding="utf-8")))
    files = sorted(tmp_path.glob("*.csv"))
    assert len(files) == 7
    for path in files:
        written, frame = pd.read_csv(path), getattr(result, path.stem)
        assert path.name in documented
        assert {re.sub("_(lower|upper)$", "", column) for column in written} <= documented
        numbers = frame.select_dtypes("number")
        pd.testing.assert_frame_equal(written[numbers.columns], numbers, check_dtype=False)
    assert result.policies.groupby(["species", "stock"]).ngroups == len(pooled_fit.stocks)
    assert list(result.mixed_stock_risks["vulnerability"][:2]) == [0.5, 1]
    assert "Under one fishery" in (tmp_path / "policies.html").read_text(encoding="utf-8")


def test_the_seed_decides_the_result_and_a_stack_of_one_model_changes_little(sockeye_fit):
    one, again, other = (
        bayes_sr.policies(sockeye_fit, seed=seed, **QUICK).policies for seed in (1, 1, 2)
    )
    assert one.equals(again)
    assert not one.equals(other)
    stacked = bayes_sr.policies(Fit.stack([sockeye_fit] * 2, [0.5, 0.5]), **QUICK).policies
    assert stacked["sustained_yield"][0] == pytest.approx(one["sustained_yield"][0], rel=0.2)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"limit": 5000}, "--stock"),
        ({"escapement": 0}, "--stock"),
        ({"stock": "Nowhere"}, "no stock"),
        ({"vulnerability": {"Nowhere": 0.5}}, "no stock"),
        ({"vulnerability": [0.5, 1]}, "name"),
        ({"rate": "half"}, "Give a number"),
        ({"ramp": (1, 2)}, "Give 3 numbers"),
        ({"futures": 0}, "--futures"),
        ({"seed": -1}, "--seed"),
    ],
)
def test_an_impossible_request_writes_nothing(pooled_fit, tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        bayes_sr.policies(pooled_fit, out=tmp_path / "out", **options)
    assert not (tmp_path / "out").exists()


def test_the_command_and_the_function_have_the_same_defaults():
    command, function = (
        {name: p.default or None for name, p in inspect.signature(verb).parameters.items()}
        for verb in (managing.policies, bayes_sr.policies)
    )
    assert command == function
