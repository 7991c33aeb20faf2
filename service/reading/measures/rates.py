"""Rates and percentages, which unlike counts cannot be added up."""

import numpy as np

from models.types import Floats
from service.reading.cells.headings import Heading, parse_heading
from service.reading.context import ReadContext
from service.reading.files.table import Table


def are_rates(heading: Heading, table: Table, values: Floats, context: ReadContext) -> bool:
    """The measure's name says so, or else the values have fractions and a title or a unit does."""
    if heading.has("rate"):
        return True
    units = [
        c for c in table.columns[:60] if c.heading.has("category", "indicator") and c.distinct_count == 1
    ]
    beside = [table.title, *(column.sample[0] for column in units)]
    hinted = heading.has("incidence", "derived") or any(parse_heading(text).has("rate") for text in beside)
    return hinted and context.options.suppressed != "midpoint" and bool((np.modf(values)[0] > 0).any())
