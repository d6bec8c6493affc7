"""The Data screen's changes, held against tables edited by hand."""

import io
import json
import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bayes_sr
from bayes_sr.support.shipped import DATA
from bayes_sr.web import calls, forms
from bayes_sr.web.workspace import safe_name

COHO = pd.read_csv(DATA / "skeena-coho.csv", comment="#").set_index("year")


def broods(**more):
    years = np.arange(1990, 2010)
    spawners = 1000 + 70 * (years * 7 % 20)
    return pd.DataFrame(
        {
            "brood_year": years,
            "spawners": spawners,
            "recruits": 4000 + 90 * (years * 3 % 20),
            **more,
        }
    )


def workbook(**sheets):
    content = io.BytesIO()
    with pd.ExcelWriter(content, engine="xlsxwriter") as book:
        for name, frame in sheets.items():
            frame.to_excel(book, sheet_name=name, index=False)
    return content.getvalue()


def by_year(table):
    return table.frame.set_index(table.year_column)


@given(st.floats(-1e12, 1e12))
def test_a_number_in_a_box_reads_back(value):
    assert forms.to_number(forms.shown(value), "") == pytest.approx(value, rel=1e-9, abs=0)


@pytest.mark.parametrize(
    "text", ["0,15", "0,150", "1,5", "12,34,567", "4l7", "nan", "1e999", "1_0"]
)
def test_a_doubtful_number_is_refused(text):
    with pytest.raises(bayes_sr.InputError, match="not a number"):
        forms.to_number(text, "Spawners")


@given(st.text())
def test_any_name_becomes_one_plain_file(text):
    name = safe_name(text)
    assert name == name.strip(". ") != ""
    assert not set(name) & set('/\\:*?"<>|\0')


def test_a_correction_changes_one_cell_and_can_be_undone(user):
    user.begin("skeena-coho")
    assert not user.corrects(1960, "spawners", "41,000")
    expected = COHO[["spawners", "harvest"]].astype(float)
    was, expected.loc[1960, "spawners"] = expected.loc[1960, "spawners"], 41_000
    pd.testing.assert_frame_equal(by_year(user.table)[["spawners", "harvest"]], expected)
    said = f"In 1960, spawners is corrected from {was:,.0f} to 41,000"
    assert said in user.sees("data")
    assert not user.corrects(1960, "spawners", str(was))
    assert user.analysis.choices.data.corrections == ()


@pytest.mark.parametrize(("value", "said"), [("-5", "negative"), ("4l7", "not a number")])
def test_a_bad_correction_is_refused_and_not_kept(user, value, said):
    user.begin("skeena-coho")
    assert said in user.corrects(1960, "spawners", value)
    assert user.analysis.choices.data.corrections == ()


def test_what_the_file_leaves_to_be_worked_out_follows_a_correction(user):
    runs = COHO.assign(run=COHO.spawners + COHO.harvest).drop(columns="harvest")
    user.begin(runs_csv=runs.to_csv())
    assert not user.corrects(1960, "spawners", "1000")
    row = by_year(user.table).loc[1960]
    assert (row.run, row.harvest) == (runs.run[1960], runs.run[1960] - 1000)


def test_a_year_left_out_keeps_its_covariate_and_is_said(user):
    user.begin(sst_csv=broods(sst=np.linspace(5, 9, 20)).to_csv(index=False))
    assert not user.corrects(1995, "", "")
    row = by_year(user.table).loc[1995]
    assert np.isnan([row.spawners, row.recruits]).all()
    assert row.sst == pytest.approx(5 + 4 * 5 / 19)
    assert "Brood year 1995 is left out, as asked." in map(str, user.table.notes)


def test_a_warning_stands_at_its_cell_until_that_is_corrected(user):
    frame = broods()
    frame.loc[5, "spawners"] *= 1000
    user.begin(typo_csv=frame.to_csv(index=False))
    assert set(re.findall(r'(\d+)" aria-invalid', user.html("data"))) == {"1995"}
    assert 'aria-label="Spawners in 1995" aria-invalid' in user.html("data")
    assert not user.corrects(1995, "spawners", "1350")
    assert "aria-invalid" not in user.html("data")
    assert not [note for note in user.table.notes if note.level == "warning"]


def test_what_the_reader_said_of_the_file_outlives_a_correction(user):
    user.begin("skeena-coho")
    before = set(map(str, user.table.notes))
    assert not user.corrects(1960, "spawners", "41,000")
    assert len(set(map(str, user.table.notes)) - before) == 1
    assert before < set(map(str, user.table.notes))


