"""From a column of dates, weeks, months or intervals to periods of one cadence."""

from collections import Counter
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from models.calendars import Cadence, Calendar, month_end
from models.errors import CasecastError
from models.types import Ints
from service.reading import limits
from service.reading.cells.headings import Heading
from service.reading.context import ReadContext
from service.reading.report import choice_error
from service.reading.time.day_order import DateCells, read_days, to_ordinal
from service.reading.time.weeks import read_weeks

_CADENCES: tuple[Cadence, ...] = ("day", "week", "month")


@dataclass(frozen=True)
class Periods:
    calendar: Calendar
    index: Ints  # of each stamp; -1 for one that is left out
    spelling: str


def read_periods(stamps: DateCells, hints: Heading, context: ReadContext, *, events: bool = False) -> Periods:
    """`clues` is what the headings say. The dates of `events` (a line list) may fall anywhere in a period."""
    kind, stamps = _one_kind(stamps, hints, context)
    cadence: Cadence
    if kind == "week":
        cadence, (ends, spelling) = "week", read_weeks(stamps, hints, context)
    elif kind == "month":
        cadence, ends, spelling = "month", _month_ends(stamps), "year and month"
    else:
        ends, starts, spelling = read_days(stamps, context)
        if any(starts):
            (cadence, ends), spelling = _intervals(starts, ends, context), f"intervals of {spelling}"
        else:
            _check_strays(stamps, ends)
            cadence = context.options.cadence or _cadence(sorted(set(ends) - {0}), hints, context, events)
            ends = _period_ends(stamps, ends, cadence, hints, context, events)
    if context.options.cadence not in (None, cadence):
        cause = f"The file's periods are {cadence}s, not {context.options.cadence}s."
        raise choice_error("wrong_cadence", cause, "cadence", [cadence])
    _check_strays(stamps, ends)
    context.learned["cadence"] = cadence
    calendar = Calendar(cadence, date.fromordinal(min(filter(None, ends))))
    index = [calendar.index(date.fromordinal(end)) if end else -1 for end in ends]
    return Periods(calendar, np.array(index, np.int64), spelling)


def cadence_error(length: str) -> CasecastError:
    return CasecastError(
        "unsupported_cadence",
        f"The file has one value a {length}. Send daily, weekly or monthly counts.",
        cadence=length,
    )


def _one_kind(stamps: DateCells, hints: Heading, context: ReadContext) -> tuple[str, DateCells]:
    """Whether they are days, weeks or months. Of a mix, only those of the wanted cadence are kept."""
    pairs = [stamp.numbers[1] for stamp in stamps.items if stamp and stamp.kind == "year_number"]
    names = {"unordered": "day", "year_number": _pair_kind(pairs, hints, context) if pairs else ""}
    kinds = [names.get(stamp.kind, stamp.kind) if stamp else None for stamp in stamps.items]
    present = [cadence for cadence in _CADENCES if cadence in kinds]
    if not present:
        raise cadence_error(next(stamp.spelling for stamp in stamps.items if stamp))
    if len(present) > 1 and context.options.cadence not in present:
        rarest = kinds.index(min(present, key=kinds.count))
        problem = "is another kind of period than the rest. Correct it, or choose the kind to keep."
        raise stamps.choice("mixed_periods", rarest, problem, "cadence", present)
    kind = context.options.cadence if len(present) > 1 else present[0]
    kept = [stamp if own == kind else None for stamp, own in zip(stamps.items, kinds, strict=True)]
    return str(kind), replace(stamps, items=kept)


def _pair_kind(numbers: list[int], hints: Heading, context: ReadContext) -> str:
    """2024-05 and 202405 may be May or week 5."""
    if context.options.cadence in ("week", "month"):
        return context.options.cadence
    if hints.has("week", "month"):
        return "week" if hints.has("week") else "month"
    if max(numbers) > 13 or context.options.week_system or context.remembered.cadence == "week":
        return "week"
    if len(numbers) <= 12 and not context.remembered.cadence:
        context.notes.decide(
            "Periods such as 2024-05 were read as months. If they are weeks, set cadence=week."
        )
    return "month"


def _month_ends(stamps: DateCells) -> list[int]:
    ends = []
    for at, stamp in enumerate(stamps.items):
        if stamp and not to_ordinal(stamp.numbers[0], stamp.numbers[1], 1):
            raise stamps.error("bad_date", at, "is not a month. Correct it, or set cadence=week for weeks.")
        ends.append(month_end(*stamp.numbers).toordinal() if stamp else 0)
    return ends


def _intervals(starts: list[int], ends: list[int], context: ReadContext) -> tuple[Cadence, list[int]]:
    pairs = [(start or end, end) for start, end in zip(starts, ends, strict=True)]
    # Some publishers end an interval on the first day of the next.
    if all(_length(start, end - 1) in ("week", "month") for start, end in pairs if end):
        pairs = [(start, max(end - 1, 0)) for start, end in pairs]
    lengths = [_length(start, end) if end else None for start, end in pairs]
    present = [cadence for cadence in _CADENCES if cadence in lengths]
    if not present:
        days = Counter(end - start + 1 for start, end in pairs if end).most_common(1)[0][0]
        raise cadence_error("year" if days in (365, 366) else f"period of {days} days")
    if len(present) > 1 and context.options.cadence not in present:
        raise choice_error("mixed_periods", "The file has periods of several lengths.", "cadence", present)
    cadence = context.options.cadence if context.options.cadence in present else present[0]
    kept = [end if length == cadence else 0 for (_, end), length in zip(pairs, lengths, strict=True)]
    if cadence == "week" and len({end % 7 for end in kept if end}) > 1:
        detail = "The file's weeks end on different weekdays. Keep one kind of week, with where."
        raise CasecastError("mixed_periods", detail)
    return cadence, kept


