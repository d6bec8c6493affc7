"""Drafts that never outlive their run: cleared on a signal, or by the next run after a crash."""

import errno
import os
import re
import secrets
import shutil
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO, Any

PREFIX = ".partial-"
MOVING = "moving"  # marks whole drafts that have begun to move into place
CONTENTS = {"lock", "locked", "new", "old", "turn", "waiting", MOVING}
ENDS = [
    getattr(signal, name) for name in ("SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)
]
LOCKING_SECONDS = 5  # far longer than a live run takes to lock its folder, or to remove it
UNLOCKED_SECONDS = 24 * 3600  # on a drive with no locks, only age shows that a run is dead
TURN_SECONDS = 10
# On Windows, a virus scanner or another run that looks at a file holds it for a moment.
PAUSES = (0.05, 0.2, 0.5) if sys.platform == "win32" else ()

LIVE: dict[Path, ExitStack] = {}  # each scratch folder in use, and what clears it


@contextmanager
def scratch_in(folder: Path, finish: Callable[[Path], None] | None = None) -> Iterator[Path]:
    """A hidden folder, with `new` and `old` in it, that is locked while in use.

    `finish` is given each one whose run died while moving its drafts into place.
    """
    made = [each for each in (folder, *folder.parents) if not each.exists()]
    # Not tempfile's. On Windows that retries without end where it may not write, and its private
    # permissions would stay with the results.
    scratch = folder / (PREFIX + secrets.token_hex(4))
    with _handled([end for end in ENDS if signal.getsignal(end) == signal.SIG_DFL], _end):
        tidy = LIVE[scratch] = ExitStack()
        try:
            tidy.callback(_remove, scratch, made)
            folder.mkdir(parents=True, exist_ok=True)
            clear_abandoned(folder, finish)
            scratch.mkdir(parents=True)  # another run may have removed an empty folder
            _lock(tidy.enter_context((scratch / "lock").open("wb")))
            for name in ("new", "old"):
                (scratch / name).mkdir()
            yield scratch
        finally:
            with uninterrupted():
                LIVE.pop(scratch).close()


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a draft, which takes the place of `path` only if the block succeeds."""
    with scratch_in(path.parent) as scratch:
        draft = scratch / "new" / path.name
        yield draft
        flush(draft)
        rename(draft, path)


def clear_abandoned(folder: Path, finish: Callable[[Path], None] | None = None) -> None:
    for left in folder.glob(PREFIX + "*"):
        with suppress(OSError):
            _clear_if_abandoned(left, finish)


def flush(path: Path) -> None:
    with path.open("r+b") as file:
        os.fsync(file.fileno())


def rename(source: Path, target: Path) -> None:
    for pause in PAUSES:
        with suppress(PermissionError):
            source.replace(target)
            return
        time.sleep(pause)
    source.replace(target)


def await_turn(scratch: Path) -> None:
    """Wait while another run changes the same folder. The turn ends when `scratch` is removed."""
    deadline, mine = time.monotonic() + TURN_SECONDS, scratch / "turn"
    mine.touch()
    while time.monotonic() < deadline and any(
        os.path.lexists(other / "turn")
        for other in scratch.parent.iterdir()
        if other.name.startswith(PREFIX) and other != scratch
    ):
        rename(mine, scratch / "waiting")  # Windows cannot make a file again just after deleting it
        time.sleep(secrets.randbelow(100) / 1000)
        rename(scratch / "waiting", mine)


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Hold Ctrl-C and the like until the block is over."""
    held: list[int] = []
    try:
        with _handled([signal.SIGINT, *ENDS], lambda number, _: held.append(number)):
            yield
    finally:
        if held:
            signal.raise_signal(held[0])


@contextmanager
def _handled(stops: Iterable[int], handler: Callable[[int, Any], None]) -> Iterator[None]:
    in_main = threading.current_thread() is threading.main_thread()
    before = {stop: signal.signal(stop, handler) for stop in stops if in_main}
    try:
        yield
    finally:
        for stop, earlier in before.items():
            signal.signal(stop, signal.SIG_DFL if earlier is None else earlier)


def _end(number: int, _: object) -> None:
    """End as the signal would have, but leave no drafts."""
    for scratch, tidy in list(LIVE.items()):
        if not (scratch / MOVING).exists():  # another thread's, which the next run finishes
            tidy.close()
    signal.signal(number, signal.SIG_DFL)
    signal.raise_signal(number)


def _remove(scratch: Path, made: Iterable[Path]) -> None:
    for pause in (*PAUSES, 0):
        shutil.rmtree(scratch, ignore_errors=True)
        if not os.path.lexists(scratch):
            break
        time.sleep(pause)
    with suppress(OSError):
        for folder in made:
            folder.rmdir()  # only if nothing was written


def _lock(file: IO[bytes]) -> bool | None:
    """False if a live process holds it, and None on a drive with no locks."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        return False if error.errno in (errno.EACCES, errno.EAGAIN) else None
    return True


def _clear_if_abandoned(scratch: Path, finish: Callable[[Path], None] | None) -> None:
    if scratch.is_symlink() or not re.fullmatch(r"[0-9a-f]{8}", scratch.name.removeprefix(PREFIX)):
        return
    age, contents = time.time() - scratch.stat().st_mtime, {p.name for p in scratch.iterdir()}
    if contents - CONTENTS or ({"lock", "new"} - contents and age < LOCKING_SECONDS):
        return
    with ExitStack() as held:
        # Never made here: a file added while its own run removes the folder would keep it there.
        free = "lock" not in contents or _lock(held.enter_context((scratch / "lock").open("r+b")))
        if not (free or (free is None and age > UNLOCKED_SECONDS)):
            return
        if (scratch / MOVING).exists():
            if finish is None:
                return
            finish(scratch)
    shutil.rmtree(scratch, ignore_errors=True)
