"""Decides what each column of a table is for."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from models.types import Ints
from service.reading.cells.headings import Heading, parse_heading
from service.reading.cells.keys import combine_keys, count_distinct
from service.reading.cells.vocabulary import HOSPITAL_MEASURES
from service.reading.context import ReadContext
from service.reading.diagnostics.column_warnings import (
    check_non_cases,
    check_title,
    check_undated_columns,
    check_unread_columns,
)
from service.reading.files.table import Column, Table
from service.reading.layout.reshape import (
    add_season_years,
    fill_down,
    filter_rows,
    relabel_subtotals,
    unpivot_year_grid,
)
from service.reading.limits import MAX_MEASURES
from service.reading.measures.age_sex import holds_groups
from service.reading.measures.find_columns import (
    MeasureColumns,
    apply_measure_option,
    find_column_measures,
    find_measure_column,
    find_row_measures,
    heading_rank,
    infer_measure,
    is_count,
)
from service.reading.options import Layout
from service.reading.regions.find_columns import PlaceColumns, find_place_columns
from service.reading.regions.region_columns import find_region_columns
from service.reading.report import choice_error, quoted
from service.reading.time.axis import Axis, read_day_column, read_header_axis, read_row_axis
from service.reading.time.find_columns import TimeColumns, find_time_columns
from service.reading.time.month_grids import date_numbered_days
from service.reading.time.year_week_columns import parse_whole_number


@dataclass(frozen=True)
class ReadingPlan:
    table: Table  # the rows that have a date
    layout: Layout
    time_columns: TimeColumns
    axis: Axis
    versions: Ints  # each row's as-of day; 0 if the file does not say
    places: PlaceColumns
    measures: list[MeasureColumns]
    measure_column: str | None
    population: str | None
    strata: list[str]
    unused_columns: list[str]


def make_plan(table: Table, context: ReadContext) -> ReadingPlan:
    options = context.options
    table = filter_rows(relabel_subtotals(fill_down(table, context)), context)
    dated = date_numbered_days(table, context)
    if dated is not table and options.layout == "dates_in_columns":
        context = replace(context, options=options.model_copy(update={"layout": None}))
    table = add_season_years(dated, context)
    time_columns = find_time_columns(table, context)
    if long := unpivot_year_grid(table, time_columns, context):
        context = replace(context, options=options.model_copy(update={"layout": None}))
        table = add_season_years(long, context)
        time_columns = find_time_columns(table, context)
    if time_columns.header:
        axis, times = read_header_axis(table, time_columns, context), np.zeros(len(table), np.int64)
    else:
        table, axis = read_row_axis(table, time_columns, context)
        times = axis.index
    versions = np.zeros(len(table), np.int64)
    if time_columns.as_of:
        versions = read_day_column(table, table.column(time_columns.as_of), context)
        times = combine_keys(times, versions - versions.min())
    taken = {*time_columns.header, *time_columns.parts.values(), time_columns.as_of}
    summed = [table.column(name, "sum_over") for name in options.sum_over or ()]
    taken |= _given_columns(table, taken, context) | {column.name for column in summed}
    free = [
        column for column in table.columns if column.name not in taken and not _is_row_number(column, table)
    ]
    population = _population(table, free, context)
    labels = find_measure_column(table, free, context)
    strata = summed + [c for c in free[:500] if c is not labels and _is_stratum(c)]
    free = [column for column in free if column not in (population, labels, *strata)]
    kinds = combine_keys(times, *(column.cells for column in (labels, *strata) if column))
    places = find_place_columns(
        table, free, times if _has_no_counts(free, time_columns, context) else kinds, context
    )
    free = [column for column in free if column not in (*places.columns, *places.others, places.parent)]
    layout, measures = _measures(table, time_columns, free, places, kinds, context)
    if labels and layout != "line_list":
        measures = _by_label(labels, measures, context)
    elif labels and labels.distinct_count > 1:
        message = f"Rows were counted whatever their {quoted(labels.name)}. To count only some, set where."
        context.notes.warn("mixed_cases", message)
    used = {name for measure in measures for name in measure.columns}
    if layout in ("long", "regions_in_columns"):
        check_unread_columns([column for column in free if is_count(column)], measures, context)
    elif layout == "line_list":
        check_non_cases(table, context)
    check_title(table, measures, context)
    return ReadingPlan(
        table=table,
        layout=layout,
        time_columns=time_columns,
        axis=axis,
        versions=versions,
        places=places,
        measures=measures,
        measure_column=labels.name if labels and measures[0].label is not None else None,
        population=population.name if population else None,
        strata=[
            column.name for column in strata + places.others + [level.key for level in places.levels[:-1]]
        ],
        unused_columns=[
            c.name for c in free if c.name not in used and (c.distinct_count < 3 or not is_count(c))
        ],
    )


def _given_columns(table: Table, dates: set[str | None], context: ReadContext) -> set[str]:
    """The columns that options name. Each may have one role."""
    given: set[str] = set()
    for option in ("value_column", "region_column", "measure_column", "population_column"):
        if name := getattr(context.options, option):
            column = table.column(name, option)
            if column.name in dates or column.name in given:
                others = [other for other in table.names if other not in dates and other not in given]
                cause = f"{quoted(column.name)} holds the dates, or is named by another option."
                raise choice_error("column_in_use", cause, option, others)
            given.add(column.name)
    return given


def _is_row_number(column: Column, table: Table) -> bool:
    if column.position or table.header_row is None or column.kind != "number":
        return False
    return column.label in ("", "#", "X", "Unnamed: 0", "...1") and column.text(0) in ("0", "1")


def _is_stratum(column: Column) -> bool:
    if column.kind == "number":
        return column.heading.has("stratum") and not is_count(column)
    return holds_groups(column)


def _population(table: Table, free: list[Column], context: ReadContext) -> Column | None:
    if context.options.population_column:
        return table.column(context.options.population_column, "population_column")
    found = [
        column
        for column in free[:500]
        if column.heading.has("population")
        and column.kind == "number"
        and not (
            column.heading.has("derived", "stratum", "sex_subset", "incidence") or column.heading.measure
        )
    ]
    return min(found, key=lambda column: len(column.heading.unknown), default=None)


def _has_no_counts(free: list[Column], time_columns: TimeColumns, context: ReadContext) -> bool:
    return not (time_columns.header or context.options.value_column or any(map(is_count, free)))


def _by_label(labels: Column, measures: list[MeasureColumns], context: ReadContext) -> list[MeasureColumns]:
    if labels.distinct_count > 1:
        return find_row_measures(labels, measures[0], context)
    return (
        find_row_measures(labels, measures[0], context)
        if len(measures) == 1 and labels.distinct_count
        else measures
    )


def _measures(
    table: Table,
    time_columns: TimeColumns,
    free: list[Column],
    places: PlaceColumns,
    kinds: Ints,
    context: ReadContext,
) -> tuple[Layout, list[MeasureColumns]]:
    options = context.options
    if time_columns.header:
        found = _under_dates(table, time_columns)
        read = {name for measure in found for name in measure.columns}
        check_undated_columns(
            table, time_columns, [column for column in free if column.name not in read], context
        )
        return "dates_in_columns", apply_measure_option(found, context)
    keys = combine_keys(kinds, places.keys(len(table)))
    repeats = len(table) - count_distinct(keys)
    counts = [column for column in free if is_count(column) and not _numbers_cases(column)]
    if options.layout == "line_list" or _is_line_list(table, free, counts, repeats, context):
        return "line_list", [MeasureColumns(options.measure or "cases", parse_heading("new"), [])]
    one_place = not any(column.distinct_count > 1 for column in places.columns)
    undecided = one_place and not options.layout and not options.value_column
    if (undecided or options.layout == "regions_in_columns") and (
        across := find_region_columns(free, context)
    ):
        return "regions_in_columns", across
    if not counts and not options.value_column:
        numbers = [column.name for column in free if column.kind == "number"]
        lack = "No heading plainly names the counts of one period" if numbers else "No column holds counts"
        cause = f"{lack}. If each row is one case, set layout=line_list."
        raise choice_error("no_value_column", cause, "value_column", numbers or table.names)
    return "long", find_column_measures(table, counts, context)


def _under_dates(table: Table, time_columns: TimeColumns) -> list[MeasureColumns]:
    """The main measure of a wide table, and the plain ones that stand beside it under each date."""
    heading = _titled(parse_heading(time_columns.affix), table)
    groups = {time_columns.affix: list(time_columns.header)}
    groups |= {
        affix: names
        for affix, names in time_columns.beside.items()
        if not parse_heading(affix).has("derived")
    }
    rivals: dict[str | None, list[str]] = {}
    for affix in sorted(
        groups, key=lambda affix: (affix != time_columns.affix, heading_rank(parse_heading(affix)))
    ):
        rivals.setdefault(infer_measure(parse_heading(affix)), []).append(affix)
    found = []
    for name, (first, *rest) in rivals.items():
        own, is_main = _titled(parse_heading(first), table), first == time_columns.affix
        tied = [
            affix
            for affix in rest
            if name and heading_rank(parse_heading(affix)) == heading_rank(parse_heading(first))
        ]
        if tied and is_main:  # such as two diseases, of which neither is "the" cases
            found += [
                MeasureColumns(a.strip("_ "), _titled(parse_heading(a), table), groups[a])
                for a in (first, *tied)
            ]
        elif is_main:
            found.append(MeasureColumns(heading.measure or "cases", heading, groups[first]))
        elif (
            name
            and not tied
            and not any(heading_rank(own)[:2])
            and name not in (*HOSPITAL_MEASURES, found[0].name)
        ):
            found.append(MeasureColumns(name, own, groups[first]))
    return found[:MAX_MEASURES]


def _titled(heading: Heading, table: Table) -> Heading:
    """A wide table has no heading for its values, but its title may say that they are running totals."""
    return Heading(heading.tags | (parse_heading(table.title).tags & {"cumulative"}), heading.unknown)


def _numbers_cases(column: Column) -> bool:
    """Whether it gives each row an id or a running number, under a heading such as "case"."""
    heading, rows = column.heading, len(column.cells)
    if not heading.has("one_case", "person") or column.distinct_count < 0.9 * rows:
        return False
    if heading.has("id", "code") or column.kind == "text":
        return heading.has("id", "code") or heading.has_only("cases", "value", "person")
    numbers = [parse_whole_number(column.text(row)) for row in range(min(rows, 50))]
    runs = len(numbers) > 4 and all(a and b and abs(b - a) == 1 for a, b in pairwise(numbers))
    return runs and (
        heading.has_only("cases", "person") or column.label.casefold().endswith(("no", "no.", "number"))
    )


def _is_line_list(
    table: Table, free: list[Column], counts: list[Column], repeats: int, context: ReadContext
) -> bool:
    if context.options.layout or context.options.value_column:
        return False
    if any(infer_measure(column.heading) == "cases" and column.kind == "number" for column in counts):
        return False
    columns = table.columns[:100]
    if context.remembered.layout == "line_list" or any(map(_numbers_cases, columns)):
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
    return column.heading.has("id", "code", "covariate") and not column.heading.has("value", "disease")


def _is_age(column: Column) -> bool:
    """In years, as a person has it, and not the code of a group."""
    return (
        column.heading.has("stratum")
        and not is_count(column)
        and column.distinct_count > min(15, len(column.cells) / 2)
    )
