"""Carries out a plan: places each value in the panel of its measure and version."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from models.calendars import Calendar
from models.errors import CasecastError
from models.panel import Panel
from models.regions import Region
from models.types import Bools, Floats, Ints
from service.reading import limits
from service.reading.cells.keys import combine_keys, factorize, last_rows
from service.reading.cells.numbers import parse_number
from service.reading.context import ReadContext
from service.reading.files.table import Table
from service.reading.layout.plan import ReadingPlan
from service.reading.limits import check_size
from service.reading.measures.age_sex import is_group_total
from service.reading.measures.find_columns import MeasureColumns
from service.reading.measures.merge_rows import KeyedRows, merge_rows
from service.reading.measures.rates import are_rates
from service.reading.measures.values import read_values
from service.reading.regions.tree import build_tree
from service.reading.report import Notes, quoted

Versions = dict[date | None, Panel]


@dataclass(frozen=True)
class _Coordinates:
    """Where rows go. Region or period is 0 for all of them where the columns give it."""

    table: Table
    region: Ints
    period: Ints
    version: Ints

    def keep(self, wanted: Bools) -> "_Coordinates":
        if wanted.all():
            return self
        return _Coordinates(
            self.table.keep(wanted), self.region[wanted], self.period[wanted], self.version[wanted]
        )


class Assembly:
    def __init__(self, plan: ReadingPlan, context: ReadContext) -> None:
        self.plan, self.context = plan, context
        self.periods = plan.axis.periods(context, events=plan.layout == "line_list")
        self.strata: list[str] = []
        self._size = 0
        table, nowhere = plan.table, np.zeros(len(plan.table), np.int64)
        if plan.layout == "regions_in_columns":
            codes = dict.fromkeys(code for measure in plan.measures for code in measure.regions or ())
            self.regions, self.with_rows, region = [Region(code) for code in codes], len(codes), nowhere
        else:
            tree = build_tree(table, plan.places, context)
            self.regions, self.with_rows, region = tree.regions, tree.with_rows, tree.index
        period = nowhere if plan.layout == "dates_in_columns" else self.periods.index
        self._skip(table.rows[region < 0], "no region", "name no region")
        self._skip(
            table.rows[(period < 0) & (region >= 0)],
            "another length of period",
            "are for longer or shorter periods",
        )
        self._rows = _Coordinates(table, region, period, plan.versions).keep((region >= 0) & (period >= 0))
        if not len(self._rows.table):
            raise CasecastError("no_values", "No row has both a region and a date. Check those columns.")
        if plan.measure_column:
            labels = {measure.label for measure in plan.measures}
            unread = self._rows.table.column(plan.measure_column).mask(lambda text: text not in labels)
            context.notes.skip("another measure", self._rows.table.rows[unread])
        if plan.population and plan.layout != "regions_in_columns":
            self._add_populations(plan.population)

    def _skip(self, rows: Ints, reason: str, what: str) -> None:
        self.context.notes.skip(reason, rows)
        if len(rows):
            message = f"{len(rows):,} rows {what} and were skipped; the first is row {rows[0]}."
            self.context.notes.warn("rows_skipped", message)

    def panels(self, measure: MeasureColumns, notes: Notes, *, empty: float = np.nan) -> Versions:
        """Oldest first. `empty` is the value of an absent row or an empty cell."""
        rows, context = self._rows, replace(self.context, notes=notes)
        if self.plan.measure_column:
            rows = rows.keep(
                rows.table.column(self.plan.measure_column).mask(lambda text: text == measure.label)
            )
        if not len(rows.table):
            return {}
        at, values = self._values(rows, measure, context, empty)
        region, period = rows.region[at, None], rows.period[at, None]
        if measure.regions:
            numbers = {region.code: number for number, region in enumerate(self.regions)}
            across, values = self._distinct([numbers[code] for code in measure.regions], values, measure)
            region = across[None, :]
        elif self.plan.layout == "dates_in_columns":
            across, values = self._distinct(self.periods.index.tolist(), values, measure)
            period = across[None, :]
        days, version = factorize(rows.version[at])
        order = np.argsort(version, kind="stable") if len(days) > 1 else None
        bounds = np.cumsum(np.bincount(version)).tolist()
        panels: Versions = {}
        for day, low, high in zip(days.tolist(), [0, *bounds], bounds, strict=False):
            part = slice(None) if order is None else order[low:high]
            places = [axis if len(axis) == 1 else axis[part] for axis in (region, period)]
            panels[date.fromordinal(day) if day else None] = self._panel(
                places[0], places[1], values[part], empty
            )
        return panels

    def _values(
        self, rows: _Coordinates, measure: MeasureColumns, context: ReadContext, empty: float
    ) -> tuple[Ints, Floats]:
        keys = combine_keys(rows.region, rows.period, rows.version - rows.version.min())
        if not measure.columns:
            return last_rows(keys), np.bincount(keys).astype(float)[:, None]
        values = read_values(
            rows.table, [rows.table.column(name) for name in measure.columns], context, empty=empty
        )
        if self.plan.layout == "long" and len(measure.columns) > 1:
            values = values.sum(axis=1, keepdims=True)
        if rates := are_rates(measure.heading, rows.table, values, context):
            message = (
                f"The values of {quoted(measure.label or measure.name)} seem to be rates or percentages. They "
                "were stored as counts, so sums over regions or periods mean little. Send counts if you can."
            )
            context.notes.warn("measure_assumed", message)
        at, values, strata = merge_rows(
            KeyedRows(rows.table, keys, self.plan.strata, self.plan.unused_columns, rates), values, context
        )
        self.strata = self.strata or strata
        return at, values

    def _distinct(self, places: list[int], values: Floats, measure: MeasureColumns) -> tuple[Ints, Floats]:
        """Columns that repeat a date or a region fall under the rule for repeated rows."""
        policy, firsts = self.context.options.duplicates, dict[int, int]()
        for column, place in enumerate(places):
            first = firsts.setdefault(place, column)
            if first == column or place < 0 or policy == "first":
                continue
            if policy:
                values[:, first] = values[:, column] + (values[:, first] if policy == "sum" else 0)
            elif not np.array_equal(values[:, first], values[:, column], equal_nan=True):
                name = measure.columns[column]
                detail = (
                    f"The columns {quoted(measure.columns[first])} and {quoted(name)} give different "
                    "values for one region and period. Correct one, or set duplicates to sum, first or last."
                )
                facts = {"column": name, "option": "duplicates", "candidates": ["sum", "first", "last"]}
                raise CasecastError("duplicate_columns", detail, **facts)
        firsts.pop(-1, None)
        kept = values if len(firsts) == len(places) else values[:, list(firsts.values())]
        return np.array(list(firsts), np.int64), kept

    def _panel(self, region: Ints, period: Ints, values: Floats, empty: float) -> Panel:
        first, length = int(period.min()), int(np.ptp(period)) + 1
        self._size += self.with_rows * length
        check_size(self._size, limits.MAX_VALUES, "values (regions x periods x measures x versions)")
        array = np.full((self.with_rows, length), empty)
        array[region, period - first] = values
        calendar: Calendar = self.periods.calendar.shifted(first)
        return Panel(array, calendar, ())

    def release(self, panels: Versions) -> None:
        """These no longer count towards the limit on values."""
        self._size -= sum(panel.values.size for panel in panels.values())

    def _add_populations(self, name: str) -> None:
        """Each region's latest. Where age or sex groups have populations of their own, their sum."""
        column = self._rows.table.column(name)
        lenient = ReadContext(self.context.options, self.context.remembered)
        try:
            people = read_values(self._rows.table, [column], lenient)[:, 0]
        except CasecastError as error:
            if self.context.options.population_column:
                raise
            self.context.notes.warn("population_left_out", f"Populations were left out. {error.detail}")
            return
        if (people < 0).any():
            problem = "the population is negative. Correct it, or list the cell's text in missing."
            raise self._rows.table.error("bad_number", int((people < 0).argmax()), column, problem)
        known = people > 0
        rows, people = (
            self._rows.keep(known),
            people[known] * (1000 if column.heading.has("thousands") else 1),
        )
        latest = np.zeros(self.with_rows, np.int64)
        np.maximum.at(latest, rows.region, rows.period)
        found: dict[int, dict[tuple[str, ...], float]] = {}
        strata = [rows.table.column(name) for name in self.plan.strata]
        for row in np.flatnonzero(rows.period == latest[rows.region]).tolist():
            found.setdefault(int(rows.region[row]), {})[tuple(c.text(row) for c in strata)] = float(
                people[row]
            )
        for region, groups in found.items():
            self.regions[region] = replace(self.regions[region], population=_whole_population(groups))


def _whole_population(groups: dict[tuple[str, ...], float]) -> float:
    largest, total = max(groups.values()), sum(groups.values())
    has_total = any(
        is_group_total(label) or parse_number(label, "point") == 0 for group in groups for label in group
    )
    return (
        largest
        if has_total
        or len(set(groups.values())) == 1
        or (abs(total - 2 * largest) < 0.002 * total and len(groups) > 2)
        else total
    )
