"""The command line's input and output files."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TextIO

from models.errors import CasecastError, Notice
from models.history import History, history_of, pick_measure
from models.regions import Region, check_tree, merge_regions
from service.reading import limits
from service.reading.options import ImportOptions
from service.reading.read import read_cases
from service.reading.report import ReadReport
from service.reading.side_tables import read_regions


@dataclass(frozen=True)
class Cases:
    measure: str
    history: History
    regions: tuple[Region, ...]
    report: ReadReport
    warnings: list[Notice]


def read_source(source: str | Path) -> bytes:
    if isinstance(source, str) and source.lower().startswith(("http://", "https://")):
        from service.outbound import download

        return download(source)
    with Path(source).expanduser().open("rb") as file:
        limits.check_size(os.fstat(file.fileno()).st_size, limits.MAX_BYTES, "bytes")
        return file.read(limits.MAX_BYTES + 1)


def load_cases(source: str, options: ImportOptions, regions_file: Path | None) -> Cases:
    reading = read_cases(read_source(source), options, {})
    regions, warnings = reading.regions, list(reading.report.warnings)
    if regions_file:
        regions = _described(regions, read_regions(read_source(regions_file)), warnings)
    check_tree(regions)
    measure = pick_measure(
        {name for snapshot in reading.snapshots for name in snapshot.measures}, options.measure
    )
    history = history_of(
        (snapshot.as_of, snapshot.measures[measure].for_regions(regions))
        for snapshot in reading.snapshots
        if measure in snapshot.measures
    )
    return Cases(measure, history, regions, reading.report, warnings)


def _described(
    regions: tuple[Region, ...], listed: list[Region], warnings: list[Notice]
) -> tuple[Region, ...]:
    """Rows for regions that are not in the data are left out, unless they are parents."""
    wanted = {region.code for region in regions}
    if wanted.isdisjoint(region.code for region in listed):
        detail = (
            f"No region of the --regions file is in the data. Use its codes, such as {regions[0].code!r}."
        )
        raise CasecastError("unknown_region", detail)
    while more := {r.parent for r in listed if r.code in wanted and r.parent and r.parent not in wanted}:
        wanted |= more
    if unknown := tuple(region.code for region in listed if region.code not in wanted):
        warnings.append(
            Notice("unknown_regions", "Listed in the --regions file, but not in the data.", unknown)
        )
    return merge_regions(regions, (region for region in listed if region.code in wanted))


@contextmanager
def output_file(path: Path | None) -> Iterator[TextIO | None]:
    """The file appears whole or not at all. It is opened first, so that a bad path fails before the work."""
    if path is None or str(path) == "-":
        yield sys.stdout if path else None
    elif path.exists() and (path.is_symlink() or not path.is_file()):  # such as a pipe, or /dev/null
        with path.open("w", encoding="utf-8", newline="") as file:
            yield file
    elif not path.parent.is_dir():
        raise CasecastError(
            "no_such_folder", f"There is no folder {path.parent}. Create it, or write elsewhere."
        )
    else:
        partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
        try:
            with partial.open("w", encoding="utf-8", newline="") as file:
                yield file
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
