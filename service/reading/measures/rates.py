"""Rates and percentages, which unlike counts cannot be added up."""

from typing import Literal

import numpy as np

from models.types import Floats
from service.reading import limits
from service.reading.cells.headings import Heading, parse_heading
from service.reading.files.table import Table
from service.reading.options import ImportOptions

# "derived" values, such as a 7-day average, may be rates or may be smoothed counts.
RateSign = Literal["rate", "derived"]


def find_rate_sign(heading: Heading, table: Table, values: Floats, options: ImportOptions) -> RateSign | None:
    """What shows that the values are not plain counts, if anything does.

    They are rates if the heading says so, or if they have fractions and a heading, title or unit hints at it.
    Fractions prove nothing where suppressed cells were given their midpoints.
    """
    if heading.has("rate"):
        return "rate"
    units = [
        c
        for c in table.columns[: limits.LEADING_COLUMNS]
        if c.heading.has("category", "indicator") and c.distinct_count == 1
    ]
    beside = [table.title, *(column.sample[0] for column in units)]
    hinted = heading.has("incidence") or any(parse_heading(text).has("rate") for text in beside)
    if not (hinted or heading.has("derived")) or options.suppressed == "midpoint":
        return None
    return ("rate" if hinted else "derived") if (np.modf(values)[0] > 0).any() else None
