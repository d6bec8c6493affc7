"""Which files in a folder are our results, and of which data and fit."""

import hashlib
import json
import os
from collections.abc import Container, Iterable, Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass
from itertools import count
from pathlib import Path, PureWindowsPath

from bayes_sr.support import unrecorded

RECORD = ".bayes-sr.json"
EARLIER = "earlier-results"
ABOUT = "The files here that bayes-sr wrote. With this record it tells them from yours."


@dataclass(frozen=True)
class Origin:
    """What results describe. An empty `data` is unknown, and an empty `fit` is none."""

    data: str = ""
    fit: str = ""

    @classmethod
    def of(cls, inputs: Iterable[object]) -> "Origin":
        """That of the first Origin, Fit or Table among `inputs`."""
        for source in inputs:
            if isinstance(origin := getattr(source, "origin", source), Origin):
                return origin
            if isinstance(digest := getattr(source, "sha256", None), str):
                return cls(digest)
        return cls()


# Of results that no fit outdates, such as a simulated or reconstructed table.
STANDALONE = Origin("standalone")


@dataclass(frozen=True)
class Entry:
    origin: Origin
    sha256: str = ""  # empty for a file that only looks like ours


class Ledger:
    """Names are relative to the folder, with forward slashes."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.recorded = {k: v for k, v in _read(folder).items() if (folder / k).is_file()}
        self.ours = self.recorded | _unrecorded(folder, self.recorded)

    def foreign(self, names: Iterable[str]) -> list[str]:
        """Those of `names` that something not ours has taken."""
        return [n for n in names if n not in self.ours and os.path.lexists(self.folder / n)]

    def changed(self, names: Iterable[str]) -> list[str]:
        """Those of ours that may hold someone's work, since they are not known to be as written."""
        ours = (name for name in names if name in self.ours)
        return [name for name in ours if digest(self.folder / name) != self.ours[name].sha256]

    def outdated(self, names: list[str], origin: Origin) -> list[str]:
        """The results that could pass for those of a new fit, were they left beside it.

        Those are of other data, or of a fit that the folder will no longer hold.
        """
        if not any(map(holds_fit, names)):
            return []
        left = {name: entry.origin for name, entry in self.ours.items() if name not in names}
        same = {name: own for name, own in left.items() if own.data and own.data == origin.data}
        fits = {"", origin.fit, *(own.fit for name, own in same.items() if holds_fit(name))}
        return sorted(
            name
            for name, own in left.items()
            if own != STANDALONE and not (name in same and own.fit in fits)
        )

    def of_other_data(self, origin: Origin) -> list[str]:
        unknown = ("", STANDALONE.data)
        if origin.data in unknown:
            return []
        return sorted(
            k for k, v in self.ours.items() if v.origin.data not in (*unknown, origin.data)
        )

    def next_earlier(self) -> Path:
        folders = (self.folder / EARLIER / str(number) for number in count(1))
        return next(folder for folder in folders if not os.path.lexists(folder))

    def text(self, added: Mapping[str, Entry], removed: Iterable[str]) -> str:
        kept = {name: self.recorded[name] for name in self.recorded.keys() - set(removed)}
        files = {
            name: {"sha256": entry.sha256} | asdict(entry.origin)
            for name, entry in sorted((kept | dict(added)).items())
        }
        return json.dumps({"about": ABOUT, "files": files}, indent=1) + "\n"


def holds_fit(name: str) -> bool:
    """A percentile goal has no draws, and its run.json stands for its fit."""
    return name == "run.json" or name.endswith(".nc")


def digest(path: Path) -> str | None:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return None


def _unrecorded(folder: Path, recorded: Container[str]) -> dict[str, Entry]:
    """Such results are taken to be of the first fit beside them."""
    names = sorted(unrecorded.results_in(folder, recorded))
    fits = {n: Origin(unrecorded.data_of(folder / n), n) for n in names if holds_fit(n)}
    first = next(iter(fits.values()), Origin())
    return {
        name: Entry(STANDALONE if name in unrecorded.STANDALONE else fits.get(name, first))
        for name in names
    }


def _read(folder: Path) -> dict[str, Entry]:
    """A record that is missing or damaged vouches for nothing, so nothing is then overwritten."""
    with suppress(OSError, ValueError, LookupError, TypeError, AttributeError):
        return {
            name: Entry(Origin(str(entry["data"]), str(entry["fit"])), str(entry["sha256"]))
            for name, entry in json.loads((folder / RECORD).read_bytes())["files"].items()
            if not ((path := PureWindowsPath(name)).anchor or ".." in path.parts)
        }
    return {}
