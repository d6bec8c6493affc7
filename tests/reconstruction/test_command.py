import io
import re

import pandas as pd
import pytest

import bayes_sr
from bayes_sr.reconstruction.examples import examples
from bayes_sr.reconstruction.recipe import METHODS
from bayes_sr.support.shipped import DATA
from bayes_sr.tables import read_table


@pytest.fixture
def mine(command, tmp_path):
    """A copy of the coho recipe, to edit."""
    assert command("reconstruct", "kadowaki-1988", "--copy", tmp_path / "mine").status == 0
    return tmp_path / "mine" / "recipe.toml"


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new, 1), encoding="utf-8")


@pytest.mark.parametrize("name", examples())
def test_every_shipped_recipe_writes_tables_that_read_back(command, tmp_path, name):
    assert command("reconstruct", name, "--out", tmp_path).status == 0
    for file, kind in (("table.csv", "run"), ("broods.csv", "brood")):
        if "gilhousen" in name:
            assert not (tmp_path / "broods.csv").exists()
            continue
        written, read = pd.read_csv(tmp_path / file), read_table(tmp_path / file)
        assert read.kind == kind
        for column in written.filter(regex="^(spawners|harvest|recruits)($|_bias)"):
            assert read.frame[column].sum() == pytest.approx(written[column].sum())


def test_without_out_the_table_alone_is_printed(command):
    ran = command("reconstruct", "kadowaki-1988")
    assert pd.read_csv(io.StringIO(ran.out))["spawners"][0] == pytest.approx(47_517, abs=1)
    assert "1956-1973, 1983" in ran.err
    assert "shares of 1978 do not sum to 1" in ran.err
    assert "recruits" in command("reconstruct", "skeena-coho").out


def test_a_copy_runs_and_is_never_overwritten(command, mine):
    edit(mine, "= 543", "= 1086")
    assert command("reconstruct", "kadowaki-1988", "--copy", mine.parent).status == 2
    assert bayes_sr.reconstruct(mine).workings["escapement"][0] == pytest.approx(90.63 * 1086)


def test_results_never_replace_the_records(command, mine):
    records = mine.with_name("records.csv").rename(mine.with_name("table.csv"))
    before = records.read_bytes()
    edit(mine, 'records = "records.csv"', 'records = "table.csv"')
    assert "is an input" in command("reconstruct", mine, "--out", mine.parent).err
    assert records.read_bytes() == before


def test_named_scenarios_leave_other_assumptions_at_their_centres(mine):
    edit(mine, "[[scenarios]]", '[[scenarios]]\nname = "base"\n[[scenarios]]')
    goals = bayes_sr.reconstruct(mine).scenarios.set_index("scenario")
    same = goals.query("ocean_rate == 0.3 and area_4_share == 0.45")
    assert goals["s_msy"]["base"] == pytest.approx(same["s_msy"].iloc[-1])
    assert len(goals) == 19


def test_a_scenario_that_cannot_be_fitted_says_why(follow):
    table = {"spawners": "s", "harvest": "h"}
    keys = {"assumptions": {"h": 1}, "scenarios": [{"h": 2}], "ages": {"assumed": {"2": 1}}}
    goals = follow({"s": [1, 2, 3]}, table=table, **keys).scenarios
    assert goals["s_msy"].isna().all()
    assert "complete broods" in goals["problem"][0]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("share = 0.10", "share = 1.1", r'step 5 \(stock_share\), key "share": it is 1.1 in 1956'),
        ("{ range = [0.2, 0.4] }", "0", '"ocean_rate" is 0 in 1956, but a rate must be above 0'),
        ("{ range = [0.2, 0.4] }", "1", "a rate must be above 0 and below 1"),
        ("{ range = [0.2, 0.4] }", "[0.2, 0.4]", r"write a range as \{ range"),
        ("{ range = [0.2, 0.4] }", "nan", "finite"),
        ("{ range = [0.2, 0.4] }", "true", "write a number"),
        ("{ range = [0.2, 0.4] }", "{ rang = [0.2, 0.4] }", 'Did you mean "range"'),
        ("{ range = [0.2, 0.4] }", "{ range = [0.4, 0.2] }", "low below high"),
        ("{ range = [0.2, 0.4] }", '{ distribution = "beta", mean = 0.3 }', "needs mean and sd"),
        ("[0.2, 0.3, 0.4]", "[0.2, 1.0]", "scenario with ocean_rate = 1"),
        ("ocean_rate = [0.2", "ocean_rat = [0.2", 'Did you mean "ocean_rate"'),
        ('"area_3_net"', '"area_9_net"', '"area_9_net" is not a column of the records'),
        ('"area_3_net"', "\"__import__('os').getcwd()\"", "is not a column of the records"),
        ('"expand_index"', '"expand"', 'Did you mean "expand_index"'),
        ("factor =", "facter =", 'Did you mean "factor"'),
        ('factor = "fish_per_index_unit"', "factor = 543", "no step uses it"),
        ("= 543", "= 5", "in 1956 it takes away"),
        ("= 543", "= 1e308", "finite"),
        ('"1970-"', '"1972-"', "no period covers 1970-1971"),
        ('"1970-"', '"1969-"', "overlap"),
        ('"1970-"', '"1970s"', '"1970s" is not a period'),
        ('to = "area_3"', 'to = "area_4"', '"area_4" is already taken'),
        ('3 = "age_3"', '"1.2" = "age_3"', "not a total age"),
        ('records = "records.csv"', 'records = "record.csv"', "record.csv"),
        ('records = "records.csv"', "records = 3", "file's name"),
        ("format = 1", "format = 2", "newer"),
        ("format = 1", 'based_on = "recipe.toml"', "not itself based on another"),
    ],
)
def test_a_bad_recipe_is_explained_and_writes_nothing(command, mine, tmp_path, old, new, message):
    edit(mine, old, new)
    ran = command("reconstruct", mine, "--out", tmp_path / "out")
    assert (ran.status, ran.out) == (2, "")
    assert re.search(message, ran.err), ran.err
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("98.74", "98.7x", 'row .*"test_index".*"98.7x" is not a number'),
        ("98.74", "-98.74", '"test_index" is -98.74 in 1957'),
        ("1957,", "1956,", 'records.csv, row 3, column "year": 1956 comes twice'),
        ("1957,", "57,", "57 is not a year"),
        ("1957,", ",", "year"),
        ("year,", "season,", 'a column "year" is needed'),
    ],
)
def test_bad_records_are_explained(command, mine, old, new, message):
    edit(mine.with_name("records.csv"), old, new)
    ran = command("reconstruct", mine)
    assert ran.status == 2
    assert re.search(message, ran.err), ran.err


def test_a_missing_record_is_reported_and_not_taken_as_zero(command, mine):
    edit(mine.with_name("records.csv"), "98.74", "")
    assert '"spawners" is left empty in 1957' in command("reconstruct", mine).err


def test_the_manual_covers_every_method_and_key():
    manual = (DATA.parent / "docs" / "reconstruction.md").read_text(encoding="utf-8")
    for name, method in METHODS.items():
        assert all(f"`{word}`" in manual for word in (name, *method.model_fields)), name
    assert all(f"`{name}`" in manual for name in examples())
