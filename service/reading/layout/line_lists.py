"""Tells a line list, in which each row is one case, from a table of counts."""

from itertools import pairwise

from service.reading.context import ReadContext
from service.reading.files.table import Column, Table
from service.reading.measures.age_sex import holds_groups
from service.reading.measures.find_columns import is_count
from service.reading.measures.measure import infer_measure
from service.reading.report import choice_error
from service.reading.time.year_week_columns import parse_whole_number

_UNIQUE_SHARE = 0.9  # An id differs in nearly every row; a few cases may be listed twice.
_MOST_AGE_GROUPS = 15  # More different numbers are ages in years.


def is_case_number(column: Column) -> bool:
    """Whether it gives each row an id or a running number, under a heading such as "case"."""
    heading, rows = column.heading, len(column.cells)
    if not heading.has("one_case", "person") or column.distinct_count < _UNIQUE_SHARE * rows:
        return False
    if heading.has("id", "code") or column.kind == "text":
        return heading.has("id", "code") or heading.has_only("cases", "value", "person")
    numbers = [parse_whole_number(column.text(row)) for row in range(min(rows, 50))]
    runs = len(numbers) > 4 and all(a and b and abs(b - a) == 1 for a, b in pairwise(numbers))
    return runs and (
        heading.has_only("cases", "person") or column.label.casefold().endswith(("no", "no.", "number"))
    )


def is_line_list(
    table: Table, free: list[Column], counts: list[Column], repeats: int, context: ReadContext
) -> bool:
    """Whether each row is one case. `repeats` is how many rows repeat the date, place and group of another.

    A column of case counts says no, and an id for each case says yes. A table without counts is a line list
    if its rows repeat or describe persons. One that describes persons and may also hold counts is refused.
    """
    if context.options.layout or context.options.value_column:
        return False
    if any(infer_measure(column.heading) == "cases" and column.kind == "number" for column in counts):
        return False
    columns = table.columns[:100]
    if context.remembered.layout == "line_list" or any(map(is_case_number, columns)):
        return True
    numbers = [c for c in free if c.kind == "number" and not _is_detail(c)]
    personal = any(c.heading.has("person", "birth") or (c.kind == "number" and _is_age(c)) for c in columns)
    if not numbers and not counts:
        return repeats > 0 or personal or any(map(holds_groups, columns))
    if personal and (repeats or not any(infer_measure(column.heading) for column in counts)):
        cause = "Each row may be one case, or may hold a count."
        raise choice_error("ambiguous_layout", cause, "layout", ["line_list", "long"])
    return False


def _is_detail(column: Column) -> bool:
    """Whether a column's numbers describe a case, as an id or a latitude does, and count nothing."""
    return column.heading.has("id", "code", "covariate") and not column.heading.has("value", "disease")


def _is_age(column: Column) -> bool:
    """Whether it holds a person's age in years, rather than the code of an age group."""
    return (
        column.heading.has("stratum")
        and not is_count(column)
        and column.distinct_count > min(_MOST_AGE_GROUPS, len(column.cells) / 2)
    )
