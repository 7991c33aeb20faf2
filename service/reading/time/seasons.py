"""Seasons and financial years, such as 2023/24, whose weeks or months lie in two calendar years."""

from dataclasses import replace

import numpy as np

from models.types import Ints
from service.reading import limits
from service.reading.cells.dates import parse_season
from service.reading.cells.headings import fold
from service.reading.cells.keys import factorize
from service.reading.cells.vocabulary import MONTHS
from service.reading.files.table import Column, Table
from service.reading.report import Notes
from service.reading.time.year_week_columns import parse_period_number

_FIRST_MONTH = 7  # of most financial years
_FIRST_WEEK = 40  # of an influenza season
_LAST_SEASON_WEEK = 20  # Weeks between this and the first show data for the whole year.


def find_season_columns(table: Table) -> list[Column]:
    named = [
        column for column in table.columns[: limits.LEADING_COLUMNS] if column.heading.has("season", "year")
    ]
    return [column for column in named if column.sample and all(map(parse_season, column.sample))]


def add_season_years(table: Table, notes: Notes) -> Table:
    """Adds a column for the calendar year that a season and a week number or month imply, with a warning.

    Periods from the season's first on lie in its first year, and lower numbers in its second. For weeks the
    first is week 40, unless the data run through the summer and show another.
    """
    columns = table.columns[: limits.LEADING_COLUMNS]
    seasons = find_season_columns(table)
    weeks = [c for c in columns if c.heading.has("week") and c.kind == "number" and not c.heading.measure]
    months = [c for c in columns if seasons and c.sample and all(fold(t) in MONTHS for t in c.sample[:9])]
    others = [column for column in columns if column not in seasons + months]
    if not seasons or not (weeks or months) or any(c.kind == "date" or c.heading.has("year") for c in others):
        return table
    part = (weeks or months)[0]
    starts = np.array([parse_season(text) or 0 for text in seasons[0].texts])[seasons[0].index]
    numbers = np.array([parse_period_number(text) for text in part.texts])[part.index]
    first = _FIRST_WEEK if weeks else _find_first_month(starts, numbers)
    if weeks and ((numbers > _LAST_SEASON_WEEK) & (numbers < first)).any():
        turns = (np.diff(numbers) == 1) & (np.diff(starts) == 1)
        first = int(numbers[1:][turns][0] if turns.any() else numbers[0])
        first = first if first > _LAST_SEASON_WEEK else _FIRST_WEEK
    unit = "week" if weeks else "month"
    message = f"Each season was taken to start in {unit} {first}. If it does not, add a column for the year."
    notes.warn("season_assumed", message)
    years, index = factorize(np.where(starts > 0, starts + (numbers < first), 0))
    labels = ["season" if column is seasons[0] else column.label for column in table.columns]
    return replace(table, labels=labels).with_column("year", [str(y or "") for y in years.tolist()], index)


def _find_first_month(starts: Ints, months: Ints) -> int:
    """The month at which the rows pass from one season to the next, or else the earliest row's."""
    steps = np.diff(months)
    if (steps == -1).sum() > (steps == 1).sum():
        starts, months = starts[::-1], months[::-1]
    turns = months[1:][(np.diff(starts) == 1) & (np.diff(months) % 12 == 1)]
    first = int(turns[0] if len(turns) else months[0])
    return first if first > 1 else _FIRST_MONTH