def _length(start: int, end: int) -> Cadence | None:
    first = date.fromordinal(start)
    if first.day == 1 and end == month_end(first.year, first.month).toordinal():
        return "month"
    return "day" if end == start else "week" if end == start + 6 else None


def _cadence(days: list[int], hints: Heading, context: ReadContext, events: bool) -> Cadence:
    if len(days) == 1:
        return context.remembered.cadence or (
            "week" if hints.has("week") else "month" if hints.has("month") else "day"
        )
    if events and len(days) < 8:
        return "day"
    gaps, dates = np.diff(days), [date.fromordinal(day) for day in days]
    at_ends = all(day == month_end(day.year, day.month) for day in dates)
    if at_ends or (len({day.day for day in dates}) == 1 and (len(days) > 2 or dates[0].day == 1)):
        months = int(np.gcd.reduce(np.diff([12 * day.year + day.month for day in dates])))
        if months > 1 and (len(days) > 2 or months == 12):
            raise cadence_error({3: "quarter", 12: "year"}.get(months, f"period of {months} months"))
        return "month"
    if len(days) > 3 and (gaps == gaps[0]).all() and gaps[0] > 7:
        raise cadence_error("fortnight" if gaps[0] == 14 else f"period of {gaps[0]} days")
    if not (gaps % 7).any():
        return context.remembered.cadence or "week" if len(days) == 2 else "week"
    # A weekly report may come a day or two late, and a monthly one on the last working day.
    if len(days) > 4 and gaps.min() >= 4 and np.median(gaps) == 7 and (gaps == 7).mean() >= 0.5:
        return "week"
    return "month" if len(days) > 4 and gaps.min() >= 25 and np.median(gaps) <= 32 else "day"


def _period_ends(
    stamps: DateCells, days: list[int], cadence: Cadence, hints: Heading, context: ReadContext, events: bool
) -> list[int]:
    if cadence == "day":
        return days
    if cadence == "month":
        dates = [date.fromordinal(day or 1) for day in days]
        ends = [month_end(day.year, day.month).toordinal() for day in dates]
    elif events and len({day % 7 for day in days if day}) > 1:
        last = 6 if context.options.week_system == "mmwr" else 0
        ends = [day + (last - day) % 7 for day in days]
    else:
        ends = _week_ends(days, hints, context)
    seen: dict[int, int] = {}
    for at, (day, end) in enumerate(zip(days, ends, strict=True)):
        if day and not events and seen.setdefault(end, day) != day:
            problem = f"falls in the same {cadence} as {date.fromordinal(seen[end])}."
            raise stamps.choice("wrong_cadence", at, problem, "cadence", ["day"])
    return [end if day else 0 for day, end in zip(days, ends, strict=True)]


def _week_ends(days: list[int], hints: Heading, context: ReadContext) -> list[int]:
    weekday = Counter(day % 7 for day in days if day).most_common(1)[0][0]
    moved = [day + (weekday - day + 3) % 7 - 3 if day else 0 for day in days]
    name = f"{date.fromordinal(weekday + 7):%A}"
    if odd := sorted({day for day, new in zip(days, moved, strict=True) if day != new}):
        message = f"{len(odd)} dates, such as {date.fromordinal(odd[0])}, were moved to the nearest {name}."
        context.notes.warn("dates_moved", message)
    heading = "end" if hints.has("end") else "start" if hints.has("start") else None
    if hints.has("week_of") and name == "Saturday":  # "Week of onset" is no promise of a start
        heading = "end"
    stated = context.options.week_date or heading
    context.notes.decide(f"Each date, a {name}, {stated or 'end'}s its week.")
    if not stated and (name == "Monday" or (name == "Sunday" and hints.has("week"))):
        message = (
            f"Each {name} was taken as the last day of its week. If it is the first, set week_date=start."
        )
        context.notes.warn("week_date_assumed", message)
    return [day + 6 for day in moved] if stated == "start" else moved


def _check_strays(stamps: DateCells, days: list[int]) -> None:
    """A mistyped year would stretch every series, and become the origin of every forecast."""
    held = np.array(sorted(set(days) - {0}))
    if len(held) < 2:
        return
    cut = int(np.diff(held).argmax()) + 1
    few, many = (held[:cut], held[cut:]) if cut < len(held) / 2 else (held[cut:], held[:cut])
    gap, fix = held[cut] - held[cut - 1], "Correct it, or leave it out with where=COLUMN!=VALUE."
    lone = len(few) <= max(1, len(many) // 50) and len(many) > 2
    if lone and gap > max(5 * 366, many[-1] - many[0]):
        raise stamps.error(
            "stray_date", days.index(few[0]), f"is {gap // 365} years from the other dates. {fix}"
        )
    if held[-1] - held[0] > limits.MAX_YEARS * 366:
        problem = f"makes the dates span more than {limits.MAX_YEARS} years. {fix}"
        raise stamps.error("stray_date", days.index(few[0]), problem)
