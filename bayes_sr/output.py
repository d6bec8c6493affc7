"""Write results whole or not at all, and keep users' text inert in them."""

import hashlib
import os
import re
import signal
import tempfile
import threading
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from bayes_sr.errors import InputError

if TYPE_CHECKING:
    import pandas as pd


@contextmanager
def staged(folder: str | Path, inputs: Iterable[str | Path] = ()) -> Iterator[Path]:
    """Yield a scratch folder, whose files move into `folder` only if the block succeeds."""
    folder = Path(folder)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder, prefix=".partial-") as scratch:
            new, old = Path(scratch, "new"), Path(scratch, "old")
            new.mkdir()
            yield new
            names = sorted(path.relative_to(new) for path in new.rglob("*") if path.is_file())
            refuse_overwrite([folder / name for name in names], inputs)
            _publish(names, new, old, folder)
    except OSError as error:
        raise InputError(
            f"{folder}: the results cannot be written ({error.strerror or error}). "
            "Earlier results are unchanged.\n"
            "Close any program that has them open, free some space, or choose another --out."
        ) from error


def refuse_overwrite(targets: Iterable[Path], inputs: Iterable[str | Path]) -> None:
    """Raise if writing any of `targets` would replace one of `inputs`."""
    sources = [Path(source) for source in inputs if os.path.exists(source)]  # noqa: PTH110
    for target in targets:
        if target.exists() and any(target.samefile(source) for source in sources):
            raise InputError(
                f"{target} is an input, and the results would overwrite it.\n"
                "Choose another --out, or rename the file."
            )


def _publish(names: list[Path], new: Path, old: Path, folder: Path) -> None:
    for name in names:
        with (new / name).open("r+b") as file:
            os.fsync(file.fileno())
        (old / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        if (folder / name).exists():
            _keep(folder / name, old / name)
    moved: list[Path] = []
    with _uninterrupted():
        try:
            for name in names:
                (new / name).replace(folder / name)
                moved.append(name)
        except OSError:
            # On Windows a file that is open in Excel cannot be replaced: put the others back.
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
        copy.write_bytes(path.read_bytes())


@contextmanager
def _uninterrupted() -> Iterator[None]:
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)


def printable(text: str) -> str:
    """`text` without control characters, which could steer a terminal."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]", "\ufffd", text)


def file_name(text: str) -> str:
    """A file name that is safe on any system. Different texts give different names."""
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    slug = re.sub(r"[^a-z0-9]+", "-", plain.lower()).strip("-")[:60]
    return f"{slug or 'stock'}-{hashlib.sha256(text.encode()).hexdigest()[:6]}"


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
