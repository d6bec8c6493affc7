import io

import numpy as np
import openpyxl
import pytest

from bayes_sr.reporting.blocks import Answer, Column, Document, Table, Warning
from bayes_sr.reporting.cells import FISH, PERCENT, YEAR, Interval, Number
from bayes_sr.reporting.writers.excel import write


def workbook(*blocks, title="Results"):
    return openpyxl.load_workbook(io.BytesIO(write(Document(title, blocks))))


def test_numbers_keep_their_digits_and_bounds_and_marks_get_columns():
    rows = [
        [1984, Interval(33_987.123456789, 20_911.5, 47_800.25, mark="†")],
        [1985, Number(0.61234, PERCENT)],
        [np.nan, np.inf],
    ]
    table = Table("", [Column("Year", YEAR), Column("Goal", FISH)], rows, sheet="Goals")
    sheet = workbook(table)["Goals"]
    assert list(sheet.values) == [
        ("Year", "Goal", "Goal, lower", "Goal, upper", "Goal, note"),
        (1984, 33_987.123456789, 20_911.5, 47_800.25, "†"),
        (1985, 0.61234, None, None, None),
        (None, "∞", None, None, None),
    ]
    assert [sheet[cell].number_format for cell in ("A2", "B2", "B3")] == ["0", "#,##0", "0%"]


@pytest.mark.parametrize(
    "text", ["=1+1", "{=A1}", "+1", "@x", "007", "1/2", "http://a.b", "<r><t>x</t></r>", "<r>&</r>"]
)
def test_a_users_text_stays_text(text):
    book = workbook(Answer(text), Table(text, [Column(text)], [[text]], sheet="S"), title=text)
    cells = [book["S"]["A1"], book["S"]["A2"], book["Contents"]["A1"], book["Contents"]["B3"]]
    assert {(cell.value, cell.data_type, cell.hyperlink) for cell in cells} == {(text, "s", None)}


def test_the_first_sheet_has_the_warnings_and_a_link_to_every_other():
    names = ["Goals", "goals", "a/b:'c'" * 9, "History", ""]
    tables = [Table(f"About {name}", [Column("x")], [], sheet=name) for name in names]
    book = workbook(Warning("It did not converge."), *tables)
    first, *others = book.worksheets
    assert ("Warning", "It did not converge.") in list(first.values)
    links = [cell.hyperlink.location for cell in first["A"] if cell.hyperlink]
    assert len(others) == 4 and links == [f"'{sheet.title}'!A1" for sheet in others]
