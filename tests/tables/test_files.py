"""Whole files, through the command."""

import io
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import bayes_sr
from bayes_sr.support.shipped import DATA

FILES = Path(__file__).with_name("files")
COHO = pd.read_csv(DATA / "skeena-coho.csv")


def tidy(command, *arguments):
    ran = command("check", *arguments, "--csv")
    assert ran.status == 0, ran.err
    return pd.read_csv(io.StringIO(ran.out))


@pytest.mark.parametrize("path", sorted(FILES.glob("same-run/*")), ids=lambda path: path.name)
def test_every_form_of_the_run_table_reads_alike(command, path):
    frame = tidy(command, path)
    counts, ages = ["year", "spawners", "harvest"], COHO[["age_3", "age_4"]]
    np.testing.assert_allclose(frame[counts], COHO[counts], atol=0.01, rtol=0)
    np.testing.assert_allclose(frame[list(ages)], ages.div(ages.sum(axis=1), axis=0))


@pytest.mark.parametrize("path", sorted(FILES.glob("same-broods/*")), ids=lambda path: path.name)
def test_every_form_of_the_brood_table_reads_alike(command, path):
    frame, plain = tidy(command, path), pd.read_csv(FILES / "same-broods/samest_layout.csv")
    columns = ["brood_year", "spawners", "recruits"]
    np.testing.assert_allclose(frame[columns], plain[["by", "S", "R"]], atol=1, rtol=0)
    assert frame["recruits"][0] == 63044  # Kadowaki's Table 3
    assert list(frame["brood_year"][frame["recruits"].isna()]) == [1984, 1985, 1986, 1987]


@pytest.mark.parametrize(
    ("name", "causes"),
    [
        ("letter_in_number", ["6l245", "row 8", '"spawners"']),
        ("negative_count", ["-58483", "row 24", '"harvest"']),
        ("year_twice", ["1970", "rows 16 and 17"]),
        ("no_spawners", ["spawners", '"harvest"', '"age_4"', "--column"]),
        ("two_spawner_columns", ['"escapement"', '"esc"', "--column"]),
        ("run_below_spawners", ["1979"]),
        ("header_only", ["no rows"]),
    ],
)
def test_a_refusal_names_its_cause(command, name, causes):
    ran = command("check", FILES / f"refused/{name}.csv")
    assert (ran.status, ran.out) == (2, "")
    assert [cause for cause in (f"{name}.csv", *causes) if cause not in ran.err] == []


def test_off_year_zeros_are_the_same_as_no_rows():
    path = FILES / "hard/pink_off_year_zeros.csv"
    table, deleted = bayes_sr.check(path), pd.read_csv(path).query("spawners > 0")
    pd.testing.assert_frame_equal(table.frame, bayes_sr.check(deleted).frame)
    assert [stock.step for stock in table.stocks] == [2]
    assert "odd-year line" in str(table)


def test_a_closed_fishery_is_zero_and_not_missing():
    assert (bayes_sr.check(FILES / "hard/fishery_closed.csv").frame["harvest"] == 0).sum() == 4


def test_check_shows_columns_units_gaps_and_defaults(command):
    out = command("check", FILES / "same-run/thousands_of_fish.csv").out
    for text in ("Escapement (000s)", "spawners, in thousands", "1956–1973, 1983", "0.15", "1978"):
        assert text in out


def test_coho_agrees_with_the_total_stock_that_kadowaki_prints():
    stock = bayes_sr.check("skeena-coho").stocks[0]
    run = stock.frame["spawners"] + stock.frame["harvest"]
    np.testing.assert_allclose(run[[1956, 1970, 1979, 1987]], [86256, 118359, 54336, 33350], atol=1)
    assert list(stock.years[np.isnan(stock.age_shares[:, 0])]) == [*range(1956, 1974), 1983]


def test_sockeye_has_the_45_broods_that_shepard_and_withler_count():
    frame = bayes_sr.check("skeena-sockeye").frame.set_index("brood_year")
    assert frame["recruits"].count() == 45
    assert list(frame.index[frame["recruits"] < frame["spawners"]]) == [
        1924,
        1945,
    ]  # they count two
    assert list(frame.loc[1934, ["spawners", "recruits"]]) == [320_000, 1_220_000]


def test_data_sets_carry_their_source_and_caveats(command):
    listed = bayes_sr.datasets().set_index("name")
    assert "imulated" in listed.loc["five-species", "description"]
    for name in ("skeena-coho", "skeena-sockeye"):
        table = bayes_sr.check(name)
        assert (table.source, table.kind) == (name, listed.loc[name, "kind"])
        assert listed.loc[name, "source"] in table.notes[0].text
        assert name in command("datasets").out
    assert "rock slide" in str(table)


def test_a_wrong_name_or_path_is_explained(command, tmp_path):
    assert 'Did you mean "skeena-coho"' in command("check", "skeena_coho").err
    assert "no such file" in command("check", tmp_path / "none.csv").err
    assert "folder" in command("check", tmp_path).err
    assert command("check", "x" * 5000).status == 2


def test_check_imports_nothing_slow():
    code = (
        "import sys, bayes_sr; str(bayes_sr.check('skeena-coho')); import bayes_sr.cli;"
        "print({'scipy', 'xarray', 'pymc', 'matplotlib'} & set(sys.modules))"
    )
    ran = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert ran.stdout.strip() == "set()"


def test_published_speel_equals_its_tidy_form(command, outside):
    published = outside / "data/as-published/speel_sockeye.csv"
    frame = tidy(command, published, "--column", "spawners=w", "--column", "harvest=h.b")
    clean = pd.read_csv(outside / "data/tidy/speel_sockeye.csv")
    assert list(frame) == list(clean)
    np.testing.assert_allclose(frame.iloc[:, :5], clean.iloc[:, :5], rtol=0.015)


def test_published_chilkat_keeps_its_indices(outside):
    path = outside / "data/as-published/chilkat_sockeye.csv"
    columns = {"spawners": "DS", "spawners_cv": "DS.cv", "harvest": "Hbelow", "age_4": "x4"}
    table, plain = bayes_sr.check(path, columns=columns), pd.read_csv(path)
    kept = ["mr", "mr.cv", "weir", "weir.cv"]
    np.testing.assert_allclose(table.frame[["spawners", *kept]], plain[["DS", *kept]])
    assert table.stocks[0].ages == (4, 5, 6)


def test_the_three_adfg_layouts(outside):
    folder = outside / "data/as-published"
    assert bayes_sr.check(folder / "adfg_escapement_only.csv").kind == "spawners"
    broods = bayes_sr.check(folder / "adfg_spawner_recruit.csv").frame
    assert list(broods.iloc[0, 3:]) == [1981, 106282, 0.24, 232127]
    frame, plain = (
        bayes_sr.check(folder / "adfg_run.csv").frame,
        pd.read_csv(folder / "adfg_run.csv"),
    )
    aged = plain["efn"] > 0
    age_5 = (plain["a1.3"] + plain["a2.2"]) / plain.filter(regex=r"^a\d").sum(axis=1)
    np.testing.assert_allclose(frame["age_5"], age_5.where(aged))
    np.testing.assert_allclose(frame["age_sample"], plain["efn"].where(aged))
    np.testing.assert_allclose(frame[["run_cv", "harvest_cv"]], plain[["cv_N", "cv_H"]])


def test_the_coast_table_keeps_all_its_stocks(outside):
    table = bayes_sr.check(outside / "data/tidy/coast.csv")
    assert (len(table.stocks), len(table.frame)) == (192, 6797)
