"""The controller behind a stored forecast, and the data that it ran on."""

import threading
from collections import OrderedDict
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection

from db import forecasts, jobs
from db.jobs import Job
from models.errors import CasecastError
from models.forecasting.contract import PArray, Task
from models.forecasting.methods.ensemble import ENSEMBLE
from models.forecasting.methods.permissiveness import PERMISSIVENESS, PUBLISHED
from models.forecasting.methods.permissiveness.parameters import (
    PooledParameters,
    PublishedParameters,
    Variant,
)
from models.forecasting.request import ForecastSettings
from models.forecasting.run import task_for
from models.regions import with_descendants
from service.forecasts.stored import load_forecast, load_region, load_task, reason_for, refuse_region
from service.jobs.data import history_for

TASKS_KEPT = 2  # one of 2,457 regions by 766 days takes about 32 MB

_tasks: OrderedDict[str, Task] = OrderedDict()
_building = threading.Lock()


@dataclass(frozen=True)
class Controlled:
    """A region of a forecast for which the controller ran."""

    job: Job
    parameters: Variant
    state: dict[str, Any]
    p_array_number: int

    def p_array(self, connection: Connection) -> PArray:
        return forecasts.load_p_array(connection, self.job.id, self.p_array_number)


def controller_parameters(job: Job) -> Variant:
    model, given = job.settings["model"], job.settings["parameters"]
    if model == PUBLISHED.name:
        return PublishedParameters.model_validate(given)
    if model == PERMISSIVENESS.name:
        return PooledParameters.model_validate(given)
    if model == ENSEMBLE.name:
        return PooledParameters.model_validate(given[PERMISSIVENESS.name])
    detail = f"The model {model} has no controller or P-array. Forecast with ensemble or permissiveness."
    raise CasecastError("no_controller", detail, field="id")


def as_model_parameters(job: Job, controller: dict[str, Any]) -> dict[str, Any]:
    """The controller's parameters where this forecast's model takes them."""
    return {PERMISSIVENESS.name: controller} if job.settings["model"] == ENSEMBLE.name else controller


def load_controlled(connection: Connection, forecast_id: str, code: str, in_path: bool = True) -> Controlled:
    """An unknown region is not found when the path names it, and refused when the body does."""
    job = load_forecast(connection, forecast_id)
    if not in_path and forecasts.find_region(connection, job.id, code) is None:
        refuse_region(connection, job, code)
    result = load_region(connection, job, code)
    parameters = controller_parameters(job)
    if result.state is None or result.p_array is None:
        _, why = reason_for(connection, job, code) or ("", "Forecast with the model permissiveness.")
        raise CasecastError("no_state", f"The controller did not run for region {code!r}. {why}", region=code)
    return Controlled(job, parameters, result.state, result.p_array)


def whole_task(connection: Connection, job: Job) -> Task:
    """A job's data never changes, and people look at one region after another, so the last few are kept."""
    if task := _tasks.get(job.id):
        return task
    with _building:
        if job.id not in _tasks:
            _tasks[job.id] = load_task(connection, job)
            if len(_tasks) > TASKS_KEPT:
                _tasks.popitem(last=False)
        return _tasks[job.id]


def task_around(connection: Connection, job: Job, code: str) -> Task:
    """A task that holds the region and its descendants. Preparation looks at all regions together."""
    if job.settings["model"] != PUBLISHED.name:
        return whole_task(connection, job)
    family = with_descendants([code], jobs.recorded_regions(connection, job.id))
    return task_for(history_for(connection, job, family)[0], ForecastSettings(**job.settings))
