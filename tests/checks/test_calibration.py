from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

from bayes_sr.checks import calibration
from bayes_sr.checks import calibration_spawner_error as study
from bayes_sr.checks.calibration import calibrate, fixed_model, from_priors, judge, rank
from bayes_sr.inference.batch import Batch, Failure
from bayes_sr.model.spec import load_spec
from bayes_sr.reporting.evidence import calibration_page, calibration_text

BRIEF = {"chains": 2, "draws": 200, "tune": 150, "retries": 0}


def ranks_of_normal_posteriors(shift=0.0, width=1.0):
    rng = np.random.default_rng(1)
    return np.array(
        [rank(rng.normal(shift, width, 200), rng.normal(), rng.random()) for _ in range(2000)]
    )


def test_honest_intervals_pass_and_narrow_or_biased_ones_do_not():
    honest, narrow = (judge(ranks_of_normal_posteriors(width=width)) for width in (1, 0.7))
    assert (honest["coverage_50"], honest["coverage_90"]) == pytest.approx((0.5, 0.9), abs=0.03)
    assert honest["p_uniform"] > 0.001
    assert narrow["coverage_90"] == pytest.approx(2 * stats.norm.cdf(0.7 * 1.645) - 1, abs=0.03)
    assert narrow["p_uniform"] < 1e-6
    assert judge(ranks_of_normal_posteriors(shift=0.3))["p_uniform"] < 1e-6


def test_ranks_stay_uniform_when_many_values_are_zero():
    rng = np.random.default_rng(1)
    values = rng.normal(size=(2000, 101)).clip(0)
    ranks = [rank(row[1:], row[0], rng.random()) for row in values]
    assert stats.kstest(ranks, "uniform").pvalue > 0.001


def test_true_values_come_from_the_default_priors():
    rng, spec = np.random.default_rng(1), fixed_model()
    designs, values = zip(*(from_priors(spec, "run", 20, rng) for _ in range(150)), strict=True)
    drawn = pd.DataFrame(values)
    for found, expected in [
        (drawn.ln_alpha, stats.norm(1.5, 1)),
        (np.log(drawn.s_max / 50_000), stats.norm()),
        (drawn.sigma / np.sqrt(1 - drawn.phi**2), stats.halfnorm()),
        ((drawn.phi + 1) / 2, stats.beta(2, 2)),
        (drawn.maturity_spread, stats.uniform()),
        (drawn.rate_mean, stats.norm(0, 1.5)),
        (drawn.rate_sd, stats.halfnorm()),
        ([design.ages[4] for design in designs], stats.beta(1, 2)),
    ]:
        assert stats.kstest(found, expected.cdf).pvalue > 0.001
    assert (drawn.first_recruits_sd == 1).all()


def test_impossible_tables_are_counted():
    rng, set_aside = np.random.default_rng(1), Counter()
    doomed = fixed_model().changed(priors={"ln_alpha": {"family": "normal", "mean": -1, "sd": 1}})
    for _ in range(5):
        drawn = calibration.possible_draw(doomed, "run", 40, rng, set_aside)
        assert drawn.table.spawners.min() >= 1
    assert set_aside[calibration.DIED_OUT] > 0


class Failing(Batch):
    def run(self, jobs):
        return [Failure("It <broke>.")] * len(jobs)


def test_failed_fits_are_counted_and_shown():
    found = calibrate(fixed_model(), "brood", 3, 12, 1, Failing())
    assert (found.failed, found.unconverged, found.coverage().n.sum()) == (3, 0, 0)
    assert "3 failed" in calibration_text([found])
    assert "It &lt;broke&gt;." in calibration_page([found], 1)
    summary = study.experiment(load_spec("ricker-ar1"), 2, 12, 1, Failing()).summary()
    assert summary.groupby("method").failed.sum()["bayes-sr"] == 8


def test_the_command_writes_every_fit_and_its_page(command, tmp_path):
    options = "--simulations 2 --years 12 --draws 30 --retries 0 --workers 1"
    ran = command("calibrate", "intervals", *options.split(), "--out", tmp_path)
    assert ran.status == 0 and ran.out.count("Of 2 fits, 0 failed and 2 did not converge") == 2
    assert sorted(path.name for path in tmp_path.glob("[!.]*")) == [
        "calibration-fits.csv",
        "calibration.csv",
        "calibration.html",
    ]
    fits = pd.read_csv(tmp_path / "calibration-fits.csv")
    assert list(fits.kind) == ["run", "run", "brood", "brood"]
    assert fits.rank_s_msy.between(0, 1).all()
    assert (tmp_path / "calibration.html").read_text(encoding="utf-8").count("<figure") == 2


