"""Wong (1982): how well each allocation recovers a simulated coast's true catches."""

import pandas as pd

import bayes_sr
from bayes_sr.reporting.blocks import Heading, Section, Table
from bayes_sr.reporting.cells import formatted

from .coast import FOLDER, Coast, net_coast, troll_coast
from .comparison import chapter, paragraphs, points

KEYS = ["year", "area", "stock"]
ROUTES = [
    {
        "stock": "Fraser",
        "share": "share_north",
        "path": ["johnstone_strait", "georgia_strait", "fraser_river"],
    },
    {"stock": "Fraser", "share": "rest", "path": ["juan_de_fuca", "fraser_river"]},
    {"stock": "Georgia", "path": ["johnstone_strait", "georgia_strait"]},
    {"stock": "Johnstone", "path": ["johnstone_strait"]},
]


def allocate(coast: Coast, **step) -> pd.Series:
    """Catch by year, area and stock."""
    recipe = {
        "records": coast.records,
        "step": [{"catches": coast.catches, "to": "catch", **step}],
        "table": {"spawners": "spawners", "harvest": "catch"},
    }
    return bayes_sr.reconstruct(recipe).allocation.set_index(KEYS)["catch"]


def by_route(coast: Coast, shares_of: str) -> pd.Series:
    step = {"survivors": "spawners", "routes": ROUTES, "shares_of": shares_of}
    return allocate(coast, method="allocate_by_route", **step)


def by_fixed_shares(coast: Coast) -> pd.Series:
    """With the best fixed table that there is: each stock's true share over all years."""
    totals = coast.truth.groupby(["stock", "area"]).sum().unstack(fill_value=0)
    return allocate(coast, method="allocate_fixed", shares=(totals / totals.sum()).reset_index())


def by_residence(coast: Coast) -> pd.Series:
    step = {"shares": FOLDER / "table-16-coho-age-3.csv", "abundance": ["spawners", "net_catch"]}
    return allocate(coast, method="allocate_by_residence", rescale=True, **step)


def errors(coast: Coast, caught: pd.Series) -> tuple[float, pd.Series]:
    """The most fish gained or lost in an area and year; each stock's relative error by year."""
    lost = caught.groupby(["year", "area"]).sum() - coast.truth.groupby(["year", "area"]).sum()
    ours, true = (catch.groupby(["year", "stock"]).sum() for catch in (caught, coast.truth))
    return lost.abs().max(skipna=False), (ours / true - 1).abs()


def trials() -> dict[str, tuple[float, pd.Series]]:
    nets, even, uneven = net_coast(), troll_coast(spread=0), troll_coast()
    return {
        "Routes, with shares of the run": errors(nets, by_route(nets, "run")),
        "Routes, with the same shares taken as of the survivors": errors(
            nets, by_route(nets, "survivors")
        ),
        "Fixed table of the true long-run shares": errors(nets, by_fixed_shares(nets)),
        "Residence, with equal rates in all areas": errors(even, by_residence(even)),
        "Residence, with rates up to 0.1 either side": errors(uneven, by_residence(uneven)),
    }


def section() -> Section:
    columns = ["Method", "Most fish gained or lost", "Median error", "Largest error"]
    rows = [(name, lost, error.median(), error.max()) for name, (lost, error) in trials().items()]
    formats = dict.fromkeys(columns[2:], formatted(".1%")) | {columns[1]: formatted(".3f")}
    return chapter(
        "Wong (1982): sharing out mixed catches",
        [
            *paragraphs(
                "The thesis prints its allocation tables but no catches, so the methods are tried "
                "on simulated coasts. Three stocks swim through four net fisheries for 26 years, "
                "and fifteen rear in five troll areas for 15 years. Each method sees only the "
                "spawners and the total catches. Errors are in a stock's catch for a year."
            ),
            Table.of(
                "Each method against the true catches.",
                pd.DataFrame(rows, columns=columns),
                formats,
            ),
            Heading("Differences"),
            points(
                "Each method conserves fish. The route and residence methods are exact when their "
                "assumptions hold.",
                "Equations 2.4.3 and 2.4.4 apply a route's share to the fish that survive it, but "
                "Tables 2 and 3 describe shares of the returning run. The two differ when one "
                "route is fished harder. A recipe can take either meaning.",
                "A fixed table is wrong in single years even with the true average shares, because "
                "stocks do not rise and fall together. Wong warns of this.",
                "The denominator of equation 2.4.4, as scanned, lacks the Fraser's catch in "
                "Georgia Strait, so its shares would not sum to 1. It is included here.",
                "Five of Table 16's rows sum to between 1.05 and 1.25, and need rescale = true. "
                "Harvest areas in Tables 8 and 10 sum to between 99.2% and 101%, and are rescaled "
                "with a note. Tables 6 and 10 give some areas to no stock, so a catch there is "
                "refused.",
            ),
        ],
    )
