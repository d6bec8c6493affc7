"""Finding the table, and naming its columns."""

import numpy as np
import pandas as pd
import pytest

from bayes_sr.support.errors import InputError
from bayes_sr.tables import limits, read_table
from bayes_sr.tables.read import read_bytes

BROODS = [[1990, 1200, 3400], [1991, np.nan, 5600], [1992, 7800, np.nan]]
ROWS = "1990,1200,3400\n1991,,5600\n1992,7800,\n"


@pytest.mark.parametrize(
    "text",
    [
        "Brood year,Escapement,Total return\n" + ROWS,
        "BROODYEAR,TOTALESCAPEMENT,Recruits¹\n" + ROWS,
        "Année de ponte,Échappée,Recrues\n" + ROWS,
        "Brood,Spawning,Total\nYear,Escapement,Return\n" + ROWS,
        "Year,Spawners,Recruits\n,(fish),(fish)\n" + ROWS,
        "Stock:,Lake\nYear:,2020\n\nyear,S,R\n" + ROWS + "Mean,4500,4500\n1,Counted by air\n",
        "year,S,R\n" + ROWS + ",9000,9000\n",
        "year,S,R\n" + ROWS + "Thousands of fish died in the slide.\nGoal: 1,000 fish\n",
        "year,S,R\n1990,1200,3400\nyear,S,R\n1991,,5600\n1992,7800,\n#1993,1,1\n",
        "sep=;\nyear;S;R\n1990;1.200;3.400\n1991;;5.600\n1992;7.800;\n",
        "Table 1. Sockeye (thousands of fish)\nyear,S,R\n1990,1.2,3.4\n1991,,5.6\n1992,7.8,\n",
        "year,S,R\n1990,.0012,.0034\n1991,,.0056\n1992,.0078,\nNumbers are in millions.\n",
        "year,S,R\n,(000s),(000s)\n1990,1.2,3.4\n1991,,5.6\n1992,7.8,\n",
        "Year,1990,1991,1992,Mean\nSpawners,1200,,7800,4500\nRecruits,3400,5600,,4500\n",
        "year,what,value\n1990,S,1200\n,R,3400\n1991,R,5600\n1992,S,7800\n",
        "Brood year  Spawners  Recruits\n1990           1,200     3,400\n"
        "1991                     5,600\n1992           7,800\n",
        '"year" "S" "R"\n"1" 1990 1200 3400\n"2" 1991 NA 5600\n"3" 1992 7800 NA\n',
        "year S R\n1990 1200 3400\n1991  5600\n1992 7800 \n",
        "| year | S | R |\n|---|--:|--:|\n| 1990 | 1200 | 3400 |\n| 1991 | | 5600 |\n|1992|7800||",
        "year,S,R\n1990/91,1200,3400\n1991-01-01,,5600\n1992 (preliminary),7800,\n",
        "Thousands of fish,,\nyear,S,R\n1990,1.2,3.4\n1991,,5.6\n1992,7.8,\n",
        "Units: 1000 fish\nyear,S,R\n1990,1.2,3.4\n1991,,5.6\n1992,7.8,\n",
        "year,S,R,units\n1990,1.2,3.4,000s\n1991,,5.6,000s\n1992,7.8,,000s\n",
        "year,spawners,recruits\ninteger,numeric,numeric\n" + ROWS,
        "Brood year S R\n1990 1200 3400\n1991 - 5600\n1992 7800 -\n",
        "year,S,R\n1989,,\n" + ROWS + "1993,NA,NA\n",
    ],
)
def test_layouts_of_one_brood_table(read, text):
    table = read(text)
    assert table.kind == "brood"
    np.testing.assert_array_equal(table.frame.iloc[:, 3:], BROODS)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("%PDF-1.4", "neither a text table"),
        ("1990,100,200\n1991,300,400", "no header names the year"),
        ("year S R\n1990 100 300\n1991 400", "row 3: the row has 2 values"),
        ("year,S,R\n1990,47,517,300\n1991,100,300", "row 2: the row has 4 values"),
        ("year,S,H,a3,a4\n1990,47,517,300,,\n1991,100,300,.5,.5", "row 2: the row has 6"),
        ('year,S,R,note\n1990,1,3,"a\n1991,1,3,b\n1992,1,3,c', "row 2: a quotation mark"),
        ("year,S,R\n1990,1,3\n19870,1,3", 'row 3, column "year": "19870" is not a year'),
        ("year,S,R\n1990,1,3\n1991,1,3\n2987,1,3", '"2987" makes the table span'),
        ("year,S,R\n1990,1,3\nca. 1991,1,3", "is not a year"),
        ("year,S,R\n1990,1,3\nabout 1991,1,3", "is not a year"),
        ("year,S,R,note\n1990,1,3,\n199l,1,3,mean of two\n1992,1,3,", "199l"),
        ("year,S,R\n1990,1,3\n,1,3\n1992,1,3", "row 3"),
        ("year,S,R\n98,1,3\n99,1,3\n00,1,3", "no century"),
        ("year,spawners,recruits\n1990,1,3\nyear,recruits,spawners\n1991,1,3", "second table"),
        ("year,spawners,returns\n1990,1,3", "recruits or the total run"),
        ("year,spawners,a4,a5,return\n1990,1,2,2,4\n1991,1,2,,", "recruits or the total run"),
        ("brood year,spawners,run\n1990,1,3", "recruits or the total run"),
        ("return year,spawners,recruits\n1990,1,3", "by return year"),
        ("year,spawners,escapement\n1990,1,3", "more than one column"),
        ("year,Escapement (kg)\n1990,1", "no column of spawners"),
        ("year,Escapement (x 10^4)\n1990,1", "no column of spawners"),
        ("Escapement in thousands\nyear,S,R\n1990,1,3", "not clear whether"),
        ("year,what,value\n1990,S,1\n1990,S,2", "rows 2 and 3"),
        ("stock,year,S\nA,1990,1\nA,1991,1\n,1992,1", "row 4"),
        ("year,S,R\n1990,,3", "no number above zero"),
        ("year,S,H\n1990,1,3", "--ages"),
        ("year,S,unit\n1990,1,fish\n1991,1,thousands", "another unit"),
    ],
)
def test_what_is_ambiguous_or_wrong_is_refused(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


@pytest.mark.parametrize(
    ("unit", "fish"),
    [
        *((u, 2e3) for u in ("(x1000)", "x 1,000", "('000)", "(1,000s of fish)", "(k)", "(×10³)")),
        *((u, 2e6) for u in ("(millions)", "(M)", "(x10^6)", "(1,000,000s)")),
        *((u, 2) for u in ("(no.)", "(#)", "[2]", "(weir)")),
        ("(hundreds)", 200),
    ],
)
def test_units_in_a_header(read, unit, fish):
    assert read(f"year\tEscapement {unit}", "1990\t2").frame["spawners"][0] == fish


def test_a_header_of_merged_groups(read):
    frame = read(
        "Year,Escapement,,Harvest,,,Age,",
        ",Estimate,CV,Sport,Total,SE,1.2,1.3",
        "1990,100,0.1,5,50,10,.25,.75",
    ).frame
    assert dict(frame.iloc[0, 4:]) == {
        **{"spawners": 100, "spawners_cv": 0.1, "harvest": 50, "harvest_cv": 0.2},
        **{"age_4": 0.25, "age_5": 0.75, "Harvest Sport": 5},
    }


def test_an_error_is_used_under_any_group_or_else_pointed_out(read, said):
    table = read("About,,Figures,,", "stock,year,S,spawners_cv,sonar cv", "A,1990,5,.1,.2")
    assert table.frame["spawners_cv"][0] == 0.1
    assert 'sonar cv" was not used' in said(table, "warning")


def test_a_name_written_once_holds_for_its_block(read):
    frame = read("stock,year,S", "B,1990,1", ",1991,2", "A,1990,3", ",1991,4").frame
    assert frame[["stock", "spawners"]].to_numpy().tolist() == [
        ["A", 3],
        ["A", 4],
        ["B", 1],
        ["B", 2],
    ]


@pytest.mark.parametrize(
    "header",
    [
        "year,Big Bay,,Lake,\n,Spawners,Recruits,Spawners,Recruits",
        ",Big Bay,,Lake,\nyear,Spawners,Recruits,Spawners,Recruits",
        "year,Big Bay_esc,Big Bay_rec,Lake_esc,Lake_rec",
    ],
)
def test_stocks_side_by_side(read, header):
    frame = read(header, "1990,1,2,3,4").frame[["stock", "spawners", "recruits"]]
    assert frame.to_numpy().tolist() == [["Big Bay", 1, 2], ["Lake", 3, 4]]


def test_fraser_table_with_a_row_for_each_age(read):
    frame = read(
        "production_stock_name,broodyr,total_broodyr_spawners,total_broodyr_EFS,age,num_recruits",
        "Lake,1990,100,50,42,300",
        "Lake,1990,100,50,52,30",
        "Lake,1991,200,90,42,400",
        "Lake,1991,200,90,52,40",
        "Lake,1992,200,90,42,400",
    ).frame
    np.testing.assert_array_equal(
        frame[["spawners", "recruits"]].T, [[100, 200, 200], [330, 440, np.nan]]
    )


def test_n_is_the_run_or_the_sample_by_its_size(read):
    assert read("yr,S,N,A4", "1990,1000,3000,1").frame["harvest"][0] == 2000
    assert read("yr,S,H,n,A4", "1990,1000,3000,50,1").frame["age_sample"][0] == 50


def test_columns_can_be_named_added_and_ignored(read, said):
    lines = "Jahr,w,cv.w,Sport catch,Net catch,run,x4,x5", "1990,100,.2,30,70,5,.25,.75"
    columns = {"year": "jahr", "spawners (000s)": "W", "ignore": "run"}
    part = read(*lines, columns=columns | {"harvest": "Net catch"})
    assert '"Sport catch" is not counted' in said(part, "warning")
    frame = read(*lines, columns=columns | {"harvest": "Sport catch+Net catch"}).frame
    assert list(frame.iloc[0, 3:]) == [1990, 100_000, 0.2, 100, 0.25, 0.75]


def test_a_displaced_column_takes_its_cv_with_it(read):
    frame = read(
        "year,spawners,spawners_cv,weir", "1990,1,.5,2", columns={"spawners": "weir"}
    ).frame
    assert dict(frame.iloc[0, 4:]) == {"spawners": 2, "other_spawners": 1, "other_spawners_cv": 0.5}


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({"spawnrs": "weir"}, 'Did you mean "spawners"'),
        ({"spawners": "wier"}, 'Did you mean "weir"'),
        ({"spawners": "weir", "harvest": "weir"}, "two meanings"),
    ],
)
def test_a_wrong_mapping_is_explained(read, columns, cause):
    with pytest.raises(InputError, match=cause):
        read("year,weir", "1990,1", columns=columns)


