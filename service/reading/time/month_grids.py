"""Days that are only numbered, in a table whose title, sheet or rows name the month."""

import re
from dataclasses import replace

import numpy as np

from service.reading import limits
from service.reading.cells.dates import parse_date
from service.reading.cells.headings import fold, parse_heading
from service.reading.cells.numbers import is_missing
from service.reading.cells.vocabulary import MONTHS
from service.reading.files.grid import BLANK
from service.reading.files.table import SHEET, Column, Table
from service.reading.limits import check_size
from service.reading.options import ImportOptions
from service.reading.report import Notes
from service.reading.time.day_order import to_ordinal
from service.reading.time.year_week_columns import find_numbered_column, find_year_column, parse_whole_number

Month = tuple[int | None, int]  # the year, if it is known, and the month

_MONTH_AND_YEAR = re.compile(r"(?<!\d )(?<!\d\. )(?<!\d de )\b([a-z]+)(?:,| de| of)?[ -]((?:19|20)\d\d)\b")
_MONTH_NAMES = {number: name for name, number in reversed(MONTHS.items())}
_LEAP_YEAR = 2000  # stands in for an unknown year, in which 29 February may exist


def find_day_columns(table: Table) -> list[Column]:
    """The columns headed 1 to 28, 29, 30 or 31, if the table has such a run."""
    found = [
        column
        for column in table.columns[: limits.LEADING_COLUMNS]
        if parse_whole_number(column.label) is not None
    ]
    numbers = [parse_whole_number(column.label) for column in found]
    return found if 28 <= len(found) <= 31 and numbers == list(range(1, len(found) + 1)) else []


def pad_to_31_days(table: Table) -> Table:
    """Adds empty columns up to day 31, so that the sheets of short and long months can be stacked."""
    if not (days := find_day_columns(table)):
        return table
    at, lacking = days[-1].position + 1, [str(day) for day in range(len(days) + 1, 32)]
    cells = np.insert(table.cells, [at] * len(lacking), BLANK, axis=1)
    return replace(table, labels=[*table.labels[:at], *lacking, *table.labels[at:]], cells=cells)


def date_numbered_days(table: Table, options: ImportOptions, notes: Notes) -> Table:
    """The table with a column of whole dates in place of its numbered days, or else the same table."""
    if options.layout == "regions_in_columns" or options.cadence in ("week", "month"):
        return table
    if days := find_day_columns(table):
        chosen = choose_grid_columns(table, days, options)
        return _unpivot_days(table, days, notes) if chosen == days else table
    day, month = (
        find_numbered_column(table.columns[: limits.LEADING_COLUMNS], "day", 1, 31),
        _find_title_month(table.title),
    )
    if not day or not month or any(c.kind == "date" or c.heading.has("month", "week") for c in table.columns):
        return table
    column = table.column(day["day"])
    if not column.heading.has_only("day"):
        return table
    dates = [_spell_day(month, n) if (n := parse_whole_number(text)) else text for text in column.texts]
    cells = table.cells.copy()
    cells[:, column.position] = column.index + len(table.texts)
    notes.decide(f"The numbered days are those of {_MONTH_NAMES[month[1]].title()}, as the title says.")
    return replace(table, cells=cells, texts=[*table.texts, *dates])


