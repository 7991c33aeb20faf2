"""Warnings about what a plan leaves out of a table, or may take for the wrong thing."""

from service.reading.cells.headings import fold, heading, is_total
from service.reading.cells.vocabulary import NOT_CASES
from service.reading.context import Guide
from service.reading.files.table import Column, Table
from service.reading.measures.find_columns import Measure, doubt, measure_of
from service.reading.report import listed, quoted
from service.reading.time.find_columns import Timing


def note_unread(counts: list[Column], measures: list[Measure], guide: Guide) -> None:
    """Other columns may hold the counts that the user wants."""
    if guide.options.value_column:
        return
    used = {name for measure in measures for name in measure.columns}
    unread = [
        c.name for c in counts[:500] if c.name not in used and c.variety > 1 and not _restates(c, measures)
    ]
    if unread:
        message = f"These columns of numbers were not read: {listed(unread)}. To read one, set value_column."
        guide.notes.warn("columns_left_out", message)


def _restates(column: Column, measures: list[Measure]) -> bool:
    """Whether it is only the running total of a measure that was read."""
    said = column.heading
    is_read = any(measure.name == measure_of(said) for measure in measures)
    return is_read and said.has("cumulative", "total") and not any(doubt(said)[:2])


def note_non_cases(table: Table, guide: Guide) -> None:
    """Line lists keep the suspected cases that were later ruled out."""
    for column in table.columns[:200]:
        texts = column.texts if column.kind == "text" and column.variety < 20 else []
        if text := next((text for text in texts if fold(text) in NOT_CASES), None):
            message = (
                f"Rows whose {quoted(column.name)} is {quoted(text)} were counted as cases. To leave them out, "
                f"set where={column.name}!={text}."
            )
            guide.notes.warn("mixed_cases", message)
            return


def check_title(table: Table, measures: list[Measure], guide: Guide) -> None:
    titled = heading(table.title)
    unnamed = [m.name for m in measures] == ["cases"] and not measures[0].said.measure
    if unnamed and titled.has("deaths", "admissions") and not (titled.has("cases") or guide.options.measure):
        message = f"The title speaks of {titled.measure}, but the values were stored as cases. Set measure."
        guide.notes.warn("measure_assumed", message)


def note_undated(table: Table, timing: Timing, free: list[Column], guide: Guide) -> None:
    """A column amid the dates whose heading is a date gone wrong must not pass unseen."""
    positions = [table.column(name).position for name in timing.header]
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
        guide.notes.warn("columns_without_date", message)
