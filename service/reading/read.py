"""Reads a case file into panels: bytes, grid, table, plan, panels."""

from copy import deepcopy
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

from models.errors import CasecastError
from models.panel import Panel
from models.regions import Region
from service.reading.context import ReadContext
from service.reading.diagnostics.date_errors import explain_date_error
from service.reading.diagnostics.value_warnings import check_panel
from service.reading.layout.plan import ReadingPlan, make_plan
from service.reading.layout.sheets import FoundTable, find_table
from service.reading.measures.find_columns import MeasureColumns
from service.reading.options import ImportOptions
from service.reading.panels.assembly import Assembly
from service.reading.panels.series import read_series
from service.reading.regions.totals import (
    codes_to_remember,
    link_total,
    restore_known_codes,
    split_off_remainders,
)
from service.reading.remembered import Memory, Recipe
from service.reading.report import ColumnReport, Notes, ReadReport, listed

_OPENING = ("sheet", "encoding", "separator", "header_row")


@dataclass(frozen=True)
class Snapshot:
    as_of: date | None
    measures: dict[str, Panel]


@dataclass(frozen=True)
class Reading:
    regions: tuple[Region, ...]  # with any parents that have no values of their own
    snapshots: list[Snapshot]  # oldest first
    report: ReadReport
    remember: dict[str, Any]  # to pass as `remembered` with the dataset's next file


def read_cases(data: bytes, options: ImportOptions, remembered: dict[str, Any] | None = None) -> Reading:
    memory = Memory.model_validate({} if options.forget else remembered or {})
    opened: dict[tuple[Any, ...], tuple[FoundTable, Notes]] = {}

    def open_as(recipe: Recipe) -> tuple[FoundTable, ReadContext]:
        context = recipe.context(options)
        key = tuple(getattr(context.options, name) or getattr(context.remembered, name) for name in _OPENING)
        key += (context.options.header_row,)
        if key not in opened:
            opened.clear()
            opened[key] = find_table(data, context), context.notes
        found, notes = opened[key]
        return found, replace(context, notes=deepcopy(notes))

    for recipe in memory.candidates(options):
        found, context = open_as(recipe)
        if not recipe.lacks(found.table, options):
            if kept := [f"{k}={v}" for k, v in recipe.options.items() if getattr(options, k, None) is None]:
                context.notes.decide(f"Options remembered from earlier files: {listed(kept, 30)}.")
            return _read(found, context, recipe, memory)
    recipe = memory.fresh()
    found, context = open_as(recipe)
    try:
        reading = _read(found, context, recipe, memory)
    except CasecastError as error:
        if error.facts.get("option", "").endswith("_column") or error.code == "ambiguous_layout":
            memory.check_unchanged(found.table, None, options)
        raise
    memory.check_unchanged(found.table, reading.report, options)
    return reading


def _read(found: FoundTable, context: ReadContext, recipe: Recipe, memory: Memory) -> Reading:
    try:
        plan = make_plan(found.table, context)
        assembly = Assembly(plan, context)
    except CasecastError as error:
        raise explain_date_error(error, found.table) from None
    series = read_series(assembly, recipe)
    main = series[0].latest
    regions = assembly.regions
    if len(plan.places.levels) > 1:
        regions = split_off_remainders(regions, main.values, memory.codes, context)
    regions = restore_known_codes(regions, memory.codes, context)
    regions, total = link_total(regions, main.values, memory.total_region)
    held = tuple(regions[: assembly.with_rows])
    if bare := [region.name or region.code for region in regions[len(held) :]]:
        context.notes.decide(
            f"Parents without rows, such as {listed(bare[:3])}, have no values. To add up their parts and "
            "read those sums instead, set region_column to their column."
        )
    context.learned["region_code"] = held[0].code if len(held) == 1 and not memory.has_several else None
    versions: dict[date | None, dict[str, Panel]] = {}
    for one in series:
        check_panel(one.measure.name, replace(one.latest, regions=held), context.notes, main=one is series[0])
        for day, panel in one.panels.items():
            versions.setdefault(day, {})[one.measure.name] = replace(panel, regions=held)
    snapshots = [Snapshot(day, versions[day]) for day in sorted(versions, key=lambda day: day or date.min)]
    every = [panel for snapshot in snapshots for panel in snapshot.measures.values()]
    report = ReadReport(
        format=found.format,
        encoding=found.encoding,
        separator=found.separator,
        sheets=found.sheets,
        header_row=found.table.header_row,
        layout=plan.layout,
        columns=_column_report(plan, assembly.strata, [one.measure for one in series]),
        date_format=assembly.periods.spelling,
        cadence=main.calendar.cadence,
        periods=main.calendar.describe(),
        first_date=min(panel.calendar.first for panel in every),
        last_date=max(panel.last for panel in every),
        regions=len(held),
        total_region=total,
        versions=len(snapshots),
        measures=[one.report() for one in series],
        rows=len(found.table),
        skipped=list(context.notes.skipped.values()),
        decisions=context.notes.decisions,
        warnings=context.notes.warnings,
    )
    kinds = {one.measure.name: one.kind for one in series}
    remember = memory.updated(
        recipe, recipe.after(context, found.table, report, kinds), total, codes_to_remember(regions)
    )
    return Reading(tuple(regions), snapshots, report, remember.model_dump())


def _column_report(plan: ReadingPlan, strata: list[str], measures: list[MeasureColumns]) -> ColumnReport:
    levels = plan.places.levels if plan.layout != "regions_in_columns" else []
    dates = list(plan.time_columns.header)
    values = list(dict.fromkeys(name for measure in measures for name in measure.columns))
    used = {
        *dates,
        *plan.time_columns.parts.values(),
        *values,
        *strata,
        plan.time_columns.as_of,
        plan.measure_column,
    }
    used |= {plan.population, *(column.name for column in plan.places.columns if levels)}
    return ColumnReport(
        date=list(dict.fromkeys(dates[:1] + dates[-1:])) or list(plan.time_columns.parts.values()),
        region=levels[-1].key.name if levels else None,
        region_name=levels[-1].name.name if levels and levels[-1].name else None,
        parents=[level.key.name for level in levels[:-1]],
        population=plan.population,
        as_of=plan.time_columns.as_of,
        measure=plan.measure_column,
        values=[] if dates else values,
        strata=strata,
        ignored=[name for name in plan.table.names if name not in used],
    )
