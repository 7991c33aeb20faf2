"""Reports that came at the wrong time: batches, missed reports and backlogs.

A silence is a run of periods that are zero or missing. If the report after it makes up for it, as in
100, 0, 0, 300, that report is a batch. If cases were due and never came, the reports were missed. A backlog
is one report far above its neighbours, as in 390, 4400, 410.

At the end of a series no later report settles the matter: zeros are an outage or the end, and a jump is a
backlog or an outbreak. Such cells are marked as unsettled, so that a forecast can keep both readings.

The thresholds here are set by judgement. They separate faults of reporting from real zeros and real jumps.
"""

from dataclasses import dataclass

import numpy as np

from models.calendars import PERIODS_IN_YEAR, Cadence
from models.panel import Panel
from models.types import Bools, Floats, Ints

# Up to this many periods, missed reports are the likelier reading of a silence that nothing has made up for.
LONGEST_SILENCE: dict[Cadence, int] = {"day": 20, "week": 2, "month": 1}
# A silence is suspect only if this many cases were due in all of it, and so many in its mean period.
LEAST_DUE: dict[Cadence, float] = {"day": 12, "week": 20, "month": 50}
LEAST_DUE_PER_PERIOD = 2
LEAST_PEAK = 10  # The zeros of a region that never reported more than this are believed.
# Daily reports nearly always make up for a zero, so this share of the usual cases is enough for a batch.
LEAST_DAILY_CATCH_UP = 0.3
DAILY_REPORTS = 5  # A region with this many reports in one week is taken to report daily.

# A backlog is this many times the largest report near it, and further above it by the next two margins.
BACKLOG_RATIO: dict[Cadence, float] = {"day": 2.5, "week": 3.5, "month": 8}
BACKLOG_SDS = 5  # This margin is in standard deviations of Poisson noise.
LEAST_BACKLOG = 20  # This margin is in cases.

ROWS_AT_ONCE = 128  # This keeps the working arrays in the processor's cache.


@dataclass(frozen=True)
class Irregularities:
    """Which cells of a panel were found to be faulty. Each mask is regions x periods."""

    batched: Bools  # A batch, and the silent periods that it makes up for.
    missed: Bools
    backlog: Bools
    last_zeros: Bools  # Zeros at the end although cases were due, whether or not they are taken as missed.
    last_jump: Bools  # A last report far above those before it. It is left as it is.

    @classmethod
    def none(cls, shape: tuple[int, ...]) -> "Irregularities":
        return cls(*np.zeros((5, *shape), dtype=bool))


def adjust_reports(values: Floats, observed: Panel, from_totals: Bools) -> Irregularities:
    """Evens out the batches in `values`, in place, and sets missed reports and backlogs to NaN.

    `from_totals` marks the regions whose counts came from running totals, in which every gap is made up for.
    """
    cadence = observed.calendar.cadence
    batched, missed, last_zeros = np.zeros((3, *values.shape), dtype=bool)
    has_silence, sizeable = ~(values > 0).all(axis=1), (values > LEAST_PEAK).any(axis=1)
    candidates = np.flatnonzero(has_silence & (sizeable | from_totals))
    for first in range(0, len(candidates), ROWS_AT_ONCE):
        rows = candidates[first : first + ROWS_AT_ONCE]
        values[rows], batched[rows], missed[rows], last_zeros[rows] = _even_out_silences(
            values[rows], cadence, summed=not observed.is_stock, from_totals=from_totals[rows]
        )
    backlog, last_jump = _find_spikes(values, cadence)
    values[backlog] = np.nan
    return Irregularities(batched, missed, backlog, last_zeros, last_jump)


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
) -> tuple[Floats, Bools, Bools, Bools]:
    """The adjusted values, the batched cells, the missed ones, and the suspect zeros at the end.

    Each silence forms a run with the report that ends it. If that report makes up for the cases that were due,
    it is shared equally over the run. Otherwise the zeros of a short suspect silence become NaN.
    """
    absent, reported = np.isnan(values), np.nan_to_num(values)
    silent = reported == 0
    runs = _number_runs(silent)
    usual, kept_share = _estimate_usual(values, cadence)

    def sum_over_run(cells: Floats | Bools) -> Floats:
        return np.bincount(runs.ravel(), cells.ravel())[runs].astype(float, copy=False)

    due, report, length = sum_over_run(usual * silent), sum_over_run(reported), sum_over_run(silent)
    usual_in_run, has_gap = sum_over_run(usual), sum_over_run(absent) > 0
    # A fall into a silence is expected to go on, so the end of an outbreak is believed.
    first_due = sum_over_run(usual * kept_share * silent) / np.maximum(length, 1)
    short = length <= LONGEST_SILENCE[cadence]
    suspect = first_due * np.minimum(length, LONGEST_SILENCE[cadence]) >= LEAST_DUE[cadence]
    suspect &= first_due >= LEAST_DUE_PER_PERIOD
    daily_zeros = (cadence == "day") & ~has_gap & short
    caught_up = report >= np.where(daily_zeros, LEAST_DAILY_CATCH_UP * usual_in_run, usual_in_run - due / 2)
    started = sum_over_run(absent & np.logical_and.accumulate(absent, axis=1)) == 0
    batched = (report > 0) & ((suspect & caught_up & summed) | (has_gap & from_totals[:, None] & started))
    evened = np.where(batched, report / (length + 1), values)

    zeros = suspect & ~batched & (values == 0) & (usual > 0)
    if cadence != "day":
        zeros &= sum_over_run(zeros & _mark_zeros_last_year(values, cadence)) <= length / 2
    # After a batch, the next one is not overdue until as long a silence has passed.
    batch_length = np.take_along_axis(length * batched, _find_latest_reports(values)[:, -1:], axis=1)
    at_end = report == 0
    awaited = at_end & (length <= batch_length)
    missed = zeros & (short | awaited)
    return np.where(missed, np.nan, evened), batched, missed, zeros & at_end & ~awaited


