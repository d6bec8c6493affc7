import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bayes_sr
from bayes_sr import InputError
from bayes_sr.reconstruction import allocation
from reports.published import coast, wong_allocation

RECORDS = {"stock": ["Fraser", "Georgia", "Johnstone"], "year": 2000, "s": [600, 200, 100]}
CATCHES = pd.DataFrame({"year": [2000], "js": 900, "gs": 300, "fr": 400})
ROUTES = [
    {"stock": "Fraser", "path": ["js", "gs", "fr"], "share": 0.4},
    {"stock": "Fraser", "path": ["fr"], "share": "rest"},
    {"stock": "Georgia", "path": ["js", "gs"]},
    {"stock": "Johnstone", "path": ["js"]},
]
BY_ROUTE = {"method": "allocate_by_route", "survivors": "s", "routes": ROUTES}
SHARES = {"Fraser": {"js": 0.5, "gs": 0.6, "fr": 1}, "Georgia": {"js": 0.3, "gs": 0.4}}
FIXED = {"method": "allocate_fixed", "stocks": SHARES | {"Johnstone": {"js": 0.2}}}
RESIDENCE = {
    "method": "allocate_by_residence",
    "abundance": "s",
    "stocks": {
        "Fraser": {"js": 0.25, "gs": 0.5, "fr": 0.25},
        "Georgia": {"gs": 1},
        "Johnstone": {"js": 1},
    },
}


def step(base, **changes):
    return {"catches": CATCHES, "to": "catch"} | base | changes


@pytest.mark.parametrize(
    ("method", "expected"),
    [
        # (600 + 400) × 0.4 Fraser fish leave Georgia Strait beside 200 of its own.
        (BY_ROUTE, [400 + 200 + 540, 100 + 270, 90]),
        (FIXED, [450 + 180 + 400, 270 + 120, 180]),
        (RESIDENCE, [540 + 180 + 400, 120, 360]),
    ],
)
def test_wongs_equations_worked_on_round_numbers(follow, method, expected):
    np.testing.assert_allclose(follow(RECORDS, step(method)).workings["catch"], expected)


def test_each_method_conserves_fish_and_is_exact_on_its_own_terms():
    trials = wong_allocation.trials()
    assert all(lost < 1e-6 for lost, _ in trials.values())
    exact = [name for name, (_, error) in trials.items() if error.max(skipna=False) < 1e-7]
    assert exact == ["Routes, with shares of the run", "Residence, with equal rates in all areas"]


def test_a_true_fixed_table_recovers_each_stocks_total():
    nets = coast.net_coast()
    totals = [c.groupby("stock").sum() for c in (wong_allocation.by_fixed_shares(nets), nets.truth)]
    pd.testing.assert_series_equal(*totals)


@settings(max_examples=30)
@given(st.integers(0, 2**32))
def test_routes_recover_any_coast_fished_forwards(seed):
    random, areas = np.random.default_rng(seed), list("abcde")
    rate = dict(zip(areas, random.uniform(0, 0.6, 5), strict=True))
    truth, routes, ends = {}, [], []
    for stock in "xyz":
        run = random.lognormal(10, 2)
        for share in random.dirichlet(np.full(random.integers(1, 4), 3)):
            routes.append(
                allocation.Route(stock, [a for a in areas if random.random() < 0.6], share)
            )
            fish = run * share
            for area in routes[-1].path:
                truth[stock, area] = truth.get((stock, area), 0) + fish * rate[area]
                fish *= 1 - rate[area]
            ends.append((stock, fish))
    catches = {a: sum(n for (_, at), n in truth.items() if at == a) for a in areas}
    survivors = {s: sum(n for stock, n in ends if stock == s) for s in "xyz"}
    assert allocation.by_route_from_run(catches, survivors, routes)[0] == pytest.approx(truth)
    left = [
        allocation.Route(r.stock, r.path, n / survivors[r.stock])
        for r, (_, n) in zip(routes, ends, strict=True)
    ]
    assert allocation.by_route(catches, survivors, left) == pytest.approx(truth)


@pytest.mark.parametrize("name", coast.shipped_files())
def test_the_shipped_records_are_the_simulation(name, tmp_path):
    (tmp_path / name).write_text(coast.shipped_files()[name], encoding="utf-8")
    pd.testing.assert_frame_equal(pd.read_csv(coast.FOLDER / name), pd.read_csv(tmp_path / name))


