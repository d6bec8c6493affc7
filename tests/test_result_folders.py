"""What a run does with the files that its folder already holds."""

import json
import shutil
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bayes_sr
from bayes_sr.support.errors import InputError
from bayes_sr.support.ledger import EARLIER, RECORD, STANDALONE, Ledger, Origin
from bayes_sr.support.output import publish, refuse_overwrite

OLD_FIT = Path(__file__).parent / "results" / "formats" / "1-pymc-5.nc"
COHO, COHO_AGAIN, CHUM = Origin("coho", "1"), Origin("coho", "2"), Origin("chum", "3")
FIT = ("fit.nc", "run.json", "summary.csv")
ASSESS = (*FIT, "goals.csv", "report.html", "figures/curve.png")


def run(out, names, origin, *inputs):
    publish(out, dict.fromkeys(names, f"{origin}"), origin, *inputs)


def held(folder):
    paths = (path for path in folder.rglob("*") if path.is_file() and path.name != RECORD)
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


def earlier(*names):
    return {f"{EARLIER}/1/{name}" for name in names}


@pytest.mark.parametrize("new", [CHUM, COHO_AGAIN], ids=["other data", "other model"])
def test_a_new_fit_moves_away_the_results_of_the_fit_that_it_replaces(tmp_path, new):
    run(tmp_path, ASSESS, COHO)
    run(tmp_path, ["any-new-verb.docx"], COHO)
    run(tmp_path, FIT, new)
    moved = earlier("goals.csv", "report.html", "figures/curve.png", "any-new-verb.docx")
    assert held(tmp_path).keys() == {*FIT, *moved}
    assert not (tmp_path / "figures").exists()


def test_results_of_the_same_data_and_fit_share_a_folder(tmp_path):
    run(tmp_path, ["table.csv"], STANDALONE)
    run(tmp_path, ["classical.csv"], Origin("coho"))
    run(tmp_path, ASSESS, COHO)
    run(tmp_path, ["stacked.nc", "comparison.csv"], COHO_AGAIN)
    before = held(tmp_path)
    run(tmp_path, FIT, COHO)
    assert held(tmp_path) == before
    run(tmp_path, ASSESS, CHUM)
    moved = earlier("classical.csv", "stacked.nc", "comparison.csv")
    assert held(tmp_path).keys() == {*ASSESS, "table.csv", *moved}


def test_results_that_do_not_say_what_they_describe_never_stay_beside_a_new_fit(tmp_path):
    publish(tmp_path, {"status.csv": "of what?"})
    run(tmp_path, FIT, COHO)
    assert held(tmp_path).keys() == {*FIT, *earlier("status.csv")}


def test_an_input_stays_where_it_is(tmp_path):
    run(tmp_path, [*FIT, "tables/broods.csv"], COHO)
    run(tmp_path, FIT, CHUM, tmp_path / "tables" / "broods.csv")
    assert held(tmp_path).keys() == {*FIT, "tables/broods.csv"}


@pytest.mark.parametrize("name", ["summary.csv", "report.html", "fit.nc", "figures/curve.png"])
def test_a_users_file_of_the_same_name_stops_the_run(tmp_path, name):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_bytes(b"species,stock,my notes")
    with pytest.raises(InputError, match=f"{Path(name).name}: already there"):
        refuse_overwrite([tmp_path / each for each in ASSESS], ())
    with pytest.raises(InputError, match="already there"):
        run(tmp_path, ASSESS, COHO)
    assert held(tmp_path) == {name: b"species,stock,my notes"}


def test_a_result_that_was_edited_is_kept_and_the_rerun_works(tmp_path):
    run(tmp_path, FIT, COHO)
    for number in (1, 2):
        (tmp_path / "summary.csv").write_bytes(b"notes %d" % number)
        run(tmp_path, FIT, COHO)
    found = held(tmp_path)
    assert [found.pop(f"{EARLIER}/{n}/summary.csv") for n in (1, 2)] == [b"notes 1", b"notes 2"]
    assert found == dict.fromkeys(FIT, f"{COHO}".encode())


@pytest.mark.parametrize("text", ["", "[]", '{"files": {"a.csv": 3}}'])
def test_a_damaged_record_vouches_for_nothing(tmp_path, text):
    run(tmp_path, ["a.csv"], COHO)
    (tmp_path / RECORD).write_text(text)
    with pytest.raises(InputError, match="already there"):
        run(tmp_path, ["a.csv"], COHO)
    run(tmp_path, ["b.csv"], COHO)


def test_a_record_cannot_name_a_file_outside_its_folder(tmp_path):
    run(tmp_path / "out", FIT, COHO)
    (tmp_path / "mine.csv").touch()
    entry = {"sha256": "", "data": "coho", "fit": "1"}
    record = json.loads((tmp_path / "out" / RECORD).read_bytes())
    record["files"] |= {"../mine.csv": entry, str(tmp_path / "mine.csv"): entry}
    (tmp_path / "out" / RECORD).write_text(json.dumps(record))
    run(tmp_path / "out", FIT, CHUM)
    assert (tmp_path / "mine.csv").exists()


ORIGINS = st.sampled_from([COHO, COHO_AGAIN, CHUM])
RUNS = st.tuples(st.sampled_from([FIT, ASSESS, ("goals.csv",), ("forecast.csv",)]), ORIGINS)


