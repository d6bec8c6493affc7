"""Share mixed-stock catches among stocks (Wong 1982, section 2.4).

Counts are arrays that broadcast together, and NaN is missing. Each method returns the catch of
each (stock, area) pair that can hold any.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from graphlib import TopologicalSorter
from itertools import pairwise
from math import prod

import numpy as np

from bayes_sr.reconstruction.fishing import divide

Counts = Mapping[str, np.ndarray]
Pairs = dict[tuple[str, str], np.ndarray]

MOST_ROUNDS = 5000


@dataclass(frozen=True)
class Route:
    stock: str
    path: Sequence[str]  # the fisheries, in the order that the fish meet them
    share: np.ndarray


def by_fixed_shares(catches: Counts, shares: Pairs) -> Pairs:
    """`shares` holds the part of each area's catch that belongs to each stock."""
    return {(stock, area): catches[area] * share for (stock, area), share in shares.items()}


def by_residence(catches: Counts, abundance: Counts, residence: Pairs) -> Pairs:
    """Equation 2.4.6: each stock is caught in proportion to its fish that rear in the area."""
    present = {pair: abundance[pair[0]] * share for pair, share in residence.items()}
    totals = {area: sum(n for (_, at), n in present.items() if at == area) for area in catches}
    return {pair: catches[pair[1]] * divide(n, totals[pair[1]]) for pair, n in present.items()}


def last_to_first(routes: Sequence[Route]) -> list[str]:
    """The areas, each before any that fish pass earlier. Raises `graphlib.CycleError`."""
    order: TopologicalSorter[str] = TopologicalSorter()
    for route in routes:
        for area in route.path:
            order.add(area)
        for earlier, later in pairwise(route.path):
            order.add(earlier, later)
    return list(order.static_order())


def by_route(catches: Counts, survivors: Counts, routes: Sequence[Route]) -> Pairs:
    """Equations 2.4.2 to 2.4.4, where a route's share is its part of the stock's survivors."""
    return _back_calculate(catches, [survivors[r.stock] * r.share for r in routes], routes)[0]


def by_route_from_run(
    catches: Counts, survivors: Counts, routes: Sequence[Route]
) -> tuple[Pairs, np.ndarray]:
    """As `by_route`, where a route's share is its part of the run before any fishing.

    Also returns how far the routes are from those shares. That stays above zero when a route
    is given too few fish to supply its catch.
    """
    weights = [route.share for route in routes]
    for _ in range(MOST_ROUNDS):
        ends = [survivors[r.stock] * w for r, w in zip(routes, weights, strict=True)]
        caught, runs, survival = _back_calculate(catches, ends, routes)
        miss = np.zeros(())
        for route, run, share in zip(routes, runs, _within_stock(runs, routes), strict=True):
            # A stock with no fish, or an unknown number, has no shares to match.
            unused = (run == 0) & (survivors[route.stock] == 0)
            miss = np.fmax(miss, np.where(unused, 0, np.abs(share - route.share)))
        if miss.max() < 1e-11:
            break
        surviving = [route.share * s for route, s in zip(routes, survival, strict=True)]
        weights = _within_stock(surviving, routes)
    return caught, miss


def _within_stock(values: list[np.ndarray], routes: Sequence[Route]) -> list[np.ndarray]:
    groups: dict[str, list[np.ndarray]] = {}
    for route, value in zip(routes, values, strict=True):
        groups.setdefault(route.stock, []).append(value)
    return [
        divide(value, sum(groups[route.stock])) if len(groups[route.stock]) > 1 else np.ones(())
        for route, value in zip(routes, values, strict=True)
    ]


def _back_calculate(
    catches: Counts, ends: list[np.ndarray], routes: Sequence[Route]
) -> tuple[Pairs, list[np.ndarray], list[np.ndarray]]:
    """Catches, and each route's run and survival, from the fish that end each route."""
    fish, caught, survival = list(ends), Pairs(), {}
    for area in last_to_first(routes):
        passing = [k for k, route in enumerate(routes) if area in route.path]
        escaped = sum(fish[k] for k in passing)
        survival[area] = 1 - divide(catches[area], catches[area] + escaped)
        for k in passing:
            taken = catches[area] * divide(fish[k], escaped)
            pair = routes[k].stock, area
            caught[pair] = caught.get(pair, 0) + taken
            fish[k] = fish[k] + taken
    return caught, fish, [np.asarray(prod(survival[a] for a in route.path)) for route in routes]
