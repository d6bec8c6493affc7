import contextlib
import errno
import io
import json
import re
import shutil
from types import SimpleNamespace
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

import bayes_sr
from bayes_sr.api import assess as assessing
from bayes_sr.cli import main
from tests.reporting.pages import Page, numbers

FILES = {"report.html", "goals.csv", "fit.nc", "summary.csv", "run.json", "tables"}
HOSTILE = ["<script>alert(1)</script>", "=1+1", "../x", "$a_b$", "Rivière/Nord"]
POOLED = """format = 1
[process]
noise = "student-t"
[pooling]
stocks = "partial"
year_effects = "region-and-species"
[sampler]
draws = 40
tune = 60
retries = 0
"""


def assess(out, *arguments):
    said, noted = io.StringIO(), io.StringIO()
    with (
        contextlib.redirect_stdout(said),
        contextlib.redirect_stderr(noted),
        pytest.raises(SystemExit) as stop,
    ):
        main(["assess", *map(str, arguments), "--out", str(out)])
    return SimpleNamespace(
        status=stop.value.code or 0,
        said=said.getvalue(),
        noted=noted.getvalue(),
        out=out,
        page=Page((out / "report.html").read_text(encoding="utf-8")),
        goals=pd.read_csv(out / "goals.csv"),
        run=json.loads((out / "run.json").read_text(encoding="utf-8")),
    )


def content(folder):
    return {p.relative_to(folder): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


def broods(names, years=16):
    rng = np.random.default_rng(0)
    spawners = rng.lognormal(8.5, 0.7, len(names) * years)
    recruits = spawners * np.exp(1.5 - spawners / 1e4 + rng.normal(0, 0.4, len(spawners)))
    rows = {
        "stock": np.repeat(names, years),
        "brood_year": [*range(2000, 2000 + years)] * len(names),
    }
    return pd.DataFrame({**rows, "spawners": spawners, "recruits": recruits}).round()


@pytest.fixture(scope="module")
def sockeye(sockeye_fit, tmp_path_factory):
    return assess(tmp_path_factory.mktemp("sockeye"), "skeena-sockeye")


@pytest.fixture(scope="module")
def hostile(pooled_fit, tmp_path_factory):
    """Five stocks with awkward names and one with no returns, sampled far too briefly."""
    folder = tmp_path_factory.mktemp("hostile")
    table = broods([*HOSTILE, "<b>Empty</b>"]).assign(species="<i>chum</i>", region="$x^$")
    table.loc[table.stock == "<b>Empty</b>", "recruits"] = np.nan
    table.to_csv(folder / "table.csv", index=False)
    (folder / "brief.toml").write_text(POOLED)
    return assess(folder / "out", folder / "table.csv", "--model", folder / "brief.toml")


def test_the_files_and_columns_are_those_promised(sockeye):
    assert sockeye.status == 0
    assert {path.name for path in sockeye.out.glob("[!.]*")} == FILES
    summary = pd.read_csv(sockeye.out / "summary.csv").fillna({"basis": ""})
    columns = "species stock quantity basis median lower upper mean sd r_hat ess_bulk cv interval"
    assert list(summary) == columns.split()
    points = ("s_eq", "s_msy", "msy", "u_msy", "s_gen")
    assert set(zip(summary.quantity, summary.basis, strict=True)) == {
        *((name, "") for name in ("ln_alpha", "beta", "sigma", "phi", "s_max", "nu")),
        *((name, "") for name in ("alpha", "ln_alpha_corrected", "alpha_corrected")),
        *((name, basis) for name in points for basis in ("corrected", "uncorrected")),
    }
    assert " ".join(sockeye.goals).startswith(
        "species stock optimum lower upper expected_yield flags "
    )
    assert {"optimal_yield_90", "optimal_recruitment_80", "overfishing_70"} < set(sockeye.goals)
    run, seconds = sockeye.run, sockeye.run["seconds"]
    assert seconds["total"] > seconds["compile"] + seconds["sample"] > 0
    assert run["max_r_hat"] <= 1.01 and run["min_ess_bulk"] >= 400 and run["divergences"] == 0
    assert run["seed"] == 1 and len(run["input_sha256"]) == 64 and "pymc" in run["versions"]


def test_the_terminal_has_a_short_summary_under_the_stocks_name(sockeye):
    title, goal, *rest = sockeye.said.splitlines()
    wanted = sockeye.goals.loc[0, ["goal", "goal_lower", "goal_upper"]].tolist()
    assert "Skeena River sockeye" in title and len(rest) < 20
    assert numbers(goal) == pytest.approx(wanted, rel=0.005)
    assert "report.html" in sockeye.noted and "report.html" not in sockeye.said


def test_the_same_seed_gives_the_same_files_and_report_needs_only_the_fit(
    sockeye, sockeye_fit, command, tmp_path
):
    sockeye_fit.save(tmp_path / "fit.nc")  # sampled apart from the assessment
    for verb in ("report", "goals"):
        assert command(verb, tmp_path / "fit.nc", "--out", tmp_path).status == 0
    for name in ("report.html", "goals.csv"):
        assert (tmp_path / name).read_bytes() == (sockeye.out / name).read_bytes()
    assert bayes_sr.load(sockeye.out / "fit.nc").posterior.equals(sockeye_fit.posterior)


@pytest.fixture
def earlier(sockeye, tmp_path):
    return shutil.copytree(sockeye.out, tmp_path / "out")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["no-such.csv"], "no such file"),
        (["skeena-coho", "--model", "rikker"], "ricker"),
        (["skeena-coho", "--stock", "Nass"], '"Nass"'),
        (["skeena-coho", "--workers", "2", "--scheduler", "anywhere"], "--workers or"),
    ],
)
def test_bad_input_exits_2_and_leaves_earlier_results(earlier, sockeye, command, arguments, words):
    ran = command("assess", *arguments, "--out", earlier)
    assert ran.status == 2 and words in ran.err and "Traceback" not in ran.err
    assert content(earlier) == content(sockeye.out)


