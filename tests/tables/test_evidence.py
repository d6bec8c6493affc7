"""Layouts that agencies and other tools publish, on a simulated stock."""

import runpy
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from bayes_sr.tables import OpenQuestions, Options, read_table

dressing = runpy.run_path(str(Path(__file__).with_name("dressing.py")))
TRUE = dressing["simulated"](1)
YEAR, S, H, N, R = (TRUE[name] for name in ("year", "spawners", "harvest", "run", "recruits"))
SHARES = {age: TRUE[f"run_{age}"] / N for age in (4, 5, 6)}
RETURNS = {age: TRUE[f"rec_{age}"] for age in (4, 5, 6)}
BROODS = pd.DataFrame({"brood_year": YEAR, "spawners": S, "recruits": R})
RUNS = TRUE[["year", "spawners", "harvest"]].assign(**{f"age_{a}": v for a, v in SHARES.items()})
PERCENTS = {4: (100 * SHARES[4]).round(), 6: (100 * SHARES[6]).round()}
PERCENTS[5] = 100 - PERCENTS[4] - PERCENTS[6]


def headed(pattern, columns, times=1):
    return {pattern.format(age, sea=age - 2): v * times for age, v in sorted(columns.items())}


def tidy(cells, **options):
    return read_table(pd.DataFrame(cells), **options)


def assert_gives(table, truth):
    np.testing.assert_allclose(table.frame[list(truth)], truth, rtol=1e-6)


def asked(columns, **options):
    with pytest.raises(OpenQuestions) as refusal:
        tidy(columns, **options)
    return refusal.value.questions


def unused(table):
    return [note.column for note in table.unused()]


AGED = headed("age_{}", SHARES)
READ = {
    "a qualifier": ({"brood_year": YEAR, "total_spawners": S, "natural_recruits": R}, BROODS),
    "abbreviated": ({"YEAR": YEAR, "ESCP": S, **headed("R1_{sea}", RETURNS), "RTRN": R}, BROODS),
    "samEst": ({"by": YEAR, "S": S, "logRS": np.log(R / S)}, BROODS),
    "a ratio": ({"Year": YEAR, "S": S, "R/S": R / S}, BROODS),
    "named by the ratio": ({"by": YEAR, "S": S, "X": R, "R/S": (R / S).round(2)}, BROODS),
    "RapidRicker": (
        {"Year": YEAR, "Spn": S, "Rec": R, **headed("RecAge{}", RETURNS, 1 / R)},
        BROODS,
    ),
    "spawners by subtraction": ({"year": YEAR, "w": S, "catch": H, "run": N, **AGED}, RUNS),
    "a return that is a run": ({"year": YEAR, "S": S, "H": H, "Return": N, **AGED}, RUNS),
    "both tables, agreeing": (
        {"Year": YEAR, "S": S, "H": H, **headed("RunAge{}", SHARES), **headed("RecAge{}", RETURNS)},
        RUNS,
    ),
    "ages twice over": (
        {
            "year": YEAR,
            "S": S,
            "H": H,
            **headed("Age {} %", SHARES, 100),
            **headed("Age {}", SHARES, N),
        },
        RUNS,
    ),
    "Gilbert-Rich samples": (
        {"year": YEAR, "S_obs": S, "F_rate": H / N, **headed("n_GRage_{}_2_obs", SHARES, N)},
        RUNS,
    ),
    "smolt ages, and fish not aged": (
        {"year": YEAR, "S": S, "H": H, **headed("n_age{}_obs", SHARES, N), "n_Mage2_obs": S / 9}
        | {"Unreadable": H / 9, "Sample size": N + H / 9},
        RUNS,
    ),
    "maidens and kelts": (
        {"year": YEAR, "S": S, "H": H, **headed("n_age{}M_obs", SHARES, N)}
        | {"n_age6M_obs": TRUE["run_6"] - 1, "n_age6K_obs": 1},
        RUNS,
    ),
}
ASKED = {
    "a return with age shares": (
        {"Year": YEAR, "Escapement": S, "Return": R, **headed("Age{}", RETURNS, 1 / R)},
        BROODS,
    ),
    "an unknown harvest": ({"year": YEAR, "S": S, "hsea": H, **headed("x{}", SHARES)}, RUNS),
    "unknown recruits": ({"Year": YEAR, "S": S, "Adults out": R}, BROODS),
    "numbered estimates": ({"BY": YEAR, "S": S, "Recruits1": R * 0.3, "Recruits2.best": R}, BROODS),
    "millions": ({"BY": YEAR, **headed("rec{}", RETURNS, 1e-6), "spawners": S / 1e6}, BROODS),
    "parts and their total": (
        {"year": YEAR, "S": S, "North": H * 0.3, "South": H * 0.7, "All": N, **AGED},
        RUNS,
    ),
    "a return that is no run": ({"Year": YEAR, "S": S, "H": H, "Return": R}, BROODS),
    "recruits by plain ages": ({"Year": YEAR, "S": S, "H": H, **headed("Age {}", RETURNS)}, BROODS),
    "a harvest beside recruits": ({"BY": YEAR, "S": S, "H": H, "Adults out": R}, BROODS),
    "both tables, differing": (
        {
            "Year": YEAR,
            "S": S,
            "H": H * 2,
            **headed("RunAge{}", SHARES),
            **headed("RecAge{}", RETURNS),
        },
        BROODS,
    ),
    "an age under any name": (
        {"year": YEAR, "S": S, "H": H, "age_4": SHARES[4], "five": SHARES[5], "age_6": SHARES[6]},
        RUNS,
    ),
    "two years on a row": (
        {"Brood year": YEAR, "Escapement": S, "Return year": YEAR + 2, "Return": R},
        BROODS,
    ),
    "an unknown year": ({"Jahr": YEAR, "S": S, "R": R}, BROODS),
}


