import pandas as pd
import pytest

import bayes_sr
from bayes_sr.tables.period import in_period


def test_only_the_years_asked_for_are_kept_with_a_note():
    table = bayes_sr.check("skeena-coho")
    cut = in_period(table, (1960, 1980))
    pd.testing.assert_frame_equal(cut.frame, table.frame[4:25].reset_index(drop=True))
    assert "years 1960–1980 are used" in cut.notes[0].text and "11 of 32 rows" in cut.notes[0].text


def test_a_stock_with_no_year_in_the_period_is_named():
    rows = {"stock": list("AAABBB"), "brood_year": [1990, 1991, 1992, 2000, 2001, 2002]}
    counts = {"spawners": [900, 800, 700] * 2, "recruits": [2000, 3000, 2500] * 2}
    cut = in_period(bayes_sr.check(pd.DataFrame(rows | counts)), (2000, 2010))
    assert [stock.name for stock in cut.stocks] == ["B"]
    assert "all of A" in cut.notes[0].text


@pytest.mark.parametrize(
    ("period", "words"), [((1980, 1960), "backward"), ((1, 2), "1956 to 1987")]
)
def test_an_impossible_period_is_refused(period, words):
    with pytest.raises(bayes_sr.InputError, match=words):
        in_period(bayes_sr.check("skeena-coho"), period)
