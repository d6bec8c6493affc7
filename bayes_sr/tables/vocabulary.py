"""What a header means, by the words in vocabulary.toml."""

import re
import tomllib
import unicodedata
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

from bayes_sr.tables.columns import QUANTITIES

WORDS = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))

NAMES = ("species", "stock", "region")
YEARS = ("year", "return_year", "brood_year")
COUNTS = ("spawners", "harvest", "run", "recruits", "mixed_harvest")
FISH = (*COUNTS, "returns")
ANY_FISH = (*FISH, *(name for name, quantity in QUANTITIES.items() if quantity.is_fish))
WITH_CV = (*COUNTS, *(name for name, q in QUANTITIES.items() if q.cv or q.measure == "count"))
SHAPES = ("variable", "value", "age", "unit", "sex")  # the columns of a long table
RATIOS = ("recruits_per_spawner", "ln_recruits_per_spawner")
RESERVED = re.compile(r"(spawners|harvest|recruits)_bias_.+|ages_filled|filled|vulnerability")

GIVEN, SURE, LIKELY, FAINT = -1, 0, 1, 2  # the first is for a column that the user named
FILLERS = frozenset(WORDS["headers"]["fillers"])
UNITS = {float(scale): re.compile(pattern) for scale, pattern in WORDS["units"].items()}
PERCENT = re.compile(WORDS["headers"]["percent"])
ERRORS = {error: re.compile(pattern) for error, pattern in WORDS["errors"].items()}
NOT_FISH = re.compile(WORDS["headers"]["not_fish"])
RATIO = re.compile(WORDS["headers"]["ratio"])
BRACKETS = re.compile(r"[(\[][^()\[\]]*[)\]]")
AGE_CODE = re.compile(r"(\D*?)(\d{1,2}(?:[.,_ -]\d)?)(\D*)")
SYNONYMS = {
    phrase.replace(" ", ""): (key, rank, order)
    for rank, table in ((FAINT, "faint"), (SURE, "synonyms"))
    for key, phrases in WORDS[table].items()
    for order, phrase in enumerate(phrases)
} | {
    phrase.replace(" ", ""): (key, SURE, 0)
    for key, quantity in QUANTITIES.items()
    for phrase in quantity.phrases
    if not quantity.by_age
}
BY_AGE = {key: set(quantity.phrases) for key, quantity in QUANTITIES.items() if quantity.by_age}
UNIT_WORDS = {word for quantity in QUANTITIES.values() for word in quantity.units}
SQUARED = {"2", "sq", "square"}


@dataclass(frozen=True)
class Meaning:
    """What a header says. Columns with a surer rank take a key from the others."""

    key: str  # empty for a CV or SE that does not name a known quantity
    rank: int = SURE
    order: int = 0  # its place among the synonyms
    error: str = ""  # "cv", "se", or "tau" for the SD of a log
    scale: float | None = None
    percent: bool = False
    code: str = ""  # an age class, as written: 4, 1.2 or 4_2
    of: str = ""  # what an age class counts; or the name that a CV or SE belongs to
    age: str = ""  # as `code`, for a length, a fecundity or one sex
    part: str = ""  # "maiden" or "repeat", for an age class that is split


@lru_cache(maxsize=4096)
def plain(text: str) -> str:
    """Lower case, without accents or footnote marks, and with words apart."""
    text = re.sub(r"10[³⁶]", lambda power: "1000" if "³" in power[0] else "1000000", text[:200])
    text = re.sub(r"[*†‡⁰¹²³⁴-⁹ᵃ-ᶻª]|(?<=\w) ?[(\[][a-j1-9][)\]]$", "", text)
    text = re.sub(r"(?<=\d)(?=[₀-₉])|(?<=\d) ?sub ?(?=\d)", "_", text)
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text.replace("×", "x").replace("’", "'"))
    text = unicodedata.normalize("NFKD", text)
    return "".join(sign for sign in text if not unicodedata.combining(sign)).casefold().strip()


def words(text: str) -> list[str]:
    return re.findall(r"[^\W\d_]+|\d+", plain(text))


def unit(text: str) -> tuple[float | None, str]:
    """The fish per unit that plain text states, and the rest of the text."""
    for scale, pattern in UNITS.items():
        rest, found = pattern.subn(" ", text)
        if found:
            return scale, rest
    return None, text


