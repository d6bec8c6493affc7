"""The folder of analyses. The disk is the only state, so no reload or restart can lose any."""

import hashlib
import re
from contextlib import suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any

from pydantic_core import to_json

from bayes_sr.support.errors import InputError
from bayes_sr.web.records import Choices, Outcome, write_whole

CHOICES, OUTCOME, ORIGINALS = "analysis.json", "app.json", "originals"
DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d) *(\.|$)", re.IGNORECASE)


def safe_name(given: str) -> str:
    """A file's name as the user knows it, less whatever some system would misread."""
    name = re.sub(r"[^\w.() -]", "_", re.split(r"[/\\]", given)[-1])[-60:].strip(". ") or "table"
    return f"_{name}" if DEVICES.match(name) else name


def digest(*things: Any) -> str:
    return hashlib.sha256(to_json(things)).hexdigest()[:16]


@dataclass(frozen=True)
class Run:
    """One call of a public function, in an ordinary result folder that also holds its inputs."""

    folder: Path
    outcome: Outcome

    @property
    def name(self) -> str:
        return self.folder.name

    @property
    def done(self) -> bool:
        return self.outcome.state == "done"

    def has(self, name: str) -> bool:
        return (self.folder / name).is_file()

    @property
    def files(self) -> list[str]:
        found = (path for path in self.folder.iterdir() if path.is_file())
        return sorted(path.name for path in found if path.name != OUTCOME and path.name[0] != ".")

    def save(self, **how: Any) -> None:
        self.outcome.but(**how).write(self.folder / OUTCOME)


class Analysis:
    def __init__(self, folder: Path) -> None:
        self.folder, self.key = folder, folder.name
        self.choices = Choices.read(folder / CHOICES)

    def save(self, **changes: Any) -> None:
        self.choices = self.choices.but(**changes)
        self.choices.write(self.folder / CHOICES)

    @property
    def saved_at(self) -> float:
        return max(self.folder.stat().st_mtime, (self.folder / CHOICES).stat().st_mtime)

    def keep(self, name: str, content: bytes) -> str:
        """Keep an upload as it came, beside any earlier one of its name. Gives its SHA-256."""
        sha256 = hashlib.sha256(content).hexdigest()
        write_whole(original(self.folder, name, sha256), content)
        return sha256

    def runs(self, kind: str) -> list[Run]:
        """The latest first."""
        found = []
        for _, folder in sorted(self._folders(kind).items(), reverse=True):
            with suppress(InputError):  # a folder that is not ours, or no longer
                found.append(Run(folder, Outcome.read(folder / OUTCOME)))
        return found

    def latest(self, kind: str, made_from: str = "") -> Run | None:
        """The finished run that rests on these choices, or else the latest."""
        done = [run for run in self.runs(kind) if run.done]
        return next(iter([run for run in done if run.outcome.made_from == made_from] + done), None)

    def next_run(self, kind: str, made_from: str) -> str:
        """A new name, unless the last run of these choices stopped short, and can resume."""
        for last in self.runs(kind)[:1]:
            if not last.done and last.outcome.made_from == made_from:
                return last.name
        return f"{kind}-{max(self._folders(kind), default=0) + 1}"

    def _folders(self, kind: str) -> dict[int, Path]:
        named = (
            (re.fullmatch(rf"{kind}-(\d+)", path.name), path) for path in self.folder.iterdir()
        )
        return {int(match[1]): path for match, path in named if match}


def original(folder: Path, name: str, sha256: str) -> Path:
    return folder / ORIGINALS / safe_name(sha256[:8]) / name


class Workspace:
    def __init__(self, root: Path) -> None:
        self.root = root.expanduser().resolve()
        if self.root.exists() and not self.root.is_dir():
            raise InputError(f"{root}: this is a file. Give --out a folder for the analyses.")

    def analyses(self) -> list[Analysis]:
        """The latest first."""
        found: list[Analysis] = []
        for path in self.root.glob(f"*/{CHOICES}"):
            with suppress(InputError):
                found += filter(None, [self.find(path.parent.name)])
        return sorted(found, key=lambda analysis: -analysis.saved_at)

    def find(self, key: str) -> Analysis | None:
        path = self.file(self.root / key, CHOICES)
        return Analysis(path.parent) if path and path.parent.parent == self.root else None

    def file(self, folder: Path, name: str) -> Path | None:
        """A file that lies in `folder` and in the workspace, even once links are followed."""
        if re.search(r"^/|[\\:]", name):  # Windows would go to the network to resolve some
            return None
        with suppress(OSError, ValueError):
            path = (folder / name).resolve()
            if path.is_relative_to(self.root) and path.is_relative_to(folder) and path.is_file():
                return path
        return None

    def create(self, name: str, short: str = "") -> Analysis:
        stem = safe_name(
            re.sub(r"[\W_]+", "-", short or name.lower()).strip("-")[:40] or "analysis"
        )
        folders = (self.root / (f"{stem}-{n}" if n > 1 else stem) for n in count(1))
        folder = next(folder for folder in folders if not folder.exists())
        Choices(name=name).write(folder / CHOICES)
        return Analysis(folder)
