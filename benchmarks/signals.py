"""Scores the default with its signals, without them, and with noise in their place, for benchmarks/README.md.

CASECAST_REFERENCE_DIR=... python -m benchmarks.signals [SET ...] [--every N]
"""

import argparse
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from benchmarks.skill import CONTESTS, HEADER, SERIES, contest_rows, read, reference, series_rows

SETS = ("europe-covid-deaths", "us-rsv-ed", "vietnam-dengue", "nicaragua-dengue")
PERSISTENCE = 0.9  # Noise that wanders is far more easily taken for a signal than white noise.
VARIANTS = {"its signals": (), "none": ("--no-signals",), "noise": ("--signal", "noise")}


def draw_noise(regions: pd.Series, dates: pd.Series) -> np.ndarray:
    """A count for each row, which wanders by date within each region."""
    rows, columns = pd.factorize(regions)[0], pd.factorize(dates, sort=True)[0]
    steps = np.random.default_rng(0).normal(size=(rows.max() + 1, columns.max() + 1))
    logs = lfilter([np.sqrt(1 - PERSISTENCE**2)], [1, -PERSISTENCE], steps)
    return np.asarray(np.round(300 * np.exp(logs[rows, columns])), dtype=int)


def run_contest(name: str, every: int, work: Path) -> Iterator[tuple[str, str]]:
    """The noise is published whenever a value of the target is."""
    folder = reference("benchmarks", CONTESTS[name].folder)
    rows = read(folder / "history.csv.gz")
    target = rows[rows.measure == (folder / "target.txt").read_text().strip()]
    noise = target.assign(measure="noise", value=draw_noise(target.region, target.date))
    pd.concat([target, noise]).to_csv(work / "noise.csv", index=False)
    for label, options in VARIANTS.items():
        history = work / "noise.csv" if label == "noise" else None
        contest = replace(CONTESTS[name], options=options, history=history)
        yield label, next(contest_rows(contest, ["ensemble"], every, work))


def run_series(name: str, every: int, work: Path) -> Iterator[tuple[str, str]]:
    series = SERIES[name]
    rows = read(reference("data", series.file))
    rows.assign(noise=draw_noise(rows.location, rows.time_period)).to_csv(work / "noise.csv", index=False)
    for label, options in VARIANTS.items():
        file = str(work / "noise.csv") if label == "noise" else series.file
        variant = replace(series, file=file, options=(*series.options, *options))
        yield label, next(series_rows(variant, ["ensemble"], every, work))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", nargs="*", metavar="SET", help=f"default: all of {', '.join(SETS)}")
    parser.add_argument("--every", type=int, default=1, metavar="N", help="use only every Nth origin")
    given = parser.parse_args()
    if unknown := set(given.sets) - set(SETS):
        parser.error(f"there is no set {min(unknown)}; choose from {', '.join(SETS)}")
    print(HEADER)
    for name in given.sets or SETS:
        with tempfile.TemporaryDirectory() as folder:
            for label, row in (run_contest if name in CONTESTS else run_series)(
                name, given.every, Path(folder)
            ):
                print(f"| {name}, with {label} | {row} |", flush=True)


if __name__ == "__main__":
    main()
