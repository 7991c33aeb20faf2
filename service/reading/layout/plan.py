"""Decides what each column of a table is for."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from models.types import Ints
from service.reading.cells.headings import Heading, heading
from service.reading.cells.kinds import combine, count_distinct
from service.reading.cells.vocabulary import WARDS
from service.reading.context import Guide
from service.reading.diagnostics.column_warnings import check_title, note_non_cases, note_undated, note_unread
from service.reading.files.table import Column, Table
from service.reading.layout.reshape import filled_down, filtered, unfolded, with_season_years, with_subtotals
from service.reading.limits import MAX_MEASURES
from service.reading.measures.age_sex import holds_groups
from service.reading.measures.find_columns import (
    Measure,
    column_measures,
    doubt,
    find_measure_column,
    is_count,
    measure_of,
    named,
    row_measures,
)
from service.reading.options import Layout
from service.reading.regions.find_columns import Places, find_places
from service.reading.regions.region_columns import region_columns
from service.reading.report import choice_error, quoted
from service.reading.time.axis import Axis, header_axis, row_axis, version_days
from service.reading.time.find_columns import Timing, find_timing
from service.reading.time.month_grids import with_dated_days
from service.reading.time.year_week_columns import whole_number


@dataclass(frozen=True)
class Plan:
    table: Table  # the rows that have a date
    layout: Layout
    timing: Timing
    axis: Axis
    versions: Ints  # each row's as-of day; 0 if the file does not say
    places: Places
    measures: list[Measure]
    measure_column: str | None
    population: str | None
    strata: list[str]
    spare: list[str]


def make_plan(table: Table, guide: Guide) -> Plan:
    options = guide.options
    table = filtered(with_subtotals(filled_down(table, guide)), guide)
    dated = with_dated_days(table, guide)
    if dated is not table and options.layout == "dates_in_columns":
        guide = replace(guide, options=options.model_copy(update={"layout": None}))
    table = with_season_years(dated, guide)
    timing = find_timing(table, guide)
    if long := unfolded(table, timing, guide):
        guide = replace(guide, options=options.model_copy(update={"layout": None}))
        table = with_season_years(long, guide)
        timing = find_timing(table, guide)
    if timing.header:
        axis, times = header_axis(table, timing, guide), np.zeros(len(table), np.int64)
    else:
        table, axis = row_axis(table, timing, guide)
        times = axis.index
    versions = np.zeros(len(table), np.int64)
    if timing.as_of:
        versions = version_days(table, table.column(timing.as_of), guide)
        times = combine(times, versions - versions.min())
    taken = {*timing.header, *timing.parts.values(), timing.as_of}
    summed = [table.column(name, "sum_over") for name in options.sum_over or ()]
    taken |= _given_columns(table, taken, guide) | {column.name for column in summed}
    free = [
        column for column in table.columns if column.name not in taken and not _is_row_number(column, table)
    ]
    population = _population(table, free, guide)
    labels = find_measure_column(table, free, guide)
    strata = summed + [c for c in free[:500] if c is not labels and _is_stratum(c)]
    free = [column for column in free if column not in (population, labels, *strata)]
    kinds = combine(times, *(column.cells for column in (labels, *strata) if column))
    places = find_places(table, free, times if _has_no_counts(free, timing, guide) else kinds, guide)
    free = [column for column in free if column not in (*places.columns, *places.others, places.parent)]
    layout, measures = _measures(table, timing, free, places, kinds, guide)
    if labels and layout != "line_list":
        measures = _by_label(labels, measures, guide)
    elif labels and labels.variety > 1:
        message = f"Rows were counted whatever their {quoted(labels.name)}. To count only some, set where."
        guide.notes.warn("mixed_cases", message)
    used = {name for measure in measures for name in measure.columns}
    if layout in ("long", "regions_in_columns"):
        note_unread([column for column in free if is_count(column)], measures, guide)
    elif layout == "line_list":
        note_non_cases(table, guide)
    check_title(table, measures, guide)
    return Plan(
        table=table,
        layout=layout,
        timing=timing,
        axis=axis,
        versions=versions,
        places=places,
        measures=measures,
        measure_column=labels.name if labels and measures[0].label is not None else None,
        population=population.name if population else None,
        strata=[
            column.name for column in strata + places.others + [level.key for level in places.levels[:-1]]
        ],
        spare=[c.name for c in free if c.name not in used and (c.variety < 3 or not is_count(c))],
    )


def _given_columns(table: Table, dates: set[str | None], guide: Guide) -> set[str]:
    """The columns that options name. Each may have one role."""
    given: set[str] = set()
    for option in ("value_column", "region_column", "measure_column", "population_column"):
        if name := getattr(guide.options, option):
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


def _population(table: Table, free: list[Column], guide: Guide) -> Column | None:
    if guide.options.population_column:
        return table.column(guide.options.population_column, "population_column")
    found = [
        column
        for column in free[:500]
        if column.heading.has("population")
        and column.kind == "number"
        and not (column.heading.has("derived", "stratum", "sex_part", "incidence") or column.heading.measure)
    ]
    return min(found, key=lambda column: len(column.heading.unknown), default=None)


def _has_no_counts(free: list[Column], timing: Timing, guide: Guide) -> bool:
    return not (timing.header or guide.options.value_column or any(map(is_count, free)))


def _by_label(labels: Column, measures: list[Measure], guide: Guide) -> list[Measure]:
    if labels.variety > 1:
        return row_measures(labels, measures[0], guide)
    return row_measures(labels, measures[0], guide) if len(measures) == 1 and labels.variety else measures


def _measures(
    table: Table, timing: Timing, free: list[Column], places: Places, kinds: Ints, guide: Guide
) -> tuple[Layout, list[Measure]]:
    options = guide.options
    if timing.header:
        found = _under_dates(table, timing)
        read = {name for measure in found for name in measure.columns}
        note_undated(table, timing, [column for column in free if column.name not in read], guide)
        return "dates_in_columns", named(found, guide)
    keys = combine(kinds, places.keys(len(table)))
    repeats = len(table) - count_distinct(keys)
    counts = [column for column in free if is_count(column) and not _numbers_cases(column)]
    if options.layout == "line_list" or _is_line_list(table, free, counts, repeats, guide):
        return "line_list", [Measure(options.measure or "cases", heading("new"), [])]
    one_place = not any(column.variety > 1 for column in places.columns)
    undecided = one_place and not options.layout and not options.value_column
    if (undecided or options.layout == "regions_in_columns") and (spread := region_columns(free, guide)):
        return "regions_in_columns", spread
    if not counts and not options.value_column:
        numbers = [column.name for column in free if column.kind == "number"]
        lack = "No heading plainly names the counts of one period" if numbers else "No column holds counts"
        cause = f"{lack}. If each row is one case, set layout=line_list."
        raise choice_error("no_value_column", cause, "value_column", numbers or table.names)
    return "long", column_measures(table, counts, guide)


def _under_dates(table: Table, timing: Timing) -> list[Measure]:
    """The main measure of a wide table, and the plain ones that stand beside it under each date."""
    said = _titled(heading(timing.affix), table)
    groups = {timing.affix: list(timing.header)}
    groups |= {affix: names for affix, names in timing.beside.items() if not heading(affix).has("derived")}
    rivals: dict[str | None, list[str]] = {}
    for affix in sorted(groups, key=lambda affix: (affix != timing.affix, doubt(heading(affix)))):
        rivals.setdefault(measure_of(heading(affix)), []).append(affix)
    found = []
    for name, (first, *rest) in rivals.items():
        own, is_main = _titled(heading(first), table), first == timing.affix
        tied = [affix for affix in rest if name and doubt(heading(affix)) == doubt(heading(first))]
        if tied and is_main:  # such as two diseases, of which neither is "the" cases
            found += [Measure(a.strip("_ "), _titled(heading(a), table), groups[a]) for a in (first, *tied)]
        elif is_main:
            found.append(Measure(said.measure or "cases", said, groups[first]))
        elif name and not tied and not any(doubt(own)[:2]) and name not in (*WARDS, found[0].name):
            found.append(Measure(name, own, groups[first]))
    return found[:MAX_MEASURES]


def _titled(said: Heading, table: Table) -> Heading:
    """A wide table has no heading for its values, but its title may say that they are running totals."""
    return Heading(said.tags | (heading(table.title).tags & {"cumulative"}), said.unknown)


def _numbers_cases(column: Column) -> bool:
    """Whether it gives each row an id or a running number, under a heading such as "case"."""
    said, rows = column.heading, len(column.cells)
    if not said.has("single", "person") or column.variety < 0.9 * rows:
        return False
    if said.has("id", "code") or column.kind == "text":
        return said.has("id", "code") or said.only("cases", "value", "person")
    numbers = [whole_number(column.text(row)) for row in range(min(rows, 50))]
    runs = len(numbers) > 4 and all(a and b and abs(b - a) == 1 for a, b in pairwise(numbers))
    return runs and (
        said.only("cases", "person") or column.label.casefold().endswith(("no", "no.", "number"))
    )


def _is_line_list(table: Table, free: list[Column], counts: list[Column], repeats: int, guide: Guide) -> bool:
    if guide.options.layout or guide.options.value_column:
        return False
    if any(measure_of(column.heading) == "cases" and column.kind == "number" for column in counts):
        return False
    columns = table.columns[:100]
    if guide.usual.layout == "line_list" or any(map(_numbers_cases, columns)):
        return True
    numbers = [c for c in free if c.kind == "number" and not _is_detail(c)]
    personal = any(c.heading.has("person", "birth") or (c.kind == "number" and _is_age(c)) for c in columns)
    if not numbers and not counts:
        return repeats > 0 or personal or any(map(holds_groups, columns))
    if personal and (repeats or not any(measure_of(column.heading) for column in counts)):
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
        and column.variety > min(15, len(column.cells) / 2)
    )
