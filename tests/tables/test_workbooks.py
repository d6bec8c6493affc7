import zipfile

import openpyxl
import pandas as pd
import pytest
import xlsxwriter
import xlwt

from bayes_sr.support.errors import InputError
from bayes_sr.tables import limits, read_frame, read_table

ROWS = [["Year", "Escapement", "Harvest", 1.2, 1.3], [1990, 47.517, "1,200", 0.25, 0.75]]


def xlsx(path, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def xls(path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Data")
    for row, cells in enumerate(ROWS):
        for column, cell in enumerate(cells):
            sheet.write(row + 2, column + 1, cell)
    book.save(path)
    return path


def ods(path):
    pd.DataFrame(ROWS).to_excel(path, engine="odf", header=False, index=False)
    return path


WRITERS = {"xlsx": lambda path: xlsx(path, Data=ROWS), "xls": xls, "ods": ods}


@pytest.mark.parametrize("form", WRITERS)
def test_each_kind_of_workbook_is_known_by_its_content(tmp_path, form):
    path = WRITERS[form](tmp_path / f"book.{form}").rename(tmp_path / "book.csv")
    assert list(read_table(path).frame.iloc[0, 3:]) == [1990, 47.517, 1200, 0.25, 0.75]
    path.write_bytes(path.read_bytes()[:1500])
    with pytest.raises(InputError, match="damaged"):
        read_table(path)


def test_the_sheet_is_found_or_asked_for(tmp_path):
    flow = [["Year", "Flow"], [1990, 3]]
    path = xlsx(tmp_path / "one.xlsx", Flow=flow, Data=ROWS)
    assert read_table(path).kind == "run"
    assert read_frame(path, "flow").to_dict("list") == {"Year": [1990], "Flow": [3]}
    path = xlsx(tmp_path / "two.xlsx", Data=ROWS, Old=[ROWS[0], [1990, "4O"]])
    with pytest.raises(InputError, match='several sheets hold a table: "Data", "Old"'):
        read_table(path)
    with pytest.raises(InputError, match=r'two\.xlsx, sheet "Old", row 2, column "Escapement"'):
        read_table(path, sheet="old")
    with pytest.raises(InputError, match='Did you mean "Data"'):
        read_table(path, sheet="Dat")


def test_a_cell_in_the_far_corner_does_not_end_the_process(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(tmp_path / "far.xlsx")
    with pytest.raises(InputError, match="cells"):
        read_table(tmp_path / "far.xlsx")


def test_size_is_judged_after_unpacking(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "BYTES", 10**6)
    path = xlsx(tmp_path / "small.xlsx", Data=ROWS)
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", " " * 10**6)
    with pytest.raises(InputError, match="once unpacked"):
        read_table(path)


def with_a_cell(path, cell):
    rows = [["year", "S", "R"], [1990, 100, 300], [1991, 200, cell], [1992, 300, 500]]
    if path.stem == "zero":
        with xlsxwriter.Workbook(path) as book:  # which stores 0 for a formula's value
            sheet = book.add_worksheet()
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    elif path.suffix == ".xls":
        book = xlwt.Workbook()
        sheet = book.add_sheet("Data")
        for number, row in enumerate(rows):
            for column, value in enumerate(row):
                write = (
                    sheet.row(number).set_cell_error if value == cell else sheet.row(number).write
                )
                write(column, value)
        book.save(path)
    else:
        xlsx(path, Data=rows)
    return path


@pytest.mark.parametrize(
    ("name", "cell", "words"),
    [
        ("error.xlsx", "#DIV/0!", "#DIV/0!"),
        ("error.xls", "#REF!", "#REF!"),
        ("empty.xlsx", "=B3*3", "no stored value"),
        ("zero.xlsx", "=B3*3", "no stored value"),
    ],
)
def test_errors_and_formulas_with_no_value_are_missing_with_a_warning(tmp_path, name, cell, words):
    table = read_table(with_a_cell(tmp_path / name, cell))
    assert table.frame["recruits"].isna().tolist() == [False, True, False]
    assert [(note.row, note.column) for note in table.notes if words in note.text] == [(3, "R")]


def test_a_whole_column_of_formulas_is_named_beside_the_goal(tmp_path):
    table = read_table(xlsx(tmp_path / "a.xlsx", Data=[["year", "S", "Run"], [1990, 5, "=B2*2"]]))
    assert [note.column for note in table.unused()] == ["Run"]


def test_an_error_among_the_ages_is_not_a_zero(read):
    table = read("year,S,H,n_age4,n_age5", "1990,5,5,30,10", "1991,5,5,30,#REF!")
    assert table.frame["age_4"].isna().tolist() == [False, True]
