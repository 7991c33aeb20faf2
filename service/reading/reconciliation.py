"""Accounts for every case in a file: it was stored, or it was left out for a reason that the report gives.

The file's total is added up from its cells afresh, so a value that any stage loses or doubles shows here.
"""

from collections import defaultdict
from functools import partial

import numpy as np

from service.reading.files.table import Column, Table
from service.reading.layout.plan import ReadingPlan
from service.reading.measures.values import parse_value
from service.reading.options import ImportOptions
from service.reading.panels.assembly import Versions
from service.reading.panels.series import MeasureSeries
from service.reading.report import LeftOut, Notes, Reconciliation, quoted

_TOLERANCE = 1e-9  # of the total, for the rounding of added decimals
_BATCH_CELLS = 2_000_000


def reconcile(
    sent: Table, plan: ReadingPlan, series: MeasureSeries, options: ImportOptions, notes: Notes
) -> Reconciliation:
    """`sent` is the table before any stage changed it. A total that does not add up gets a warning."""
    add_up = partial(_add_up, plan=plan, series=series, options=options)
    parts: dict[str, float] = defaultdict(float)
    for reason, rows in notes.left_out:
        parts[reason] += add_up(rows)
    for reason, total in series.assembled.left_out.items():
        parts[reason] += total
    stored = _total(series.panels)
    if series.kind == "yearly":
        parts["counted again in later running totals"] = _total(series.assembled.panels) - stored
    in_file = add_up(sent)
    rest = in_file - stored - sum(parts.values())
    if abs(rest) > _TOLERANCE * max(abs(in_file), 1):
        parts["unexplained"] = rest
        message = (
            f"The cells of {quoted(series.measure.name)} add up to {in_file:,.12g}, and {abs(rest):,.12g} of that "
            "is not accounted for. Compare the stored series with the file."
        )
        notes.warn("not_reconciled", message)
    left_out = [
        LeftOut(reason=reason, total=round(total, 6)) for reason, total in parts.items() if round(total, 6)
    ]
    return Reconciliation(
        in_file=round(in_file, 6), stored=round(stored, 6), left_out=left_out, merged=series.assembled.merged
    )


def _total(panels: Versions) -> float:
    return sum(float(panel.values.sum(where=~np.isnan(panel.values))) for panel in panels.values())


def _add_up(table: Table, plan: ReadingPlan, series: MeasureSeries, options: ImportOptions) -> float:
    """The sum of the measure's cells in some rows of the file. What is no number counts nothing."""
    measure = series.measure
    if plan.measure_column and (labels := table.find(plan.measure_column)):
        table = table.keep(labels.mask(lambda text: text == measure.label))
    if not measure.columns or not len(table):
        return float(len(table))
    block, uses = (
        table.block(_find_columns(table, plan, measure.columns)),
        np.zeros(len(table.texts), np.int64),
    )
    step = max(1, _BATCH_CELLS // max(1, block.shape[1]))
    for top in range(0, len(block), step):
        uses += np.bincount(block[top : top + step].ravel(), minlength=len(uses))
    cells = np.flatnonzero(uses)
    values = [parse_value(table.texts[cell], series.decimal, options) for cell in cells.tolist()]
    return float(np.nansum(np.array(values, float) * uses[cells]))


def _find_columns(table: Table, plan: ReadingPlan, names: list[str]) -> list[Column]:
    """The measure's columns, or in a table that has yet to be turned into a long one, those that will become it."""
    is_wide = plan.table.unpivoted and not table.unpivoted
    return [table.column(name) for name in (plan.table.unpivoted if is_wide else names)]