@lru_cache(maxsize=4096)
def meaning(header: str) -> Meaning | None:
    text = plain(header)
    if ratio := RATIO.fullmatch("".join(words(text))):
        return Meaning(RATIOS[bool(ratio["log"])])
    if RESERVED.fullmatch(text) or NOT_FISH.search(text):
        return None
    scale, text = unit(re.sub(r"\((ages? ?)?\d( ?[+&,–-] ?\d)+\)", " ", text))  # Recruits (4+5)
    text, percents = PERCENT.subn(" ", text)
    if found := _with_own_unit(words(text)):
        return found
    share = _synonym(["share", *words(text)]) if percents else None
    found = share if share and share.key in QUANTITIES else _quantity(text)
    if not found and not any(re.search(r"\d", aside) for aside in BRACKETS.findall(text)):
        found = _quantity(BRACKETS.sub(" ", text))
        found = found and replace(found, rank=max(found.rank, LIKELY))
        if found and found.key in QUANTITIES and QUANTITIES[found.key].units:
            return None  # what is in the brackets may be a unit that we do not know
    if not found:
        return Meaning("value", FAINT, percent=True) if percents and not words(text) else None
    if percents and found.key in ANY_FISH and not found.error:
        return Meaning("harvest_rate", percent=True) if found.key == "harvest" else None
    return replace(found, scale=scale or found.scale, percent=percents > 0)


def _with_own_unit(parts: list[str]) -> Meaning | None:
    """A quantity that is not fish, as in "Watershed area (ha)"."""
    if len(units := UNIT_WORDS.intersection(parts)) != 1:
        return None
    found = _synonym([part for part in parts if part not in units | SQUARED])
    size = found and found.key in QUANTITIES and QUANTITIES[found.key].units.get(units.pop())
    return replace(found, scale=size) if found and size else None


def _quantity(text: str) -> Meaning | None:
    if found := _synonym(words(text)):
        return found
    for error, pattern in ERRORS.items():
        rest, errors = pattern.subn(" ", text)
        if errors:
            base = _synonym(words(rest))
            base = base if base and base.key in (*ANY_FISH, *WITH_CV) else Meaning("")
            if error == "tau" and not base.key:
                return None
            return replace(base, error=error, of="".join(words(rest)))
    return _age(text)


def _synonym(parts: list[str]) -> Meaning | None:
    core = "".join(part for part in parts if part not in FILLERS)
    for phrase in ("".join(parts), core):
        if phrase in SYNONYMS:
            return Meaning(*SYNONYMS[phrase])
    # Fillers may also be run together with the name, as in TOTALCATCH.
    bare = re.sub(r"^(total|tot)(?=...)", "", core)
    return Meaning(*SYNONYMS[bare]) if bare in SYNONYMS else None


def _age(text: str) -> Meaning | None:
    # A spreadsheet may store the header 1.2 as 1.2000000000000002, or show it as 1.20.
    text = re.sub(r"\d[.,]\d{2,}(e[-+]\d\d?)?", _one_decimal, text)
    text = re.sub(r"\d+ ?\((\d[._]\d)\)", r"\1", text)  # Age 5 (2.2)
    if not (found := AGE_CODE.fullmatch(text)):
        return None
    around = [word for word in words(f"{found[1]} {found[3]}") if word not in FILLERS]
    code = re.sub(r"[ -]", "_", found[2].replace(",", "."))
    parts = [WORDS["age_parts"][word] for word in around if word in WORDS["age_parts"]]
    kinds = [WORDS["ages"].get(word) for word in around if word not in WORDS["age_parts"]]
    if None in kinds or len(parts) > 1 or (parts and "age" not in kinds):
        return _by_age(around, code)
    of = next((kind for kind in kinds if kind not in ("age", "letter")), "")
    faint = set(kinds) <= {"letter"} and code.isdigit()
    return Meaning("age_class", FAINT if faint else SURE, code=code, of=of, part="".join(parts))


def _by_age(around: list[str], code: str) -> Meaning | None:
    """A length, a fecundity or one sex, at one age."""
    if not (keys := [key for key, own in BY_AGE.items() if own.intersection(around)]):
        return None
    quantity = QUANTITIES[keys[0]]
    allowed = {*BY_AGE[keys[0]], *quantity.units, *WORDS["headers"]["means"]}
    allowed |= BY_AGE["female_age"] if quantity.usual else set()
    kinds = [WORDS["ages"].get(word) for word in around if word not in allowed]
    # F4 or M4 alone could be anything.
    if not set(kinds) <= {"age", "letter", "sample"} or max(map(len, around)) == 1:
        return None
    size = next((quantity.units[word] for word in around if word in quantity.units), None)
    return Meaning(keys[0], scale=size, age=code, of="sample" * ("sample" in kinds))


def _one_decimal(number: re.Match[str]) -> str:
    value = float(number[0].replace(",", "."))
    return f"{value:.1f}" if abs(value - round(value, 1)) < 1e-6 else number[0]
