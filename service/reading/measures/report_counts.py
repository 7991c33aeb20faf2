"""The counts of a table with report dates: whether they can add up, and which rows give any."""

from collections.abc import Sequence

import numpy as np

from models.types import Bools
from service.reading.cells.numbers import is_missing
from service.reading.files.table import Table
from service.reading.measures.measure import MeasureColumns
from service.reading.options import ImportOptions


def can_add_up(measure: MeasureColumns, options: ImportOptions) -> bool:
    """Whether it holds new counts, as far as headings and options say."""
    is_new = not measure.heading.has("cumulative", "stock", "active") or options.counts == "new"
    is_count = not measure.heading.has("rate", "weather") or options.unit == "count"
    is_stated_otherwise = options.counts not in (None, "new") or options.unit not in (None, "count")
    return is_new and is_count and not (measure.is_signal or is_stated_otherwise)


def find_counted_rows(table: Table, measures: Sequence[MeasureColumns]) -> Bools:
    """The rows that give a count, even a suppressed one. In a line list all do."""
    names = {name for measure in measures if not measure.is_signal for name in measure.columns}
    counted = np.full(len(table), not names)
    for name in names:
        counted |= ~table.column(name).mask(is_missing)
    return counted
