"""The controller behind a stored forecast, and the data that it ran on."""

import threading
from contextlib import suppress
from dataclasses import dataclass
from typing import Annotated, Any

from cachetools import FIFOCache
from fastapi import Depends, Request
from sqlalchemy import Connection

from db.jobs import forecasts, jobs, p_arrays
from db.jobs.jobs import ForecastJob
from models.errors import CasecastError
from models.forecasting.contract import Task
from models.forecasting.methods.permissiveness.analyses.curves import ControllerCurves, compute_curves
from models.forecasting.methods.permissiveness.fit import PArray, State
from models.forecasting.methods.permissiveness.variant import ControllerForecaster, Variant
from models.forecasting.registry import FORECASTERS
from models.forecasting.run import task_for
from models.regions import with_descendants
from service.forecasts.stored import load_forecast, load_region, load_task, reason_for, refuse_region
from service.jobs.data import history_for

TASKS_KEPT = 2  # A task of 2,457 regions by 766 days takes about 32 MB.


@dataclass(frozen=True)
class ControllerForecast:
    """A stored forecast whose model runs a controller."""

    job: ForecastJob
    forecaster: ControllerForecaster[Any]
    variant: Variant


@dataclass(frozen=True)
class ControllerRegion:
    """A region of such a forecast, for which the controller ran."""

    forecast: ControllerForecast
    code: str
    state: State

    def load_p_array(self, connection: Connection) -> PArray:
        return p_arrays.load(connection, self.forecast.job.id, self.code)


def find_controller(job: ForecastJob) -> ControllerForecast:
    """The forecast with its variant, or a refusal if its model has none."""
    settings = job.settings
    forecaster = FORECASTERS.get(settings.model)
    if not isinstance(forecaster, ControllerForecaster):
        detail = f"The model {settings.model} has no controller or P-array. Forecast with ensemble or permissiveness."
        raise CasecastError("no_controller", detail, field="id")
    variant = forecaster.variant(forecaster.parameters.model_validate(settings.parameters))
    return ControllerForecast(job, forecaster, variant)


def load_controller_region(
    connection: Connection, forecast_id: str, code: str, in_path: bool = True
) -> ControllerRegion:
    """An unknown region is not found when the path names it, and refused when the body does."""
    job = load_forecast(connection, forecast_id)
    if not in_path and forecasts.find_region(connection, job.id, code) is None:
        refuse_region(connection, job, code)
    result = load_region(connection, job, code)
    forecast = find_controller(job)
    if result.state is None:
        reason = reason_for(connection, job, code)
        why = reason.message if reason else "Forecast with the model permissiveness."
        raise CasecastError("no_state", f"The controller did not run for region {code!r}. {why}", region=code)
    return ControllerRegion(forecast, code, State(**result.state))


class TaskLoader:
    """Makes the tasks of stored forecasts again. The application owns one.

    A job's data never changes, and people look at one region after another, so the last few tasks are kept.
    """

    def __init__(self) -> None:
        self._tasks = FIFOCache[str, Task](TASKS_KEPT)
        self._building = threading.Lock()

    def load_whole(self, connection: Connection, job: ForecastJob) -> Task:
        """Only one task is built at a time, which bounds the memory."""
        with suppress(KeyError):
            return self._tasks[job.id]
        with self._building:
            if job.id not in self._tasks:
                self._tasks[job.id] = load_task(connection, job)
            return self._tasks[job.id]

    def load_for_region(self, connection: Connection, forecast: ControllerForecast, code: str) -> Task:
        """A task that holds the region and its descendants, and all others if the variant needs them."""
        if forecast.variant.uses_all_regions:
            return self.load_whole(connection, forecast.job)
        family = with_descendants([code], jobs.recorded_regions(connection, forecast.job.id))
        return task_for(history_for(connection, forecast.job, family)[0], forecast.job.settings)


def load_curves(tasks: TaskLoader, connection: Connection, job: ForecastJob, code: str) -> ControllerCurves:
    """One region's curves. They are too long to store, so the controller runs again."""
    forecast = find_controller(job)
    variant, task = forecast.variant, tasks.load_for_region(connection, forecast, code)
    panel = variant.select_panel(task)
    return compute_curves(panel.take([panel.rows[code]]), variant, variant.find_case_value(task))


async def _get_tasks(request: Request) -> TaskLoader:
    tasks: TaskLoader = request.app.state.tasks
    return tasks


AppTasks = Annotated[TaskLoader, Depends(_get_tasks)]
