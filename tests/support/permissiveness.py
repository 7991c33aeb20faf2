"""Small panels and tasks for the permissiveness forecasters."""

from datetime import date

import numpy as np

from models.calendars import Calendar
from models.forecasting.contract import Task
from models.forecasting.methods.permissiveness.fit import get_controller_fit
from models.history import history_of
from models.panel import Panel
from models.preparation import PreparationOptions, prepare
from models.regions import Region
from models.types import no_progress
from tests.support.comparing import differences

LEVELS = np.array([0.025, 0.25, 0.5, 0.75, 0.975])


def panel_of(values, cadence="day", population=1e6, counts="new", parents=None):
    values = np.atleast_2d(np.array(values, dtype=float))
    regions = tuple(
        Region(f"r{row:03}", None, population, parents[row] if parents else None)
        for row in range(len(values))
    )
    return Panel(values, Calendar(cadence, date(2021, 1, 31)), regions, counts)


def task_of(panel, step=None, horizon=3, wanted=None):
    prepared = prepare(panel, history_of([(None, panel)]), PreparationOptions(late_periods=0))
    wanted = np.ones(len(panel.regions), dtype=bool) if wanted is None else np.array(wanted)
    return Task(panel, prepared, step or panel.calendar.cadence, horizon, LEVELS, wanted, 0, no_progress)


def variant_of(model, **parameters):
    return model.variant(model.parameters(**parameters))


def states_of(model, task):
    """By row, with the default parameters."""
    return get_controller_fit(variant_of(model).predict(task)).states


def assert_same_state(found, expected):
    """Up to rounding, as arrays of different sizes may take different instructions."""
    assert differences(found.model_dump(), expected.model_dump()) == []


def waves(sizes, days=500, seed=1):
    """Poisson counts around waves of about five months, each region in its own phase."""
    random = np.random.default_rng(seed)
    phases = random.uniform(0, 2 * np.pi, (len(sizes), 1))
    return random.poisson(np.array(sizes)[:, None] * np.exp(1.5 * np.sin(np.arange(days) / 24 + phases)))
