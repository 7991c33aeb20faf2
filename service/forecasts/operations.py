"""Creating a forecast and showing its state."""

from sqlalchemy import Connection

from db.data import series
from db.data.datasets import Dataset
from db.jobs import jobs
from db.jobs.jobs import ForecastJob
from db.jobs.kinds import FORECAST, Reason
from models.forecasting.request import ForecastRequest, ForecastSettings, resolve
from service.forecasts.schemas import ForecastView
from service.forecasts.stored import stored_scale
from service.jobs.data import outline
from service.jobs.schemas import job_fields
from service.jobs.submit import JobPlan, create_job
from service.settings import Settings


def plan_forecast(
    connection: Connection, dataset: Dataset, request: ForecastRequest
) -> JobPlan[ForecastSettings]:
    measure, history, regions = outline(connection, dataset, request.measure)
    return JobPlan(resolve(request, measure, history, regions), regions)


def create_forecast(
    connection: Connection,
    settings: Settings,
    dataset_id: str,
    request: ForecastRequest,
    key: str | None = None,
) -> ForecastJob:
    """Needs a write transaction."""
    return create_job(connection, settings, FORECAST, dataset_id, request, plan_forecast, key)


def is_superseded(connection: Connection, job: ForecastJob) -> bool:
    return series.has_changed_since(
        connection, job.dataset_id, job.settings.measure, job.settings.data_version
    )


def forecast_view(connection: Connection, job: ForecastJob) -> ForecastView:
    fields = job_fields(job) | {"data_superseded": is_superseded(connection, job)}
    if job.status != "succeeded":
        return ForecastView(**fields)
    result = jobs.result(connection, job.id, FORECAST)
    reasons = [
        Reason(region=region, code=notice.code, message=notice.message)
        for notice in result.reasons
        for region in notice.regions
    ]
    return ForecastView(**fields | dict(result) | {"reasons": reasons, "unit": stored_scale(result).unit})