@pytest.mark.parametrize(
    ("fault", "status"), [(KeyboardInterrupt(), 130), (OSError(errno.ENOSPC, "No space left"), 2)]
)
def test_a_run_stopped_while_writing_leaves_earlier_results(
    earlier, sockeye, command, monkeypatch, tmp_path, fault, status
):
    def stop(*_):
        raise fault

    monkeypatch.setattr(assessing, "write_csv", stop)  # after the new page has been written
    broods(["A"]).drop(columns="recruits").to_csv(tmp_path / "counts.csv", index=False)
    assert command("assess", tmp_path / "counts.csv", "--out", earlier).status == status
    assert content(earlier) == content(sockeye.out)


def test_no_result_overwrites_the_input(command, tmp_path):
    broods(["A"]).to_csv(tmp_path / "goals.csv", index=False)
    before = content(tmp_path)
    ran = command("assess", tmp_path / "goals.csv", "--out", tmp_path)
    assert ran.status == 2 and "is an input" in ran.err and content(tmp_path) == before


def test_report_refuses_what_is_not_a_fit_or_not_in_it(sockeye, hostile, command):
    for arguments, words in [
        ([sockeye.out / "goals.csv"], "goals.csv"),
        ([sockeye.out / "fit.nc", "--stock", "Nass"], '"Nass"'),
        ([hostile.out / "fit.nc", "--stock", "<b>Empty</b>"], "not in this fit"),
    ]:
        ran = command("report", *arguments)
        assert ran.status == 2 and words in ran.err


def test_a_fit_that_did_not_converge_is_written_flagged_and_exits_3(hostile):
    assert hostile.status == 3 and not hostile.run["converged"]
    assert {path.name for path in hostile.out.glob("[!.]*")} == FILES
    assert hostile.goals["flags"].str.startswith("not_converged").all()
    assert "The fit did not converge for every stock: do not use" in hostile.page.text
    assert hostile.page.text.count("Do not use these numbers") == len(HOSTILE)
    assert hostile.page.text.count("A fit of this stock alone did not converge") == len(HOSTILE)
    assert "Typical move" not in hostile.page.text


