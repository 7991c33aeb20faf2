"""Reports that came at the wrong time: batches, missed reports and backlogs.

A silence is a run of periods that are zero or missing. If the report after it makes up for it, as in
100, 0, 0, 300, that report is a batch. If cases were due and never came, the reports were missed. A backlog
is one report far above its neighbours, as in 390, 4400, 410.

The thresholds here are set by judgement. They separate faults of reporting from real zeros and real jumps.
"""

from dataclasses import dataclass

import numpy as np

from models.calendars import Cadence
from models.panel import Panel
from models.types import Bools, Floats, Ints

# One report may make up for this many periods. A longer run of zeros is believed.
LONGEST_SILENCE: dict[Cadence, int] = {"day": 20, "week": 2, "month": 1}
# A silence is suspect only if this many cases were due in all of it, and so many in its mean period.
LEAST_DUE: dict[Cadence, float] = {"day": 12, "week": 20, "month": 50}
LEAST_DUE_PER_PERIOD = 2
LEAST_PEAK = 10  # The zeros of a region that never reported more than this are believed.
# Daily reports nearly always make up for a zero, so this share of the usual cases is enough for a batch.
LEAST_DAILY_CATCH_UP = 0.3
DAILY_REPORTS = 5  # A region with this many reports in one week is taken to report daily.
HABIT_WEEKS, LEAST_SILENT_WEEKS = 3, 2  # A weekday is a day off if it was silent in two of the last three.

# A backlog is this many times the largest report near it, and further above it by the next two margins.
BACKLOG_RATIO: dict[Cadence, float] = {"day": 2.5, "week": 3.5, "month": 8}
BACKLOG_SDS = 5  # This margin is in standard deviations of Poisson noise.
LEAST_BACKLOG = 20  # This margin is in cases.
# A series is steady if it has at least this many cases in a period, and grew by less than this factor.
STEADY_CASES, STEADY_GROWTH = 30, 1.5

ROWS_AT_ONCE = 128  # This keeps the working arrays in the processor's cache.


@dataclass(frozen=True)
class Irregularities:
    """Which cells of a panel were found to be faulty. Each mask is regions x periods."""

    batched: Bools  # A batch, and the silent periods that it makes up for.
    missed: Bools
    backlog: Bools

    @classmethod
    def none(cls, shape: tuple[int, ...]) -> "Irregularities":
        return cls(*np.zeros((3, *shape), dtype=bool))


def adjust_reports(values: Floats, observed: Panel, from_totals: Bools) -> Irregularities:
    """Evens out the batches in `values`, in place, and sets missed reports and backlogs to NaN.

    `from_totals` marks the regions whose counts came from running totals, in which every gap is made up for.
    """
    cadence = observed.calendar.cadence
    batched, missed = np.zeros((2, *values.shape), dtype=bool)
    has_silence, sizeable = ~(values > 0).all(axis=1), (values > LEAST_PEAK).any(axis=1)
    candidates = np.flatnonzero(has_silence & (sizeable | from_totals))
    for first in range(0, len(candidates), ROWS_AT_ONCE):
        rows = candidates[first : first + ROWS_AT_ONCE]
        values[rows], batched[rows], missed[rows] = _even_out_silences(
            values[rows], cadence, summed=not observed.is_stock, from_totals=from_totals[rows]
        )
    backlog = _find_backlogs(values, cadence)
    values[backlog] = np.nan
    return Irregularities(batched, missed, backlog)


def shift(values: Floats, periods: int) -> Floats:
    """Each period's value from `periods` earlier, or NaN where there is none."""
    moved = np.full_like(values, np.nan)
    if 0 < periods < values.shape[1]:
        moved[:, periods:] = values[:, :-periods]
    elif 0 < -periods < values.shape[1]:
        moved[:, :periods] = values[:, -periods:]
    return moved


def _even_out_silences(
    values: Floats, cadence: Cadence, *, summed: bool, from_totals: Bools
) -> tuple[Floats, Bools, Bools]:
    """The adjusted values, the batched cells and the missed ones.

    Each silence forms a run with the report that ends it. If that report makes up for the cases that were due,
    it is shared equally over the run. Otherwise the zeros of a suspect silence become NaN.
    """
    usual, absent, reported = _estimate_usual(values, cadence), np.isnan(values), np.nan_to_num(values)
    silent = reported == 0
    runs = _number_runs(silent)

    def sum_over_run(cells: Floats | Bools) -> Floats:
        return np.bincount(runs.ravel(), cells.ravel())[runs].astype(float, copy=False)

    due, report, length = sum_over_run(usual * silent), sum_over_run(reported), sum_over_run(silent)
    usual_in_run, has_gap = sum_over_run(usual), sum_over_run(absent) > 0
    enough_due = (due >= LEAST_DUE[cadence]) & (due >= LEAST_DUE_PER_PERIOD * length)
    suspect = enough_due & (length <= LONGEST_SILENCE[cadence])
    daily_zeros = (cadence == "day") & ~has_gap
    caught_up = report >= np.where(daily_zeros, LEAST_DAILY_CATCH_UP * usual_in_run, usual_in_run - due / 2)
    started = sum_over_run(absent & np.logical_and.accumulate(absent, axis=1)) == 0
    batched = (report > 0) & ((suspect & caught_up & summed) | (has_gap & from_totals[:, None] & started))
    evened = np.where(batched, report / (length + 1), values)
    missed = suspect & ~batched & (values == 0) & (usual > 0)
    return np.where(missed, np.nan, evened), batched, missed


