"""Several files, sheets or R objects as one table; and covariates across split lines."""

import gzip
import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
import rdata

from bayes_sr.support.errors import InputError
from bayes_sr.tables import OpenQuestions, Upload, limits, read_table

NAN = np.nan
ESCAPED = "year,spawners,CV\n1990,100,.1\n1991,200,.1\n1992,300,.1"
CAUGHT = "Year,catch,CV\n1993,7,.1\n1992,30,.1\n1991,20,.1"
AGED = "yr,age,count\n1991,4,30\n1991,5,10"


def joined(options=None, **files):
    uploads = [Upload(f"{name}.csv", text.encode()) for name, text in files.items()]
    return read_table(uploads, **options or {})


def book(**sheets):
    made, file = openpyxl.Workbook(), io.BytesIO()
    for name, text in sheets.items():
        sheet = made.create_sheet(name)
        for line in text.splitlines():
            sheet.append(line.split(","))
    made.save(file)
    return Upload("book.xlsx", file.getvalue())


def assert_is_the_run_table(table):
    expected = [
        [1990, 100, NAN, NAN],
        [1991, 200, 20, 0.75],
        [1992, 300, 30, NAN],
        [1993, NAN, 7, NAN],
    ]
    np.testing.assert_array_equal(table.frame[["year", "spawners", "harvest", "age_4"]], expected)


def test_files_are_joined_by_year_on_the_command_line(command, tmp_path):
    paths = [tmp_path / name for name in ("s.csv", "h.csv", "a.csv")]
    for path, text in zip(paths, (ESCAPED, CAUGHT, AGED), strict=True):
        path.write_text(text)
    table = read_table(paths)
    assert_is_the_run_table(table)
    np.testing.assert_array_equal(table.frame["harvest_cv"], [NAN, 0.1, 0.1, 0.1])
    assert command("check", *paths, "--csv").out == table.csv()
    assert table.sha256 != read_table(paths[:2], ages=4).sha256


def test_sheets_that_complete_each_other_are_joined(said):
    file = book(Ages=AGED, Escapement=ESCAPED, Harvest=CAUGHT.replace("catch", "Total"),
                Fry="year,smolts\n1990,900", Flow="year,flow\n1990,3")  # fmt: skip
    table = read_table(file)
    assert_is_the_run_table(table)
    assert "--sheet Escapement+Harvest+Ages+Fry" in table.unused()[0].text
    assert "smolts" in read_table(file, sheet="Escapement+Harvest+Ages+Fry").frame
    assert read_table(file, sheet="escapement").kind == "spawners"


def test_one_of_two_sheets_of_harvest_is_asked_for():
    with pytest.raises(OpenQuestions) as refusal:
        read_table(book(S=ESCAPED, New=CAUGHT, Old=CAUGHT.replace("30", "35"), A=AGED))
    assert [choice.answer.sheet for choice in refusal.value.questions[0].choices][:2] == [
        "S+A+New",
        "S+A+Old",
    ]


def test_stocks_are_matched_by_name_and_what_has_none_holds_for_all():
    table = joined(
        s="stock,year,S\nA,1990,1\nB,1990,2",
        r="Stock,brood year,R\nb,1990,20\na,1990,10\nAa,1990,5",
        sea="year,sst\n1990,8",
        area="stock,watershed_km2\nB,50",
    )
    assert table.frame[["stock", "recruits", "sst"]].to_numpy().tolist() == [
        ["A", 10, 8],
        ["Aa", 5, 8],
        ["B", 20, 8],
    ]
    np.testing.assert_array_equal(table.frame["watershed_km2"], [NAN, NAN, 50])
    assert '"Aa", which the others do not' in table.unused()[0].text


def test_a_harvest_is_not_given_to_every_stock():
    with pytest.raises(OpenQuestions, match="mixed_harvest=catch"):
        joined(s="stock,year,S\nA,1991,1\nB,1991,2", h=CAUGHT)


def test_later_years_are_added_below_and_the_same_years_are_other_stocks():
    early, late = "year,S,R\n1990,1,2", "Year,Escapement,Recruits\n1991,3,4"
    assert joined(a=early, b=late).frame[["spawners", "recruits"]].to_numpy().tolist() == [
        [1, 2],
        [3, 4],
    ]
    assert [stock.name for stock in joined(Lake=early, Creek=early + "0").stocks] == [
        "Creek",
        "Lake",
    ]


def test_files_that_disagree_are_asked_about():
    files = {"old": "year,spawners\n1990,1", "new": "year,spawners,R\n1990,2,5"}
    with pytest.raises(OpenQuestions) as refusal:
        joined(**files)
    [question] = refusal.value.questions
    assert joined(question.choices[1].answer.keywords(), **files).frame["spawners"][0] == 2


