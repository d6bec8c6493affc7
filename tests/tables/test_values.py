"""Numbers, ages, zeros and warnings."""

import numpy as np
import pytest

from bayes_sr.support.errors import InputError
from bayes_sr.tables import read_frame

NAN = np.nan


@pytest.mark.parametrize(
    "cell",
    [
        *("47517", "47,517", "47 517", "47\u202f517", "47'517", "47517.0", "+47517", "'47517"),
        *("4.7517E+04", "４７５１７", "47517*", "47,517 a", "47517ᵇ", "47517²", "47517 (1)"),
    ],
)
def test_spellings_of_a_number(read, cell):
    assert read("year,S", f'1990,"{cell}"').frame["spawners"][0] == 47517


@pytest.mark.parametrize("cell", ["", "NA", "n/a", "#N/A", "–", "...", "ND", "-999", "#DIV/0!"])
def test_spellings_of_missing(read, cell):
    assert np.isnan(read("year,S,R", f"1990,1,{cell}", "1991,1,2").frame["recruits"][0])


@pytest.mark.parametrize(
    "cell",
    [
        "47k",
        "4751O",
        "<100",
        "100-200",
        "47517 1",
        "4,75,17",
        "47,51",
        "(475)",
        "inf",
        "1e99",
        "5%",
    ],
)
def test_a_doubtful_cell_is_never_guessed(read, cell):
    with pytest.raises(InputError, match='row 3, column "S"'):
        read("year,S", '1990,"1,200"', f'1991,"{cell}"', '1992,"3,400"')


def test_three_digits_after_a_comma_follow_the_rest_of_the_file(read):
    assert read("year;S (000s);sst", "1990;47,517;9,5").frame["spawners"][0] == 47_517
    assert read("year;S (000s);sst", "1990;47,517;9.5").frame["spawners"][0] == 47_517_000
    assert read("year;S;sst", "1990;47,517;9,5").frame["spawners"][0] == 47_517
    with pytest.raises(InputError, match="either decimals or thousands"):
        read("year;S (000s)", "1990;47,517")


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        *(("spawners_cv", cell) for cell in ("0.15", "15%", "15")),
        *((header, "0.15") for header in ("CV", "cv_E", "Escapement C.V.", "EscCV", "Esc CV (%)")),
        ("CV (%)", "15"),
        ("SE", "0.3"),
        ("Escapement std. error (fish)", "300"),
    ],
)
def test_spellings_of_an_error(read, header, cell):
    frame = read(f"year,Escapement (000s),{header}", f"1990,2,{cell}").frame
    assert frame["spawners_cv"][0] == pytest.approx(0.15)


def test_a_cv_stays_zero_or_missing_and_cannot_be_a_standard_error(read):
    frame = read("year,S,S_cv", "1990,2,0", "1991,2,").frame
    np.testing.assert_array_equal(frame["spawners_cv"], [0, NAN])
    with pytest.raises(InputError, match="spawners_se"):
        read("year,S,S_cv", "1990,2000,300")


@pytest.mark.parametrize(
    "headers",
    [
        "a1.2,a1.3,a2.2",
        "1.2000000000000002,1.3,2.20",
        "age_1_2,age_1_3,age_2_2",
        "4₂,5₂,5₃",
        "Age 4_2,Age 5_2,Age 5_3",
        "age42,age52,age53",
        "Age 4 (1.2),Age 5 (1.3),Age 5 (2.2)",
    ],
)
def test_classes_of_one_total_age_are_added(read, headers):
    frame = read(f"year,S,H,{headers}", "1990,1,1,.5,.3,.2").frame
    assert dict(frame.filter(like="age_").iloc[0]) == {"age_4": 0.5, "age_5": 0.5}


@pytest.mark.parametrize("headers", ["age12,age13", "4.2,5.2"])
def test_ages_in_doubtful_notation_are_refused(read, headers):
    with pytest.raises(InputError, match="unclear"):
        read(f"year,S,H,{headers}", "1990,1,1,.5,.5")


