"""Write results whole or not at all, and keep users' text inert in them."""

import hashlib
import os
import re
import secrets
import shutil
import signal
import sys
import threading
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, TYPE_CHECKING

from bayes_sr.support.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

UNPRINTABLE = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
SCRATCH = ".partial-"
STOPS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]


def publish(folder: str | Path, files: Mapping[str, "pd.DataFrame | str"], *inputs: object) -> None:
    """Write tables and pages, all or none, and never over any of `inputs` that is a file."""
    with staged(folder, inputs) as scratch:
        for name, content in files.items():
            if isinstance(content, str):
                (scratch / name).write_text(content, encoding="utf-8", newline="")
            else:
                write_csv(content, scratch / name)


@contextmanager
def staged(folder: str | Path, inputs: Iterable[object] = ()) -> Iterator[Path]:
    """Yield a scratch folder, whose files move into `folder` only if the block succeeds."""
    folder = Path(folder)
    try:
        with _scratch(folder) as scratch:
            (scratch / "new").mkdir()
            yield scratch / "new"
            names = _files(scratch / "new")
            refuse_overwrite([folder / name for name in names], inputs)
            _publish(names, scratch, folder)
    except OSError as error:
        raise InputError(
            f"{folder}: the results cannot be written ({error.strerror or error}). "
            "Earlier results are unchanged.\n"
            "Close any program that has them open, free some space, or choose another --out."
        ) from error


def refuse_overwrite(targets: Iterable[Path], inputs: Iterable[object]) -> None:
    """Raise if writing any of `targets` would replace one of `inputs` that is a file."""
    paths = [source for source in inputs if isinstance(source, str | os.PathLike)]
    sources = list(filter(os.path.exists, map(os.path.expanduser, paths)))
    for target in targets:
        if target.exists() and any(target.samefile(source) for source in sources):
            raise InputError(
                f"{target} is an input, and the results would overwrite it.\n"
                "Choose another --out, or rename the file."
            )


@contextmanager
def _scratch(folder: Path) -> Iterator[Path]:
    """A folder that is locked while in use. The system frees the lock if the process dies."""
    is_new = not folder.exists()
    folder.mkdir(parents=True, exist_ok=True)
    for left in folder.glob(SCRATCH + "*"):
        _clear_if_abandoned(left, folder)
    # Not tempfile's: on Windows its private permissions would stay with the results.
    scratch = folder / (SCRATCH + secrets.token_hex(4))
    scratch.mkdir()
    try:
        with (scratch / "lock").open("wb") as lock:
            if _lock(lock):
                (scratch / "locked").touch()
            yield scratch
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
        if is_new:
            with suppress(OSError):
                folder.rmdir()  # only if nothing was written


def _lock(file: IO[bytes]) -> bool:
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError:  # held by a live process, or a drive with no locks
        return False
    return True


def _clear_if_abandoned(scratch: Path, folder: Path) -> None:
    if scratch.is_symlink() or not (scratch / "locked").is_file():
        return
    with suppress(OSError):
        with (scratch / "lock").open("r+b") as lock:
            if not _lock(lock):
                return
            if (scratch / "moving").exists():
                # Killed between two renames. Its files are whole, so finish the set.
                for name in _files(scratch / "new"):
                    (scratch / "new" / name).replace(folder / name)
        shutil.rmtree(scratch)


def _files(folder: Path) -> list[Path]:
    return sorted(path.relative_to(folder) for path in folder.rglob("*") if path.is_file())


def _publish(names: list[Path], scratch: Path, folder: Path) -> None:
    new, old = scratch / "new", scratch / "old"
    for name in names:
        with (new / name).open("r+b") as file:
            os.fsync(file.fileno())
        (old / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        if (folder / name).exists():
            _keep(folder / name, old / name)
    moved: list[Path] = []
    with _uninterrupted():
        (scratch / "moving").touch()
        try:
            for name in names:
                (new / name).replace(folder / name)
                moved.append(name)
        except OSError:
            # On Windows a file that is open in Excel cannot be replaced: put the others back.
            (scratch / "moving").unlink()
            for name in moved:
                if (old / name).exists():
                    (old / name).replace(folder / name)
                else:
                    (folder / name).unlink()
            raise


def _keep(path: Path, copy: Path) -> None:
    try:
        copy.hardlink_to(path)
    except OSError:  # some network drives and memory sticks have no links
        shutil.copy2(path, copy)


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Hold Ctrl-C and the like until the block is over."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    held: list[int] = []
    handlers = {stop: signal.signal(stop, lambda number, _: held.append(number)) for stop in STOPS}
    try:
        yield
    finally:
        for stop, handler in handlers.items():
            signal.signal(stop, signal.SIG_DFL if handler is None else handler)
        if held:
            signal.raise_signal(held[0])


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
