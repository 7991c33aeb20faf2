"""The holidays that disturb reports in much of the world, and whose dates follow from the calendar."""

from datetime import date, timedelta

from dateutil.easter import easter

_NEW_MOON, _LUNAR_MONTH_DAYS = date(2000, 1, 7), 29.530589  # The date is that in China.


def days_after_christmas(day: date) -> int:
    """The distance from the nearest 25 December, negative before it."""
    return (day - date(day.year - (day.month < 7), 12, 25)).days


def days_after_easter(day: date) -> int:
    """The distance from Western Easter Sunday of the same year, negative before it."""
    sunday: date = easter(day.year)
    return (day - sunday).days


def lunar_new_year(year: int) -> date:
    """The Chinese New Year, within a day or so: the first mean new moon from 21 January on."""
    earliest = date(year, 1, 21)
    return earliest + timedelta((_NEW_MOON - earliest).days % _LUNAR_MONTH_DAYS)