def test_columns_that_only_look_like_ages_are_named_with_a_remedy_that_works(read):
    lines = "year,spawn,recruit25,recruit50", "1990,100,250,300"
    with pytest.raises(InputError, match=r'(?s)"recruit25".*"recruit50".*--column ignore='):
        read(*lines)
    table = read(*lines, columns={"recruits": "recruit50", "ignore": "recruit25"})
    assert table.frame.recruits.tolist() == [300]


@pytest.mark.parametrize(
    ("first", "second", "samples"),
    [
        ("10,30", "100,300", [40, 100]),  # fish aged
        ("25,75", "24,75", None),  # percents
        ("500,1500", "750,2250", None),  # the run itself
        ("0.5,1.5", "0.75,2.25", None),  # the run, in thousands
        ("0.25,0.75", "0.24,0.75", None),
    ],
)
def test_only_counts_of_fish_aged_give_a_sample(read, first, second, samples):
    frame = read("year,S,H,a4,a5", f"1990,1000,1000,{first}", f"1991,1000,2000,{second}").frame
    assert list(frame.loc[0, ["age_4", "age_5"]]) == [0.25, 0.75]
    assert (list(frame["age_sample"]) if "age_sample" in frame else None) == samples


def test_a_sample_of_none_has_no_ages(read):
    frame = read("year,S,H,a4,a5,efn", "1990,1,1,.4,.6,0", "1991,1,1,.4,.6,250").frame
    np.testing.assert_array_equal(frame[["age_4", "age_sample"]], [[NAN, NAN], [0.4, 250]])


def test_a_lost_share_does_not_inflate_the_others(read, said):
    table = read("year,S,H,a4,a5", "1990,1,1,,.3", "1991,1,1,.4,.6", "1992,1,1,,1")
    np.testing.assert_array_equal(table.frame["age_5"], [NAN, 0.6, 1])
    assert "1990 do not add up" in said(table, "warning")
    with pytest.raises(InputError, match="do not add up"):
        read("year,S,H,a4", "1990,1,1,.7", "1991,1,1,.6")


@pytest.mark.parametrize("ages", ["4=0.6,5=0.4", "4=60%, 5=40%", {4: 0.6, 5: 0.4}])
def test_ages_come_from_the_option(read, said, ages):
    table = read("year,S,H", "1990,1,1", ages=ages)
    assert table.stocks[0].age_shares.tolist() == [[0.6, 0.4]]
    assert "60% at age 4" in said(table, "assumption")


@pytest.mark.parametrize("ages", ["four", "4,5", "4=0.6", "0", "4=0.5,4=0.5", "4=nan", "4=2,5=-1"])
def test_a_wrong_ages_option_is_explained(read, ages):
    with pytest.raises(InputError, match="--ages"):
        read("year,S,H", "1990,1,1", ages=ages)


@pytest.mark.parametrize(
    ("header", "cell", "options"),
    [("species", "Pink", {}), ("age_2", "1", {}), ("sst", "9", {"ages": 2})],
)
def test_odd_and_even_pinks_are_two_stocks(read, header, cell, options):
    rows = (f"Creek,{year},{year - 1989},5,{cell}" for year in range(1990, 1994))
    stocks = read(f"stock,year,S,H,{header}", *rows, **options).stocks
    assert [(s.name, s.step, s.ages, list(s.column("spawners"))) for s in stocks] == [
        ("Creek even", 2, (2,), [1, 3]),
        ("Creek odd", 2, (2,), [2, 4]),
    ]


def test_a_zero_is_a_count_unless_it_is_impossible(read, said):
    table = read("year,S,run,a4", "1990,0,50,1", "1991,40,0,1", "1992,40,40,1", "1993,0,0,1")
    expected = [[0, 50, 50], [40, NAN, NAN], [40, 0, 40], [0, 0, 0]]
    np.testing.assert_array_equal(table.frame[["spawners", "harvest", "run"]], expected)
    assert "Zero spawners in 1990" in said(table, "warning")
    assert "The run of 1991 is 0, yet has spawners" in said(table, "warning")


def test_a_brood_of_zeros_has_failed_only_once_its_ages_have_come_due(read):
    rows = {1990: "100,200,300", 1991: "0,0,0", 1992: "90,210,300", 1993: "0,0,0", 1994: ",,0"}
    rows |= {1995: "0,0,0", 1999: "0,0,0"}
    lines = [f"{year},9,{row}" for year, row in rows.items()]
    frame = read("Brood year,Escapement,1.2,1.3,Total return", *lines).frame
    np.testing.assert_array_equal(frame["recruits"], [300, 0, 300, 0, NAN, NAN, NAN])