@pytest.mark.parametrize("form", ["csv", "semicolons", "xlsx"])
def test_a_refused_cell_is_mended_in_a_copy(user, form):
    frame = broods(spawners_cv=0.25).astype({"spawners": object})
    frame.loc[12, "spawners"] = "19B0"
    content = {
        "csv": frame.to_csv(index=False).encode(),
        "semicolons": frame.to_csv(index=False, sep=";", decimal=",").encode(),
        "xlsx": workbook(Notes=pd.DataFrame({"About": ["=1+1"]}), Data=frame),
    }[form]
    name, sheet = ("river.xlsx", "Data") if form == "xlsx" else ("river.csv", "")
    user.begin(**{name: content})
    assert 'aria-label="Row 14, column 2" aria-invalid' in user.html("data")
    user.does("data/mend", key=json.dumps([name, sheet, 13, 1]), value="1980")
    expected = broods(spawners_cv=0.25)
    np.testing.assert_array_equal(user.table.frame[list(expected)], expected)
    assert 'row 14, column 2, "19B0" is corrected to "1980"' in user.table.notes[0].text
    (kept,) = user.analysis.folder.glob("originals/*/*")
    assert kept.read_bytes() == content


def test_a_column_is_named_by_menu(user):
    user.begin(odd_csv=broods().rename(columns={"spawners": "Blorp"}).to_csv(index=False))
    assert "as understood" not in user.sees("data")
    user.does("data/column", header="Blorp", value="spawners")
    assert user.table.frame["spawners"].tolist() == broods()["spawners"].tolist()
    user.does("data/column", key="column-2:recruits", value="ignore")
    assert user.table.kind == "spawners"
    user.does("data/column", key="column-0:recruits", value="")
    assert user.table.kind == "brood"


def test_files_are_joined_and_a_newer_one_takes_an_older_ones_place(user):
    parts = {name: broods()[["brood_year", name]] for name in ("spawners", "recruits")}
    user.begin(**{f"{name}_csv": part.to_csv(index=False) for name, part in parts.items()})
    assert not user.corrects(1991, "spawners", "1500")
    newer = parts["recruits"].assign(recruits=lambda frame: frame.recruits + 1)
    user.does("data/add", files=user.sent({"recruits_csv": newer.to_csv(index=False)}))
    assert user.table.frame["recruits"].tolist() == newer["recruits"].tolist()
    assert by_year(user.table).spawners[1991] == 1500


def test_only_some_years_and_one_stock_are_used(user):
    user.begin(
        two_csv=pd.concat([broods(stock="Upper"), broods(stock="Lower")]).to_csv(index=False)
    )
    assert "no row is in the period" in user.tries("data/scope", period=["1800", "1801"])
    user.does("data/scope", period=["1995", ""], stock="Upper")
    assert [(s.label, s.years[0], s.years[-1]) for s in user.table.stocks] == [
        ("Upper", 1995, 2009)
    ]


def test_a_damaged_analysis_is_explained_and_hides_no_other(user):
    user.begin("skeena-coho")
    (user.analysis.folder / "analysis.json").write_text("{")
    assert "cannot be read" in user.ask("GET", f"/{user.key}/data").text
    user.begin("skeena-sockeye")
    assert [each.key for each in user.workspace.analyses()] == ["skeena-sockeye"]


def test_a_run_gets_the_answers_and_reports_what_was_mended(user):
    frame = broods().rename(columns={"spawners": "Blorp"}).astype(object)
    frame.loc[12, "Blorp"] = "19B0"
    user.begin(river_csv=frame.to_csv(index=False))
    user.does("data/column", header="Blorp", value="spawners")
    user.does("data/mend", key=json.dumps(["river.csv", "", 13, 1]), value="1980")
    user.does("data/column", key="column-2:recruits", value="ignore")
    user.does("take-away/write")
    run = user.worker.runs[-1]
    assert calls._answer(run.folder, run.outcome.call, lambda *_: None)[0] == "done"
    assert "19B0" in (run.folder / "report.html").read_text(encoding="utf-8")
    ours = pd.read_csv(run.folder / "goals.csv")["goal_lower"]
    expected = bayes_sr.assess(broods().drop(columns="recruits")).goals["goal_lower"]
    assert ours.tolist() == pytest.approx(expected.tolist())
