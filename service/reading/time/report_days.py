"""The day on which each row became known, from its report date."""

from dataclasses import dataclass, replace
from datetime import UTC, date, datetime

import numpy as np

from models.calendars import Calendar
from models.errors import CasecastError
from models.types import Bools, Ints
from service.reading import limits
from service.reading.cells.dates import parse_date
from service.reading.context import ReadContext
from service.reading.files.table import Column, Table
from service.reading.report import ChoiceError, Notes, quoted
from service.reading.time.axis import Axis
from service.reading.time.date_cells import DateCells
from service.reading.time.day_order import read_days
from service.reading.time.part_periods import find_running_rows, last_whole_period
from service.reading.time.periods import Periods, read_periods

# A report this long after the file's last event has a mistyped year, and would add months of zeros.
_LONGEST_SILENCE = 180  # days


@dataclass(frozen=True)
class Reports:
    """When a file's rows became known, and how far its last version reaches."""

    days: Ints  # the different report days as ordinals, oldest first, and last that of the last version
    last_period: int
    follow_events: bool  # whether most rows were reported on or after their event, and some later

    @property
    def first_day(self) -> date:
        return date.fromordinal(int(self.days[0]))

    @property
    def last_day(self) -> date:
        return date.fromordinal(int(self.days[-1]))


def read_reports(
    table: Table,
    column: Column,
    periods: Periods,
    rows: Bools,
    counted: Bools,
    context: ReadContext,
    notes: Notes,
) -> tuple[Reports, Ints, Bools]:
    """The reports of these rows, each row's report day, and the rows that the last version holds.

    That version is of the as_of option's day, or else of the last report's. A triangle may be padded with
    rows for reports that are yet to come, which are not among the `counted` ones.
    """
    days = _read_column(table, column, periods, context, notes)
    padding = rows & ~counted & (days > days[rows & counted].max(initial=0)) & (rows & counted).any()
    notes.leave_out("not yet reported", table, padding)
    rows = rows & ~padding
    days, follow_events = _mend_days(table, column, days, periods, rows, notes)
    calendar, last_report = periods.calendar, date.fromordinal(int(days[rows].max()))
    last_day = context.as_of or last_report
    later = rows & (days > last_day.toordinal())
    if not (rows := rows & ~later).any():
        detail = f"No row had been reported by {last_day}. Give a later as_of, or leave it out."
        raise CasecastError("as_of_too_early", detail, field="as_of")
    notes.leave_out("reported after as_of", table, later)
    _warn(table, later, f"were reported after as_of, {last_day}", "They were left out", notes, "rows_skipped")
    if calendar.cadence != "day":
        running = find_running_rows(periods, rows, last_day, notes)
        notes.leave_out("in a part period", table, running)
        rows = rows & ~running
    # Zeros stop at the last report, since as_of may be long after the list was closed.
    reach = min(calendar.index(last_report), last_whole_period(calendar, last_day))
    known = np.union1d(days[(days <= last_day.toordinal()) & (days > 0)], [last_day.toordinal()])
    return Reports(known, max(reach, int(periods.index[rows].max())), follow_events), days, rows


def _mend_days(
    table: Table, column: Column, days: Ints, periods: Periods, rows: Bools, notes: Notes
) -> tuple[Ints, bool]:
    """The report day of each of these rows, and whether these days follow the events as reports do.

    A row without a usable report date still counts. It gets the median delay, since at the event it would
    make reporting look quick, and in the last version it would look like a restatement.
    """
    starts, ends = _find_event_days(periods)
    # East of Greenwich it may be tomorrow already.
    latest = min(datetime.now(UTC).toordinal() + 1, int(ends[rows].max()) + _LONGEST_SILENCE)
    usable = rows & (days > 0) & (days <= latest)
    if not usable.any():
        cause = f"{quoted(column.name)} holds no date on which a row can have been reported."
        raise ChoiceError("no_report_dates", cause, "report_date_column", ["none"])
    delay = max(int(np.median((days - ends)[usable])), 0)
    early = usable & (days < starts)
    outcome = f"They count from {delay} days after their event, the median delay"
    _warn(table, rows & ~usable, f"have no possible date in {quoted(column.name)}", outcome, notes)
    outcome = "They count from their event on. Check both dates"
    _warn(table, early, f"have a {quoted(column.name)} before their event", outcome, notes)
    follows = (usable & ~early).sum() > rows.sum() / 2 and (usable & (days > ends)).any()
    # A mistyped early date must not make a version of its own.
    days = np.where(usable & ~early, days, np.where(early, starts, ends + delay).clip(max=days[usable].max()))
    return days * rows, bool(follows)


def _warn(
    table: Table, which: Bools, what: str, outcome: str, notes: Notes, code: str = "odd_report_dates"
) -> None:
    if len(rows := table.rows[which]):
        notes.warn(code, f"{len(rows):,} rows {what}; the first is row {rows[0]}. {outcome}.")


def _find_event_days(periods: Periods) -> tuple[Ints, Ints]:
    """For each row, the first and the last day on which its event may have been."""
    if periods.days is not None:
        return periods.days, periods.days
    every = range(int(periods.index.max()) + 1)
    starts = np.array([periods.calendar.start(period).toordinal() for period in every])
    ends = np.array([periods.calendar.end(period).toordinal() for period in every])
    return starts[periods.index], ends[periods.index]


def _read_column(table: Table, column: Column, periods: Periods, context: ReadContext, notes: Notes) -> Ints:
    """Each row's day, or 0. A report that is dated by its week or month was known at the end of that."""
    index, texts = column.index, column.texts
    limits.check_size(len(texts), limits.MAX_DATES, "different dates", "Remove the times of day.")
    parsed = [parse_date(text, serials=True) for text in texts]
    days = [item if item and item.is_day else None for item in parsed]
    dates = DateCells(days, texts, lambda at: table.locate(int((index == at).argmax()), column), "skip")
    order = periods.date_order or context.remembered.date_order
    context = replace(context, remembered=context.remembered.model_copy(update={"date_order": order}))
    longer = [item if item and item.kind in ("week", "month", "year_number") else None for item in parsed]
    if any(longer) and not any(days):
        options = context.options.model_copy(update={"cadence": None})
        axis = Axis(replace(dates, items=longer), column.heading, np.arange(len(texts)))
        own = read_periods(axis, replace(context, options=options), notes, is_line_list=False)
        starts = [own.calendar.start(at) if at >= 0 else None for at in own.index.tolist()]
        return _known_by(own.calendar, starts)[index]
    found = read_days(dates, context, notes).ends
    if column.heading.has(periods.calendar.cadence):
        return _known_by(periods.calendar, [date.fromordinal(day) if day else None for day in found])[index]
    return np.array(found, np.int64)[index]


def _known_by(calendar: Calendar, days: list[date | None]) -> Ints:
    """The end of each day's period, or today for the period that is still running."""
    today = datetime.now(UTC).date()
    ends = [day and min(calendar.end(calendar.index(day)), max(day, today)) for day in days]
    return np.array([end.toordinal() if end else 0 for end in ends], np.int64)
