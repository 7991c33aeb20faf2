"""Routes of forecasts."""

from typing import Annotated

from fastapi import APIRouter, Body

from models.forecasting.request import ForecastRequest
from service.datasets.schemas import DatasetId
from service.forecasts import answers, values
from service.forecasts.operations import forecast_view, plan_forecast
from service.forecasts.schemas import ForecastBrief, ForecastView
from service.jobs.routes import add_job_routes
from service.jobs.submit import Submission, job_responses

router = APIRouter(tags=["forecasts"])

_EXAMPLES = [{"step": "week", "horizon": 4, "quantiles": [0.05, 0.5, 0.95]}]


@router.post("/v1/datasets/{id}/forecasts", summary="Forecast a dataset", **job_responses(ForecastView))
async def create_forecast(
    submission: Submission,
    id: DatasetId,
    request: Annotated[ForecastRequest | None, Body(examples=_EXAMPLES)] = None,
) -> ForecastView:
    """Every field is optional. The numbers are then at `/v1/forecasts/{id}/values`."""
    return await submission.run("forecast", id, request or ForecastRequest(), plan_forecast, forecast_view)


add_job_routes(router, "forecast", ForecastBrief, ForecastView, forecast_view)
router.include_router(values.router)
router.include_router(answers.router)
