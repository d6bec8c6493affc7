"""Step 1: a file's bytes, or a DataFrame, become grids of cells."""

import codecs
import math
import numbers
import re
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd

from bayes_sr.support.errors import InputError
from bayes_sr.tables import books, limits
from bayes_sr.tables.grid import Cell, Grid, Note, quoted
from bayes_sr.tables.split import split

MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
WESTERN = ("cp1252", "mac_roman", "cp850")
EASTERN = ["cp1251", "koi8_r", "cp932", "euc_jp", "cp949", "gb18030", "big5"]
# What English and French text holds beyond ASCII, with each sign where it belongs in a word.
USUAL = re.compile(
    r"[éèêëàâîïôùûüçœñöäåøáíóú°±×µ²³¹«»–—\xa0]|(?<![a-zé0-9])[ÉÈÂÀÎÇ“‘]|(?<=[A-Z])[ÉÈ]"
    r"|(?<=\w)’|[”†‡…](?!\w)"
)
SAVE_AS = "Save the table as CSV, xlsx, xls, ods or rds."


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            # In pieces, so that a small file does not reserve the whole limit.
            data = bytearray()
            while len(data) <= limits.BYTES and (piece := file.read(2**20)):
                data += piece
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(
            f"{path}: the file cannot be read ({reason}).\n"
            "Check the path, and close any program that has the file locked."
        ) from error
    if len(data) > limits.BYTES:
        raise books.too_large(path.name)
    return bytes(data)


def from_bytes(data: bytes, name: str, sheet: str | None = None) -> list[Grid]:
    """The file's sheets. Its content says what it is, whatever its extension.

    If it has a sheet that is named, the others may be left empty.
    """
    data = books.decompressed(data, name)
    if tables := books.tables_in(data, name, sheet):
        lost = [title for title, _, rows in tables if rows is None]
        text = f"R objects that could not be read, and were left out: {quoted(lost)}."
        return [
            Grid(
                f'{name}, sheet "{title}"' if title else name,
                [[_cell(value) for value in row] for row in rows],
                sheet=title,
                hidden=hidden,
                first_row=1 if data.startswith((books.ZIP, books.OLE)) else 0,  # as R counts
                notes=[Note("warning", text)] * bool(lost),
            )
            for title, hidden, rows in tables
            if rows is not None
        ]
    grid = Grid(name, [])
    text = _text(data, grid).replace("\ufeff", "").replace("\u200b", "").rstrip("\x1a\0")
    if not text.strip():
        raise grid.error("the file is empty.", "Save the table again.")
    if "\0" in text or re.match(r"\s*(%PDF|<\?xml|<!doctype|<html|<table|\{\\rtf)", text, re.I):
        cause = ": it holds NUL bytes" if "\0" in text else ""
        raise grid.error(f"this is neither a text table nor a workbook{cause}.", SAVE_AS)
    if sheet:
        grid.note("info", f'The file is text and has no sheets, so "{sheet}" was not looked for.')
    split(text, grid)
    return [grid]


def from_frame(frame: pd.DataFrame, name: str = "table") -> Grid:
    """A DataFrame as a grid whose rows are counted from 0, like `iloc`."""
    if frame.size > limits.CELLS:
        raise InputError(f"table: more than {limits.CELLS:,} cells.\nRead it in parts.")
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    header = [" ".join(map(str, own)) if isinstance(own, tuple) else own for own in frame.columns]
    rows = [header, *frame.to_numpy(dtype=object).tolist()]
    return Grid(name, [[_cell(value) for value in row] for row in rows], first_row=-1)


def _cell(value: object) -> Cell:
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, bool | np.bool_):
        return str(value)
    if isinstance(value, float | numbers.Real | Decimal):
        number = float(value)
        return number if math.isfinite(number) else "" if math.isnan(number) else str(number)
    return "" if value is None or value is pd.NA or value is pd.NaT else str(value)


def _text(data: bytes, grid: Grid) -> str:
    encoding = next((name for mark, name in MARKS if data.startswith(mark)), None)
    start = data[:2000]
    for name, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if not encoding and high_bytes.count(0) > len(start) / 3:
            encoding = name
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise grid.error("the file is cut off, or is not text.", SAVE_AS) from error
    text = data.decode("utf-8", errors="replace")
    if len(re.findall("[\x80-\ufffc]", text[:1_000_000])) > 2 * text.count("\ufffd"):
        row = text.count("\n", 0, text.index("\ufffd")) + 1
        grid.note("warning", f"Row {row} has a character that is not UTF-8, shown as \ufffd.")
        return text
    data = data.removeprefix(codecs.BOM_UTF8)
    encoding = _code_page(data)
    grid.note(
        "assumption",
        f"The file is not UTF-8, and was read as {encoding}. "
        'If names look wrong, save it as "CSV UTF-8".',
    )
    return data.decode(encoding, errors="replace")


def _code_page(data: bytes) -> str:
    """Statistical detectors fail on a few accents among digits, so they get only other scripts."""
    lines = [line for line in data[:1_000_000].splitlines() if not line.isascii()]
    sample = b"\n".join(lines)[:20_000]
    texts = {page: sample.decode(page, errors="replace") for page in WESTERN}
    usual = {page: len(USUAL.findall(text)) for page, text in texts.items()}
    best = max(WESTERN, key=lambda page: (usual[page], sum(map(texts[page].count, "éè"))))
    if re.search(rb"[\x80-\xff]{4}", sample) or (
        re.search(rb"[\x80-\xff]{2}", sample) and usual[best] < sum(b > 127 for b in sample) * 0.7
    ):
        from charset_normalizer import from_bytes as detect

        words = b" ".join(
            dict.fromkeys(re.findall(rb"[\x40-\xff]*[\x80-\xff][\x40-\xff]*", sample))
        )
        if found := detect(words, cp_isolation=EASTERN).best():
            return found.encoding
    return best
