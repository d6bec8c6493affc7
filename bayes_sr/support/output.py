"""Write results whole or not at all, and keep users' text inert in them."""

import hashlib
import json
import logging
import os
import re
import sys
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import astuple, replace
from pathlib import Path
from typing import TYPE_CHECKING

from bayes_sr.support.errors import InputError
from bayes_sr.support.ledger import RECORD, Entry, Ledger, Origin, digest, holds_fit
from bayes_sr.support.scratch import (
    MOVING,
    PREFIX,
    await_turn,
    flush,
    rename,
    replacing,
    scratch_in,
    uninterrupted,
)

if TYPE_CHECKING:
    import pandas as pd

log = logging.getLogger("bayes_sr")

UNPRINTABLE = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
UNCHANGED = "Earlier results are unchanged."


def publish(folder: str | Path, files: Mapping[str, "pd.DataFrame | str"], *inputs: object) -> None:
    """Write tables and pages, as `staged` does."""
    with staged(folder, inputs) as scratch:
        for name, content in files.items():
            (scratch / name).parent.mkdir(parents=True, exist_ok=True)
            if isinstance(content, str):
                (scratch / name).write_text(content, encoding="utf-8", newline="")
            else:
                write_csv(content, scratch / name)


@contextmanager
def staged(folder: str | Path, inputs: Iterable[object] = ()) -> Iterator[Path]:
    """Yield a scratch folder, whose files move into `folder` only if the block succeeds.

    Among `inputs`, files are never replaced or moved, and the first Fit or Table says what the
    results describe. docs/results.md gives the rules for what the folder already holds.
    """
    folder, inputs = Path(folder), list(inputs)
    with _explained(folder), scratch_in(folder, _finish) as scratch:
        yield scratch / "new"
        _put_in_place(scratch, Origin.of(inputs), _files_among(inputs))


@contextmanager
def saving(path: Path, source: object) -> Iterator[Path]:
    """Yield a draft of one file that the user has named, and so means to replace."""
    if path.name in Ledger(path.parent).recorded:  # other results may describe what it held
        with staged(path.parent, [source]) as scratch:
            yield scratch / path.name
    else:
        with _explained(path.parent), replacing(path) as draft:
            yield draft


def refuse_overwrite(targets: Iterable[Path], inputs: Iterable[object]) -> None:
    """Raise now, before any long work, what `staged` would raise on writing `targets`.

    They lie in one folder. Some may lie in its subfolders.
    """
    targets, inputs = list(targets), list(inputs)
    folder = min((target.parent for target in targets), key=lambda parent: len(parent.parts))
    with _explained(folder), scratch_in(folder, _finish):
        names = [target.relative_to(folder).as_posix() for target in targets]
        _make_way(Ledger(folder), names, Origin.of(inputs), _files_among(inputs))


