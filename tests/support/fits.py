"""Fitting maps in tests, to series given as arrays."""

from datetime import date

import numpy as np

from models.calendars import Calendar
from models.fits.run import fit_region, prepare_fit_sources
from models.history import history_of
from models.maps.registry import MAPS
from models.panel import Panel
from models.preparation import PreparationOptions
from models.regions import Region

FIRST = date(2021, 1, 1)


def panel(values, counts="new", cadence="day", population=1e7, first=FIRST):
    return Panel(
        np.array([values], dtype=float), Calendar(cadence, first), (Region("A", None, population),), counts
    )


def fitted(model, cases, related=None, start=None, code="A", **parameters):
    """The fit, or the reason why there is none."""
    sources = prepare_fit_sources(
        history_of([(None, cases)]), related or {}, {"cases": "cases"}, PreparationOptions()
    )
    return fit_region(MAPS[model].fitter, MAPS[model].fitter.parameters(**parameters), sources, code, start)


def codes(fit):
    return {warning.code for warning in fit.warnings}
