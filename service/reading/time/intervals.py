"""Periods that are given by their first and last day."""

from collections import Counter
from datetime import date

from models.calendars import Cadence, month_end
from service.reading.context import ReadContext
from service.reading.report import ChoiceError, Notes
from service.reading.time.cadence import CADENCES, cadence_error
from service.reading.time.date_cells import DateCells
from service.reading.time.day_order import Days
from service.reading.time.weekdays import choose_weekday, find_clash, move_to_weekday, note_moves


def read_intervals(
    dates: DateCells, days: Days, context: ReadContext, notes: Notes
) -> tuple[Cadence, list[int]]:
    """The cadence of the intervals, and the last day of each; 0 for one of another length, which is left out.

    If the file has days, weeks and months mixed, the cadence option must choose among them.
    """
    starts, ends, wanted = days.starts, days.ends, context.options.cadence
    spans = [(start or end, end) for start, end in zip(starts, ends, strict=True)]
    # Some publishers end an interval on the first day of the next.
    if all(_interval_cadence(start, end - 1) in ("week", "month") for start, end in spans if end):
        spans = [(start, max(end - 1, 0)) for start, end in spans]
    lengths = [_interval_cadence(start, end) if end else None for start, end in spans]
    present = [cadence for cadence in CADENCES if cadence in lengths]
    if not present:
        length = Counter(end - start + 1 for start, end in spans if end).most_common(1)[0][0]
        raise cadence_error("year" if length in (365, 366) else f"period of {length} days")
    if len(present) > 1 and wanted not in present:
        raise ChoiceError("mixed_periods", "The file has periods of several lengths.", "cadence", present)
    cadence = wanted if wanted in present else present[0]
    kept = [end if length == cadence else 0 for (_, end), length in zip(spans, lengths, strict=True)]
    if cadence == "week" and len({end % 7 for end in kept if end}) > 1:
        return cadence, _align_weeks(dates, kept, context, notes)
    return cadence, kept


def _align_weeks(dates: DateCells, ends: list[int], context: ReadContext, notes: Notes) -> list[int]:
    """Weeks that end on several weekdays, moved to that of the latest, with which the source will go on."""
    moved = move_to_weekday(dates, ends, choose_weekday(ends, max(ends) % 7, context.stored.calendar))
    if clash := find_clash(dates, ends, moved):
        problem = (
            f"overlaps the week that ends on {date.fromordinal(clash[1])}: a place has weeks of two kinds. "
            "Keep one kind, with where."
        )
        raise dates.error("mixed_periods", clash[0], problem)
    note_moves(ends, moved, notes)
    return moved


def _interval_cadence(start: int, end: int) -> Cadence | None:
    first = date.fromordinal(start)
    if first.day == 1 and end == month_end(first.year, first.month).toordinal():
        return "month"
    return "day" if end == start else "week" if end == start + 6 else None
