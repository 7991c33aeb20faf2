"""Finds the region, period and version of each row. They are the same for every measure."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from models.errors import CasecastError
from models.regions import Region
from models.types import Bools, Ints
from service.reading.context import ReadContext
from service.reading.files.table import Table
from service.reading.layout.plan import ReadingPlan
from service.reading.regions.tree import RegionTree, build_tree
from service.reading.report import Notes
from service.reading.time.part_periods import check_last_period, find_part_rows
from service.reading.time.periods import Periods, read_periods


@dataclass(frozen=True)
class PlacedRows:
    """Rows and where they go. Region or period is 0 for all of them where the columns give it."""

    table: Table
    region: Ints
    period: Ints
    version: Ints

    def keep(self, wanted: Bools) -> "PlacedRows":
        if wanted.all():
            return self
        return PlacedRows(
            self.table.keep(wanted), self.region[wanted], self.period[wanted], self.version[wanted]
        )


@dataclass(frozen=True)
class Placement:
    plan: ReadingPlan
    periods: Periods
    regions: list[Region]  # those with rows come first
    with_rows: int  # how many those are
    rows: PlacedRows  # those that have both a region and a period
    part_periods: set[tuple[date | None, int]]  # those to leave without values, each with its as-of day


def place_rows(plan: ReadingPlan, context: ReadContext, notes: Notes) -> Placement:
    """The table's periods and regions, and each row's place among them. Rows without one are skipped."""
    periods = read_periods(plan.axis, context, notes, is_line_list=plan.layout == "line_list")
    table, zeros = plan.table, np.zeros(len(plan.table), np.int64)
    if plan.layout == "regions_in_columns":
        codes = dict.fromkeys(code for measure in plan.measures for code in measure.regions or ())
        tree = RegionTree([Region(code) for code in codes], len(codes), zeros)
    else:
        tree = build_tree(table, plan.places, context, notes)
    region, period = tree.index, zeros if plan.layout == "dates_in_columns" else periods.index
    _note_skipped(table.rows[region < 0], "no region", "name no region", notes)
    other_periods = table.rows[(period < 0) & (region >= 0)]
    _note_skipped(other_periods, "another length of period", "are for longer or shorter periods", notes)
    placed = (region >= 0) & (period >= 0)
    if not placed.any():
        raise CasecastError("no_values", "No row has both a region and a date. Check those columns.")
    part_periods = _find_part_periods(plan, periods, placed, context.as_of, notes)
    rows = PlacedRows(table, region, period, plan.versions).keep(placed)
    if plan.measure_column:
        labels = {measure.label for measure in plan.measures}
        unread = rows.table.column(plan.measure_column).mask(lambda text: text not in labels)
        notes.skip("another measure", rows.table.rows[unread])
    return Placement(plan, periods, tree.regions, tree.with_rows, rows, part_periods)


def _find_part_periods(
    plan: ReadingPlan, periods: Periods, placed: Bools, as_of: date | None, notes: Notes
) -> set[tuple[date | None, int]]:
    """The as-of day and the period of each part period of a line list. A table's counts stay as they were sent."""
    if periods.calendar.cadence == "day":
        return set()
    if plan.layout != "line_list":
        latest = int(plan.versions.max())
        known = date.fromordinal(latest) if latest else as_of
        check_last_period(periods.calendar, int(periods.index.max()), known, notes)
        return set()
    part = find_part_rows(periods, placed, plan.versions, as_of, notes)
    notes.skip("in a part period", plan.table.rows[part])
    found = set(zip(plan.versions[part].tolist(), periods.index[part].tolist(), strict=True))
    return {(date.fromordinal(day) if day else None, period) for day, period in found}


def _note_skipped(rows: Ints, reason: str, what: str, notes: Notes) -> None:
    notes.skip(reason, rows)
    if len(rows):
        notes.warn("rows_skipped", f"{len(rows):,} rows {what} and were skipped; the first is row {rows[0]}.")
