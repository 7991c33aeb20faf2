"""Brings a table into a shape in which time runs either down its rows or along its header."""

from dataclasses import dataclass, replace

from service.reading.context import ReadContext
from service.reading.files.table import Table
from service.reading.layout.filters import filter_rows
from service.reading.layout.merged_cells import fill_down, relabel_subtotals
from service.reading.layout.outlines import add_outline_parents
from service.reading.layout.year_grids import unpivot_year_grid
from service.reading.report import Notes
from service.reading.time.find_columns import TimeColumns, find_time_columns
from service.reading.time.month_grids import date_numbered_days
from service.reading.time.seasons import add_season_years


@dataclass(frozen=True)
class Reshaped:
    table: Table
    time_columns: TimeColumns
    context: ReadContext  # without the options that described the table only as it was sent


def reshape_table(table: Table, context: ReadContext, notes: Notes) -> Reshaped:
    """Mends merged cells, applies the filters, and joins the parts of dates that stand apart."""
    options = context.options
    table = add_outline_parents(relabel_subtotals(fill_down(table, notes)), notes)
    table = filter_rows(table, options.where or (), notes)
    dated = date_numbered_days(table, options, notes)
    if dated.unpivoted:
        context = _after_unpivot(dated, context)
    table = add_season_years(dated, notes)
    time_columns = find_time_columns(table, context, notes)
    if long := unpivot_year_grid(table, time_columns, options, notes):
        context = _after_unpivot(long, context)
        table = add_season_years(long, notes)
        found = find_time_columns(table, context, notes)
        time_columns = replace(found, date_column=found.date_column or time_columns.date_column)
    return Reshaped(table, time_columns, context)


def _after_unpivot(table: Table, context: ReadContext) -> ReadContext:
    """The layout and the value columns described the table as it was sent, and have been followed."""
    return replace(
        context,
        options=context.options.model_copy(update={"layout": "long", "value_column": table.names[-1:]}),
    )
