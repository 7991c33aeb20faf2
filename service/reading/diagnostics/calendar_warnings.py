"""Dates that are well formed, but cannot be those of the cases: they lie ahead, or belong to another calendar."""

from datetime import date

from models.errors import CasecastError, Notice
from models.panel import Panel
from service.reading.cells.dates import parse_date
from service.reading.files.table import Table
from service.reading.report import Notes, ReadReport
from service.reading.time.day_order import resolve_day

_ETHIOPIAN_DAYS = 6.5 * 365  # Its years are 7 or 8 behind the Gregorian ones.
_NEPALI_DAYS = 50 * 365  # Its years are 56 or 57 ahead.
_OLD_DAYS = {"day": 56, "week": 56, "month": 183}  # Reports seldom lag by more than half of this.
_GRACE_DAYS = 7  # A report may be dated a few days ahead.


def check_calendar(table: Table, panel: Panel, today: date, notes: Notes) -> None:
    """DHIS2 writes a period the same way on every calendar, so only its distance from today gives one away."""
    is_dhis2 = table.find("period") and table.find("orgUnit")
    ahead = (panel.calendar.start(panel.periods - 1) - today).days
    if is_dhis2 and ahead > _NEPALI_DAYS:
        detail = f"The periods reach {panel.last.year}, as on the Nepali calendar. Send Gregorian dates."
        raise CasecastError("unsupported_calendar", detail)
    if ahead > _GRACE_DAYS:
        message = (
            f"The values run to {panel.last}, which has yet to come, and forecasts will start there. Correct "
            "such dates, or leave them out with where."
        )
        notes.warn("future_dates", message)
    elif is_dhis2 and ((_find_last_update(table) or today) - panel.last).days > _ETHIOPIAN_DAYS:
        message = (
            f"The periods end in {panel.last.year}, and were read as Gregorian. If this DHIS2 runs on the "
            "Ethiopian calendar, every date is wrong: send Gregorian dates."
        )
        notes.warn("calendar_assumed", message)


def _find_last_update(table: Table) -> date | None:
    column = table.find("lastUpdated")
    parsed = [parse_date(text[:10]) for text in column.sample] if column else []
    last = max((resolve_day(day, "ymd") for day in parsed if day and day.kind == "day"), default=0)
    return date.fromordinal(last) if last else None


def check_age(report: ReadReport, today: date) -> list[Notice]:
    """A warning for a fetched file that ends long ago, as the first page of a longer one would."""
    if (today - report.last_date).days <= _OLD_DAYS[report.cadence]:
        return []
    message = (
        f"The source's data ends on {report.last_date}, long before today, and forecasts start there. Check "
        "that it is still updated, and that the URL asks for all of it."
    )
    return [Notice("source_is_old", message)]
