import numpy as np
import pandas as pd
import pytest

import bayes_sr
from bayes_sr.checks.refits import keep_refits, kept_refits, units
from bayes_sr.checks.retrospective import known_in, retrospective, years_with_news
from bayes_sr.inference.batch import Batch
from bayes_sr.results import Fit

BRIEF = {"sampler": {"draws": 100, "tune": 100, "retries": 0}}


def test_a_run_table_is_cut_at_the_year():
    table = bayes_sr.check("skeena-coho")
    pd.testing.assert_frame_equal(known_in(table, 1980).frame, table.frame[:25])


@pytest.mark.parametrize(("species", "last"), [("pink", 2008), ("coho", 2006), ("chinook", 2004)])
def test_recruits_still_at_sea_were_not_known(species, last):
    years = np.arange(1990, 2016)
    counts = {"spawners": 7.0 * years, "recruits": 9.0 * years, "recruits_cv": 0.2}
    table = bayes_sr.check(pd.DataFrame({"species": species, "brood_year": years, **counts}))
    then = known_in(table, 2010).frame.set_index("brood_year")
    assert then.index.max() == 2010 and then["spawners"].notna().all()
    assert then["recruits"].dropna().index.max() == then["recruits_cv"].dropna().index.max() == last
    assert table.frame["recruits"].notna().all()


def test_a_year_with_no_count_brings_no_news():
    frame = bayes_sr.check("skeena-coho").frame
    assert years_with_news(bayes_sr.check(frame[frame.year != 1985]))[-3:] == [1984, 1986, 1987]


@pytest.fixture(scope="module")
def short(sockeye_fit):
    frame = sockeye_fit.table.frame[:12]  # to 1919, with recruits known for those to 1914
    return frame.assign(recruits=frame.recruits.where(frame.brood_year <= 1914))


def test_each_goal_is_that_of_a_fit_to_what_was_known(short, tmp_path):
    fit = bayes_sr.fit(short, BRIEF)
    found = retrospective(fit, Batch(workers=1), years=1)
    assert found["value"].tolist() == [1918, 1919]
    then = short[:11].assign(recruits=short.recruits.where(short.brood_year <= 1913))
    wanted = [bayes_sr.goals(one).optimum[0] for one in (bayes_sr.fit(then, BRIEF), fit)]
    assert found["optimum"].tolist() == pytest.approx(wanted)
    keep_refits(fit, [found])
    fit.save(tmp_path / "fit.nc")
    pd.testing.assert_frame_equal(kept_refits(bayes_sr.load(tmp_path / "fit.nc")), found)


def test_a_year_with_too_few_broods_is_reported_and_not_dropped(short):
    found = retrospective(bayes_sr.fit(short, BRIEF), Batch(workers=1)).set_index("value")
    assert found.index.tolist() == list(range(1909, 1920))
    assert np.isnan(found.optimum[1912]) and not found.converged[1912]
    assert found.problem[1912] and not found.problem[1919]


@pytest.mark.parametrize(("stocks", "fits"), [("separate", 4), ("together", 1), ("partial", 1)])
def test_stocks_are_refitted_as_they_were_fitted(pooled_fit, stocks, fits):
    tree = pooled_fit.tree.copy()
    spec = pooled_fit.spec.changed(pooling={"stocks": stocks, "year_effects": "none"})
    tree.attrs["model"] = spec.model_dump_json()
    assert len(units(Fit(tree))) == fits