def test_reserved_and_other_columns_keep_their_names(read):
    kept = ["spawners_bias_total", "recruits_bias_cv", "ages_filled", "x1", "x2", "Sea temp."]
    table = read("year,S,R,note," + ",".join(kept), "1990,1,2,good,-.1,.2,True,-1,2,3")
    assert dict(table.frame.iloc[0, 6:]) == dict(zip(kept, [-0.1, 0.2, 1, -1, 2, 3], strict=True))
    assert table.meanings["note"] == "not used"


def test_a_mixed_stock_table_has_no_harvest_and_may_lack_ages(read):
    table = read(
        "stock,year,spawners,mixed_harvest,mixed_harvest_cv,vulnerability,age_4",
        "A,1990,100,30,.1,.5,1",
        "B,1990,200,30,.1,1,",
    )
    assert (table.kind, "harvest" in table.frame) == ("run", False)
    assert [stock.ages for stock in table.stocks] == [(4,), ()]
    assert list(table.frame["mixed_harvest_cv"]) == [0.1, 0.1]


def test_data_frames_are_read_and_left_as_they_were():
    frame = pd.DataFrame(BROODS, columns=["Year", "S", "R"]).convert_dtypes().set_index("Year")
    before = frame.copy()
    table = read_table(frame)
    np.testing.assert_array_equal(table.frame.iloc[:, 3:], BROODS)
    pd.testing.assert_frame_equal(frame, before)
    assert read_table(table) is table
    assert table.sha256 == read_table(before).sha256 != read_table(before * 2).sha256


