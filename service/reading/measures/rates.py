"""Rates and percentages, which unlike counts cannot be added up."""

import numpy as np

from models.types import Floats
from service.reading.cells.headings import Heading, heading
from service.reading.context import Guide
from service.reading.files.table import Table


def are_rates(said: Heading, table: Table, values: Floats, guide: Guide) -> bool:
    """The measure's name says so, or else the values have fractions and a title or a unit does."""
    if said.has("rate"):
        return True
    units = [c for c in table.columns[:60] if c.heading.has("kind", "indicator") and c.variety == 1]
    beside = [table.title, *(column.sample[0] for column in units)]
    hinted = said.has("incidence", "derived") or any(heading(text).has("rate") for text in beside)
    return hinted and guide.options.suppressed != "midpoint" and bool((np.modf(values)[0] > 0).any())
