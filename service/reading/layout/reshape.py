"""Brings a table into a shape in which time runs either down its rows or along its header."""

from dataclasses import dataclass, replace

from service.reading.context import ReadContext
from service.reading.files.table import Table
from service.reading.layout.filters import filter_rows
from service.reading.layout.merged_cells import fill_down, relabel_subtotals
from service.reading.layout.year_grids import unpivot_year_grid
from service.reading.report import Notes
from service.reading.time.find_columns import TimeColumns, find_time_columns
from service.reading.time.month_grids import date_numbered_days
from service.reading.time.seasons import add_season_years


@dataclass(frozen=True)
class Reshaped:
    table: Table
    time_columns: TimeColumns
    context: ReadContext  # without the layout option, if that described the table only as it was sent


def reshape_table(table: Table, context: ReadContext, notes: Notes) -> Reshaped:
    """Mends merged cells, applies the filters, and joins the parts of dates that stand apart."""
    options = context.options
    table = filter_rows(relabel_subtotals(fill_down(table, notes)), options.where or (), notes)
    dated = date_numbered_days(table, options, notes)
    if dated is not table and options.layout == "dates_in_columns":
        context = context.without_layout()
    table = add_season_years(dated, notes)
    time_columns = find_time_columns(table, context, notes)
    if long := unpivot_year_grid(table, time_columns, notes):
        context = context.without_layout()
        table = add_season_years(long, notes)
        found = find_time_columns(table, context, notes)
        time_columns = replace(found, date_column=found.date_column or time_columns.date_column)
    return Reshaped(table, time_columns, context)