def _unpivot_days(table: Table, days: list[Column], notes: Notes) -> Table:
    """Turns a column for each day into a row for each day. The table stays as it is if no month is named."""
    rest = [column for column in table.columns if column not in days and not column.heading.has_only("total")]
    check_size(len(table) * len(days) * (len(rest) + 2), limits.MAX_CELLS, "cells")
    months, used = _find_row_months(table, rest)
    rest = [column for column in rest if column not in used]
    if not any(months) or any(c.kind == "date" or c.heading.has("week", "day") for c in rest):
        return table
    distinct = {month: at for at, month in enumerate(dict.fromkeys(months))}
    pairs = [(month, day) for month in distinct for day in range(1, len(days) + 1)]
    dates = np.add.outer([distinct[month] * len(days) for month in months], np.arange(len(days))).ravel()
    impossible = np.array(
        [m is not None and not to_ordinal(m[0] or _LEAP_YEAR, m[1], day) for m, day in pairs]
    )[dates]
    long = Table(
        [*(column.label for column in rest), "date", "value"],
        np.column_stack(
            [
                np.repeat(table.block(rest), len(days), axis=0),
                (dates + len(table.texts)).astype(np.int32),
                table.block(days).ravel(),
            ]
        ),
        [*table.texts, *(_spell_day(month, day) if month else "unknown" for month, day in pairs)],
        np.repeat(table.rows, len(days)),
        table.title,
        table.header_row,
        table.hashtags,
        [column.name for column in days],
    )
    has_count = long.columns[-1].mask(lambda text: not is_missing(text) and text != "0")
    if used and has_count[impossible].sum() > impossible.sum() / 2:
        return table  # Counts for 30 February show that the numbers are those of regions.
    message = "The numbered columns were read as the days of the month."
    if impossible.any() or all(column.name == SHEET for column in used):
        notes.decide(message)
    else:
        notes.warn("layout_assumed", f"{message} If they are regions, set layout=regions_in_columns.")
    blank = long.columns[-1].cells == BLANK
    return long if blank.all() else long.keep(~blank & (has_count | ~impossible))


def _find_row_months(table: Table, columns: list[Column]) -> tuple[list[Month | None], list[Column]]:
    """Each row's month, and the columns that gave it."""
    years = [table.column(name) for name in find_year_column(columns).values()]
    named = [table.column(name) for name in find_numbered_column(columns, "month", 1, 12).values()]
    dated = named or [column for column in columns if column.kind == "date"]
    if not dated:
        return [_find_title_month(table.title)] * len(table), []
    months = [_parse_month(text) for text in dated[0].texts]
    found = [months[at] for at in dated[0].index.tolist()]
    if years:
        found = [m and (m[0] or parse_whole_number(years[0].text(row)), m[1]) for row, m in enumerate(found)]
    return found, dated[:1] + years


def _parse_month(text: str) -> Month | None:
    if (number := parse_whole_number(text)) in _MONTH_NAMES and number:
        return None, number
    parsed = parse_date(text)
    if parsed and parsed.kind in ("month", "year_number") and parsed.numbers[1] in _MONTH_NAMES:
        return parsed.numbers[0], parsed.numbers[1]
    return (
        (None, parsed.numbers[0])
        if parsed and parsed.kind == "yearless" and parsed.spelling == "month"
        else None
    )


def _find_title_month(title: str) -> Month | None:
    """The one month that a title is about, and not that of a date in it."""
    text = fold(title[:500])
    if parse_heading(title).has("week", "as_of", "bookkeeping", "start", "end"):
        return None
    if sum(word in MONTHS for word in set(re.findall(r"[a-z]+", text))) > 1:
        return None
    found = {(int(year), MONTHS[name]) for name, year in _MONTH_AND_YEAR.findall(text) if name in MONTHS}
    return found.pop() if len(found) == 1 else None if text.isdecimal() else _parse_month(text)


def _spell_day(month: Month, day: int) -> str:
    return f"{day} {_MONTH_NAMES[month[1]]} {month[0] or ''}".rstrip()


def choose_grid_columns(table: Table, grid: list[Column], options: ImportOptions) -> list[Column]:
    """Those of a grid's columns of values that are to be read. None if the options say that it is no grid."""
    named = [table.find(name) for name in options.value_column or ()]
    dates = [table.find(name) for name in options.date_column or ()]
    if options.layout == "line_list" or any(column in grid for column in dates):
        return []
    # The column that a grid's values go into is called value, and is in no file.
    return [column for column in grid if column in named] if any(named) else grid