def test_each_file_has_its_own_unit():
    table = joined(s="year,S\n1990,1500", r="Thousands of fish\nbrood year,R\n1990,4.5")
    assert list(table.frame.loc[0, ["spawners", "recruits"]]) == [1500, 4500]
    with pytest.raises(InputError, match="another unit"):
        joined(a="year,S\n1990,1500", b="Thousands of fish\nyear,S\n1991,4.5")


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("30", "3O", 'h.csv, row 3, column "catch": "3O" is not a number'),
        ("1992", "1991", "h.csv: 1991 is given twice, in rows 3 and 4"),
        ("1992", "199z", 'h.csv, row 3, column "Year"'),
    ],
)
def test_a_fault_names_its_own_file_and_row(old, new, cause):
    with pytest.raises(InputError, match=cause):
        joined(s=ESCAPED, h=CAUGHT.replace(old, new), a=AGED)


def frames():
    return [pd.read_csv(io.StringIO(text)) for text in (ESCAPED, CAUGHT, AGED)]


def test_a_list_of_data_frames():
    assert_is_the_run_table(read_table(frames()))


def test_r_files(tmp_path, monkeypatch):
    rdata.write_rda(tmp_path / "all.rda", dict(zip("sha", frames(), strict=True)), compression="xz")
    assert_is_the_run_table(read_table(tmp_path / "all.rda"))
    frame = frames()[0].assign(spawners=[1, NAN, 3], stock=pd.Categorical(["Rivière"] * 3))
    rdata.write_rds(tmp_path / "one.rds", frame)
    pd.testing.assert_frame_equal(read_table(tmp_path / "one.rds").frame, read_table(frame).frame)
    with pytest.raises(InputError, match="cut off"):
        read_table(Upload("cut.rds", (tmp_path / "one.rds").read_bytes()[:60]))
    monkeypatch.setattr(limits, "BYTES", 10**5)
    with pytest.raises(InputError, match="once unpacked"):
        read_table(Upload("big.rds", gzip.compress(b"0" * 10**6)))


def test_kuskokwim_by_sex_and_age(outside):
    paths = [outside / f"agency/data/kuskokwim-{name}.csv" for name in ("run", "ages")]
    if not paths[0].exists():
        pytest.skip("needs the agency check data")
    frame = read_table(paths, columns={"harvest": "commercial+subsistence"}).stocks[0].frame
    females = pd.read_csv(paths[1]).query("sex == 'female' and age == 6").set_index("year")
    np.testing.assert_allclose(frame["length_age_6"], females["length_mm"])
    np.testing.assert_allclose(frame["female_age_6"], females["spawner_share"], atol=1e-4)


YEARS = np.arange(1990, 2000)
PINK = pd.DataFrame({"species": "pink", "by": YEARS, "S": 100.0, "R": 300.0, "sst": YEARS / 100})


@pytest.mark.parametrize(
    "frame",
    [
        PINK,
        PINK.assign(stock=np.where(YEARS % 2, "Creek odd", "Creek even")),
        PINK.assign(S=YEARS % 2 * 100, R=YEARS % 2 * 300),
        PINK.assign(species="", S=np.where(YEARS % 2, 100, NAN), R=np.where(YEARS % 2, 300, NAN)),
    ],
    ids=["both lines", "named lines", "zeros between", "gaps between"],
)
def test_a_covariate_belongs_to_its_year(frame):
    table = read_table(frame)
    cut = table.rows(table.frame["brood_year"] > 1994)
    for stock in (*table.stocks, *cut.stocks, *table.only(table.stocks[0]).stocks):
        assert stock.step == 2
        np.testing.assert_allclose(stock.in_years("sst", YEARS), YEARS / 100)


def test_a_long_file_of_covariates_adds_no_rows_and_no_stocks():
    sea = pd.DataFrame({"stock": ["A"] * 10 + ["Z"] * 10, "year": [*YEARS] * 2, "sst": range(20)})
    counts = pd.DataFrame({"stock": "A", "by": [1994, 1995], "S": 5, "R": 9})
    [stock] = read_table([sea, counts]).stocks
    assert list(stock.years) == [1994, 1995]
    assert list(stock.in_years("sst", YEARS)) == list(range(10))


def test_files_of_one_name_are_told_apart():
    texts = b"year,S\n1990,1500", b"Thousands of fish\nbrood year,R\n1990,4.5"
    table = read_table([Upload("data.csv", text) for text in texts])
    assert list(table.frame.loc[0, ["spawners", "recruits"]]) == [1500, 4500]
