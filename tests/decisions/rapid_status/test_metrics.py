import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from bayes_sr.decisions.rapid_status import metrics
from bayes_sr.decisions.rapid_status.tree import NODES, Metrics, nodes

NAN = np.nan
counts = st.lists(st.one_of(st.floats(1, 1e7), st.sampled_from([0, NAN])), min_size=1, max_size=30)


def all_three(spawners):
    x = np.array([spawners], float)
    found = metrics.generation_mean(x, 4), metrics.long_trend(x, 4, 6), metrics.percent_change(x, 6)
    return np.concatenate(found)


def test_each_metric_is_what_scipy_makes_of_it():
    x = np.random.default_rng(0).lognormal(8, 1, 20)
    slope = stats.linregress(np.arange(6), np.log(x[-6:])).slope
    trend = round(100 * stats.gmean(x[-4:]) / stats.gmean(x))
    assert all_three(x)[:, -1] == pytest.approx(
        [stats.gmean(x[-4:]), trend, 100 * np.expm1(5 * slope)]
    )
    assert np.isnan(all_three(x)).sum(axis=1).tolist() == [3, 5, 5]


def test_a_gap_empties_the_windows_that_hold_it_and_a_zero_is_a_count():
    assert np.isnan(all_three([9] * 8 + [NAN] + [9] * 7))[:, 8:].sum(axis=1).tolist() == [4, 4, 6]
    assert all_three([9] * 8 + [0])[:2, -1].tolist() == [0, 0]
    stand_in = all_three([90, 40, 40 / (2 * np.e), 70, 80, 60, 50])[:, -1]
    assert all_three([90, 40, 0, 70, 80, 60, 50])[:, -1] == pytest.approx(stand_in)


@given(counts, counts)
def test_no_year_sees_a_later_one(past, future):
    np.testing.assert_array_equal(all_three(past + future)[:, : len(past)], all_three(past))


@given(counts)
def test_percent_change_does_not_depend_on_the_unit(spawners):
    scaled = all_three(1000 * np.array(spawners))
    np.testing.assert_allclose(scaled[2], all_three(spawners)[2], rtol=1e-6, atol=1e-5)


def test_alone_a_metric_is_red_at_its_lower_benchmark_and_green_only_above_its_upper():
    zones = metrics.zone(np.array([50, 51, 75, 76, NAN]), *metrics.LONG_TREND)
    assert zones.tolist() == ["red", "amber", "amber", "green", ""]


@pytest.mark.parametrize(
    ("mean", "lower", "trend", "change", "node", "status"),
    [
        (1499, 100, 300, 0, 3, "red"),
        (1500, 1501, 300, 0, 23, "red"),
        (9999, 100, 10, -90, 22, "amber"),
        (9999, NAN, 78, 0, 21, "red"),
        (9999, NAN, 79, -90, 20, "amber"),
        (9999, NAN, NAN, 0, 16, "data deficient"),
        (10_000, 10_001, 300, 0, 19, "red"),
        (22_000, 10_000, 10, -90, 36, "green"),
        (21_999, 10_000, 300, 0, 37, "amber"),
        (10_000, 10_000, 300, 0, 37, "amber"),
        (NAN, 10_000, NAN, NAN, 16, "data deficient"),
        (10_000, NAN, 78, 0, 17, "red"),
        (10_000, NAN, 300, -70.1, 33, "red"),
        (10_000, NAN, 233, NAN, 64, "green"),
        (10_000, NAN, 232, -70, 65, "amber"),
    ],
)
def test_the_tree_turns_at_its_published_thresholds(mean, lower, trend, change, node, status):
    mean = metrics.generation_mean(np.full((1, 4), mean), 4)[:, -1]
    found = nodes(Metrics(mean, mean, *np.array([[lower], [2 * lower], [trend], [change]])))
    assert (found.item(), NODES[node].status) == (node, status)
