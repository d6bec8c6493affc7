"""Files that hold several tables: workbooks, and R's .rda and .rds. Also compressed files."""

import io
import json
import re
import subprocess
import sys
import zipfile
import zlib
from importlib import import_module
from pathlib import Path
from typing import Any

from bayes_sr.support.errors import InputError
from bayes_sr.tables import limits

ZIP, OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
PACKED = {rb"\x1f\x8b": "gzip", rb"BZh\d1AY": "bz2", rb"\xfd7zXZ": "lzma"}
R_FILE = re.compile(rb"RD[AXB][23]\r?\n|[XB]\n[\0\2\3]\0\0|A\r?\n[23]\r?\n\d{6}\r?\n")


def too_large(name: str) -> InputError:
    return InputError(
        f"{name}: the file is larger than {limits.BYTES / 1e6:.0f} MB.\n"
        "Save the spawner and recruit table alone, or split it by stock."
    )


def decompressed(data: bytes, name: str) -> bytes:
    """R compresses what it saves."""
    if not (module := next((m for mark, m in PACKED.items() if re.match(mark, data)), None)):
        return data
    library = import_module(module)
    try:
        with library.open(io.BytesIO(data)) as file:
            data = file.read(limits.BYTES + 1)
    except (OSError, EOFError, zlib.error, getattr(library, "LZMAError", OSError)) as error:
        raise InputError(f"{name}: the file is cut off or damaged.\nSave it again.") from error
    if len(data) > limits.BYTES:
        raise too_large(f"{name}, once unpacked")
    return data


def sheet_names(sheet: str | None) -> list[str]:
    """What `--sheet` may mean: one name, or several that are joined by +."""
    names = [sheet, *sheet.split("+")] if sheet else []
    return list(dict.fromkeys(name.strip().casefold() for name in names))


def tables_in(data: bytes, name: str, sheet: str | None) -> list[tuple[str, bool, Any]] | None:
    """Each table's name, whether it is hidden, and its rows. None for a file of any other form.

    The rows are None for an R object that cannot be read.
    """
    if R_FILE.match(data):
        form, unreadable = "R", InputError(
            f"{name}: the R file cannot be read, or holds no data frame.\n"
            "Save the table alone with saveRDS or write.csv."
        )  # fmt: skip
    elif data.startswith((ZIP, OLE)):
        form, unreadable = "workbook", InputError(
            f"{name}: the workbook cannot be read. It may be damaged, locked by a password, or "
            f"spread over more than {limits.CELLS:,} cells.\n"
            "Copy the table alone into a new workbook, or save it as CSV."
        )  # fmt: skip
    else:
        return None
    try:
        if data.startswith(ZIP):
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                unpacked = sum(part.file_size for part in archive.infolist())
    except (zipfile.BadZipFile, NotImplementedError, ValueError, OverflowError) as error:
        raise unreadable from error
    if data.startswith(ZIP) and unpacked > limits.BYTES:
        raise too_large(f"{name}, once unpacked")
    script = Path(__file__).with_name("unpack.py")
    try:
        done = subprocess.run(
            [sys.executable, "-P", script, form, str(limits.CELLS), *sheet_names(sheet)],
            input=data,
            capture_output=True,
            timeout=limits.WORKBOOK_SECONDS,
            check=True,
        )
    except (subprocess.SubprocessError, ValueError) as error:
        raise unreadable from error
    tables = json.loads(done.stdout)
    if all(rows is None for _, _, rows in tables):
        raise unreadable
    return tables
