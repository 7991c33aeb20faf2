"""Routes of backtests."""

from collections.abc import Iterator
from typing import Annotated, Literal

from fastapi import APIRouter, Body, Query, Response
from fastapi.responses import StreamingResponse
from sqlalchemy import Connection

from db import jobs
from db.datasets import Dataset
from db.engine import Database
from db.jobs import Job
from models.backtests.request import BacktestRequest, BacktestSettings, resolve_backtest
from models.errors import CasecastError
from models.forecasting.request import computed_levels
from models.forecasting.result import Quantiles
from models.regions import check_known
from models.types import Name
from service.backtests.job import forecasts_in
from service.backtests.schemas import BacktestBrief, BacktestView
from service.context import AppContext
from service.datasets.schemas import DatasetId
from service.forecasts.schemas import ForecastRow
from service.forecasts.values import CSV_EXAMPLE, ROWS_PER_PAGE, Regions
from service.formats import csv, json
from service.jobs.data import outline
from service.jobs.routes import JobId, add_job_routes, succeeded
from service.jobs.schemas import job_fields
from service.jobs.submit import JobPlan, Submission, job_responses
from service.paging import NumberCursor, Page

router = APIRouter(tags=["backtests"])

MAX_VALUES = 100_000_000  # regions x steps x levels x models x origins, all of which are stored
_EXAMPLES = [{"models": ["permissiveness"], "step": "week", "horizon": 4, "origin_count": 6}]


@router.post(
    "/v1/datasets/{id}/backtests", summary="Score models on a dataset's past", **job_responses(BacktestView)
)
async def create_backtest(
    submission: Submission,
    id: DatasetId,
    request: Annotated[BacktestRequest | None, Body(examples=_EXAMPLES)] = None,
) -> BacktestView:
    """Each origin sees only the version of the data that was known then. Every field is optional."""
    return await submission.run("backtest", id, request or BacktestRequest(), _plan, _view)


def _plan(connection: Connection, dataset: Dataset, request: BacktestRequest) -> JobPlan:
    measure, history, regions = outline(connection, dataset, request.measure)
    settings = resolve_backtest(request, measure, history, regions)
    each = len(settings.regions or regions) * settings.horizon * len(computed_levels(settings.quantiles))
    if each * len(settings.scored_models) * len(settings.origins) > MAX_VALUES:
        detail = (
            f"The backtest would store over {MAX_VALUES:,} values. Ask for fewer origins, models or steps."
        )
        raise CasecastError("backtest_too_large", detail, field="origins")
    return JobPlan(settings, regions, pieces=len(settings.origins))


def _view(connection: Connection, job: Job) -> BacktestView:
    return BacktestView(**job_fields(job) | jobs.result(connection, job.id))


add_job_routes(router, "backtest", BacktestBrief, BacktestView, _view)


@router.get(
    "/v1/backtests/{id}/values",
    summary="Read the forecasts that a backtest made",
    response_model=Page[ForecastRow],
    responses={200: {"content": CSV_EXAMPLE}},
)
def read_backtest_values(
    context: AppContext,
    id: JobId,
    format: Literal["json", "csv"] = "json",
    region: Regions = None,
    model: Annotated[Name | None, Query(description="Default: those asked for.")] = None,
    cursor: NumberCursor = "0",
) -> Response:
    """JSON comes in pages of up to 100,000 rows. CSV comes whole."""
    with context.database.read() as connection:
        settings = BacktestSettings(**succeeded(connection, id, "backtest").settings)
        check_known(region or (), jobs.recorded_regions(connection, id), "region")
    if model not in (None, *settings.scored_models):
        detail = (
            f"This backtest did not run {model!r}. Set model to one of: {', '.join(settings.scored_models)}."
        )
        raise CasecastError("unknown_model", detail, field="model")
    parts = _forecasts(context.database, id, settings, [model] if model else settings.models, region)
    if format == "csv":
        return StreamingResponse(csv.forecast_file(parts), media_type="text/csv")
    size = ROWS_PER_PAGE // (settings.horizon * len(settings.quantiles))
    return Response(_json_page(parts, int(cursor), size), media_type="application/json")


def _forecasts(
    database: Database, job_id: str, settings: BacktestSettings, models: list[str], codes: list[str] | None
) -> Iterator[Quantiles]:
    """An origin at a time, as all of them need not fit in memory."""
    for number in range(len(settings.origins)):
        with database.read() as connection:
            [output] = jobs.piece_outputs(connection, succeeded(connection, job_id, "backtest").id, number)
        for quantiles in forecasts_in(output, settings, number):
            if quantiles.settings.model in models:
                yield quantiles.take(
                    [i for i, r in enumerate(quantiles.regions) if not codes or r.code in codes]
                )


def _json_page(parts: Iterator[Quantiles], start: int, size: int) -> str:
    """The cursor counts forecasts of one region, by one model, from one origin."""
    chosen, seen = [], 0
    for part in parts:
        chosen.append(part.take(range(max(start - seen, 0), min(start + size - seen, len(part.regions)))))
        if (seen := seen + len(part.regions)) > start + size:
            return json.forecast_page(chosen, str(start + size))
    return json.forecast_page(chosen, None)
