"""The page, the memo, the workbook and the terminal say the same."""

import pickle
import re
import shutil
import subprocess

import docx
import pandas as pd
import pytest

import bayes_sr
from bayes_sr.reporting import style
from bayes_sr.reporting.comparison import comparison_report
from bayes_sr.reporting.writers import Formats
from tests.reporting.pages import Page, numbers

ROUNDED = 0.005  # three significant figures


def rows_of(memo):
    rows = (row.cells for table in memo.tables for row in table.rows)
    return [[" ".join(cell.text.split()) for cell in cells] for cells in rows]


def read(out, page="report.html"):
    sheets = pd.read_excel(out / "results.xlsx", sheet_name=None, engine="openpyxl")
    return (
        Page((out / page).read_text(encoding="utf-8")),
        docx.Document(out / "report.docx"),
        sheets,
    )


def test_the_goal_and_the_status_are_the_same_in_all_four(coho, coho_fit):
    page, memo, sheets = read(coho.out)
    goal = sheets["Goals"].iloc[0]
    texts = {
        "page": page.text,
        "memo": " ".join(paragraph.text for paragraph in memo.paragraphs),
        "terminal": " ".join(str(coho.result).split()).replace("Goal:", "The goal is"),
    }
    for pattern, wanted in {
        r"The goal is (.*?\d)\.": goal[["goal", "goal_lower", "goal_upper"]],
        r"Smsy\) is about (.*?\d)\. ": goal[["s_msy", "s_msy_lower", "s_msy_upper"]],
        r"harvest of (.*?) fish a year": goal[["goal_yield"]],
        r"expected-yield optimum is (.*?)\. ": goal[["optimum", "lower", "upper"]],
        r"Estimated spawners averaged (\S+)": goal[["current"]],
        r"\((red .*?);": (100 * goal[["red", "amber", "green"]].astype(float)).round(),
    }.items():
        said = {re.search(pattern, text)[1] for text in texts.values()}
        assert len(said) == 1, pattern
        assert numbers(said.pop().replace("90%", "")) == pytest.approx(list(wanted), rel=ROUNDED)
    exact = bayes_sr.goals(coho_fit).select_dtypes("number").iloc[0].dropna()
    assert goal[exact.index].tolist() == pytest.approx(exact.tolist(), rel=1e-14)


def test_every_table_of_the_memo_is_the_pages(coho, many):
    for out in (coho.out, many.out):
        page, memo, _ = read(out)
        on_page = [[" ".join(cell.split()) for cell in row] for row in page.rows]
        assert len(rows_of(memo)) > 60
        assert [row for row in rows_of(memo) if row not in on_page] == []
        assert len(memo.inline_shapes) == len(page.figures)


def test_the_workbook_has_the_tables_numbers_unrounded(coho):
    page, _, sheets = read(coho.out)
    points = sheets["Parameters"].set_index(["quantity", "basis"])[["median", "lower", "upper"]]
    *_, corrected, _ = page.row("Sgen (fish)")
    assert numbers(corrected) == pytest.approx(points.loc["s_gen", "corrected"].tolist(), ROUNDED)
    broods = sheets["Brood table"].set_index("brood_year")
    shown = {row[0][:4]: row for row in page.rows if len(row) == 8}
    for year, brood in broods.iterrows():
        wanted = brood[["recruits", "recruits_lower", "recruits_upper"]].tolist()
        assert numbers(shown[str(year)][4]) == pytest.approx(wanted, rel=ROUNDED)
    assert (broods["recruits"] % 1 != 0).mean() > 0.8  # in single precision, some are whole
    assert {"Contents", "Yearly estimates", "Profiles"} < sheets.keys()


def test_each_of_many_stocks_has_one_goal_in_all_four(many):
    page, memo, sheets = read(many.out)
    for stock in sheets["Goals"].itertuples():
        names = [stock.stock, stock.species]
        on_page, in_memo = (
            next(row[2] for row in rows if row[:2] == names) for rows in (page.rows, rows_of(memo))
        )
        printed = re.search(rf"^{' '.join(names)} +(\S+)", str(many.result), re.M)[1]
        assert on_page == in_memo == printed
        assert numbers(printed) == pytest.approx([stock.goal], rel=ROUNDED)


def test_a_comparison_is_the_same_in_each_format(compared, tmp_path):
    Formats("html,docx,xlsx", None, tmp_path).write(comparison_report(compared), tmp_path)
    page, memo, sheets = read(tmp_path, "comparison.html")
    assert page.row("roomy") in rows_of(memo)
    assert numbers(page.row("roomy")[1])[0] == round(sheets["Ranking"]["elpd"][1], 1)
    assert sheets["Goals"]["goal"].tolist() == pytest.approx(compared.goals["goal"].tolist())
    assert compared.verdict in sheets["Contents"].to_string()


def test_the_workbooks_input_reads_back_as_the_table(coho, coho_fit):
    again = bayes_sr.check(coho.out / "results.xlsx", sheet="Input")
    pd.testing.assert_frame_equal(again.frame, coho_fit.table.frame)


def test_the_terminal_and_the_workbook_draw_no_figure(sockeye_fit, monkeypatch, tmp_path):
    monkeypatch.setattr(style, "Figure", lambda **_: pytest.fail("a figure was drawn"))
    assert "Goal: " in str(bayes_sr.report(sockeye_fit, format="xlsx", out=tmp_path))
    assert [path.name for path in tmp_path.glob("[!.]*")] == ["results.xlsx"]


def test_a_result_can_be_pickled(coho):
    again = pickle.loads(pickle.dumps(coho.result))
    assert (again.html, str(again)) == (coho.result.html, str(coho.result))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--format", "pdf"], "html, docx and xlsx"),
        (["--template", "missing.docx"], "no such file"),
        (["--template", __file__], "not a Word file"),
        (["--template", __file__, "--format", "xlsx"], "add docx"),
    ],
)
@pytest.mark.parametrize("verb", ["assess", "compare"])
def test_a_bad_format_or_template_is_refused_before_any_work(
    command, tmp_path, verb, options, words
):
    ran = command(verb, "no-such-table.csv", *options, "--out", tmp_path / "out")
    assert ran.status == 2 and words in ran.err and not (tmp_path / "out").exists()


def test_a_memo_is_not_written_over_its_own_template(coho_fit, coho):
    with pytest.raises(bayes_sr.InputError, match="is an input"):
        counts = coho_fit.table.frame[["year", "spawners"]]
        bayes_sr.assess(counts, template=coho.out / "report.docx", out=coho.out)


@pytest.mark.validate
@pytest.mark.skipif(not shutil.which("soffice"), reason="there is no LibreOffice on PATH")
@pytest.mark.parametrize(("name", "kind"), [("report.docx", "txt"), ("results.xlsx", "csv")])
def test_libreoffice_opens_it_and_finds_the_goal(coho, tmp_path, name, kind):
    own = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    convert = ["soffice", own, "--headless", "--convert-to", kind, "--outdir", tmp_path]
    subprocess.run([*convert, coho.out / name], check=True, timeout=300)
    text = (tmp_path / name).with_suffix(f".{kind}").read_text(encoding="utf-8", errors="replace")
    goal = numbers(text.partition("The goal is")[2])[0]
    assert goal == pytest.approx(coho.result.goals["goal"][0], rel=ROUNDED)