@pytest.mark.parametrize("name", READ)
def test_read_with_no_option(name):
    columns, truth = READ[name]
    table = tidy(columns)
    assert_gives(table, truth)
    assert not unused(table)


@pytest.mark.parametrize("name", ASKED)
def test_read_after_one_question(name):
    columns, truth = ASKED[name]
    [question] = asked(columns)
    assert_gives(tidy(columns, **question.choices[0].answer.keywords()), truth)


def test_a_return_that_is_the_run_of_two_years_later_is_recruits():
    table = tidy({"Year": YEAR, "Escapement": S, "Catch": H, "Return": N.shift(-2)})
    assert_gives(table, BROODS.assign(recruits=N.shift(-2)))


def test_a_slip_in_an_age_header_is_mended_with_a_warning(said):
    ages = {"age_4": PERCENTS[4], "agee_5": PERCENTS[5], "age_6": PERCENTS[6]}
    table = tidy({"year": YEAR, "S": S, "H": H, **ages})
    np.testing.assert_allclose(table.frame["age_5"], PERCENTS[5] / 100)
    assert "agee_5" in said(table, "warning")


def test_odd_years_with_no_ages_are_pink_salmon(said):
    columns = {"year": 1971 + 2 * np.arange(len(S)), "harvest": H, "spawn": S}
    table = tidy(columns)
    assert (table.stocks[0].ages, table.stocks[0].step) == ((2,), 2)
    assert "pink" in said(table, "assumption")
    assert tidy(columns, ages=4).stocks[0].ages == (4,)
    assert [question.topic for question in asked(columns | {"species": "coho"})] == ["ages"]


def test_partial_broods_above_the_first_year_are_left_out(read, said):
    table = read("Brood Year,Escapement,1.2,1.3", ",,,800", "1990,600,700,1600", "1991,500,600,900")
    assert list(table.frame["recruits"]) == [2300, 1500]
    assert "Row 2" in said(table, "assumption")


def test_a_second_column_of_years_may_stop_short(read):
    table = read("Brood Year,S,R,Brood Year", "1990,5,9,1990", "1991,6,,")
    assert list(table.frame)[3:] == ["brood_year", "spawners", "recruits"]


@pytest.mark.parametrize(("jacks", "complete"), [(0.03, True), (0.6, False)])
def test_a_first_brood_may_have_no_jacks_but_not_lack_most_of_its_fish(jacks, complete):
    young = (R * jacks).mask(YEAR[0] == YEAR, 0)
    frame = tidy({"BY": YEAR, "S": S, "RecAge3": young, "RecAge4": R - R * jacks}).frame
    assert frame["recruits"].notna().tolist() == [complete] + [True] * (len(R) - 1)


@pytest.mark.parametrize("times", [1, 1 / R, 100 / R, 1e-3], ids=["fish", "1", "100", "000s"])
def test_a_brood_keeps_its_returns_by_age_in_fish(times):
    table = tidy({"BY": YEAR, "S": S, "R": R, **headed("RecAge{}", RETURNS, times)})
    assert_gives(table, pd.DataFrame(headed("recruits_age_{}", RETURNS)))
    assert table.csv().startswith("brood_year,spawners,recruits\n")


def test_returns_that_are_not_yet_due_are_unknown(read):
    table = read("by,S,age4,age5", "1990,500,400,300", "1991,500,600,200", "1992,500,500,0")
    np.testing.assert_array_equal(table.frame["recruits_age_5"], [300, 200, np.nan])


