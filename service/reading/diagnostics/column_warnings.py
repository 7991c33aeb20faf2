"""Warnings about what a plan leaves out of a table, or may take for the wrong thing."""

from service.reading.cells.headings import fold, is_total, parse_heading
from service.reading.cells.vocabulary import NOT_CASES
from service.reading.context import ReadContext
from service.reading.files.table import Column, Table
from service.reading.measures.find_columns import MeasureColumns, heading_rank, infer_measure
from service.reading.report import listed, quoted
from service.reading.time.find_columns import TimeColumns


def check_unread_columns(counts: list[Column], measures: list[MeasureColumns], context: ReadContext) -> None:
    """Other columns may hold the counts that the user wants."""
    if context.options.value_column:
        return
    used = {name for measure in measures for name in measure.columns}
    unread = [
        c.name
        for c in counts[:500]
        if c.name not in used and c.distinct_count > 1 and not _restates(c, measures)
    ]
    if unread:
        message = f"These columns of numbers were not read: {listed(unread)}. To read one, set value_column."
        context.notes.warn("columns_left_out", message)


def _restates(column: Column, measures: list[MeasureColumns]) -> bool:
    """Whether it is only the running total of a measure that was read."""
    heading = column.heading
    is_read = any(measure.name == infer_measure(heading) for measure in measures)
    return is_read and heading.has("cumulative", "total") and not any(heading_rank(heading)[:2])


def check_non_cases(table: Table, context: ReadContext) -> None:
    """Line lists keep the suspected cases that were later ruled out."""
    for column in table.columns[:200]:
        texts = column.texts if column.kind == "text" and column.distinct_count < 20 else []
        if text := next((text for text in texts if fold(text) in NOT_CASES), None):
            message = (
                f"Rows whose {quoted(column.name)} is {quoted(text)} were counted as cases. To leave them out, "
                f"set where={column.name}!={text}."
            )
            context.notes.warn("mixed_cases", message)
            return


def check_title(table: Table, measures: list[MeasureColumns], context: ReadContext) -> None:
    titled = parse_heading(table.title)
    unnamed = [m.name for m in measures] == ["cases"] and not measures[0].heading.measure
    if (
        unnamed
        and titled.has("deaths", "admissions")
        and not (titled.has("cases") or context.options.measure)
    ):
        message = f"The title speaks of {titled.measure}, but the values were stored as cases. Set measure."
        context.notes.warn("measure_assumed", message)


def check_undated_columns(
    table: Table, time_columns: TimeColumns, free: list[Column], context: ReadContext
) -> None:
    """A column amid the dates whose heading is a date gone wrong must not pass unseen."""
    positions = [table.column(name).position for name in time_columns.header]
    odd = [
        column.name
        for column in free
        if column.position > positions[0]
        and column.kind == "number"
        and not is_total(column.label)
        and (column.position < positions[-1] or sum(map(str.isdigit, column.label)) > 3)
    ]
    if odd:
        message = f"These columns were left out, as their headings are unlike the dated ones: {listed(odd)}."
        context.notes.warn("columns_without_date", message)
