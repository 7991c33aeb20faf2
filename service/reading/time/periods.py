"""From a column of dates, weeks, months or intervals to periods of one cadence."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from models.calendars import Cadence, Calendar, month_end
from models.types import Ints
from service.reading import limits
from service.reading.cells.headings import Heading
from service.reading.context import ReadContext
from service.reading.options import DateOrder, WeekSystem
from service.reading.report import Notes, choice_error
from service.reading.time.axis import Axis
from service.reading.time.cadence import CADENCES, cadence_error, find_period_ends, infer_cadence
from service.reading.time.date_cells import DateCells
from service.reading.time.day_order import read_days, to_ordinal
from service.reading.time.intervals import read_intervals
from service.reading.time.weeks import read_weeks

_STRAY_DAYS = 5 * 366  # A shorter gap may be a real pause in reporting.
_DATES_PER_STRAY = 50  # Dates beyond a gap are strays only if they are this much rarer than the rest.


@dataclass(frozen=True)
class Periods:
    calendar: Calendar
    index: Ints  # the period of each row, or of each dated column; -1 for one that is left out
    spelling: str
    date_order: DateOrder | None  # if the dates themselves settled it
    week_system: WeekSystem | None  # if the weeks are numbered
    days: Ints | None = None  # the ordinal of each row, if a line list's days were grouped into periods


def read_periods(axis: Axis, context: ReadContext, notes: Notes, *, is_line_list: bool) -> Periods:
    """The calendar of a table, and the period of each of its dates.

    Every date becomes the last day of its period. Weeks, months and intervals state their cadence; that of
    single days is inferred from their spacing. The dates of a line list may fall anywhere in a period.
    """
    wanted, hints = context.options.cadence, axis.hints
    kind, dates = _keep_one_kind(axis.dates, hints, context, notes)
    cadence: Cadence
    date_order, week_system, grouped = None, None, None
    if kind == "week":
        weeks = read_weeks(dates, hints, context, notes)
        cadence, ends, spelling, week_system = "week", weeks.ends, weeks.spelling, weeks.system
    elif kind == "month":
        cadence, ends, spelling = "month", _month_ends(dates), "year and month"
    else:
        days = read_days(dates, context)
        spelling, date_order = days.spelling, days.detected_order
        if any(days.starts):
            cadence, ends = read_intervals(days.starts, days.ends, wanted)
            spelling = f"intervals of {spelling}"
        else:
            _check_strays(dates, days.ends)
            distinct = sorted(set(days.ends) - {0})
            cadence = wanted or infer_cadence(distinct, hints, context.remembered.cadence, is_line_list)
            ends = find_period_ends(dates, days.ends, cadence, hints, context.options, notes, is_line_list)
            if len(distinct) > len(
                set(ends) - {0}
            ):  # With one date in each, the dates only name the periods.
                grouped = np.array(days.ends, np.int64)[axis.index]
    if wanted not in (None, cadence):
        cause = f"The file's periods are {cadence}s, not {wanted}s."
        raise choice_error("wrong_cadence", cause, "cadence", [cadence])
    _check_strays(dates, ends)
    calendar = Calendar(cadence, date.fromordinal(min(filter(None, ends))))
    index = np.array([calendar.index(date.fromordinal(end)) if end else -1 for end in ends], np.int64)
    return Periods(calendar, index[axis.index], spelling, date_order, week_system, grouped)


def _keep_one_kind(
    dates: DateCells, hints: Heading, context: ReadContext, notes: Notes
) -> tuple[str, DateCells]:
    """Whether they are days, weeks or months. Of a mix, only those of the wanted cadence are kept."""
    numbers = [parsed.numbers[1] for parsed in dates.items if parsed and parsed.kind == "year_number"]
    names = {
        "unordered": "day",
        "year_number": _choose_week_or_month(numbers, hints, context, notes) if numbers else "",
    }
    kinds = [names.get(parsed.kind, parsed.kind) if parsed else None for parsed in dates.items]
    present = [cadence for cadence in CADENCES if cadence in kinds]
    if not present:
        raise cadence_error(next(parsed.spelling for parsed in dates.items if parsed))
    if len(present) > 1 and context.options.cadence not in present:
        rarest = kinds.index(min(present, key=kinds.count))
        problem = "is another kind of period than the rest. Correct it, or choose the kind to keep."
        raise dates.choice_error("mixed_periods", rarest, problem, "cadence", present)
    kind = context.options.cadence if len(present) > 1 else present[0]
    kept = [parsed if own == kind else None for parsed, own in zip(dates.items, kinds, strict=True)]
    return str(kind), replace(dates, items=kept)


def _choose_week_or_month(numbers: list[int], hints: Heading, context: ReadContext, notes: Notes) -> str:
    """Whether 2024-05 and 202405 are week 5 or May. `numbers` are those that follow the year."""
    if context.options.cadence in ("week", "month"):
        return context.options.cadence
    if hints.has("week", "month"):
        return "week" if hints.has("week") else "month"
    if max(numbers) > 13 or context.options.week_system or context.remembered.cadence == "week":
        return "week"
    if len(numbers) <= 12 and not context.remembered.cadence:
        notes.decide("Periods such as 2024-05 were read as months. If they are weeks, set cadence=week.")
    return "month"


def _month_ends(dates: DateCells) -> list[int]:
    ends = []
    for at, parsed in enumerate(dates.items):
        if parsed and not to_ordinal(parsed.numbers[0], parsed.numbers[1], 1):
            raise dates.error("bad_date", at, "is not a month. Correct it, or set cadence=week for weeks.")
        ends.append(month_end(*parsed.numbers).toordinal() if parsed else 0)
    return ends


def _check_strays(dates: DateCells, days: list[int]) -> None:
    """Refuses a few dates that lie years from the others, and dates that span too many years.

    A mistyped year would stretch every series, and become the origin of every forecast. The dates are split
    at their widest gap, which must be longer than the span of the larger part.
    """
    ordered = np.array(sorted(set(days) - {0}))
    if len(ordered) < 2:
        return
    cut = int(np.diff(ordered).argmax()) + 1
    few, many = (ordered[:cut], ordered[cut:]) if cut < len(ordered) / 2 else (ordered[cut:], ordered[:cut])
    gap, fix = ordered[cut] - ordered[cut - 1], "Correct it, or leave it out with where=COLUMN!=VALUE."
    lone = len(few) <= max(1, len(many) // _DATES_PER_STRAY) and len(many) > 2
    if lone and gap > max(_STRAY_DAYS, many[-1] - many[0]):
        raise dates.error(
            "stray_date", days.index(few[0]), f"is {gap // 365} years from the other dates. {fix}"
        )
    if ordered[-1] - ordered[0] > limits.MAX_YEARS * 366:
        problem = f"makes the dates span more than {limits.MAX_YEARS} years. {fix}"
        raise dates.error("stray_date", days.index(few[0]), problem)
