"""Each measure of a file as panels, one for each version, with its kind of count."""

from dataclasses import dataclass, replace

import numpy as np

from models.errors import CasecastError, TooLargeError
from models.panel import Panel
from service.reading.measures.count_kind import CountHints, CountKind, convert_yearly_to_new, find_count_kind
from service.reading.measures.find_columns import MeasureColumns
from service.reading.panels.assembly import Assembly, Versions
from service.reading.remembered import Recipe
from service.reading.report import MeasureReport, Notes, quoted


@dataclass(frozen=True)
class MeasureSeries:
    measure: MeasureColumns
    panels: Versions
    kind: CountKind
    reason: str

    @property
    def latest(self) -> Panel:
        return next(reversed(self.panels.values()))

    def report(self) -> MeasureReport:
        columns, missing = self.measure.columns, int(np.isnan(self.latest.values).sum())
        return MeasureReport(
            name=self.measure.name,
            column=columns[0] if len(columns) == 1 else None,
            counts=self.latest.counts,
            counts_reason=self.reason,
            values=self.latest.values.size - missing,
            missing=missing,
        )


def read_series(assembly: Assembly, recipe: Recipe) -> list[MeasureSeries]:
    """A fault in the main measure refuses the file; one in a further column only leaves that column out."""
    found: list[MeasureSeries] = []
    notes = assembly.context.notes
    for measure in assembly.plan.measures:
        # Further columns share the main one's rows, whose fate is already in the report.
        beside = bool(found) and measure.label is None
        own = Notes() if beside else notes
        try:
            series = _series(assembly, measure, _hints(measure, assembly, recipe, found), own)
        except CasecastError as error:
            if not beside or isinstance(error, TooLargeError) or measure.name in recipe.measures:
                raise
            notes.warn("measure_left_out", f"{quoted(measure.name)} was left out. {error.detail}")
            continue
        for warning in own.warnings if beside else ():
            if warning.code in ("suppressed_cells", "flagged_cells"):
                notes.warn(warning.code, f"{quoted(measure.name)}: {warning.message}")
        if series:
            found.append(series)
        elif not found and measure.label is None:
            break
    if not found:
        raise CasecastError("no_values", "Every count in the file is missing. Check it, and value_column.")
    return found


def _hints(
    measure: MeasureColumns, assembly: Assembly, recipe: Recipe, earlier: list[MeasureSeries]
) -> CountHints:
    columns = recipe.columns.get("value_column")
    before = (
        recipe.measures.get(measure.name) if not columns or set(measure.columns) <= set(columns) else None
    )
    speaks = measure.heading.has("new", "cumulative", "stock", "active")
    given = None if earlier and speaks else assembly.context.options.counts
    return CountHints(measure.heading, given, before, earlier[0].kind if earlier else None)


def _series(
    assembly: Assembly, measure: MeasureColumns, hints: CountHints, notes: Notes
) -> MeasureSeries | None:
    context, is_list = assembly.context, assembly.plan.layout == "line_list"
    panels = assembly.panels(measure, notes)
    if all(np.isnan(panel.values).all() for panel in panels.values()):
        return None
    kind: CountKind = "new"
    reason = "each row is one case"
    if not is_list:
        longest = max(reversed(panels.values()), key=lambda panel: panel.periods)
        kind, reason = find_count_kind(measure.name, longest, hints, context.notes)
    if context.options.gaps == "zero" or (is_list and not context.options.gaps):
        if kind in ("cumulative", "yearly"):
            context.notes.decide("Gaps in running totals stay missing: a total cannot drop to zero.")
        else:
            assembly.release(panels)
            panels = assembly.panels(measure, Notes(), empty=0.0)
            context.notes.decide("A period without a row or a value counts as zero.")
    if kind == "yearly":
        context.notes.decide(
            f"The totals of {quoted(measure.name)} restart each year, and became new counts."
        )
    for day, panel in panels.items():
        panels[day] = (
            convert_yearly_to_new(panel) if kind == "yearly" else replace(panel, counts=kind)
        ).trimmed()
    panels = {day: panel for day, panel in panels.items() if panel.periods}
    return MeasureSeries(measure, panels, kind, reason) if panels else None
