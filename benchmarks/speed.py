"""Speed, memory and storage on Mexico's 2,457 municipalities, beside statsforecast, on two cores.

make benchmarks    # and install wrk
CASECAST_REFERENCE_DIR=... python -m benchmarks.speed [commands] [serving] [storage]
"""

import csv
import io
import os
import re
import sqlite3
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from contextlib import closing
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.watching import hold_to_two_cores, megabytes, sampled
from tests.support.server import CASECAST, Server, environment

MUNICIPALITIES = "data/mexico/Casos_Diarios_Municipio_Confirmados_20220402.csv"
ROUNDS = 3
Table = list[list[str]]


def run(command: Sequence[object]) -> tuple[float, float]:
    """Wall seconds and peak megabytes of a whole process."""
    started = time.perf_counter()
    with (
        subprocess.Popen(list(map(str, command)), env=environment(), stdout=subprocess.DEVNULL) as process,
        sampled(partial(megabytes, process.pid), 0.1) as memory,
    ):
        assert process.wait() == 0, command
        seconds = time.perf_counter() - started
    return seconds, max(memory)


def as_csv(table: Table) -> bytes:
    csv.writer(text := io.StringIO()).writerows(table)
    return text.getvalue().encode()


def tenfold(table: Table) -> Table:
    """Each copy draws its own counts around the real ones, so that no region repeats another."""
    counts, random = np.array([row[3:] for row in table[1:]], dtype=float), np.random.default_rng(0)
    return table[:1] + [
        [f"{copy}-{row[0]}", *row[1:3], *map(str, drawn)]
        for copy in range(10)
        for row, drawn in zip(table[1:], random.poisson(counts).tolist(), strict=True)
    ]


def commands(table: Table, folder: Path) -> None:
    source, large, out = (
        Path(os.environ["CASECAST_REFERENCE_DIR"]) / MUNICIPALITIES,
        folder / "10x.csv",
        folder / "out.csv",
    )
    large.write_bytes(as_csv(tenfold(table)))

    def forecast(file: Path, model: str) -> list[object]:
        return [*CASECAST, "forecast", file, "--model", model, "--step", "week", "--horizon", 4, "--out", out]

    jobs: dict[str, Sequence[object]] = {"AutoETS": [sys.executable, "-m", "benchmarks.peer", source, out]}
    jobs |= {model: forecast(source, model) for model in ("permissiveness", "ensemble")}
    results: dict[str, list[tuple[float, float]]] = {name: [] for name in jobs}
    for _ in range(ROUNDS):  # In turns, so that a slow spell of the machine meets them all.
        for name, command in jobs.items():
            results[name].append(run(command))
            assert out.read_bytes().count(b"\n") == 1 + 2457 * 4 * 23
    medians = {name: np.median(runs, axis=0) for name, runs in results.items()}
    for name, (seconds, memory) in medians.items():
        print(
            f"{name}: {seconds:.2f} s ({seconds / medians['AutoETS'][0]:.2f} of the peer's), {memory:.0f} MB"
        )
    for model in ("permissiveness", "ensemble"):
        seconds, memory = run(forecast(large, model))
        times, size = np.array([seconds, memory]) / medians[model]
        print(
            f"{model}, ten times the regions: {seconds:.1f} s ({times:.1f}x), {memory:.0f} MB ({size:.1f}x)"
        )
    print(f"--help: {statistics.median(run([*CASECAST, '--help'])[0] for _ in range(9)):.2f} s")


def storage(table: Table, folder: Path) -> None:
    def size() -> float:
        with closing(sqlite3.connect(folder / "storage.db")) as connection:
            [(pages,)] = connection.execute(
                "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size"
            )
        return float(pages) / 1e6

    with Server(f"sqlite:///{folder}/storage.db", folder / "storage.log") as server:
        sizes = []
        for days_short in (3, 2, 1, 0):
            server.upload("mx", as_csv([row[: len(row) - days_short] for row in table]))
            server.job("forecast", "mx")
            sizes.append(size())
    print(f"database: {sizes[0]:.1f} MB after the first day, then {np.diff(sizes).mean():.1f} MB a day")


def main() -> None:
    hold_to_two_cores()
    text = (Path(os.environ["CASECAST_REFERENCE_DIR"]) / MUNICIPALITIES).read_text(encoding="utf-8-sig")
    with tempfile.TemporaryDirectory() as folder:
        for part in (commands, serving, storage):
            if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
                part(list(csv.reader(io.StringIO(text))), Path(folder))


if __name__ == "__main__":
    main()
