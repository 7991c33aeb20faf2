"""Routes of forecasts."""

from typing import Annotated

from fastapi import APIRouter, Body, Query

from db import datasets
from db.job_kinds import FORECAST
from models.forecasting.request import ForecastRequest
from models.regions import MAX_DEPTH
from models.types import Name
from service.context import AppContext
from service.datasets.schemas import DatasetId
from service.forecasts import values
from service.forecasts.answers import Questions, RegionAnswers, answer_page
from service.forecasts.current import current_forecasts
from service.forecasts.operations import forecast_view, plan_forecast
from service.forecasts.paths import PathOptions, RegionPaths, path_page
from service.forecasts.ranking import Order, RankedRegion, ranking
from service.forecasts.schemas import CurrentForecasts, ForecastBrief, ForecastView
from service.forecasts.stored import load_forecast
from service.jobs.routes import add_job_routes
from service.jobs.schemas import JobId
from service.jobs.submit import Submission, job_responses
from service.paging import REGIONS_PER_PAGE, NumberCursor, Page, RegionLimit, slice_of

router = APIRouter(tags=["forecasts"])

_EXAMPLES = [{"step": "week", "horizon": 4, "quantiles": [0.05, 0.5, 0.95]}]


@router.post("/v1/datasets/{id}/forecasts", summary="Forecast a dataset", **job_responses(ForecastView))
async def create_forecast(
    submission: Submission,
    id: DatasetId,
    request: Annotated[ForecastRequest | None, Body(examples=_EXAMPLES)] = None,
) -> ForecastView:
    """Every field is optional. The numbers are then at `/v1/forecasts/{id}/values`."""
    return await submission.run(FORECAST, id, request or ForecastRequest(), plan_forecast, forecast_view)


add_job_routes(router, FORECAST, ForecastBrief, ForecastView, forecast_view)
router.include_router(values.router)


@router.get("/v1/datasets/{id}/current-forecast", summary="Find a dataset's current forecast")
def read_current_forecast(context: AppContext, id: DatasetId) -> CurrentForecasts:
    """A trial of a few regions or a past origin does not displace it. One of data that has gone is not current."""
    with context.database.read() as connection:
        return current_forecasts(connection, datasets.get(connection, id))


@router.get("/v1/forecasts/{id}/ranking", summary="Rank the regions of a forecast")
def read_ranking(
    context: AppContext,
    id: JobId,
    by: Annotated[
        Order, Query(description="Expected cases, their rate, growth, or the chance of rising.")
    ] = "expected",
    parent: Annotated[Name | None, Query(description="Only the children of this region.")] = None,
    level: Annotated[
        int | None, Query(ge=0, le=MAX_DEPTH, description="Only this level of the tree.")
    ] = None,
    cursor: NumberCursor = "0",
    limit: RegionLimit = REGIONS_PER_PAGE,
) -> Page[RankedRegion]:
    with context.database.read() as connection:
        return slice_of(ranking(connection, load_forecast(connection, id), by, parent, level), cursor, limit)


@router.get(
    "/v1/forecasts/{id}/answers",
    summary="Read growth, Rt, trend, rates and the chance of passing a threshold",
)
def read_answers(
    context: AppContext, id: JobId, questions: Annotated[Questions, Query()]
) -> Page[RegionAnswers]:
    return answer_page(context.database, id, questions)


@router.get("/v1/forecasts/{id}/paths", summary="Draw sample paths")
def read_paths(context: AppContext, id: JobId, options: Annotated[PathOptions, Query()]) -> Page[RegionPaths]:
    """Paths keep the dependence over time and between regions, on whichever page or request a region comes."""
    return path_page(context.database, id, options)
