"""Laws that hold for any table, and for any bytes."""

import csv
import io
import runpy
import warnings
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bayes_sr.support.errors import InputError
from bayes_sr.tables import Upload, read_table
from bayes_sr.tables.read import read_bytes

examine = runpy.run_path(str(Path(__file__).with_name("fuzz.py")))["examine"]

HEADERS = {
    "stock": ["stock", "Population"],
    "year": ["year", "Yr", "Année"],
    "spawners": ["spawners", "Total escapement", "Géniteurs", "S"],
    "spawners_cv": ["spawners_cv", "CV of escapement"],
    "harvest": ["harvest", "Catch", "Prises"],
    "recruits": ["recruits", "R", "Recrues"],
    "age_4": ["age_4", "Âge 4", "A4"],
    "age_5": ["age_5", "Âge 5", "A5"],
}
NAMES = [
    "Lake",
    "Rivière/Nord",
    "=1+1",
    "<script>",
    "a, b; c",
    'The "Forks"',
    "-x",
    "$a_b$",
    "../x",
]
SPELLINGS = [("", "."), (",", "."), ("\xa0", ","), (".", ","), ("", ",")]  # thousands, decimals
counts = st.integers(1, 30_000_000)


@st.composite
def tables(draw):
    is_run, rows = draw(st.booleans()), []
    for name in sorted(draw(st.sets(st.sampled_from(NAMES), min_size=1, max_size=2))):
        for year in sorted(draw(st.sets(st.integers(1980, 1995), min_size=2, max_size=4))):
            row = {"stock": name, "year": year, "spawners": draw(counts)}
            row["spawners_cv"] = draw(st.integers(1, 99)) / 100
            other = draw(st.just(np.nan) | counts if rows else counts)
            share = draw(st.integers(1, 99))
            ages = {"age_4": share / 100, "age_5": (100 - share) / 100}
            rows.append(row | ({"harvest": other, **ages} if is_run else {"recruits": other}))
    return pd.DataFrame(rows)


@st.composite
def rearranged(draw, frame, spell):
    """The table's rows and columns in any order, wide or long, under any of their headers."""
    case, style = draw(st.sampled_from([str, str.upper, str.lower])), draw(st.integers(0, 11))
    header = {key: case(HEADERS[key][style % len(HEADERS[key])]) for key in frame}
    records = draw(st.permutations(frame.to_dict("records")))
    if draw(st.booleans()):
        keys = draw(st.permutations(list(frame)))
        rows = [[header[key] for key in keys]]
        rows += [[r[k] if k in ("stock", "year") else spell(r[k]) for k in keys] for r in records]
    else:
        rows = [[header["stock"], header["year"], "variable", "value"]]
        rows += [
            [r["stock"], r["year"], header[k], spell(r[k])] for r in records for k in list(r)[2:]
        ]
    padding = [""] * (len(rows[0]) - 1)
    title, footnote = [["Table 3", *padding], ["", *padding]], [["* preliminary", *padding]]
    return title * draw(st.booleans()) + rows + footnote * draw(st.booleans())


def assert_reads_as(data, frame):
    result = read_bytes(data, "file").frame.rename(columns={"brood_year": "year"})
    assert list(result)[3:] == list(frame)[1:]
    assert list(result["stock"]) == list(frame["stock"])
    np.testing.assert_allclose(result.iloc[:, 3:], frame.iloc[:, 1:], rtol=1e-12)


@settings(max_examples=150)
@given(tables(), st.data())
def test_any_text_form_reads_back_equal(frame, data):
    def pick(*options):
        return data.draw(st.sampled_from(options))

    marks = dict(zip(map(ord, ",."), pick(*SPELLINGS), strict=True))
    separator = pick(",", ";", "\t", "|", " ")
    missing = pick("NA", "n/a", "-999", "#N/A", "NA" if separator == " " else "")
    rows = data.draw(
        rearranged(frame, lambda x: missing if np.isnan(x) else f"{x:,.10g}".translate(marks))
    )
    text = io.StringIO()
    quoting = pick(csv.QUOTE_MINIMAL, csv.QUOTE_ALL)
    ends = pick("\n", "\r\n", "\r")
    csv.writer(text, delimiter=separator, lineterminator=ends, quoting=quoting).writerows(rows)
    encoding = pick("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252", "mac_roman")
    assert_reads_as(text.getvalue().encode(encoding), frame)


