"""Reports that came at the wrong time: batches, missed reports and backlogs."""

from dataclasses import dataclass

import numpy as np

from models.calendars import Cadence
from models.types import Bools, Floats, Ints

# Periods that one report may make up for. A longer run of zeros is believed.
LONGEST_SILENCE: dict[Cadence, int] = {"day": 20, "week": 2, "month": 1}
# A zero is suspect only where at least this many cases were due.
LEAST_DUE: dict[Cadence, float] = {"day": 12, "week": 20, "month": 50}
# A backlog is this many times the largest report near it.
BACKLOG_RATIO: dict[Cadence, float] = {"day": 2.5, "week": 3.5, "month": 8}
LEAST_BACKLOG = 20


@dataclass(frozen=True)
class Silences:
    values: Floats  # batches spread back; NaN for missed reports
    batched: Bools
    missed: Bools


def shifted(values: Floats, periods: int) -> Floats:
    """Each period's value from `periods` earlier; NaN where there is none."""
    moved = np.full_like(values, np.nan)
    if 0 < periods < values.shape[1]:
        moved[:, periods:] = values[:, :-periods]
    elif 0 < -periods < values.shape[1]:
        moved[:, :periods] = values[:, -periods:]
    return moved


def _usual(values: Floats, cadence: Cadence) -> Floats:
    """What a period would normally hold, judged at the last report before it."""
    latest = np.maximum.accumulate(np.where(values > 0, np.arange(values.shape[1]), 0), axis=1)
    if cadence == "day":
        return np.nan_to_num(shifted(np.take_along_axis(_daily_rates(values), latest, axis=1), 1))
    last_report = np.take_along_axis(values, latest, axis=1)
    return np.nan_to_num(shifted(np.fmin(last_report, 2 * shifted(last_report, 1)), 1))


def _daily_rates(values: Floats) -> Floats:
    """A low estimate of the mean of the last days."""
    known = ~np.isnan(values)
    totals = np.nancumsum(values, axis=1)
    # Once a region has reported daily, days without a row are likelier batched than lost.
    daily = np.logical_or.accumulate(_last(known.cumsum(axis=1, dtype=float), 7) >= 5, axis=1)
    days = (known | daily).cumsum(axis=1, dtype=float)
    rates = []
    for span in (7, 21):
        cases = np.maximum(_last(totals, span), 0)
        rates.append(np.maximum(cases - 2 * np.sqrt(cases), 0) / np.maximum(_last(days, span), 1))
    lower: Floats = np.minimum(rates[0], rates[1])
    return lower


def _last(totals: Floats, periods: int) -> Floats:
    """What running totals gained in the last `periods`."""
    gained = totals.copy()
    gained[:, periods:] -= totals[:, :-periods]
    return gained


def _runs(silent: Bools) -> Ints:
    """Numbers each report together with the silent periods before it."""
    starts = np.ones_like(silent)
    starts[:, 1:] = ~silent[:, :-1]
    numbers: Ints = (starts.cumsum() - 1).reshape(silent.shape)
    return numbers


def even_out_silences(values: Floats, cadence: Cadence, *, summed: bool, running: Bools) -> Silences:
    """Spread a report over the silent periods that it makes up for, or else mark those as missed.

    `running` marks the regions whose counts came from running totals, in which every gap is made up for.
    """
    usual, absent, reported = _usual(values, cadence), np.isnan(values), np.nan_to_num(values)
    silent = reported == 0
    runs = _runs(silent)

    def over_run(cells: Floats | Bools) -> Floats:
        return np.bincount(runs.ravel(), cells.ravel())[runs].astype(float, copy=False)

    due, report, length = over_run(usual * silent), over_run(reported), over_run(silent)
    whole = over_run(usual)
    suspect = (due >= LEAST_DUE[cadence]) & (due >= 2 * length) & (length <= LONGEST_SILENCE[cadence])
    gap = over_run(absent) > 0
    # Daily reports nearly always make up for a zero, however small the catch-up looks.
    caught_up = report >= np.where((cadence == "day") & ~gap, 0.3 * whole, whole - due / 2)
    started = over_run(absent & np.logical_and.accumulate(absent, axis=1)) == 0
    batched = (report > 0) & ((suspect & caught_up & summed) | (gap & running[:, None] & started))
    spread = np.where(batched, report / (length + 1), values)
    missed = suspect & ~batched & (values == 0) & (usual > 0)
    return Silences(np.where(missed, np.nan, spread), batched, missed)


def days_off(silent: Bools) -> Bools:
    """Regions x days: the weekdays on which each region does not report now, over the whole history.

    `silent` marks the days without a report although cases were due.
    """
    days = silent.shape[1]
    weeks = np.pad(silent, ((0, 0), (max(21 - days, 0), 0)))[:, -21:].reshape(-1, 3, 7)
    since_report = np.logical_and.accumulate(weeks[:, -1, ::-1], axis=1)[:, ::-1]
    off = weeks.sum(axis=1) >= 2
    # The last report counts whatever its weekday, or it would be put off until after the origin.
    rows = np.flatnonzero(~since_report[:, 0])
    off[rows, 6 - since_report[rows].sum(axis=1)] = False
    off[off.all(axis=1)] = False
    every_week: Bools = off[:, (np.arange(days) - days) % 7]
    return every_week


def put_off(values: Floats, off: Bools) -> Floats:
    """Each day off's count, moved to the next reporting day. Coming reports will follow that pattern."""
    rows = np.flatnonzero(off.any(axis=1))
    totals = np.maximum.accumulate(np.where(off[rows], 0, values[rows].cumsum(axis=1)), axis=1)
    moved = values.copy()
    moved[rows] = np.diff(totals, axis=1, prepend=0)
    return moved


def backlogs(values: Floats, cadence: Cadence) -> Bools:
    """Lone reports far above all their neighbours."""
    reach = 7 if cadence == "day" else 2
    regions, found = len(values), np.zeros(values.shape, dtype=bool)
    rows = np.flatnonzero((values > LEAST_BACKLOG).any(axis=1))
    values = values[rows]
    before, after = np.full_like(values, np.nan), np.full_like(values, np.nan)
    for distance in range(1, reach + 1):
        np.fmax(before, shifted(values, distance), out=before)
        np.fmax(after, shifted(values, -distance), out=after)
    around = np.fmax(before, after)
    high = (values > BACKLOG_RATIO[cadence] * around + 5 * np.sqrt(around) + LEAST_BACKLOG) & ~np.isnan(
        before
    )
    # With no report after it, a jump may be an outbreak. Doubt it only after a steady, sizeable level.
    earlier = np.fmax(shifted(before, reach), shifted(values, 3))
    steady = (before >= 30) & (before < 1.5 * earlier) & (values > 2 * BACKLOG_RATIO[cadence] * before)
    alone = high.sum(axis=0) <= max(1, regions // 4)
    found[rows] = high & (~np.isnan(after) | (steady & alone))
    return found
