"""Run by workbook.py: a workbook on standard input becomes one JSON line [name, CSV] for each sheet."""

import contextlib
import csv
import io
import json
import sys

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

UNREADABLE, TOO_LARGE = 3, 4


def _format_cell(cell: object) -> str:
    if not isinstance(cell, float):
        return str(cell).replace("\0", "").replace("\r", "")
    if cell.is_integer() and abs(cell) < 1e18:
        return str(int(cell))
    text = repr(cell)
    return text + "0" if text[-4:-3] == "." else text  # The point in 1.234 could pass for a thousands mark.


def convert(cells: int, characters: int, sheets: int) -> int:
    """Prints the visible sheets, as long as they stay within these limits. Returns the exit status."""
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
    if len(workbook.sheet_names) > sheets:
        return TOO_LARGE
    for about in workbook.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet or about.visible != SheetVisibleEnum.Visible:
            continue
        sheet = workbook.get_sheet_by_name(about.name)
        if sheet.end is None:
            continue
        cells -= (sheet.end[0] + 1) * sheet.width
        if cells < 0:
            return TOO_LARGE
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        for row in sheet.iter_rows():
            characters -= writer.writerow(map(_format_cell, row))
            if characters < 0:
                return TOO_LARGE
        print(json.dumps([about.name.replace("\0", ""), text.getvalue()]))
    return 0


def main() -> int:
    memory, *bounds = map(int, sys.argv[1:])
    with contextlib.suppress(ImportError, ValueError, OSError):  # Not every system has these limits.
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (memory, memory))
    try:
        return convert(*bounds)
    except MemoryError:
        return TOO_LARGE
    except BaseException as error:  # A panic in the library is not an Exception.
        return TOO_LARGE if "limit exceeded" in str(error) else UNREADABLE


if __name__ == "__main__":
    sys.exit(main())
