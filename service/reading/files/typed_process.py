"""Run by typed_files.py: a workbook or Parquet on standard input becomes a JSON line [name, CSV] for each table."""

import contextlib
import csv
import io
import json
import sys
from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import Any

UNREADABLE, TOO_LARGE = 3, 4
Rows = Iterable[Iterable[object]]
_SINGLE_DIGITS = 7  # A single-precision 0.1 would otherwise be read as 0.10000000149.


def _format_cell(cell: object) -> str:
    if isinstance(cell, bytes):
        cell = cell.decode(errors="replace")
    if not isinstance(cell, float | Decimal):
        return "" if cell is None else str(cell).replace("\0", "").replace("\r", "")
    cell = float(cell)
    if cell.is_integer() and abs(cell) < 1e18:
        return str(int(cell))
    text = repr(cell)
    return text + "0" if text[-4:-3] == "." else text  # The point in 1.234 could pass for a thousands mark.


def _open_workbook(file: io.BytesIO, cells: int, sheets: int) -> Iterator[tuple[str, Rows]]:
    """The visible sheets, as long as they stay within these limits."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    workbook = CalamineWorkbook.from_filelike(file)
    if len(workbook.sheet_names) > sheets:
        raise MemoryError
    for about in workbook.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet or about.visible != SheetVisibleEnum.Visible:
            continue
        sheet = workbook.get_sheet_by_name(about.name)
        if sheet.end is None:
            continue
        cells -= (sheet.end[0] + 1) * sheet.width
        if cells < 0:
            raise MemoryError
        yield about.name, sheet.iter_rows()


def _read_parquet(file: io.BytesIO, cells: int) -> Iterator[Iterable[object]]:
    from arro3.io import read_parquet

    batches = read_parquet(file)
    yield batches.schema.names
    for batch in batches:
        cells -= batch.num_rows * batch.num_columns
        if cells < 0:
            raise MemoryError
        yield from zip(*map(_list_cells, batch.columns), strict=True)


def _list_cells(column: Any) -> list[object]:
    from arro3.core import DataType

    cells: list[Any] = column.to_pylist()
    if DataType.is_float32(column.type):
        return [
            cell if cell is None or cell.is_integer() else float(f"{cell:.{_SINGLE_DIGITS}g}")
            for cell in cells
        ]
    return cells


def convert(kind: str, cells: int, characters: int, sheets: int) -> None:
    """Prints the tables. Passing a limit raises MemoryError, as running out of memory does."""
    file = io.BytesIO(sys.stdin.buffer.read())
    tables = _open_workbook(file, cells, sheets) if kind == "workbook" else [("", _read_parquet(file, cells))]
    for name, rows in tables:
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        for row in rows:
            characters -= writer.writerow(map(_format_cell, row))
            if characters < 0:
                raise MemoryError
        print(json.dumps([name.replace("\0", ""), text.getvalue()]))


def main() -> int:
    memory, *bounds = map(int, sys.argv[2:])
    with contextlib.suppress(ImportError, ValueError, OSError):  # Not every system has these limits.
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (memory, memory))
    try:
        convert(sys.argv[1], *bounds)
    except MemoryError:
        return TOO_LARGE
    except BaseException as error:  # A panic in the library is not an Exception.
        return TOO_LARGE if "limit exceeded" in str(error) else UNREADABLE
    return 0


if __name__ == "__main__":
    sys.exit(main())
