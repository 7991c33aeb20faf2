"""Time and peak memory of whole imports, from bytes to a stored version, and of refusals.

    python -m benchmarks.importing [--file municipalities.csv]

Each runs in a fresh process, on a new SQLite file. The wide table is simulated unless --file gives a real one,
whose first column must hold the region codes.
"""

import argparse
import gzip
import json
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from datetime import date, timedelta
from pathlib import Path

import numpy as np

from db.engine.database import Database
from db.engine.migrate import migrate
from models.errors import CasecastError
from service.datasets.importing import import_file
from service.reading.options import ImportOptions
from service.reading.read import read_cases


def _days(count: int) -> list[str]:
    return [str(date(2020, 2, 26) + timedelta(day)) for day in range(count)]


def _counts(regions: int, days: int) -> Iterator[list[int]]:
    chance = np.random.default_rng(0)
    waves = 1.1 + np.sin(np.arange(days) / 30)
    for size in chance.lognormal(0, 1.5, regions):
        yield chance.poisson(size * waves).tolist()


def wide(regions: int, days: int) -> bytes:
    rows = (f"{n},Town {n},{','.join(map(str, row))}" for n, row in enumerate(_counts(regions, days), 1001))
    return "\n".join([f"code,name,{','.join(_days(days))}", *rows]).encode()


def long(regions: int, days: int) -> bytes:
    dates = _days(days)
    blocks = (
        "".join(f"{day},{n},{count}\n" for day, count in zip(dates, row, strict=True))
        for n, row in enumerate(_counts(regions, days), 1001)
    )
    return "".join(["date,region,cases\n", *blocks]).encode()


def repeated(table: bytes, times: int) -> bytes:
    header, *rows = table.splitlines()
    return b"\n".join([header, *(b"%d" % copy + row for copy in range(10, 10 + times) for row in rows)])


def measure(path: Path) -> None:
    """Runs in the child."""
    data, options = path.read_bytes(), ImportOptions()
    database = Database(f"sqlite:///{path.with_suffix('.db')}")
    migrate(database)
    started, wall = time.process_time(), time.perf_counter()
    try:
        import_file(database, "benchmark", data, options)
        outcome = "stored"
    except CasecastError as error:
        outcome = error.code
    whole, wall = time.process_time() - started, time.perf_counter() - wall
    peak = _peak_megabytes()
    started = time.process_time()
    if outcome == "stored":
        read_cases(data, options)
    reading = time.process_time() - started if outcome == "stored" else whole
    print(json.dumps([outcome, reading, whole, wall, peak]))


def _peak_megabytes() -> float:
    # On Linux ru_maxrss starts from the parent's peak; VmHWM does not.
    status = Path("/proc/self/status")
    if status.exists():
        return int(status.read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--file", type=Path)
    parser.add_argument("--child", type=Path, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.child:
        return measure(arguments.child)
    table = arguments.file.read_bytes() if arguments.file else wide(2457, 766)
    files: dict[str, Callable[[], bytes]] = {
        "wide, 1x": lambda: table,
        "wide, 10x": lambda: repeated(table, 10),
        "wide, 3,200 x 1,500": lambda: wide(3200, 1500),
        "long, 0.5 million rows": lambda: long(334, 1500),
        "long, 5 million rows": lambda: long(3340, 1500),
        "gzip of 2 GB": lambda: gzip.compress(b"0,0\n" * 2_500_000) * 200,
        "wide, 1x, with a year 9999": lambda: table.replace(b"\n", b",9999-12-31\n", 1),
    }
    print(
        "| File | MB | Outcome | Reading, CPU s | Import, CPU s | Import, wall s | Peak MB |\n"
        + "|---" * 7
        + "|"
    )
    for name, make in files.items():
        with tempfile.TemporaryDirectory() as folder:
            size = (path := Path(folder) / "cases").write_bytes(make())
            command = [sys.executable, "-m", "benchmarks.importing", "--child", str(path)]
            outcome, *seconds, peak = json.loads(subprocess.check_output(command))
        times = " | ".join(f"{value:.2f}" for value in seconds)
        print(f"| {name} | {size / 1e6:.1f} | {outcome} | {times} | {peak:.0f} |", flush=True)


if __name__ == "__main__":
    main()