@settings(max_examples=10)
@given(tables(), st.data())
def test_any_workbook_reads_back_equal(frame, data):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in data.draw(rearranged(frame, lambda x: None if np.isnan(x) else x)):
        book.active.append(["'=1+1" if cell == "=1+1" else cell for cell in row])
    book.save(file)
    assert_reads_as(file.getvalue(), frame)


@settings(max_examples=60)
@given(tables(), st.text(max_size=8))
def test_our_own_csv_reads_back_equal_whatever_the_names(frame, prefix):
    table = read_table(frame.assign(stock=prefix + frame["stock"], sst=frame["year"] / -7))
    again = read_bytes(table.csv().encode(), "file")
    pd.testing.assert_frame_equal(again.frame, table.frame, rtol=1e-12)


@settings(max_examples=200)
@given(st.binary(max_size=60))
def test_any_bytes_give_a_table_or_our_error(data):
    examine(data)


@pytest.mark.parametrize(
    "text",
    [
        "year;S;stock;se\n1990;1;A;2000",
        "year;S;S_cv;CV\n1990;1;0.1;0.2",
        "year;S;a5;R_se\n1990;1;5;0.5",
        "year;S;age_353\n1990;1;5",
        "species;year;S\npink;1990;1\npink;1991;1\nsockeye;1990;1",
        "brood year;S;Age 4 return;harvest %\n1990;4;;50%",
    ],
)
def test_awkward_columns_read_back_equal(text):
    table = read_bytes(text.encode(), "file")
    again = read_bytes(table.csv(by_age=True).encode(), "file")
    pd.testing.assert_frame_equal(again.frame, table.frame)


WORDS = [
    "year",
    "by",
    "S",
    "R",
    "H",
    "run",
    "return",
    "cv",
    "se",
    "a4",
    "a5",
    "1.2",
    "age",
    "value",
]
CELLS = ["", "0", "1", "4", "0.5", "1,5", "1.234", "50%", "1990", "1991", "1992", "-1", "S", "pink"]


@settings(max_examples=300)
@given(
    st.lists(st.sampled_from([*WORDS, "stock", "species", "efn", "F_rate", ""]), max_size=4),
    st.lists(st.lists(st.sampled_from(CELLS), min_size=5, max_size=5), max_size=4),
    st.sampled_from(";\t "),
)
def test_any_jumble_of_real_cells_gives_a_table_or_our_error(headers, rows, separator):
    lines = [["year", "spawners", *headers]]
    lines += [[str(1990 + i), *row[: len(headers) + 1]] for i, row in enumerate(rows)]
    examine("\n".join(map(separator.join, lines)).encode())


OPTIONAL = ["wild_spawners", "hatchery_spawners", "pHOS", "n_H_obs", "n_W_obs", "broodstock"]
OPTIONAL += ["inriver", "harvest_above", "watershed_km2", "female_age_4", "male_age_4", "sex"]
OPTIONAL += ["length_age_4", "logRS", "Sport", "x", "unit", "smolts", "smolts_se", "brood_year"]


@settings(max_examples=150)
@given(
    st.lists(
        st.lists(st.sampled_from([*WORDS[2:], *OPTIONAL, "stock"]), min_size=1, max_size=4),
        min_size=1,
        max_size=2,
    ),
    st.randoms(use_true_random=False),
)
def test_any_jumble_of_files_gives_a_table_or_our_error(headers, random):
    files = []
    for own in [["S", *headers[0]] if random.random() < 0.7 else headers[0], *headers[1:]]:
        cells = ["", "0", "1", "0.5", "0.2", "40", "300", "700", random.choice([">9", "F", "A"])]
        rows = [
            [str(1990 + i), *(random.choice(cells[:-1] * 4 + cells) for _ in own)] for i in range(5)
        ]
        text = "\n".join(map(",".join, [["year", *own], *rows]))
        files.append(Upload("t.csv", text.encode()))
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        try:
            assert str(read_table(files))
        except InputError as error:
            assert "t.csv" in str(error)