@pytest.mark.parametrize("last", ["100,,100", "100,0,100"])
def test_a_brood_whose_older_fish_are_not_back_is_missing(read, last):
    header = "Brood year,Escapement,1.2,1.3,Total return"
    frame = read(header, "1990,9,100,200,300", "1991,9,150,200,350", f"1992,9,{last}").frame
    np.testing.assert_array_equal(frame["recruits"], [300, 350, NAN])


def test_a_blank_in_a_rare_age_class_is_none(read):
    lines = "by,S,R1.1,R1.2", "1990,9,1,200", "1991,9,,300", "1992,9,,250"
    assert list(read(*lines).frame["recruits"]) == [201, 300, 250]


def test_a_stock_with_no_data_does_not_stop_the_others(read, said):
    table = read("stock,year,S,H,a4", "A,1990,1,2,1", "B,1990,,,", "B,1991,0,,")
    assert [stock.name for stock in table.stocks] == ["A", "B"]
    assert "B: Too little data" in said(table, "warning")
    assert "B: There are no ages" in said(table, "warning")
    assert "none" in str(table)


def series(header, row, changes):
    return header, *(f"{year},{changes.get(year, row(year))}" for year in range(1990, 2000))


@pytest.mark.parametrize(
    ("changes", "warning"),
    [
        ({}, ""),
        ({1995: "5000000,9000000"}, "5,000,000 is very high for the spawners"),
        ({1995: "50,9000"}, "Recruits per spawner in 1995"),
        ({1999: "5000,900"}, "The last brood, 1999"),
        ({1995: "5000,0"}, "Zero recruits in 1995"),
        (dict.fromkeys(range(1990, 2000), "4.5,9.1"), "thousands"),
    ],
)
def test_warnings_of_a_brood_table(read, said, changes, warning):
    text = said(read(*series("year,S,R", lambda y: f"{2 * y},{5 * y}", changes)), "warning")
    assert warning in text if warning else not text


@pytest.mark.parametrize(
    ("changes", "warning"),
    [
        ({}, ""),
        (dict.fromkeys(range(1990, 1995), "500,500,1000,.7,.3"), "1990–1994 are all the same"),
        ({1995: "500,500,1500,.5,.5"}, "In 1995 the run is not spawners plus harvest"),
        ({1995: "500,-,1000,.5,.5"}, "A dash"),
    ],
)
def test_warnings_of_a_run_table(read, said, changes, warning):
    lines = series("year,S,H,run,a4,a5", lambda y: f"500,500,1000,{y - 1950},{2050 - y}", changes)
    text = said(read(*lines), "warning")
    assert warning in text if warning else not text


def test_a_plain_table_keeps_its_headers_and_names_a_bad_cell(tmp_path):
    path = tmp_path / "catch.csv"
    text = "Prises\n\narea;Bateaux;taux\n2e;1 200;0,5\n4;NA;0,25\n5;30;1\nTotal;1 230;\n"
    path.write_text(text, encoding="utf-16")
    frame = read_frame(path)
    assert (list(frame["area"]), frame.attrs["rows"]) == (["2e", "4", "5"], (4, 5, 6))
    np.testing.assert_array_equal(frame[["Bateaux", "taux"]].T, [[1200, NAN, 30], [0.5, 0.25, 1]])
    path.write_text(text.replace(";30;", ";3O;"), encoding="utf-8")
    with pytest.raises(InputError, match='row 6, column "Bateaux": "3O" is not a number'):
        read_frame(path)


def test_a_poor_last_brood_of_pink_salmon_is_not_taken_for_incomplete(read, said):
    rows = [f"pink,{year},5000,{900 if year == 2009 else 20000}" for year in range(1991, 2010, 2)]
    assert not said(read("species,year,S,R", *rows), "warning")
    chum = [row.replace("pink", "chum") for row in rows]
    assert "The last brood" in said(read("species,year,S,R", *chum), "warning")
