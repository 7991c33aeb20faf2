"""What the benchmarks of speed share: Mexico's municipalities, and the code of a release to compare with."""

import argparse
import csv
import io
import os
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path

from benchmarks.watching import hold_to_two_cores
from tests.support.server import ROOT

MUNICIPALITIES = "data/mexico/Casos_Diarios_Municipio_Confirmados_20220402.csv"
Table = list[list[str]]
Releases = dict[str, dict[str, str]]
"""The environment that runs each, by its name. The present code comes first."""


def reference(path: str) -> Path:
    return Path(os.environ["CASECAST_REFERENCE_DIR"], path).resolve()


def municipalities() -> Table:
    return list(csv.reader(io.StringIO(reference(MUNICIPALITIES).read_text(encoding="utf-8-sig"))))


def as_csv(table: Table) -> bytes:
    csv.writer(text := io.StringIO()).writerows(table)
    return text.getvalue().encode()


Part = Callable[[Releases, Path], None]


def run_parts(description: str | None, parts: Sequence[Part]) -> None:
    """Runs the parts that the command line asks for, with the releases that it names."""
    by_name = {part.__name__: part for part in parts}
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"default: all of {', '.join(by_name)}")
    parser.add_argument(
        "--earlier", type=Path, metavar="FOLDER", help="the code of a release to run in turns"
    )
    given = parser.parse_args()
    if unknown := set(given.parts) - set(by_name):
        parser.error(f"there is no part {min(unknown)}")
    folders = {"now": ROOT} | ({"earlier": given.earlier.resolve()} if given.earlier else {})
    # An installed program starts from compiled files.
    releases = {name: {"PYTHONPATH": str(at), "PYTHONDONTWRITEBYTECODE": ""} for name, at in folders.items()}
    hold_to_two_cores()
    with tempfile.TemporaryDirectory() as folder:
        for name in given.parts or by_name:
            by_name[name](releases, Path(folder))