def test_one_stock_can_be_picked(read):
    table = read("species,stock,year,S", "chum,Lake,1990,1", "coho,Lake,1990,2")
    assert list(read_table(table, stock="lake COHO").frame["spawners"]) == [2]
    with pytest.raises(InputError, match="several stocks"):
        read_table(table, stock="Lake")


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        *(("Rivière Noël", e) for e in ("cp1252", "mac_roman", "cp850", "utf-16-be", "utf-32")),
        ("Озерная", "cp1251"),
        ("石狩川", "cp932"),
    ],
)
def test_encodings(name, encoding):
    table = read_bytes(f"stock,year,S\n{name},1990,100\n".encode(encoding), "t.csv")
    assert table.stocks[0].name == name


def test_one_stray_byte_does_not_garble_the_other_names(said):
    table = read_bytes("stock,year,S,note\nRivière Noël Côté,1990,1,".encode() + b"\xe9", "t.csv")
    assert table.stocks[0].name == "Rivière Noël Côté"
    assert "Row 2" in said(table, "warning")


def test_a_slip_in_a_name_is_mended_or_pointed_out(read, said):
    table = read("stock,year,S", "LAKE,1990,1", "Lake,1991,1", "Lake,1992,1", "Lake.,1993,1")
    assert [(stock.name, len(stock.years)) for stock in table.stocks] == [("Lake", 3), ("Lake.", 1)]
    assert "different stocks" in said(table, "warning")


def test_limits(read, tmp_path, monkeypatch):
    with pytest.raises(InputError, match="5,001 stocks"):
        read("stock,year,S", *(f"s{number},1990,1" for number in range(5001)))
    with pytest.raises(InputError, match="between 1 and 20"):
        read("year,S,H,age_4,age_25", "1990,1,1,.5,.5")
    monkeypatch.setattr(limits, "BYTES", 10**6)
    (tmp_path / "big.csv").write_bytes(b"1" * (10**6 + 1))
    with pytest.raises(InputError, match="larger than 1 MB"):
        read_table(tmp_path / "big.csv")