@settings(max_examples=30)
@given(st.lists(RUNS | st.sampled_from([*ASSESS[2:5], "notes.txt"]), max_size=8))
def test_nothing_that_a_user_wrote_is_lost_and_a_new_fit_stands_alone(tmp_path_factory, steps):
    out, mine = tmp_path_factory.mktemp("out"), {}
    for number, step in enumerate(steps):
        if isinstance(step, str):
            (out / step).write_text(f"mine {number}")
            mine[step] = f"mine {number}".encode()
            continue
        before = held(out)
        try:
            run(out, *step)
        except InputError:
            assert held(out) == before and set(step[0]) & set(mine)
            continue
        after = held(out)
        assert {text for text in before.values() if text[:4] == b"mine"} <= set(after.values())
        if "fit.nc" in step[0]:
            beside = {v for k, v in after.items() if EARLIER not in k and v[:4] != b"mine"}
            assert beside == {f"{step[1]}".encode()}


@pytest.fixture
def released(tmp_path):
    """A folder as release 0.1.0 left it after `assess` and `simulate`."""
    shutil.copy(OLD_FIT, tmp_path / "fit.nc")
    files = {
        "run.json": json.dumps(bayes_sr.load(OLD_FIT).run, indent=2),
        "summary.csv": "species,stock,quantity,basis,median,lower,upper,mean,sd,r_hat,ess_bulk\n",
        "goals.csv": "\ufeffspecies,stock,optimum,lower,upper,expected_yield,flags\n",
        "report.html": "<footer>Made with bayes-sr 0.1.0.</footer>",
        "truth.csv": "quantity,basis,value\n",
        "forecast.csv": "year,my own forecast\n",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    return tmp_path


def test_a_folder_of_the_first_release_accepts_a_rerun_and_loses_nothing(released):
    before = held(released)
    run(released, FIT, CHUM)
    moved = earlier(*ASSESS[:5])
    assert held(released).keys() == {*FIT, "truth.csv", "forecast.csv", *moved}
    assert set(before.values()) < set(held(released).values())


def test_a_folder_of_the_first_release_accepts_other_verbs(released, command):
    assert command("goals", released / "fit.nc", "--out", released).status == 3  # too few draws
    run(released, ["stacked.nc"], Origin(bayes_sr.load(OLD_FIT).table.sha256, "stack"))
    assert {"fit.nc", "report.html", "summary.csv"} < held(released).keys()


@pytest.mark.parametrize(
    "arguments",
    [
        "simulate",
        "classical skeena-sockeye",
        "chart rivers-inlet-sockeye",
        "reconstruct kadowaki-1988",
    ],
)
def test_files_of_the_first_release_are_known_without_a_record(command, tmp_path, arguments):
    assert command(*arguments.split(), "--out", tmp_path).status == 0
    (tmp_path / RECORD).unlink()
    assert Ledger(tmp_path).ours.keys() == held(tmp_path).keys()


@pytest.mark.parametrize(
    ("arguments", "name"),
    [
        ("fit skeena-coho", "summary.csv"),
        ("assess skeena-coho", "report.html"),
        ("compare skeena-sockeye", "goals.csv"),
        ("calibrate intervals --simulations 1", "calibration.csv"),
        ("calibrate spawner-error --simulations 1", "spawner-error.html"),
        ("reconstruct kadowaki-1988 --model ricker", "scenario_goals.csv"),
    ],
)
def test_a_refusal_comes_before_sampling(command, tmp_path, monkeypatch, arguments, name):
    monkeypatch.setattr("bayes_sr.inference.sampling._Sampling", lambda *_: pytest.fail("sampled"))
    (tmp_path / name).write_bytes(b"mine")
    ran = command(*arguments.split(), "--workers", 1, "--out", tmp_path)
    assert ran.status == 2 and f"{name}: already there" in ran.err
    ran = command(*arguments.split(), "--workers", 1, "--out", tmp_path / name / "out")
    assert ran.status == 2 and "cannot be written" in ran.err
    assert [path.name for path in tmp_path.iterdir()] == [name]


def test_the_commands_share_a_folder_until_a_fit_of_other_data(
    command, tmp_path, monkeypatch, coho_fit, sockeye_fit
):
    fits = {"skeena-coho": coho_fit, "skeena-sockeye": sockeye_fit}
    monkeypatch.setattr("bayes_sr.api.fit.fit_with_suspects", lambda table, *_: fits[table.source])
    command("fit", "skeena-coho", "--out", tmp_path)
    command("classical", "skeena-coho", "--out", tmp_path)
    before = held(tmp_path).keys()
    assert "Moved" not in command("fit", "skeena-coho", "--out", tmp_path).err
    assert held(tmp_path).keys() == before
    ran = command("fit", "skeena-sockeye", "--out", tmp_path)
    assert ran.status == 0 and "not of this fit: classical.csv" in ran.err
    assert held(tmp_path).keys() == {*FIT, *earlier(*before - set(FIT))}
    ran = command("classical", "skeena-coho", "--out", tmp_path)
    assert ran.status == 0 and "also holds results of other data: fit.nc" in ran.err


def test_saving_a_fit_replaces_the_file_named_and_outdates_its_results(tmp_path):
    fit = bayes_sr.load(OLD_FIT)
    for _ in range(2):
        fit.save(tmp_path / "mine.nc")
    assert [path.name for path in tmp_path.iterdir()] == ["mine.nc"]
    assert bayes_sr.load(tmp_path / "mine.nc").origin == fit.origin
    run(tmp_path, FIT, CHUM)
    fit.save(tmp_path / "fit.nc")
    assert held(tmp_path).keys() == {"mine.nc", "fit.nc", *earlier("run.json", "summary.csv")}
