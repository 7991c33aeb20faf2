"""Populations that cannot be right, which would make every rate wrong and cut forecasts short."""

import numpy as np

from models.calendars import PERIODS_IN_YEAR
from models.errors import Notice
from models.panel import Panel
from models.totals import with_totals
from service.reading.report import LISTED_CHOICES, quoted

_REPEATED = ("tests", "vaccinations")  # One person may well have several in a year.


def check_populations(measure: str, panel: Panel) -> list[Notice]:
    """A warning for the regions that count more within a year, or at one time, than they have people."""
    known = ~np.isnan(panel.populations)
    if panel.unit != "count" or measure in _REPEATED or not known.any():
        return []
    panel = with_totals(panel.as_new()).take(known)
    values = np.nan_to_num(panel.values)
    if not panel.is_stock:
        year, values = PERIODS_IN_YEAR[panel.calendar.cadence], values.cumsum(axis=1)
        values[:, year:] = values[:, year:] - values[:, :-year]
    most = values.max(axis=1, initial=0)
    rows = np.flatnonzero(most > panel.populations)
    if not rows.size:
        return []
    region = panel.regions[rows[0]]
    more = f", and {len(rows) - 1:,} more regions are like it" if len(rows) > 1 else ""
    message = (
        f"{quoted(region.name or region.code)} has a population of {region.population:,.0f}, but "
        f"{most[rows[0]]:,.0f} {measure} within a year{more}. "
        "Check that the population is not in thousands, and that the counts are not running totals."
    )
    return [Notice("population_too_small", message, tuple(panel.codes[row] for row in rows[:LISTED_CHOICES]))]