@pytest.mark.parametrize(
    ("kind", "simulations"),
    [
        ("brood", 15),
        pytest.param("brood", 100, marks=pytest.mark.validate),
        pytest.param("run", 60, marks=pytest.mark.validate),
    ],
)
def test_intervals_hold_the_truth(kind, simulations):
    found = calibrate(fixed_model(**BRIEF), kind, simulations, 15, 2, Batch(workers=1))
    assert found.failed == 0
    for quantity in calibration.QUANTITIES:
        assert stats.kstest(found.ranks(quantity), "uniform").pvalue > 0.001, quantity


class Overconfident(Batch):
    """Fits as if the counts were exact."""

    def run(self, jobs):
        exact = [replace(j.table, frame=j.table.frame.assign(spawners_cv=0.0)) for j in jobs]
        return super().run([replace(j, table=t) for j, t in zip(jobs, exact, strict=True)])


@pytest.mark.validate
def test_calibration_catches_a_wrong_model():
    noisy = fixed_model(**BRIEF).changed(observation={"default_cv": 0.6})
    found = calibrate(noisy, "brood", 60, 25, 2, Overconfident(workers=1))
    assert judge(found.ranks("sigma"))["p_uniform"] < 0.001


def test_yield_lost_follows_the_true_curve():
    spawners = np.linspace(1, 100_000, 100_000)
    gain = spawners * np.exp(1.5 + 0.05 - spawners / 50_000) - spawners
    assert spawners[gain.argmax()] == pytest.approx(study.OPTIMUM, abs=1)
    assert study.yield_lost(10_000) == pytest.approx(1 - gain[9_999] / gain.max())
    assert study.yield_lost(1e6) == 1
    assert study.yield_lost(np.nan) == study.yield_lost(study.OPTIMUM / 2)


def least_squares_goal(cv):
    """From the moments of an endless series."""
    true = stats.lognorm(0.45, scale=study.OPTIMUM / 2)
    error, beta = np.log1p(cv**2), 1 / 50_000
    seen = stats.lognorm(np.sqrt(0.45**2 + error), scale=study.OPTIMUM / 2)
    slope = np.exp(error / 2) * (beta * true.var() + true.mean() * error) / seen.var()
    variance = beta**2 * true.var() + 0.1 + np.log1p(0.1**2) + error - slope**2 * seen.var()
    ln_alpha = 1.5 - beta * true.mean() + slope * seen.mean() + variance / 2
    return (1 - special.lambertw(np.exp(1 - ln_alpha)).real) / slope


def test_spawner_error_lowers_the_goal_of_least_squares_as_theory_says():
    summary = study.experiment(load_spec("ricker-ar1"), 15, 500, 2, Failing()).summary()
    bias = summary.pivot_table("bias", "spawners_cv", "method")
    expected = [least_squares_goal(cv) / study.OPTIMUM - 1 for cv in study.CVS]
    assert list(bias["least-squares"]) == pytest.approx(expected, abs=0.05)
    assert abs(bias["walters-ludwig"][0.4]) < abs(bias["least-squares"][0.4]) / 2


def test_the_experiment_writes_every_goal_and_its_page(command, tmp_path):
    options = "--simulations 1 --draws 50 --retries 0 --workers 1"
    ran = command("calibrate", "spawner-error", *options.split(), "--out", tmp_path)
    assert ran.status == 0 and ran.out.count("bayes-sr") == 4
    goals = pd.read_csv(tmp_path / "spawner-error-goals.csv")
    assert (goals[goals.method == "bayes-sr"].goal / study.OPTIMUM).between(0.2, 5).all()
    assert "<figure" in (tmp_path / "spawner-error.html").read_text(encoding="utf-8")


@pytest.mark.validate
def test_bad_counts_leave_the_models_interval_honest_and_not_that_of_least_squares(monkeypatch):
    monkeypatch.setattr(study, "CVS", (0.5,))
    spec = load_spec("ricker-ar1").changed(sampler=BRIEF)
    summary = study.experiment(spec, 25, 30, 2, Batch(workers=1)).summary().set_index("method")
    print(summary.to_string())
    by_chance = stats.binom.ppf(0.01, 25, 0.9) / 25
    assert summary.held["least-squares"] < by_chance <= summary.held["bayes-sr"]