@contextmanager
def _explained(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        # A rename names two paths, of which the user knows the one outside the scratch folder.
        paths = [Path(name) for name in (error.filename, error.filename2) if isinstance(name, str)]
        known = [path for path in paths if not any(p.startswith(PREFIX) for p in path.parts)]
        if known and isinstance(error, PermissionError) and os.path.isfile(known[0]):  # noqa: PTH113
            raise _in_use(known[:1]) from error
        raise InputError(
            f"{known[0] if known else folder}: the results cannot be written "
            f"({error.strerror or error}). {UNCHANGED}\n"
            "Check that you may write there and that it has space, or choose another --out."
        ) from error


def _in_use(paths: Sequence[Path]) -> InputError:
    return InputError(
        f"{_some(paths)}: open in another program, such as Excel, or protected. {UNCHANGED}\n"
        "Close any program that has it open and repeat the command, or choose another --out."
    )


def _files_among(inputs: Iterable[object]) -> list[str]:
    each = (
        one for given in inputs for one in (given if isinstance(given, list | tuple) else [given])
    )
    paths = [source for source in each if isinstance(source, str | os.PathLike)]
    return list(filter(os.path.exists, map(os.path.expanduser, paths)))


def _make_way(ledger: Ledger, names: list[str], origin: Origin, sources: list[str]) -> list[str]:
    """Raise unless `names` may be written. Returns the results that they would outdate."""
    folder = ledger.folder

    def is_input(name: str) -> bool:
        return (folder / name).exists() and any(map((folder / name).samefile, sources))

    for name in filter(is_input, names):
        raise InputError(
            f"{folder / name} is an input, and the results would overwrite it.\n"
            "Choose another --out, or rename the file."
        )
    if foreign := ledger.foreign(names):
        raise InputError(
            f"{_some([folder / name for name in foreign])}: already there, and bayes-sr has no "
            "record of writing it. The results would overwrite it, so nothing is written.\n"
            "Choose another --out, or rename the file."
        )
    outdated = [name for name in ledger.outdated(names, origin) if not is_input(name)]
    if held := [folder / name for name in (*names, *outdated) if _is_held(folder / name)]:
        raise _in_use(held)
    return outdated


def _is_held(path: Path) -> bool:
    """Windows renames no file that a program has open, even to its own name."""
    try:
        if sys.platform == "win32" and path.exists():
            rename(path, path)
    except PermissionError:
        return True
    return False


def _put_in_place(scratch: Path, origin: Origin, sources: list[str]) -> None:
    folder, new = scratch.parent, scratch / "new"
    drafts = (path.relative_to(new).as_posix() for path in new.rglob("*") if path.is_file())
    names = sorted(set(drafts) - {RECORD})
    if not names:
        return
    for name in names:
        flush(new / name)
    digests = {name: digest(new / name) or "" for name in names}
    if not origin.fit and any(map(holds_fit, names)):
        origin = replace(origin, fit=hashlib.sha256(repr(digests).encode()).hexdigest())
    await_turn(scratch)
    ledger = Ledger(folder)
    outdated, changed = _make_way(ledger, names, origin, sources), ledger.changed(names)
    entries = {name: Entry(origin, digests[name]) for name in names}
    (new / RECORD).write_text(ledger.text(entries, outdated), encoding="utf-8")
    flush(new / RECORD)
    # All that is old leaves before anything new arrives, so even a crash leaves no mixture.
    earlier, aside = ledger.next_earlier(), [*outdated, *changed]
    replaced = [n for n in (*names, RECORD) if n not in aside and os.path.lexists(folder / n)]
    moves = [(folder / name, earlier / name) for name in aside]
    moves += [(folder / name, scratch / "old" / name) for name in replaced]
    moves += [(new / name, folder / name) for name in (RECORD, *names)]
    with uninterrupted():
        (scratch / MOVING).write_text(json.dumps(astuple(origin)), encoding="utf-8")
        try:
            _move_all(moves, folder)
        finally:
            (scratch / MOVING).unlink()
    if outdated:
        log.warning("Moved to %s, as not of this fit: %s.", earlier, _some(outdated))
    if changed:
        log.warning("Moved to %s, in case you have edited them: %s.", earlier, _some(changed))
    if others := [n for n in ledger.of_other_data(origin) if n not in (*names, *outdated)]:
        log.warning("%s also holds results of other data: %s.", folder, _some(others))


def _move_all(moves: Sequence[tuple[Path, Path]], folder: Path) -> None:
    """Or none. Subfolders that are left empty go too."""
    done: list[tuple[Path, Path]] = []
    try:
        for source, target in moves:
            target.parent.mkdir(parents=True, exist_ok=True)
            rename(source, target)
            done.append((source, target))
    except OSError:
        for source, target in reversed(done):
            rename(target, source)
        raise
    finally:
        parents = {each for move in moves for path in move for each in path.parents}
        for parent in sorted(parents - {folder, *folder.parents}, reverse=True):
            with suppress(OSError):
                parent.rmdir()


def _finish(scratch: Path) -> None:
    """Of a run that was killed between two renames. Its files are whole, so complete the set."""
    origin = Origin()
    with suppress(ValueError, TypeError):
        origin = Origin(*json.loads((scratch / MOVING).read_bytes()))
    with suppress(InputError):  # a user's file has taken a place since
        _put_in_place(scratch, origin, [])


def _some(names: Sequence[object], most: int = 6) -> str:
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(map(str, names[:most])) + more


def printable(text: str) -> str:
    """`text` without control characters, which could steer a terminal."""
    return UNPRINTABLE.sub("\ufffd", text)


def file_name(text: str) -> str:
    """A file name that is safe on any system. Different texts give different names."""
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    slug = re.sub(r"[^a-z0-9]+", "-", plain.lower()).strip("-")[:60]
    digest = hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()
    return f"{slug or 'stock'}-{digest[:6]}"


def csv_text(frame: "pd.DataFrame", digits: int = 10) -> str:
    """CSV in which no cell of text is taken for a formula by a spreadsheet."""
    safe = frame.rename(columns=_inert)
    for column in safe.select_dtypes(exclude=["number", "bool"]):
        safe[column] = safe[column].map(_inert)
    return safe.to_csv(index=False, lineterminator="\n", float_format=f"%.{digits}g")


def write_csv(frame: "pd.DataFrame", path: Path) -> None:
    text = csv_text(frame)
    # Excel reads accents rightly only after a byte-order mark; other tools prefer none.
    path.write_text(text, encoding="utf-8" if text.isascii() else "utf-8-sig", newline="")


def _inert(cell: object) -> object:
    if not isinstance(cell, str):
        return cell
    text = printable(cell)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
