"""A script: a workbook's bytes on standard input, its sheets as JSON on standard output.

It runs in a process of its own, because the workbook library ends the whole process when a
damaged file, or one stray cell in a far corner, asks for more memory than there is.
"""

import io
import json
import sys
from contextlib import suppress

MEMORY = 3 * 2**30


def main(most_cells: int, wanted: str) -> None:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    if sys.platform != "win32":
        import resource

        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))
    book = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
    sheets = []
    for about in book.sheets_metadata:
        rows = []
        if about.typ == SheetTypeEnum.WorkSheet and wanted in ("", about.name.strip().casefold()):
            sheet = book.get_sheet_by_name(about.name)
            if sheet.end:
                most_cells -= (sheet.end[0] + 1) * (sheet.end[1] + 1)
                if most_cells < 0:
                    sys.exit("too many cells")
                rows = sheet.to_python(skip_empty_area=False)
        sheets.append([about.name, about.visible != SheetVisibleEnum.Visible, rows])
    sys.stdout.write(json.dumps(sheets, default=str))


if __name__ == "__main__":
    main(int(sys.argv[1]), sys.argv[2])
