"""Periods that are given by their first and last day."""

from collections import Counter
from datetime import date

from models.calendars import Cadence, month_end
from models.errors import CasecastError
from service.reading.report import choice_error
from service.reading.time.cadence import CADENCES, cadence_error


def read_intervals(starts: list[int], ends: list[int], wanted: Cadence | None) -> tuple[Cadence, list[int]]:
    """The cadence of the intervals, and the last day of each; 0 for one of another length, which is left out.

    If the file has days, weeks and months mixed, `wanted` must choose among them.
    """
    spans = [(start or end, end) for start, end in zip(starts, ends, strict=True)]
    # Some publishers end an interval on the first day of the next.
    if all(_interval_cadence(start, end - 1) in ("week", "month") for start, end in spans if end):
        spans = [(start, max(end - 1, 0)) for start, end in spans]
    lengths = [_interval_cadence(start, end) if end else None for start, end in spans]
    present = [cadence for cadence in CADENCES if cadence in lengths]
    if not present:
        days = Counter(end - start + 1 for start, end in spans if end).most_common(1)[0][0]
        raise cadence_error("year" if days in (365, 366) else f"period of {days} days")
    if len(present) > 1 and wanted not in present:
        raise choice_error("mixed_periods", "The file has periods of several lengths.", "cadence", present)
    cadence = wanted if wanted in present else present[0]
    kept = [end if length == cadence else 0 for (_, end), length in zip(spans, lengths, strict=True)]
    if cadence == "week" and len({end % 7 for end in kept if end}) > 1:
        detail = "The file's weeks end on different weekdays. Keep one kind of week, with where."
        raise CasecastError("mixed_periods", detail)
    return cadence, kept


def _interval_cadence(start: int, end: int) -> Cadence | None:
    first = date.fromordinal(start)
    if first.day == 1 and end == month_end(first.year, first.month).toordinal():
        return "month"
    return "day" if end == start else "week" if end == start + 6 else None