def test_every_question_comes_at_once_and_what_is_named_is_settled():
    columns = {"Jahr": YEAR, "w": S / 1e6, "h.b": H / 1e6}
    questions = asked(columns)
    assert [question.topic for question in questions] == ["year", "spawners", "harvest", "unit"]
    assert [later.topic for later in questions[2].choices[0].then] == ["ages"]
    answers = sum((question.choices[0].answer for question in questions), Options(ages=4))
    assert_gives(tidy(columns, **answers.keywords()), RUNS[["year", "spawners", "harvest"]])
    named = {"year": "Jahr", "spawners": "w", "ignore": "h.b", "unit": "fish"}
    assert tidy(columns, columns=named).kind == "spawners"


def test_spawners_with_covariates_or_an_index_are_not_questioned():
    columns = {"year": YEAR, "S": S, "flow": H, "aerial": S * 0.4, "parents": S.shift(4)}
    table = tidy(columns)
    assert (table.kind, unused(table)) == ("spawners", [])


@pytest.mark.parametrize(
    ("base", "extra"),
    [
        (RUNS.assign(spawners=S.where(YEAR > 2005)), {"weir": S * 0.7}),
        (RUNS.assign(spawners=S.where(YEAR > 2005)), {"mr": S * 1.5}),
        (RUNS, {"Sport": H * 0.2}),
        (RUNS, {"Recruits": R * 2}),
        (RUNS, {"Hatchery": S * 0.2}),
        (BROODS, {"effective_spawners": S * 0.8}),
        (BROODS, {"Recr_adj": R * 1.3}),
    ],
    ids=lambda value: next(iter(value)),
)
def test_a_likely_column_that_is_not_used_is_named(base, extra):
    [name], columns = extra, {**base, **extra}
    assert unused(tidy(columns)) == [name]
    assert (
        unused(tidy(columns, keep=[name])) == unused(read_table(tidy(columns), keep=[name])) == []
    )
    assert unused(tidy(columns, columns={"ignore": name})) == []


def test_columns_that_add_nothing_are_not_named():
    assert not unused(tidy({**RUNS, "Sport": H * 0.2, "Troll": H * 0.8, "Recruits": R}))


def test_a_column_that_a_model_file_names_keeps_its_header():
    columns = {**BROODS, "pHOS": SHARES[4]}
    assert "hatchery_share" in tidy(columns).frame
    assert tidy(columns, keep=["pHOS"]).covariates == ["pHOS"]


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({**RUNS, "spawners": 3000 + S % 500, "harvest": (100 * H / N).round()}, "harvest_rate="),
        ({**BROODS, "spawners": 300.5 + S % 99, "recruits": 900.1 + R % 99}, "thousands"),
        ({"year": YEAR, "S": S, "H": H, "a4": PERCENTS[4], "a5": PERCENTS[5]}, "an age is missing"),
        ({"year": YEAR, "S": S, "catch": H, "recruits": N}, "as a run is"),
    ],
)
def test_numbers_that_look_like_something_else(said, columns, words):
    assert words in said(tidy(columns), "warning")
    assert all(words not in said(tidy(sound), "warning") for sound in (RUNS, BROODS))


def test_spellings_that_were_merged_are_named_when_years_clash(read):
    with pytest.raises(ValueError, match='spellings "Lake", "LAKE" were taken for one'):
        read("stock,year,S", "Lake,1990,1", "LAKE,1990,2")


def test_a_column_that_tells_stocks_apart_is_offered():
    [question] = asked({"case": [1, 1, 2, 2], "year": [1990, 1991] * 2, "S": [5, 6, 7, 8]})
    assert question.choices[0].answer == Options({"stock": "case"})


def test_a_note_gives_its_cell_in_the_file_and_in_the_table(read):
    [note] = (n for n in read("yr,Esc", "1991,0", "1990,5").notes if "Zero" in n.text)
    assert (note.row, note.column, note.years, note.key) == (2, "Esc", (1991,), "spawners")


def test_any_layout_is_read_alike_or_questioned_and_never_misread():
    cases = map(dressing["dressed"], range(1000, 1040))
    outcomes = Counter(dressing["outcome"](case, read_table) for case in cases)
    assert set(outcomes) == {"alike", "asked"}


def test_the_shared_layouts(outside):
    cleans = sorted(outside.glob("inputs/layouts/*.clean.csv"))
    if not cleans:
        pytest.skip("needs the folder of layouts")
    for clean in cleans:
        path, answer = clean.with_name(clean.name.replace(".clean", "")), Options()
        try:
            read_table(path)
        except OpenQuestions as error:
            [question] = error.questions
            answer = question.choices[0].answer
        truth = read_table(clean).frame.iloc[:, 3:].filter(regex="^(?!recruits_age)")
        found = read_table(path, **answer.keywords()).frame[list(truth)]
        np.testing.assert_allclose(found, truth, atol=1e-9, rtol=1e-4, err_msg=path.name)
