"""Dates that lie far from all the others. A mistyped year would stretch every series, or become the origin."""

import numpy as np

from models.types import Ints
from service.reading import limits
from service.reading.report import Notes, listed
from service.reading.time.date_cells import DateCells

_STRAY_DAYS = 5 * 366  # A shorter gap may be a real pause in reporting.
_DATES_PER_STRAY = 50  # Dates beyond a gap are strays only if they are this much rarer than the rest.
_OUTLYING_DAYS = 180  # A late case may come this long after an outbreak.
_MIDDLE = (0.1, 0.9)  # the quantiles between which a line list's dates are trusted


def drop_strays(dates: DateCells, days: list[int], notes: Notes, *, is_line_list: bool) -> list[int]:
    """The days, with 0 for strays if the user would have them left out. Otherwise one refusal names them all.

    A line list's dates that are only far from most others get a warning, since cases may be sporadic.
    """
    ordered = np.array(sorted(set(days) - {0}))
    if len(ordered) < 2:
        return days
    strays = _find_isolated(ordered)
    if strays:
        more = f", as are {listed(_spell(dates, days, strays[1:]), 30)}" if strays[1:] else ""
        dates.reject(
            "stray_date", days.index(strays[0]), f"is years from the other dates{more}. Correct that."
        )
    if is_line_list and (outlying := _find_outlying(np.setdiff1d(ordered, strays))):
        if dates.bad_dates == "skip":
            strays += outlying
        else:
            message = (
                f"{listed(_spell(dates, days, outlying), 30)} lie far from most other dates, and were stored. "
                "If they are mistyped, correct them or set bad_dates=skip."
            )
            notes.warn("outlying_dates", message)
    kept = np.setdiff1d(ordered, strays)
    if kept[-1] - kept[0] > limits.MAX_YEARS * 366:
        end = kept[0] if np.median(kept) - kept[0] > kept[-1] - np.median(kept) else kept[-1]
        problem = f"makes the dates span more than {limits.MAX_YEARS} years. Correct it, or set where."
        raise dates.error("stray_date", days.index(end), problem)
    dropped = set(strays)
    return [0 if day in dropped else day for day in days]


def _find_isolated(ordered: Ints) -> list[int]:
    """The few dates that a long gap parts from the main run, and that lie further from it than it is long."""
    runs = np.split(ordered, np.flatnonzero(np.diff(ordered) > _STRAY_DAYS) + 1)
    main = max(runs, key=len)
    few = [run for run in runs if len(main) > 2 and len(run) <= max(1, len(main) // _DATES_PER_STRAY)]
    far = [run for run in few if max(main[0] - run[-1], run[0] - main[-1]) > main[-1] - main[0]]
    return [day for run in far for day in run.tolist()]


def _find_outlying(ordered: Ints) -> list[int]:
    low, high = np.quantile(ordered, _MIDDLE, method="nearest")
    reach = max(_OUTLYING_DAYS, high - low)
    return [day for day in ordered.tolist() if not low - reach <= day <= high + reach]


def _spell(dates: DateCells, days: list[int], wanted: list[int]) -> list[str]:
    written = dict(zip(days, dates.texts, strict=True))
    return [written[day] for day in wanted]
