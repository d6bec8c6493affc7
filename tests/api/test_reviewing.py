from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import bayes_sr
from bayes_sr.checks import bridge
from bayes_sr.checks.differences import model_changes
from bayes_sr.decisions.rules import Eggers, Profile, Risk
from bayes_sr.inference.batch import Batch, Failure
from bayes_sr.results import storage
from tests.reporting.pages import Page

TABLE = bayes_sr.check("skeena-sockeye").frame[["brood_year", "spawners", "recruits"]]
EARLY = TABLE[TABLE.brood_year <= 1935]
IN_FORCE = (500_000, 1_100_000)


def rows(review):
    return review.table.set_index("quantity")


def steps(review):
    return rows(review).filter(regex="^moved_by_", axis=0)


def never_samples(monkeypatch):
    monkeypatch.setattr(Batch, "run", lambda *_: pytest.fail("it sampled"))


@pytest.fixture(scope="module")
def old(ricker_ar1_fit):
    """Fewer years, every count a fifth too low, and another model."""
    low = EARLY.assign(spawners=0.8 * EARLY.spawners, recruits=0.8 * EARLY.recruits)
    return bayes_sr.fit(low, "ricker-ar1")


@pytest.fixture(scope="module")
def whole(old, sockeye_fit, tmp_path_factory):
    out = tmp_path_factory.mktemp("review")
    return bayes_sr.review(old, sockeye_fit, range=IN_FORCE, workers=1, out=out), out


def test_the_table_has_each_fits_own_goal(whole, old, sockeye_fit):
    table = pd.read_csv(whole[1] / "review.csv")
    assert list(table)[:5] == ["species", "stock", "quantity", "old", "new"]
    names = [
        "goal",
        "goal_lower",
        "goal_upper",
        "s_msy",
        "proposed_chance",
        "proposed_risk_at_lower",
    ]
    for column, fit in (("old", old), ("new", sockeye_fit)):
        own = bayes_sr.goals(fit, range=IN_FORCE).loc[0, names].tolist()
        assert table.set_index("quantity").loc[names, column].tolist() == pytest.approx(own)


def test_the_steps_add_up_and_each_is_what_it_should_be(whole, ricker_ar1_fit):
    goal, moves = rows(whole[0]).loc["goal"], steps(whole[0])
    assert list(moves.index) == [f"moved_by_{x}" for x in ("revised_counts", "new_years", "model")]
    assert moves.change.sum() == pytest.approx(goal.new - goal.old)
    revised, added, _ = moves.itertuples()
    # Results scale with the unit, so counts that all rise by a quarter raise the goal by as much.
    assert revised.new == pytest.approx(1.25 * goal.old, abs=4 * revised.mc_error)
    assert added.new == pytest.approx(
        bayes_sr.goals(ricker_ar1_fit).goal[0], abs=4 * added.mc_error
    )
    assert (moves.mc_error.between(0.001 * goal.new, 0.03 * goal.new)).all()
    assert len(whole[0].revisions) == EARLY[["spawners", "recruits"]].count().sum()


def test_the_page_gives_the_finding_and_draws_the_goal_in_force(whole):
    page = Page((whole[1] / "review.html").read_text(encoding="utf-8"))
    assert rows(whole[0]).finding.iloc[0] in page.text[:400].lower()
    for text in (
        "500,000 to 1,100,000",
        "new counts for 1936–1957",
        "process.noise",
        "Monte Carlo",
    ):
        assert text in page.text
    for name in ("profiles", "curves", "why-it-moved", "escapements", "recruits"):
        assert "Goal in force" in page.figures[f"review-{name}"]
    assert " nan" not in page.text


def test_one_change_needs_no_new_fit(ricker_ar1_fit, sockeye_fit, monkeypatch):
    never_samples(monkeypatch)
    moves = steps(bayes_sr.review(ricker_ar1_fit, sockeye_fit)).change
    assert moves[["moved_by_revised_counts", "moved_by_new_years"]].tolist() == [0, 0]
    assert moves["moved_by_model"] != 0 and len(moves) == 3
    same = bayes_sr.review(sockeye_fit, sockeye_fit)
    assert steps(same).change["moved_by_sampling"] == 0
    assert str(same).startswith("No change")


def test_nor_does_a_goal_from_the_counts(old, sockeye_fit, monkeypatch):
    never_samples(monkeypatch)
    moves = steps(bayes_sr.review(old, sockeye_fit, rule="lower-bound"))
    assert moves.new.iloc[0] == pytest.approx(1.25 * moves.old.iloc[0])
    assert moves.change["moved_by_model"] == 0 and not moves.mc_error.any()


