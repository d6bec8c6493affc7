"""A script: a workbook's or an R file's bytes on standard input, its tables as JSON on output.

It runs in a process of its own, because the workbook library ends the whole process when a
damaged file, or one stray cell in a far corner, asks for more memory than there is.
"""

import io
import json
import os
import re
import sys
import warnings
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any
from xml.etree import ElementTree

MEMORY = 3 * 2**30
NO_VALUE = "#FORMULA!"  # stands for a formula that has never been calculated
DEEPEST = 4  # lists within lists

Rows = list[list[Any]]
Faults = dict[tuple[int, int], str]  # by row and column, from 0


def workbook(data: bytes, most_cells: int, wanted: list[str]) -> Iterator[tuple[str, bool, Rows]]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    chosen = [name for name in book.sheet_names if name.strip().casefold() in wanted]
    for about in book.sheets_metadata:
        rows: Rows = []
        if about.typ == SheetTypeEnum.WorkSheet and about.name in (chosen or book.sheet_names):
            sheet = book.get_sheet_by_name(about.name)
            if sheet.end:
                most_cells -= (sheet.end[0] + 1) * (sheet.end[1] + 1)
                if most_cells < 0:
                    sys.exit("too many cells")
                rows = sheet.to_python(skip_empty_area=False)
                # The library gives an error's cell, or a formula's with no value, as empty or 0.
                find = _xlsx_faults if data[:2] == b"PK" else _xls_faults
                _mark(rows, find(data, about.name))
        yield about.name, about.visible != SheetVisibleEnum.Visible, rows


def _mark(rows: Rows, faults: Faults) -> None:
    width = max([len(rows[0]), *(column + 1 for _, column in faults if column < 1000)])
    for row in rows:
        row += [""] * (width - len(row))
    for (row_number, column), text in faults.items():
        if row_number < len(rows) and column < width:
            rows[row_number][column] = text


def _xlsx_faults(data: bytes, name: str) -> Faults:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            return {}  # an ods file's errors are read as their text
        book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
        [sheet] = (each for each in book.iterfind(".//{*}sheet") if each.get("name") == name)
        [link] = (value for key, value in sheet.items() if key.endswith("}id"))
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        [target] = (each.get("Target", "") for each in links if each.get("Id") == link)
        text = archive.read(target[1:] if target[0] == "/" else f"xl/{target}")
    if not re.search(rb"""<(\w+:)?f[ >/]|t=["']e["']""", text):
        return {}
    faults, formulas = {}, {}
    for cell in ElementTree.fromstring(text).iterfind(".//{*}c"):
        if place := re.fullmatch(r"([A-Z]+)(\d+)", cell.get("r", "")):
            letters = enumerate(reversed(place[1]))
            at = int(place[2]) - 1, sum((ord(sign) - 64) * 26**n for n, sign in letters) - 1
            value = cell.findtext("{*}v")
            if cell.get("t") == "e":
                faults[at] = value or "#ERROR!"
            elif cell.find("{*}f") is not None and (value or cell.get("t") != "str"):
                formulas[at] = value or ""
    # Programs that cannot calculate store nothing, or 0, and ask for all to be worked out afresh.
    afresh = any(c.get("fullCalcOnLoad") in ("1", "true") for c in book.iterfind("{*}calcPr"))
    blank = ("", "0") if afresh and set(formulas.values()) <= {"", "0"} else ("",)
    return faults | {at: NO_VALUE for at, value in formulas.items() if value in blank}


def _xls_faults(data: bytes, name: str) -> Faults:
    import xlrd

    try:
        book = xlrd.open_workbook(file_contents=data, on_demand=True, logfile=sys.stderr)
        sheet = book.sheet_by_name(name)
    except (xlrd.XLRDError, xlrd.compdoc.CompDocError):
        return {}  # stricter than the library that has just read it
    return {
        (row, column): xlrd.error_text_from_code.get(sheet.cell_value(row, column), "#ERROR!")
        for row in range(sheet.nrows)
        for column, kind in enumerate(sheet.row_types(row))
        if kind == xlrd.XL_CELL_ERROR
    }


def r_file(data: bytes, most_cells: int) -> Iterator[tuple[str, bool, Rows | None]]:
    import rdata

    warnings.simplefilter("ignore")  # of classes such as tibbles, which are read as data frames
    parsed = rdata.parser.parse_data(data, extension=".rda" if data[:2] == b"RD" else ".rds")
    for name, frame in _r_tables(parsed):
        if frame is None:
            yield name, False, None
            continue
        most_cells -= frame.size
        if most_cells < 0:
            sys.exit("too many cells")
        cells = frame.astype(object).where(frame.notna(), "").to_numpy().tolist()
        rows = [[getattr(cell, "item", lambda c=cell: c)() for cell in row] for row in cells]
        names = [str(label) for label in frame.index]
        header = list(map(str, frame.columns))
        dated = any(re.search(r"(?i)year|yr|^by$", text) for text in header)
        if not dated and all(re.fullmatch(r"(18|19|20)\d\d", label) for label in names):
            header, rows = ["year", *header], [[y, *r] for y, r in zip(names, rows, strict=True)]
        yield name, False, [header, *rows]


def _r_tables(parsed: Any) -> Iterator[tuple[str, Any]]:
    """A workspace's objects are converted one by one, since the library fails on some functions."""
    import rdata

    node, objects = parsed.object, {}
    while node.info.type.name == "LIST" and node.tag:
        symbol = node.tag.referenced_object or node.tag
        objects[symbol.value.value.decode(errors="replace")], node = node.value
    for name, item in (objects or {"": node}).items():
        try:
            value = rdata.conversion.convert(replace(parsed, object=item), default_encoding="utf8")
        except Exception:  # noqa: BLE001 (the library has no errors of its own)
            if item.info.type.name == "VEC":
                yield name, None
        else:
            yield from _frames(name, value, 0)


def _frames(name: str, value: Any, depth: int) -> Iterator[tuple[str, Any]]:
    """The data frames, matrices with column names, and lists of equal vectors in an R object."""
    import numpy as np
    import pandas as pd
    import xarray as xr

    if isinstance(value, pd.DataFrame):
        yield name, value
    elif isinstance(value, xr.DataArray) and value.ndim == 2 and value.dims[1] in value.coords:
        yield name, value.to_pandas()
    elif isinstance(value, Mapping | list) and depth < DEEPEST:
        items = dict(value if isinstance(value, Mapping) else enumerate(value, 1))
        vectors = {
            key: np.ma.asarray(item).tolist()
            for key, item in items.items()
            if getattr(item, "ndim", 0) == 1 and len(item) > 1
        }
        if len(vectors) > 1 and len(set(map(len, vectors.values()))) == 1:
            yield name, pd.DataFrame(vectors)
        for key, item in items.items():
            yield from _frames(f"{name}.{key}".lstrip("."), item, depth + 1)


def main(form: str, most_cells: int, wanted: list[str]) -> None:
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # each thread would reserve memory
    if sys.platform != "win32":
        import resource

        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))
    data = sys.stdin.buffer.read()
    tables = r_file(data, most_cells) if form == "R" else workbook(data, most_cells, wanted)
    sys.stdout.write(json.dumps(list(tables), default=str))


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]), sys.argv[3:])
