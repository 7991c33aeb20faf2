"""Rows that say that their value has been deleted, as DHIS2 sends them with includeDeleted=true.

Such a row counts nothing in a sum. A region and period that has no other row has no value.
"""

from datetime import date

import numpy as np

from models.calendars import Calendar
from models.panel import Panel
from service.reading.layout.filters import find_deleted_rows
from service.reading.panels.placement import PlacedRows


def find_deleted(
    rows: PlacedRows, calendar: Calendar, panels: dict[date | None, Panel]
) -> dict[date | None, Panel]:
    """By version, a panel with 1 wherever all the rows are deleted ones, and no value elsewhere."""
    is_deleted, found = find_deleted_rows(rows.table), {}
    for day, panel in panels.items() if is_deleted.any() else ():
        period = rows.period - calendar.index(panel.calendar.first)
        own = (rows.version == (day.toordinal() if day else 0)) & (period >= 0) & (period < panel.periods)
        marks = np.full(panel.values.shape, np.nan)
        marks[rows.region[own & is_deleted], period[own & is_deleted]] = 1
        marks[rows.region[own & ~is_deleted], period[own & ~is_deleted]] = np.nan
        found[day] = panel.with_values(marks)
    return found


def drop_deleted(panel: Panel, deleted: Panel | None) -> Panel:
    """The panel without the values that `deleted` marks."""
    if deleted is None:
        return panel
    return panel.with_values(np.where(np.isnan(deleted.values_like(panel)), panel.values, np.nan))
