"""Whether a table's later report for a period adds to the earlier ones, or replaces them."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from models.types import Bools, Floats, Ints
from service.reading.cells.keys import combine_keys, last_rows
from service.reading.cells.numbers import is_missing
from service.reading.files.table import Table
from service.reading.measures.measure import MeasureColumns
from service.reading.options import ImportOptions

# With "once" no later report says anything new, and with "seldom" so few do that they may be corrections.
Evidence = Literal["added", "whole", "once", "seldom", "unclear"]

# These are set by judgement, far apart, since a wrong guess is off by a multiple. What lies between is asked.
_TAILING_SHARE, _FEWEST_TAILING = 1 / 3, 2  # of the periods, whose last report is at most half their largest
_REVISED_SHARE, _FEWEST_REVISED = 0.2, 2  # of the periods, which have several reports
_STRAY_SHARE = 0.02  # Whole values are halved only by a rare correction.
_TELLING_COUNT = 5  # Smaller increments are often equal by chance.
_REPEATED_SHARE, _FEWEST_REPEATS = 0.25, 5  # of the later reports, which repeat the one before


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


def weigh_reports(keys: Ints, days: Ints, values: Floats) -> Evidence:
    """What the values show. `keys` is equal for the rows of one region, period and group.

    Increments tail off, while whole values climb and then stay as they are.
    """
    if len(values) and (values == 1).all():
        return "added"
    order = np.lexsort((days, keys))
    keys, days, values = combine_keys(keys)[order], days[order], values[order]
    is_later = (keys[1:] == keys[:-1]) & (days[1:] > days[:-1])
    before, after = values[:-1][is_later], values[1:][is_later]
    if (before == after).all():
        return "once"
    largest = np.zeros(keys[-1] + 1)
    np.maximum.at(largest, keys, values)
    revised = np.unique(keys[1:][is_later])
    revised = revised[largest[revised] > 0]
    if len(revised) < max(_REVISED_SHARE * np.count_nonzero(largest), _FEWEST_REVISED):
        return "seldom"
    tailing = int((values[last_rows(keys)][revised] <= largest[revised] / 2).sum())
    if tailing >= max(_TAILING_SHARE * len(revised), _FEWEST_TAILING):
        return "added"
    repeats = (before == after)[before >= _TELLING_COUNT]
    is_settling = repeats.sum() >= max(_REPEATED_SHARE * len(repeats), _FEWEST_REPEATS)
    return "whole" if is_settling and tailing <= _STRAY_SHARE * len(revised) else "unclear"
