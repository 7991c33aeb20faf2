"""Creating a forecast and showing its state."""

from sqlalchemy import Connection

from db import jobs, series
from db.datasets import Dataset
from db.jobs import Job
from models.forecasting.request import ForecastRequest, resolve
from service.forecasts.schemas import ForecastView
from service.jobs.data import outline
from service.jobs.schemas import Reason, job_fields
from service.jobs.submit import JobPlan, create_job
from service.settings import Settings


def plan_forecast(connection: Connection, dataset: Dataset, request: ForecastRequest) -> JobPlan:
    measure, history, regions = outline(connection, dataset, request.measure)
    return JobPlan(resolve(request, measure, history, regions), regions)


def create_forecast(
    connection: Connection,
    settings: Settings,
    dataset_id: str,
    request: ForecastRequest,
    key: str | None = None,
) -> Job:
    """Needs a write transaction. After its commit, call `queue.submit`."""
    return create_job(connection, settings, "forecast", dataset_id, request, plan_forecast, key)


def is_superseded(connection: Connection, job: Job) -> bool:
    latest = series.latest_number(connection, job.dataset_id, job.settings["measure"])
    return bool(latest > job.settings["data_version"])


def forecast_view(connection: Connection, job: Job) -> ForecastView:
    result = jobs.result(connection, job.id)
    reasons = [
        Reason(region=region, code=reason["code"], message=reason["message"])
        for reason in result.get("reasons", ())
        for region in reason["regions"]
    ]
    superseded = is_superseded(connection, job)
    return ForecastView(**job_fields(job) | result | {"reasons": reasons, "data_superseded": superseded})
