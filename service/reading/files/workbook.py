"""Workbooks (xlsx, xls, xlsb, ods) as grids.

They are opened in a child process. The library lays a sheet out in full, so one cell in a far corner
can ask for gigabytes, and it ends the process when they are refused.
"""

import io
import json
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

from models.errors import CasecastError, TooLargeError
from service.reading import limits
from service.reading.files.delimited import read_delimited
from service.reading.files.grid import Grid

_SCRIPT = Path(__file__).with_name("workbook_process.py")
_SECONDS = 120  # A workbook that takes longer to open is refused as too large.
_UNREADABLE = 3  # the exit status UNREADABLE of the script


def read_workbook(data: bytes) -> list[Grid]:
    """A grid for each visible sheet."""
    bounds = (limits.MAX_WORKBOOK_MEMORY, limits.MAX_WORKBOOK_CELLS, limits.MAX_BYTES, limits.MAX_SHEETS)
    command = [sys.executable, "-P", str(_SCRIPT), *map(str, bounds)]
    try:
        done = subprocess.run(command, input=data, capture_output=True, timeout=_SECONDS, check=False)
    except subprocess.TimeoutExpired:
        raise _too_large_error() from None
    if done.returncode == _UNREADABLE:
        raise CasecastError(
            "unreadable_file",
            "The workbook is damaged or has a password. Save it again as xlsx or CSV, without one.",
        )
    if done.returncode:
        raise _too_large_error()
    grids = []
    for line in io.BytesIO(done.stdout):
        name, text = json.loads(line)
        grid = read_delimited(io.StringIO(text), "comma", trusted=True)
        grids.append(replace(grid, name=name))
    return grids


def _too_large_error() -> TooLargeError:
    return TooLargeError(
        "file_too_large",
        f"The workbook has more than {limits.MAX_WORKBOOK_CELLS:,} cells or {limits.MAX_SHEETS} sheets. "
        "Clear any stray cell far from the table, or save it as CSV.",
        limit=limits.MAX_WORKBOOK_CELLS,
    )
