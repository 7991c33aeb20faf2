"""Rates and percentages, which unlike counts cannot be added up."""

import numpy as np

from models.types import Floats
from service.reading import limits
from service.reading.cells.headings import Heading, parse_heading
from service.reading.files.table import Table
from service.reading.options import ImportOptions


def are_rates(heading: Heading, table: Table, values: Floats, options: ImportOptions) -> bool:
    """Whether the values are rates or percentages.

    They are if the heading says so, or if they have fractions and a heading, title or unit hints at it.
    Fractions prove nothing where suppressed cells were given their midpoints.
    """
    if heading.has("rate"):
        return True
    units = [
        c
        for c in table.columns[: limits.LEADING_COLUMNS]
        if c.heading.has("category", "indicator") and c.distinct_count == 1
    ]
    beside = [table.title, *(column.sample[0] for column in units)]
    hinted = heading.has("incidence", "derived") or any(parse_heading(text).has("rate") for text in beside)
    return hinted and options.suppressed != "midpoint" and bool((np.modf(values)[0] > 0).any())