def test_a_stock_that_cannot_be_fitted_is_named_first(hostile):
    assert list(hostile.run["failed"]) == ["<b>Empty</b> <i>chum</i>"]
    assert hostile.page.text.index("<b>Empty</b>") < hostile.page.text.index("stocks have a goal")


def test_the_front_page_links_each_stocks_goal_to_its_section(hostile):
    page = hostile.page
    for name, goal in zip(hostile.goals.stock, hostile.goals.goal, strict=True):
        assert numbers(page.row(name.lstrip("'"))[2]) == pytest.approx([goal], rel=0.005)
    assert {"forest", "shrinkage", "shared-trends", "correlation"} < set(page.figures)
    links = {address[1:] for address in page.values("href") if address.startswith("#")}
    sections = {attrs["id"] for tag, attrs in page.tags if tag == "details" and "id" in attrs}
    assert len(sections) == len(HOSTILE) and sections < links <= set(page.values("id"))


def test_hostile_names_stay_text(hostile, sockeye):
    def count(page, tag):
        return sum(name == tag for name, _ in page.tags)

    page = hostile.page
    assert count(page, "script") == count(sockeye.page, "script")
    assert count(page, "b") == count(page, "i") == 0
    drawn = list(ElementTree.fromstring(page.figures["forest"]).itertext())
    for name in HOSTILE:
        assert name in page.text and name in drawn and name in hostile.said
    assert not any("<script" in svg for svg in page.figures.values())
    assert all(re.fullmatch(r"[a-z0-9-]+", name) for name in page.figures)
    for file in ("goals.csv", "summary.csv"):
        assert set(pd.read_csv(hostile.out / file).stock) == {*HOSTILE, "'=1+1"} - {"=1+1"}


def test_hostile_names_give_safe_files_and_cannot_steer_the_terminal(tmp_path):
    names = ["../x", "..\\x", "\x1b[2Jwiped"]
    broods(names).drop(columns="recruits").to_csv(tmp_path / "counts.csv", index=False)
    ran = assess(tmp_path / "out", tmp_path / "counts.csv", "--figures")
    assert "wiped" in ran.said and "\x1b" not in ran.said + ran.noted + ran.page.html
    assert {path.name for path in tmp_path.iterdir()} == {"counts.csv", "out"}
    figures = {path.name: path.read_bytes() for path in (ran.out / "figures").iterdir()}
    assert len(figures) == 2 * len(names)
    for name, data in figures.items():
        assert re.fullmatch(r"[a-z0-9-]+\.(png|svg)", name)
        assert data.startswith(b"\x89PNG" if name.endswith("png") else b"<?xml")


def test_spawner_counts_alone_get_a_percentile_goal(earlier, tmp_path):
    counts = np.random.default_rng(0).permutation(1000 * np.arange(1, 22))
    pd.DataFrame({"year": range(2000, 2021), "spawners": counts}).to_csv(tmp_path / "counts.csv")
    ran = assess(earlier, tmp_path / "counts.csv")
    goal = ran.goals.iloc[0]
    assert (ran.status, goal.lower, goal.upper) == (0, 5000, 13_000)  # the 20th and the 60th
    named = goal[["rule", "goal", "goal_lower", "goal_upper"]].tolist()
    assert named == ["percentile", 9000, 5000, 13_000]
    assert goal[["basis", "chance", "s_msy", "influential_year", "goal_without"]].isna().all()
    assert np.isnan(goal.optimum) and ran.run["model"] == "percentile"
    for text in (ran.page.text, " ".join(ran.said.split())):
        assert "5,000 to 13,000" in text
        assert "not a yield-based goal" in text and "does not apply if" in text
    assert re.search("not of this fit: fit.nc, summary.csv", ran.noted)
    assert not (earlier / "fit.nc").exists()


def test_what_the_reader_assumed_is_said_in_the_terminal(tmp_path):
    rows = "".join(f"{year}/{year % 100 + 1},{year * 3}\n" for year in range(1980, 1990))
    (tmp_path / "counts.csv").write_text("year,spawners\n" + rows)
    assert "Assumed: A season such as" in assess(tmp_path / "out", tmp_path / "counts.csv").said
