"""What happened in each step of a forecast."""

from datetime import date

import numpy as np

from models.panel import Panel
from models.types import Floats


def total_by_step(observed: Panel, steps: list[tuple[date, date]]) -> Floats:
    """Regions x steps: the sum of new counts over each step, or the mean of a stock.

    It is NaN where a period is missing, or the total is negative.
    """
    columns = []
    for first, last in steps:
        values = observed.window(
            first, observed.calendar.index(last) - observed.calendar.index(first) + 1
        ).values
        columns.append(values.mean(axis=1) if observed.is_stock else values.sum(axis=1))
    totals = np.stack(columns, axis=1)
    return np.where(totals >= 0, totals, np.nan)