def test_a_failed_fit_joins_its_step_to_the_next_and_says_so(
    old, sockeye_fit, monkeypatch, command, tmp_path
):
    monkeypatch.setattr(
        Batch, "run", lambda _, jobs: [Failure("It ran out of memory.")] * len(jobs)
    )
    old.save(tmp_path / "old.nc")
    sockeye_fit.save(tmp_path / "new.nc")
    ran = command("review", tmp_path / "old.nc", tmp_path / "new.nc", "--out", tmp_path / "out")
    assert ran.status == 3 and "ran out of memory" in " ".join(ran.out.split())
    last = pd.read_csv(tmp_path / "out" / "review.csv").quantity.iloc[-1]
    assert last == "moved_by_revised_counts_and_new_years_and_model"


def retold(fit, **model):
    """The same draws, as if from a table whose first count was 1, and from another model."""
    tree = fit.tree.copy(deep=True)
    frame = fit.table.frame.assign(spawners=[1.0, *fit.table.frame.spawners[1:]])
    tree["table"] = storage.table_to(replace(fit.table, frame=frame))
    tree.attrs["model"] = fit.spec.changed(**model).model_dump_json()
    return bayes_sr.Fit(tree)


def asked_of(monkeypatch, answer):
    """The jobs that are run, each of which gives the fit `answer`."""
    asked = []

    def run(_, jobs):
        asked.extend(jobs)
        return [job.reduce(answer) if job.reduce else answer for job in jobs]

    monkeypatch.setattr(Batch, "run", run)
    return asked


@pytest.mark.parametrize(("stocks", "together"), [("partial", 4), ("separate", 1)])
def test_pooled_stocks_are_refitted_together_and_others_alone(
    pooled_fit, monkeypatch, stocks, together
):
    pooling = {"stocks": stocks} | ({"year_effects": "none"} if stocks == "separate" else {})
    old = retold(pooled_fit, pooling=pooling, observation={"default_cv": 0.3})
    asked = asked_of(monkeypatch, pooled_fit)
    result = bayes_sr.review(old, pooled_fit)
    (job,) = asked
    assert job.spec == old.spec and len(job.table.stocks) == together
    assert job.table.frame.spawners[0] == pooled_fit.table.frame.spawners[0]
    assert result.revisions.old.tolist() == [1]
    assert (rows(result).mc_error["moved_by_revised_counts"] > 0).sum() == together


def test_a_stack_is_refitted_model_by_model(ricker_ar1_fit, sockeye_fit, monkeypatch):
    old = bayes_sr.Fit.stack([retold(ricker_ar1_fit), retold(sockeye_fit)], [0.7, 0.3])
    asked = asked_of(monkeypatch, sockeye_fit)
    result = bayes_sr.review(old, sockeye_fit)
    assert [job.spec.name for job in asked] == ["ricker-ar1", "ricker-robust"]
    assert steps(result).change.sum() == pytest.approx(rows(result).change["goal"])
    assert model_changes(old, sockeye_fit) == [
        ("models", "ricker-ar1 70%, ricker-robust 30%", "ricker-robust")
    ]


def test_a_section_that_an_older_fit_lacks_is_no_change_of_model(sockeye_fit):
    tree = sockeye_fit.tree.copy(deep=True)
    tree.attrs["model"] = sockeye_fit.spec.model_dump_json(exclude={"habitat", "life_cycle"})
    newer = sockeye_fit.tree.copy(deep=True)
    newer.attrs["model"] = sockeye_fit.spec.changed(habitat={"use": "auto"}).model_dump_json()
    old, new = bayes_sr.Fit(tree), bayes_sr.Fit(newer)
    assert old.spec != new.spec and model_changes(old, new) == []


def test_fits_of_other_stocks_are_refused(pooled_fit, sockeye_fit):
    with pytest.raises(bayes_sr.InputError, match="two fits of one stock"):
        bayes_sr.review(pooled_fit, sockeye_fit)


def test_an_unconverged_fit_gives_no_finding(pooled_fit):
    result = bayes_sr.review(pooled_fit, pooled_fit)
    findings = result.table.groupby(["species", "stock"]).finding.first()
    assert len(findings) == 4 and result.converged == pooled_fit.converged
    assert set(findings) == {"no change" if pooled_fit.converged else "no finding"}


@pytest.mark.validate
def test_the_monte_carlo_error_is_the_spread_between_seeds():
    """With 20 seeds, an SD is within 0.6 and 1.45 times the truth 99 times in 100."""
    model = {"sampler": {"draws": 500, "thin": 1, "retries": 0}}
    fits = [bayes_sr.fit(EARLY, model, seed=seed) for seed in range(20)]
    for rule in (Risk(), Profile(), Eggers()):
        found = [bridge.estimate(fit, fit.stocks[0], rule) for fit in fits]
        ratio = np.std([x.goal for x in found], ddof=1) / np.mean([x.error for x in found])
        print(rule.name, round(ratio, 2))
        assert 0.6 < ratio < 1.45


@pytest.mark.validate
def test_igushik_from_its_run_table(outside):
    """Alaska's EGprocess gives an uncorrected Smsy of 382,000."""
    fit = bayes_sr.fit(outside / "agency" / "data" / "igushik-run.csv", "adfg")
    assert bayes_sr.goals(fit, rule="profile").s_msy[0] == pytest.approx(382_000, rel=0.05)