def _mark_zeros_last_year(values: Floats, cadence: Cadence) -> Bools:
    """Where a year earlier a lasting silence lay, as in a dry season."""
    year = PERIODS_IN_YEAR[cadence]
    before, then, after = (shift(values, year + periods) == 0 for periods in (1, 0, -1))
    marked: Bools = then & (before | after)
    return marked


def _find_latest_reports(values: Floats) -> Ints:
    """For each period, the column of the last report up to it, or 0."""
    latest: Ints = np.maximum.accumulate(np.where(values > 0, np.arange(values.shape[1]), 0), axis=1)
    return latest


def _estimate_usual(values: Floats, cadence: Cadence) -> tuple[Floats, Floats]:
    """What each period would normally hold, judged at the last report before it.

    The second array is the share of that which would be left if a fall up to that report went on.
    """
    latest = _find_latest_reports(values)
    periods = _count_periods(values, cadence)
    covered = periods - np.nan_to_num(shift(np.take_along_axis(periods, latest, axis=1), 1))
    # A report after a silence may be a batch, so it is shared over the periods since the one before.
    rates = np.take_along_axis(np.nan_to_num(values) / np.maximum(covered, 1), latest, axis=1)
    before = np.take_along_axis(shift(rates, 1), latest, axis=1)
    if cadence == "day":
        usual = np.take_along_axis(_estimate_daily_rates(values, periods), latest, axis=1)
        usual = np.where(np.take_along_axis(covered, latest, axis=1) > 1, np.minimum(usual, rates), usual)
        kept_share = np.minimum(rates / (usual + 1e-9), 1)
    else:
        # The cap at twice the report before keeps one spike from setting what is usual.
        usual, kept_share = np.fmin(rates, 2 * before), np.ones_like(rates)
    kept_share *= np.fmin(rates / (before + 1e-9), 1)
    return np.nan_to_num(shift(usual, 1)), np.nan_to_num(shift(kept_share, 1))


def _count_periods(values: Floats, cadence: Cadence) -> Floats:
    """The running number of periods that reports have covered."""
    known = ~np.isnan(values)
    if cadence == "day":
        # Once a region has reported daily, days without a row are likelier batched than lost.
        reports_in_week = _gain_over(known.cumsum(axis=1, dtype=float), 7)
        known = known | np.logical_or.accumulate(reports_in_week >= DAILY_REPORTS, axis=1)
    return known.cumsum(axis=1, dtype=float)


def _estimate_daily_rates(values: Floats, days: Floats) -> Floats:
    """A low estimate of the cases per day, so that a real zero is seldom suspected.

    It is the lower of the means of the last week and the last three, each less two Poisson standard deviations.
    """
    totals = np.nancumsum(values, axis=1)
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


def _find_spikes(values: Floats, cadence: Cadence) -> tuple[Bools, Bools]:
    """Lone reports far above all others within a week of days, or within two periods.

    The first mask holds those that later reports show to be backlogs, and the second those at the end.
    """
    half_width = 7 if cadence == "day" else 2
    settled, at_end = np.zeros((2, *values.shape), dtype=bool)
    rows = np.flatnonzero((values > LEAST_BACKLOG).any(axis=1))
    values = values[rows]
    before, after = np.full_like(values, np.nan), np.full_like(values, np.nan)
    for distance in range(1, half_width + 1):
        np.fmax(before, shift(values, distance), out=before)
        np.fmax(after, shift(values, -distance), out=after)
    around = np.fmax(before, after)
    threshold = BACKLOG_RATIO[cadence] * around + BACKLOG_SDS * np.sqrt(around) + LEAST_BACKLOG
    high = (values > threshold) & ~np.isnan(before)
    settled[rows] = high & ~np.isnan(after)
    # A jump that follows as steep a rise is growth, not a backlog.
    rising = before > BACKLOG_RATIO[cadence] * shift(before, 1) + LEAST_BACKLOG
    at_end[rows] = high & np.isnan(after) & ~rising & ~_mark_followed(values)
    return settled, at_end


def _mark_followed(values: Floats) -> Bools:
    """The periods after which a region has any report."""
    reported = ~np.isnan(values)
    followed: Bools = reported[:, ::-1].cumsum(axis=1)[:, ::-1] > reported
    return followed