def _estimate_usual(values: Floats, cadence: Cadence) -> Floats:
    """What each period would normally hold, judged at the last report before it."""
    latest = np.maximum.accumulate(np.where(values > 0, np.arange(values.shape[1]), 0), axis=1)
    if cadence == "day":
        return np.nan_to_num(shift(np.take_along_axis(_estimate_daily_rates(values), latest, axis=1), 1))
    last_report = np.take_along_axis(values, latest, axis=1)
    # The cap at twice the report before keeps one spike from setting what is usual.
    return np.nan_to_num(shift(np.fmin(last_report, 2 * shift(last_report, 1)), 1))


def _estimate_daily_rates(values: Floats) -> Floats:
    """A low estimate of the cases per day, so that a real zero is seldom suspected.

    It is the lower of the means of the last week and the last three, each less two Poisson standard deviations.
    """
    known = ~np.isnan(values)
    totals = np.nancumsum(values, axis=1)
    # Once a region has reported daily, days without a row are likelier batched than lost.
    reports_in_week = _gain_over(known.cumsum(axis=1, dtype=float), 7)
    daily = np.logical_or.accumulate(reports_in_week >= DAILY_REPORTS, axis=1)
    days = (known | daily).cumsum(axis=1, dtype=float)
    rates = []
    for span in (7, 21):
        cases = np.maximum(_gain_over(totals, span), 0)
        rates.append(np.maximum(cases - 2 * np.sqrt(cases), 0) / np.maximum(_gain_over(days, span), 1))
    lower: Floats = np.minimum(rates[0], rates[1])
    return lower


def _gain_over(totals: Floats, periods: int) -> Floats:
    """What running totals gained in the `periods` up to each period."""
    gained = totals.copy()
    gained[:, periods:] -= totals[:, :-periods]
    return gained


def _number_runs(silent: Bools) -> Ints:
    """Gives each report a number, which it shares with the silent periods before it."""
    starts = np.ones_like(silent)
    starts[:, 1:] = ~silent[:, :-1]
    numbers: Ints = (starts.cumsum() - 1).reshape(silent.shape)
    return numbers


def _find_backlogs(values: Floats, cadence: Cadence) -> Bools:
    """Marks lone reports that are far above all others within a week of days, or within two periods."""
    half_width = 7 if cadence == "day" else 2
    regions, found = len(values), np.zeros(values.shape, dtype=bool)
    rows = np.flatnonzero((values > LEAST_BACKLOG).any(axis=1))
    values = values[rows]
    before, after = np.full_like(values, np.nan), np.full_like(values, np.nan)
    for distance in range(1, half_width + 1):
        np.fmax(before, shift(values, distance), out=before)
        np.fmax(after, shift(values, -distance), out=after)
    around = np.fmax(before, after)
    threshold = BACKLOG_RATIO[cadence] * around + BACKLOG_SDS * np.sqrt(around) + LEAST_BACKLOG
    high = (values > threshold) & ~np.isnan(before)
    # With no report after it, a jump may be an outbreak. It then needs twice the ratio, a steady series before
    # it, and no such jump in three quarters of the regions.
    earlier = np.fmax(shift(before, half_width), shift(values, 3))
    steady = (before >= STEADY_CASES) & (before < STEADY_GROWTH * earlier)
    very_high = values > 2 * BACKLOG_RATIO[cadence] * before
    alone = high.sum(axis=0) <= max(1, regions // 4)
    found[rows] = high & (~np.isnan(after) | (steady & very_high & alone))
    return found


def find_days_off(silent: Bools) -> Bools:
    """Regions x days: marks, over the whole history, the weekdays on which a region has lately not reported.

    `silent` marks the days without a report although cases were due.
    """
    days, recent = silent.shape[1], 7 * HABIT_WEEKS
    weeks = np.pad(silent, ((0, 0), (max(recent - days, 0), 0)))[:, -recent:].reshape(-1, HABIT_WEEKS, 7)
    since_report = np.logical_and.accumulate(weeks[:, -1, ::-1], axis=1)[:, ::-1]
    off = weeks.sum(axis=1) >= LEAST_SILENT_WEEKS
    # The last report counts whatever its weekday, or it would be postponed until after the origin.
    rows = np.flatnonzero(~since_report[:, 0])
    off[rows, 6 - since_report[rows].sum(axis=1)] = False
    off[off.all(axis=1)] = False
    every_week: Bools = off[:, (np.arange(days) - days) % 7]
    return every_week


def postpone_days_off(values: Floats, days_off: Bools) -> Floats:
    """The values with each day off's count moved to the next reporting day, as coming reports will be."""
    rows = np.flatnonzero(days_off.any(axis=1))
    totals = np.maximum.accumulate(np.where(days_off[rows], 0, values[rows].cumsum(axis=1)), axis=1)
    moved = values.copy()
    moved[rows] = np.diff(totals, axis=1, prepend=0)
    return moved
