"""Tables with years down the side and weeks or months along the top, or the reverse."""

import re
from dataclasses import replace

import numpy as np

from service.reading import limits
from service.reading.cells.dates import ParsedDate, parse_date, parse_season
from service.reading.cells.headings import parse_heading
from service.reading.cells.vocabulary import MONTHS
from service.reading.files.table import Column, Table
from service.reading.limits import check_size
from service.reading.options import ImportOptions
from service.reading.report import Notes
from service.reading.time.find_columns import TimeColumns
from service.reading.time.month_grids import choose_grid_columns
from service.reading.time.seasons import find_season_columns

_YEAR = re.compile(r"(?<!\d)(?:19|20)\d\d(?!\d)")


def _find_grid(table: Table, time_columns: TimeColumns) -> tuple[list[Column], str, list[str]] | None:
    """The columns of values, what their headings are (period, year or season), and those headings."""
    if time_columns.header:
        value_columns, label = [table.column(name) for name in time_columns.header], "period"
        has_years = "year" in time_columns.parts or find_season_columns(table)
        if not has_years or any(parsed.kind != "yearless" for parsed in time_columns.header.values()):
            return None
        headings = [_spell_yearless(parsed) for parsed in time_columns.header.values()]
    else:
        years = _find_year_headings(table)
        seasons = [column for column in table.columns if parse_season(column.label)]
        value_columns, label = (years, "year") if years else (seasons, "season")
        dates = table.column(time_columns.parts["date"]).sample if "date" in time_columns.parts else []
        whole = any((parsed := parse_date(text)) and parsed.kind != "yearless" for text in dates)
        if not value_columns or whole or "year" in time_columns.parts:
            return None
        headings = [_YEAR.findall(column.label)[0] if years else column.label for column in value_columns]
    return value_columns, label, headings


def _find_year_headings(table: Table) -> list[Column]:
    """The columns headed by a year, or else those headed like "Cases 2023"."""
    dated = [
        (c, _YEAR.sub("", c.label).strip(" _'*†")) for c in table.columns if len(_YEAR.findall(c.label)) == 1
    ]
    worded = [c for c, rest in dated if parse_heading(rest).has_only("cases", "value", "year")]
    return [c for c, rest in dated if not rest] or (worded if len(worded) > 1 else [])


def unpivot_year_grid(
    table: Table, time_columns: TimeColumns, options: ImportOptions, notes: Notes
) -> Table | None:
    """The grid as a long table, with a row for each of its values; None if the table is no such grid.

    The headings of the values become a column, so that a row has both halves of its date.
    """
    if not (grid := _find_grid(table, time_columns)):
        return None
    columns, label, all_headings = grid
    if not (value_columns := choose_grid_columns(table, columns, options)):
        return None
    headings = [all_headings[columns.index(column)] for column in value_columns]
    rest = [
        column
        for column in table.columns
        if column not in columns and not parse_date(column.label) and not column.heading.has_only("total")
    ]
    check_size(len(table) * len(value_columns) * (len(rest) + 2), limits.MAX_CELLS, "cells")
    texts = [*table.texts, *headings]
    cells = np.column_stack(
        [
            np.repeat(table.block(rest), len(value_columns), axis=0),
            np.tile(np.arange(len(table.texts), len(texts), dtype=np.int32), len(table)),
            table.block(value_columns).ravel(),
        ]
    )
    notes.decide("Each value's period was put together from its row and its heading.")
    labels = [*(column.label for column in rest), label, "value"]
    rows = np.repeat(table.rows, len(value_columns))
    long = replace(
        table, labels=labels, cells=cells, texts=texts, rows=rows, unpivoted=[c.name for c in value_columns]
    )
    # Empty cells are dropped, because a grid has a place for week 53 even in years that have none.
    has_value = long.columns[-1].mask(lambda text: text.strip("-") != "")
    return long.keep(has_value) if has_value.any() else long


def _spell_yearless(parsed: ParsedDate) -> str:
    """A date without a year, in a spelling that needs no heading to explain it."""
    if parsed.spelling == "week":
        return f"week {parsed.numbers[0]}"
    month = next((name for name, number in MONTHS.items() if number == parsed.numbers[0]), "month 0")
    return " ".join([*map(str, parsed.numbers[1:]), month])
