"""The kinds of table. Other modules ask a kind what it holds, and never which one it is."""


class Kind(str):
    """Equal to its name: "run", "brood" or "spawners"."""

    in_words: str
    counts: tuple[str, ...] = ("spawners",)  # what a model of it observes
    paired: tuple[str, ...] = ("spawners",)  # what a row needs, to be of use
    reads: tuple[str, ...]  # the columns that the reader takes, besides spawners and ages

    gives_recruits = False  # a row holds a brood's whole return, and its ages are recruits
    age_structured = False  # a row holds one year's run, and ages trace it to its broods

    year_column = "year"
    year_headers: tuple[str, ...] = ("return_year", "year", "brood_year")  # the likeliest first
    year_label = "Year"
    year_meaning = "year of return"
    age_meaning = "share of the run"
    rows: str  # what the rows are called
    model: str  # what its model is called
    whole_broods: str  # those on which models can be compared

    @property
    def fits_curve(self) -> bool:
        return self.gives_recruits or self.age_structured


class RunTable(Kind):
    in_words = "a run table"
    counts = ("spawners", "harvest", "run")
    reads = ("harvest", "run", "mixed_harvest", "harvest_rate", "age_sample")
    age_structured = True
    rows = "runs"
    model = "age-structured"
    whole_broods = "broods that spawned and returned within the table's years"


class BroodTable(Kind):
    in_words = "a brood table"
    counts = paired = ("spawners", "recruits")
    reads = ("recruits", "recruits_per_spawner", "ln_recruits_per_spawner")
    gives_recruits = True
    year_column = "brood_year"
    year_headers = ("brood_year", "year")
    year_label = "Brood year"
    year_meaning = "brood year"
    age_meaning = "recruits"
    rows = "broods"
    model = "errors-in-variables"
    whole_broods = "broods with spawners and recruits"


class SpawnerSeries(Kind):
    in_words = "spawner counts only"
    reads = ("age_sample",)


RUN, BROOD, SPAWNERS = RunTable("run"), BroodTable("brood"), SpawnerSeries("spawners")
KINDS: dict[str, Kind] = {kind: kind for kind in (RUN, BROOD, SPAWNERS)}
