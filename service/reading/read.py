"""Reads a case file into panels, by running the stages in order."""

from dataclasses import dataclass, replace
from datetime import date
from typing import Any

from models.errors import CasecastError
from models.panel import Panel
from models.regions import Region
from service.reading.context import ReadContext
from service.reading.diagnostics.date_errors import explain_date_error
from service.reading.diagnostics.value_warnings import check_panel
from service.reading.layout.plan import make_plan
from service.reading.layout.sheets import FoundTable, find_table
from service.reading.make_report import make_report
from service.reading.options import ImportOptions
from service.reading.panels.placement import Placement, place_rows
from service.reading.panels.populations import add_populations
from service.reading.panels.series import MeasureSeries, read_series
from service.reading.regions.known_codes import restore_known_codes, select_codes_to_remember
from service.reading.regions.totals import link_total, split_off_remainders
from service.reading.remembered import Decisions, Memory, Recipe
from service.reading.report import Notes, ReadReport, listed

_OPENING_OPTIONS = ("sheet", "encoding", "separator", "header_row")  # all that find_table depends on


@dataclass(frozen=True)
class Snapshot:
    """The file's panels, by measure, as they were known on one day. `as_of` is None if the file does not say."""

    as_of: date | None
    measures: dict[str, Panel]
    signals: frozenset[str] = frozenset()  # those of them that were read unasked


@dataclass(frozen=True)
class Reading:
    regions: tuple[Region, ...]  # with any parents that have no values of their own
    snapshots: list[Snapshot]  # oldest first
    report: ReadReport
    remember: dict[str, Any]  # to pass as `remembered` with the dataset's next file


@dataclass(frozen=True)
class _Attempt:
    """A file as one recipe opens it."""

    recipe: Recipe
    context: ReadContext
    found: FoundTable
    notes: Notes  # from opening the file


def read_cases(
    data: bytes, options: ImportOptions, remembered: dict[str, Any] | None = None, as_of: date | None = None
) -> Reading:
    """The panels in a case file, with a report of how it was read.

    `remembered` is the `remember` of the dataset's previous reading. The file is read by the first recipe
    whose columns it has, or else afresh. `as_of` shows whether the last period had ended. A file that cannot
    be read raises a CasecastError.
    """
    memory = Memory.model_validate({} if options.forget else remembered or {})
    attempt = None
    for recipe in memory.candidates(options):
        attempt = _open(data, recipe, options, as_of, attempt)
        if not recipe.find_absent_columns(attempt.found.table, options):
            kept = [f"{k}={v}" for k, v in recipe.options.items() if getattr(options, k, None) is None]
            return _read(attempt, memory, kept)
    attempt = _open(data, memory.new_recipe(), options, as_of, attempt)
    try:
        reading = _read(attempt, memory, [])
    except CasecastError as error:
        if error.facts.get("option", "").endswith("_column") or error.code == "ambiguous_layout":
            memory.check_unchanged(attempt.found.table, None, options)
        raise
    memory.check_unchanged(attempt.found.table, reading.report, options)
    return reading


def _open(
    data: bytes, recipe: Recipe, options: ImportOptions, as_of: date | None, previous: _Attempt | None
) -> _Attempt:
    """Opening is the slow part, so the previous attempt's table serves if it would come out the same."""
    context = replace(recipe.make_context(options), as_of=as_of)
    if previous and _opening_key(previous.context) == _opening_key(context):
        return replace(previous, recipe=recipe, context=context)
    notes = Notes()
    return _Attempt(recipe, context, find_table(data, context, notes), notes)


def _opening_key(context: ReadContext) -> tuple[object, ...]:
    values = [
        getattr(context.options, name) or getattr(context.remembered, name) for name in _OPENING_OPTIONS
    ]
    return (*values, context.options.header_row)  # `or` alone would take a header_row of 0 for none given.


def _read(attempt: _Attempt, memory: Memory, kept_options: list[str]) -> Reading:
    """Runs the stages after opening. Only one attempt gets this far, so it carries on with the same notes."""
    recipe, context, table, notes = attempt.recipe, attempt.context, attempt.found.table, attempt.notes
    if kept_options:
        notes.decide(f"Options remembered from earlier files: {listed(kept_options, 30)}.")
    try:
        plan = make_plan(table, context, notes)
        placement = place_rows(plan, context, notes)
        regions = add_populations(placement, context, notes)
    except CasecastError as error:
        raise explain_date_error(error, table) from None
    measured = read_series(placement, recipe, memory, context, notes)
    regions, total = _settle_regions(regions, placement, measured.series[0].latest, memory, notes)
    with_rows = tuple(regions[: placement.with_rows])
    for one in measured.series:
        panel = replace(one.latest, regions=with_rows)
        check_panel(one.measure.name, panel, notes, is_main=one is measured.series[0])
    snapshots = _group_by_version(measured.series + measured.signals, with_rows)
    report = make_report(attempt.found, placement, measured, total, notes)
    decisions = Decisions(
        date_column=plan.time_columns.date_column,
        region_column=plan.places.detected_key,
        week_system=placement.periods.week_system,
        date_order=placement.periods.date_order,
        cadence=placement.periods.calendar.cadence,
        decimal=measured.decimal,
        region_code=with_rows[0].code if len(with_rows) == 1 and not memory.has_several_regions else None,
    )
    kinds = {one.measure.name: one.kind for one in measured.series}
    following = recipe.follow_up(context.options, decisions, table, report, kinds)
    units = {one.measure.name: one.unit for one in measured.series}
    remember = memory.with_recipe(recipe, following, total, select_codes_to_remember(regions), units)
    return Reading(tuple(regions), snapshots, report, remember.model_dump())


def _settle_regions(
    regions: list[Region], placement: Placement, main: Panel, memory: Memory, notes: Notes
) -> tuple[list[Region], str | None]:
    """The regions as the main measure's values and earlier files show them to be, and their total's code."""
    if (
        len(placement.plan.places.levels) > 1 and main.unit == "count"
    ):  # Rates do not add up to their parent's.
        regions = split_off_remainders(regions, main.values, memory.codes, notes)
    regions = restore_known_codes(regions, memory.codes, notes)
    regions, total = link_total(regions, main.values, memory.total_region)
    if without_rows := [region.name or region.code for region in regions[placement.with_rows :]]:
        notes.decide(
            f"Parents without rows, such as {listed(without_rows[:3])}, have no values. To add up their parts "
            "and read those sums instead, set region_column to their column."
        )
    return regions, total


def _group_by_version(series: list[MeasureSeries], regions: tuple[Region, ...]) -> list[Snapshot]:
    versions: dict[date | None, dict[str, Panel]] = {}
    for one in series:
        for day, panel in one.panels.items():
            versions.setdefault(day, {})[one.measure.name] = replace(panel, regions=regions)
    signals = frozenset(one.measure.name for one in series if one.measure.is_signal)
    return [
        Snapshot(day, versions[day], signals) for day in sorted(versions, key=lambda day: day or date.min)
    ]
