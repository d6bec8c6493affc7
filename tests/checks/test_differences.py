import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bayes_sr
from bayes_sr.checks.differences import data_changes
from bayes_sr.checks.retrospective import known_in
from bayes_sr.tables.period import in_period

BROODS = bayes_sr.check("skeena-sockeye")
RUNS = bayes_sr.check("skeena-coho")


def edited(table, **columns):
    return bayes_sr.check(
        table.frame.assign(**columns).drop(columns=["species", "stock", "region"])
    )


def same(one, other):
    pd.testing.assert_frame_equal(one.frame, other.frame[list(one.frame)], check_dtype=False)


@pytest.mark.parametrize("table", [BROODS, RUNS], ids=["broods", "runs"])
@settings(max_examples=8)
@given(st.integers(0, 8))
def test_time_passing_revises_nothing(table, ago):
    """A brood that was at sea and has now returned is news."""
    last = table.frame[table.year_column].max()
    old = known_in(table, last - ago)
    changes = data_changes(old, table, set())
    assert not changes.is_revised and not changes.dropped
    assert set(range(last - ago + 1, last + 1)) <= set(changes.added)
    same(changes.revised, old)
    same(changes.extended, table)


def test_a_revision_is_kept_apart_from_the_new_years():
    old, years = known_in(BROODS, 1940), BROODS.frame.brood_year
    factor = np.where(years.isin([1910, 1950]), 2, 1)
    new = edited(BROODS, spawners=BROODS.frame.spawners * factor)
    changes = data_changes(old, new, set())
    was = BROODS.frame.spawners[years == 1910].item()
    cells = changes.revisions[["year", "column", "old", "new"]].to_numpy().tolist()
    assert cells == [[1910, "spawners", was, 2 * was]]
    assert changes.added == list(range(1936, 1958))
    assert changes.revised.frame.recruits.tail(5).isna().all()
    assert changes.revised.frame.spawners.sum() == old.frame.spawners.sum() + was


def test_a_filled_gap_and_a_new_cv_are_revisions():
    gap = edited(BROODS, recruits=BROODS.frame.recruits.where(BROODS.frame.brood_year != 1920))
    changes = data_changes(gap, BROODS, set())
    assert changes.revisions.year.tolist() == [1920] and not changes.has_news
    changes = data_changes(BROODS, edited(BROODS, spawners_cv=0.3), set())
    assert set(changes.revisions.column) == {"spawners_cv"} and not changes.has_news


def test_dropped_years_stay_until_the_step_of_the_years():
    changes = data_changes(BROODS, in_period(BROODS, (1912, 1957)), set())
    assert changes.dropped == [1908, 1909, 1910, 1911] and not changes.is_revised
    same(changes.revised, BROODS)


def test_only_columns_that_are_fitted_count():
    sea = np.sin(np.arange(len(BROODS.frame)))
    old, new = edited(BROODS, sea=sea), edited(BROODS, sea=2 * sea, goal_lower=5e5)
    assert not data_changes(old, new, set()).is_revised
    assert set(data_changes(old, new, {"sea"}).revisions.column) == {"sea"}
    carried = data_changes(old, BROODS, {"sea"})
    assert not carried.is_revised and carried.extended.frame.sea.tolist() == sea.tolist()
