"""The holidays that disturb reports in much of the world, and whose dates follow from the calendar."""

from datetime import date

from dateutil.easter import easter


def days_after_christmas(day: date) -> int:
    """The distance from the nearest 25 December, negative before it."""
    return (day - date(day.year - (day.month < 7), 12, 25)).days


def days_after_easter(day: date) -> int:
    """The distance from Western Easter Sunday of the same year, negative before it."""
    return (day - easter(day.year)).days