def test_the_shipped_recipe_recovers_the_true_catches():
    caught = bayes_sr.reconstruct("wong-1982-allocation").table.set_index(["year", "stock"])
    truth = coast.net_coast().truth.groupby(["year", "stock"]).sum()
    np.testing.assert_allclose(caught["harvest"][truth.index], truth, rtol=1e-3)


def test_catch_that_a_table_gives_to_no_listed_stock_is_accounted_for(follow):
    made = follow(RECORDS, step(FIXED, stocks=SHARES | {"Johnstone": {"js": 0.1}}))
    assert made.allocation.groupby("stock")["catch"].sum()["(other stocks)"] == pytest.approx(90)
    assert made.allocation["catch"].sum() == pytest.approx(1600)


def test_a_missing_count_leaves_unknown_only_the_catches_that_need_it(follow):
    routes = [
        {"stock": "Fraser", "path": ["gs", "fr"]},
        {"stock": "Georgia", "path": ["js"]},
        ROUTES[3],
    ]
    made = follow(RECORDS | {"s": [600, 200, None]}, step(BY_ROUTE, routes=routes))
    np.testing.assert_allclose(made.workings["catch"], [700, np.nan, np.nan])


def test_an_uncertain_share_moves_stocks_opposite_ways(follow):
    routes = [ROUTES[0] | {"share": {"range": [0.3, 0.5]}}, *ROUTES[1:]]
    table = {"spawners": "s", "harvest": "catch"}
    made = follow(RECORDS, step(BY_ROUTE, routes=routes), table=table).table
    assert list(np.sign(made["harvest_bias_catch_routes_1_share"])) == [1, -1, -1]


def rerouted(position, **changes):
    return {"routes": [r | changes if k == position else r for k, r in enumerate(ROUTES)]}


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        (step(BY_ROUTE, **rerouted(2, path=["gs", "js"])), "loop: (js > gs > js|gs > js > gs)"),
        (step(BY_ROUTE, **rerouted(3, path=["js", "js"])), "loop: js > js"),
        (step(BY_ROUTE, **rerouted(3, path=["jss"])), 'area "jss" is not a column.*mean "js"'),
        (step(BY_ROUTE, **rerouted(3, stock="Jonstone")), 'no stock "Jonstone".*"Johnstone"'),
        (step(BY_ROUTE, **rerouted(1, share=0.7)), '"Fraser" sum to 1.1 in 2000'),
        (step(BY_ROUTE, **rerouted(1, share=0.3)), '"Fraser" sum to 0.7 in 2000'),
        (step(BY_ROUTE, **rerouted(0, share=40)), "a share must be from 0 to 1"),
        (step(BY_ROUTE, **rerouted(0, share="rest")), 'only one of .* can be "rest"'),
        (step(BY_ROUTE, routes=ROUTES[:3]), '"Johnstone" has no route'),
        (step(BY_ROUTE, catches=CATCHES.assign(sea=5)), '"sea" has a catch in 2000, but no stock'),
        (step(BY_ROUTE, catches=CATCHES.assign(fr=-5)), 'column "fr", the catch is negative'),
        (
            step(
                BY_ROUTE,
                shares_of="run",
                catches=CATCHES.assign(jf=9e4),
                **rerouted(1, path=["jf"]),
            ),
            "too small to supply the catch",
        ),
        (step(FIXED, stocks=SHARES | {"Johnstone": {"js": 0.4}}), '"js" sum to 1.2'),
        (step(FIXED, stocks=SHARES), 'the stock "Johnstone" has no shares'),
        (step(FIXED, catches=CATCHES.assign(sea=5)), 'the area "sea" has no shares'),
        (step(FIXED, stocks=SHARES | {"Johnstone": {"sj": 0.2}}), 'area "sj" is not a column'),
        (step(FIXED, shares=coast.FOLDER / "table-5-sockeye.csv"), "set percent = true"),
        (step(RESIDENCE, stocks=RESIDENCE["stocks"] | {"Puget": {"gs": 1}}), "has no records"),
        (step(RESIDENCE, stocks=RESIDENCE["stocks"] | {"Georgia": {"gs": 1, "js": 0.2}}), "to 1.2"),
    ],
)
def test_bad_allocations_are_refused(follow, bad, message):
    with pytest.raises(InputError, match=message):
        follow(RECORDS, bad)
