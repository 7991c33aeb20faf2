"""The weekdays on which a region no longer reports."""

import numpy as np

from models.types import Bools, Floats

HABIT_WEEKS, LEAST_SILENT_WEEKS = 3, 2  # A weekday is a day off if it was silent in two of the last three.


def find_days_off(silent: Bools) -> Bools:
    """Regions x days: marks, over the whole history, the weekdays on which a region has lately not reported.

    `silent` marks the days without a report although cases were due. The habit is judged from the weeks up to
    the last report, and from silences of under a week, since a longer one is an outage and no habit.
    """
    days, span = silent.shape[1], 7 * (HABIT_WEEKS + 1)
    rows = np.flatnonzero(silent.any(axis=1))
    last_report = days - 1 - (~silent[rows, ::-1]).argmax(axis=1)
    columns = last_report[:, None] - np.arange(span)[::-1]
    recent = silent[rows[:, None], np.maximum(columns, 0)] & (columns >= 0)
    weeks = (recent & ~_mark_whole_weeks(recent))[:, 7:].reshape(-1, HABIT_WEEKS, 7)
    off = weeks.sum(axis=1) >= LEAST_SILENT_WEEKS
    # The last report counts whatever its weekday, or it would be postponed until after the origin.
    off[:, -1] = False
    every_week = np.zeros_like(silent)
    by_column = np.take_along_axis(off, (np.arange(7) - last_report[:, None] - 1) % 7, axis=1)
    every_week[rows] = by_column[:, np.arange(days) % 7]
    return every_week


def _mark_whole_weeks(silent: Bools) -> Bools:
    """The days that lie in seven silent days running."""
    starts = np.lib.stride_tricks.sliding_window_view(silent, 7, axis=1).all(axis=2)
    marked: Bools = np.any([np.pad(starts, ((0, 0), (day, 6 - day))) for day in range(7)], axis=0)
    return marked


def postpone_days_off(values: Floats, days_off: Bools) -> Floats:
    """The values with each day off's count moved to the next reporting day, as coming reports will be."""
    rows = np.flatnonzero(days_off.any(axis=1))
    totals = np.maximum.accumulate(np.where(days_off[rows], 0, values[rows].cumsum(axis=1)), axis=1)
    moved = values.copy()
    moved[rows] = np.diff(totals, axis=1, prepend=0)
    return moved
