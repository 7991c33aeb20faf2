"""What really happened in a department, and the file that it publishes."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from benchmarks.search.department import NAMES, PARENT, Department, Release
from benchmarks.search.scoring import Truth
from models.calendars import MEAN_DAYS
from models.types import Floats, Ints

SIGNAL_LEAD, SIGNAL_RATIO = 3, 10  # The signal comes so many blocks earlier, and is so many times as large.
WIGGLE_SD = 0.1  # Both measures share slow changes of this size, which only the signal can foretell.


@dataclass(frozen=True)
class Case:
    file: str
    truths: dict[str, Truth]  # Of region 0, and of its parent.


def make_case(at: Department) -> Case:
    measures = {}
    if at.signal is not None:
        at.epidemic *= _wiggle(at)
        leading = np.roll(at.epidemic, -SIGNAL_LEAD * at.block, axis=1)
        measures["tests"] = at.count(SIGNAL_RATIO * leading) * at.signal
    counts = at.count(at.epidemic * at.found * at.passing)
    units = np.ones((len(counts), 1)) if at.populations is None else 1e5 / at.populations[:, None]
    # A week of daily rates is their mean.
    unit = float(units[0, 0]) / (1 if at.populations is None else at.block)
    truths = {NAMES[0]: _find_truth(at, counts[0], at.epidemic[0], at.found[0], unit)}
    if at.has_parent and at.populations is None:
        epidemic = at.epidemic.sum(axis=0)
        truths[PARENT] = _find_truth(
            at, counts.sum(axis=0), epidemic, (at.epidemic * at.found).sum(0) / epidemic, 1
        )
    header = ["as_of"] * bool(at.releases) + ["date"] + ["province"] * (PARENT in truths) + ["district"]
    lines = [",".join([*header, "cases" if at.populations is None else "rate_per_100k", *measures])]
    for release, reported in _report(at, counts):
        lines += _write_rows(at, release, [reported * units, *measures.values()], PARENT in truths)
    return Case("\n".join(lines) + "\n", truths)


def _wiggle(at: Department) -> Floats:
    blocks = at.random.standard_normal(at.epidemic.shape[1] // at.block + 8)
    slow = np.convolve(blocks, np.hanning(7), "valid")
    factors: Floats = np.exp(
        WIGGLE_SD * np.interp(np.arange(at.epidemic.shape[1]) / at.block, np.arange(len(slow)), slow)
    )
    return factors


def _report(at: Department, counts: Ints) -> list[tuple[Release | None, Floats]]:
    """Each release's counts, oldest first. What one release holds is a random part of what the next does."""
    if not at.releases:
        return [(None, np.round(counts * at.misreported))]
    ends = np.array([end.toordinal() for end in at.calendar.ends(counts.shape[1])])
    later, versions = np.ones(len(ends)), list[tuple[Release | None, Floats]]()
    for release in reversed(at.releases):
        share = 1 - at.unreported * np.exp(-np.maximum(release.as_of.toordinal() - ends, 0) / at.delay_days)
        counts, later = at.random.binomial(counts, np.minimum(share / later, 1)), share
        versions.append((release, np.round(counts * at.misreported * release.factors)))
    return versions[::-1]


def _write_rows(
    at: Department, release: Release | None, columns: list[Floats], has_parent: bool
) -> Iterator[str]:
    ends = [end for end in at.calendar.ends(at.known) if not release or end <= release.as_of]
    prefix, parent = f"{release.as_of}," if release else "", f"{PARENT}," * has_parent
    for name, values in zip(NAMES, np.stack(columns, axis=2).round(1).tolist(), strict=False):
        for end, cells in zip(ends, values, strict=False):
            if not np.isnan(cells[0]):
                yield f"{prefix}{end},{parent}{name}," + ",".join(f"{cell:.10g}" for cell in cells)


def _find_truth(at: Department, counts: Ints, epidemic: Floats, found: Floats, unit: float) -> Truth:
    def by_block(values: Floats | Ints) -> Floats:
        whole = values[at.known % at.block :]
        return np.asarray(
            whole[: len(whole) // at.block * at.block].reshape(-1, at.block).sum(axis=1), dtype=float
        )

    ends = at.calendar.ends(len(counts))[at.known % at.block + at.block - 1 :: at.block]
    days = np.array([end.day if at.calendar.cadence == "month" else 7 for end in ends])
    last = at.known // at.block - 1
    daily, level = by_block(epidemic) / days, by_block(epidemic * found) / days
    growth = np.log(daily[last] / daily[last - 1]) / (MEAN_DAYS[at.calendar.cadence] * at.block)
    change = level[last + (1 if at.calendar.cadence == "month" else 2)] / level[last]
    return Truth(dict(zip(ends, (by_block(counts) * unit).tolist(), strict=True)), growth, change, unit)
