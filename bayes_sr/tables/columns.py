"""The tidy table's optional columns. A new one is an entry of `QUANTITIES`, and nothing more.

Its spellings, units, CV, checks, place in the table and line in `check` all follow from that.
"""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Literal

NO_YEAR = 0  # the year of a table that gives habitat alone
BY_BROOD = re.compile(r"recruits_age_\d+")  # a brood table's returns, in fish, if it gives them
SHARE_WORDS = ("share", "prop", "proportion", "fraction", "frac", "p")


@dataclass(frozen=True)
class Quantity:
    name: str
    meaning: str
    spellings: str = ""  # besides its name, with commas between. For `by_age`, single words
    # A count is fish that may have a CV or SE. Fish take units such as (000s), and shares percents.
    measure: Literal["count", "fish", "share", "amount"] = "count"
    share_of: str = ""  # spellings that mean this beside "%", "share" and the like
    units: Mapping[str, float] = field(default_factory=dict)  # a word in the header: its size
    labels: Mapping[str, float] = field(default_factory=dict)  # words that stand for numbers
    usual: tuple[float, float] | None = None  # outside these, a value is refused
    at_most: str = ""  # another column, in the same row
    cv: bool = False  # it may have a CV or SE, though it is no count
    per_stock: bool = False
    by_age: bool = False  # one column for each age, as in length_age_4
    stored: bool = True  # if not, it only serves to work out other columns
    hatchery: bool = False  # all zeros say nothing

    @property
    def is_fish(self) -> bool:
        return self.measure in ("count", "fish")

    @property
    def phrases(self) -> list[str]:
        shared = [
            f"{first} {second}"
            for what in _listed(self.share_of)
            for word in SHARE_WORDS
            for first, second in ((word, what), (what, word))
        ]
        return [self.name.replace("_", " "), *_listed(self.spellings), *shared]


def _listed(text: str) -> list[str]:
    return [phrase.strip() for phrase in text.split(",") if phrase.strip()]


# fmt: off
QUANTITIES = {quantity.name: quantity for quantity in (
    Quantity(
        "hatchery_spawners", "the part of the spawners that is of hatchery origin",
        "hatchery origin spawners, hatchery escapement, hatchery origin escapement, hatchery esc, "
        "spawners hatchery, escapement hatchery, esc hatchery, hatchery strays, hos, hor spawners, "
        "hatchery spawn, geniteurs ecloserie",
        at_most="spawners", hatchery=True,
    ),
    Quantity(
        "wild_spawners", "the part of the spawners that is of natural origin",
        "natural origin spawners, wild escapement, natural origin escapement, wild esc, nos, nosa, "
        "spawners wild, escapement wild, esc wild, nor spawners, wild spawn, geniteurs sauvages, "
        "wild origin spawners",
        at_most="spawners", stored=False,
    ),
    Quantity(
        "hatchery_share", "the share of the spawners that is of hatchery origin", "p hos obs",
        "share", share_of="hatchery, hatchery origin, hatchery spawners, hos, phos, "
        "hatchery origin spawners", cv=True, hatchery=True,
    ),
    Quantity(
        "wild_share", "the share of the spawners that is of natural origin", "", "share",
        share_of="wild, natural origin, wild spawners, nos, natural origin spawners", stored=False,
    ),
    Quantity(
        "origin_sample", "the number of spawners examined for their origin",
        "origin sample size, n origin, examined origin, examined for marks, mark sample", "amount",
    ),
    Quantity(
        "hatchery_sampled", "hatchery fish in the sample for origin", "n h obs", "amount",
        stored=False, hatchery=True,
    ),
    Quantity(
        "wild_sampled", "wild fish in the sample for origin", "n w obs", "amount", stored=False
    ),
    Quantity(
        "broodstock", "wild fish taken for a hatchery",
        "b take obs, b take, broodstock take, broodstock taken, broodstock removals, "
        "broodstock removed, broodstock collected, wild broodstock, natural origin broodstock, "
        "nob, brood take",
        hatchery=True,
    ),
    Quantity(
        "smolts", "smolts, by year of leaving or by brood year",
        "smolt, m obs, smolt production, smolt outmigration, outmigrants, wild smolts, "
        "saumoneaux",
    ),
    Quantity(
        "inriver", "the run counted in the river",
        "inriver run, inriver return, inriver run size, inriver passage",
    ),
    Quantity(
        "harvest_above", "the part of the harvest taken above the counting site",
        "harvest above weir, above weir harvest, harvest above sonar, above sonar harvest, "
        "catch above, catch above weir, above weir catch, upstream harvest, harvest upstream, "
        "upriver harvest, h above",
        at_most="harvest",
    ),
    Quantity(
        "spawners_minimum", "an incomplete count: there were at least this many spawners",
        "minimum spawners, min spawners, minimum escapement, escapement minimum, "
        "min escapement, minimum count, incomplete count, partial count",
    ),
    Quantity(
        "trend_spawners", "the series of spawners from which trends are taken",
        "spawners trend, spn for trend, spn for trend wild",
    ),
    Quantity(
        "goal_lower", "the lower bound of the goal then in force",
        "lower goal, goal low, goal min, goal lower bound, escapement goal lower, "
        "lower escapement goal, escapement goal lower bound, seg lower, beg lower",
        "fish", at_most="goal_upper",
    ),
    Quantity(
        "goal_upper", "the upper bound of the goal then in force",
        "upper goal, goal high, goal max, goal upper bound, escapement goal upper, "
        "upper escapement goal, escapement goal upper bound, seg upper, beg upper",
        "fish",
    ),
    Quantity(
        "watershed_km2", "the watershed's accessible area, in km²",
        "watershed, watershed area, accessible watershed area, drainage area, catchment area, "
        "basin area, bassin versant",
        "amount", units={"km": 1, "ha": 0.01, "hectares": 0.01, "mi": 2.589988, "miles": 2.589988},
        usual=(0.01, 1e7), per_stock=True,
    ),
    Quantity(
        "ocean_type", "1 for ocean-type Chinook, and 0 for stream-type",
        "life history, life history type, lh", "share", per_stock=True,
        labels={"ocean": 1, "ocean type": 1, "stream": 0, "stream type": 0, "o": 1, "s": 0},
    ),
    Quantity(
        "lake_s_max", "the spawners that fill the rearing lakes",
        "pr smax, smax pr, smax lake, lake capacity, pr based smax", "fish",
        usual=(1, 1e10), per_stock=True,
    ),
    Quantity(
        "female_share", "the share of the spawners that is female", "", "share",
        share_of="female, females, femelles, female spawners", cv=True,
    ),
    Quantity(
        "females_sampled", "females in the sample for sex", "n f obs", "amount", stored=False
    ),
    Quantity("males_sampled", "males in the sample for sex", "n m obs", "amount", stored=False),
    Quantity(
        "eggs_per_spawner", "eggs for each spawner, of either sex", "", "amount", usual=(1, 30_000),
        cv=True,
    ),
    # A header with two of these words means the first: "female length age 4" is a length.
    Quantity(
        "length_age", "mean length of females, in mm", "length, len, mefl, mef, metf, longueur",
        "amount", units={"mm": 1, "cm": 10}, usual=(150, 2000), by_age=True,
    ),
    Quantity(
        "fecundity_age", "eggs for each female", "fecundity, fec, eggs, fecondite", "amount",
        usual=(50, 30_000), by_age=True,
    ),
    Quantity(
        "female_age", "females, as a share of all the fish aged", "female, females, f, femelles",
        "amount", by_age=True,
    ),
    Quantity(
        "male_age", "males among the fish aged", "male, males, m", "amount", by_age=True,
        stored=False,
    ),
)}

# Every key that --column takes, in plain words.
MEANINGS = {
    "species": "the species", "stock": "the stock's name", "region": "the region",
    "year": "the year of return", "brood_year": "the year in which the parents spawned",
    "spawners": "fish that spawned", "harvest": "fish of that year's run that were caught",
    "run": "all the fish that came back in that year",
    "recruits": "all the adults that the brood produced",
    "mixed_harvest": "the catch of a fishery that several stocks share",
    "harvest_rate": "the share of the run that was caught",
    "recruits_per_spawner": "recruits over spawners", "ln_recruits_per_spawner": "ln(R/S)",
    "age_sample": "the effective number of fish aged",
} | {name: quantity.meaning for name, quantity in QUANTITIES.items() if not quantity.by_age}
# fmt: on

SEXES = ("female_age", "male_age")
PER_STOCK = tuple(name for name, quantity in QUANTITIES.items() if quantity.per_stock)
HABITAT = tuple(name for name in PER_STOCK if not QUANTITIES[name].labels)


def quantity_of(name: str) -> Quantity | None:
    """The entry that a column of the tidy table belongs to, be it a CV or one of several ages."""
    found = QUANTITIES.get(re.sub(r"_cv$|(?<=_age)_\d+$", "", name))
    return found if found and found.by_age == bool(re.search(r"_age_\d+$", name)) else None


def in_order(names: Iterable[str]) -> list[str]:
    """Those that are stored, as the tidy table has them."""
    places = {
        name: (list(QUANTITIES).index(found.name), len(name), name)
        for name in names
        if (found := quantity_of(name)) and found.stored
    }
    return sorted(places, key=places.__getitem__)
