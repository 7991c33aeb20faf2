"""A forecast's quantiles, in each format."""

from datetime import date
from typing import Annotated, Literal

from fastapi import APIRouter, Query, Response
from fastapi.responses import StreamingResponse
from pydantic import Field
from sqlalchemy import Connection

from db.jobs import ForecastJob
from models.errors import CasecastError
from models.forecasting.request import MAX_LEVELS
from models.types import Input, Name
from service.context import AppContext
from service.forecasts.schemas import ROW_EXAMPLE, ForecastRow
from service.forecasts.stored import load_forecast, load_page, load_quantiles, load_scale
from service.formats import csv, dhis2, hubverse, json
from service.jobs.data import history_for
from service.jobs.schemas import JobId
from service.paging import NumberCursor, Page, RegionFilter

router = APIRouter()

ROWS_PER_PAGE = 100_000
MOST_DECIMALS = 15  # A float holds no more digits.
CSV_EXAMPLE = {"text/csv": {"example": csv.HEADER + ",".join(map(str, ROW_EXAMPLE.values()))}}
Format = Literal["json", "csv", "hubverse", "dhis2"]
_FORMATS_OF = {
    "target": ("hubverse",),
    "reference_date": ("hubverse",),
    "data_element": ("dhis2",),
    "decimals": ("hubverse", "dhis2"),
}
_JSON_EXAMPLE = {"application/json": {"example": {"items": [ROW_EXAMPLE], "next": None}}}


class ValuesQuery(Input):
    format: Format = "json"
    region: RegionFilter = None
    cursor: NumberCursor = "0"
    target: Name | None = Field(None, description="For hubverse. Default: the measure's name.")
    reference_date: date | None = Field(
        None, description="For hubverse: the date of horizon 0. Default: the end of the first step."
    )
    data_element: list[dhis2.Pair] | None = Field(
        None,
        max_length=MAX_LEVELS,
        description="For dhis2: a quantile and its data element, as `0.5:f7n9E0hX8qk`. Repeatable. "
        "Default: every quantile, under codes such as `cases_q0.5`.",
    )
    decimals: int | None = Field(
        None,
        ge=0,
        le=MOST_DECIMALS,
        description="For hubverse and dhis2. Default: 0 for whole counts. Other values keep all their digits.",
    )


@router.get(
    "/v1/forecasts/{id}/values",
    summary="Read a forecast's quantiles",
    response_model=Page[ForecastRow] | dhis2.DataValueSet,
    responses={200: {"content": _JSON_EXAMPLE | CSV_EXAMPLE}},
)
def read_forecast_values(context: AppContext, id: JobId, query: Annotated[ValuesQuery, Query()]) -> Response:
    """JSON comes in pages of whole regions, up to 100,000 rows. Other formats come whole."""
    _check_options(query)
    with context.database.read() as connection:
        job = load_forecast(connection, id)
        if query.format == "json":
            page = _json_page(connection, job, query.region, query.cursor)
            return Response(page, media_type="application/json")
        quantiles = load_quantiles(connection, job, query.region)
        if query.format == "csv" and query.region:
            return Response("".join(csv.forecast_file([quantiles])), media_type="text/csv")
        if query.format == "csv":
            return StreamingResponse(csv.forecast_file([quantiles]), media_type="text/csv")
        decimals = _decimals(connection, job) if query.decimals is None else query.decimals
    if query.format == "hubverse":
        lines = hubverse.model_output(quantiles, query.target, query.reference_date, decimals)
        return StreamingResponse(lines, media_type="text/csv")
    text = dhis2.data_value_set(quantiles, query.data_element, decimals)
    return StreamingResponse(text, media_type="application/json")


def _check_options(query: ValuesQuery) -> None:
    for name, formats in _FORMATS_OF.items():
        if getattr(query, name) is not None and query.format not in formats:
            detail = f"{name} has no effect on {query.format}. Set format to {' or '.join(formats)}, or leave it out."
            raise CasecastError("invalid_request", detail, field=name)


def _decimals(connection: Connection, job: ForecastJob) -> int | None:
    """Hubs and DHIS2 want whole counts, but a rate must keep its digits."""
    if load_scale(connection, job).holds_rates:
        return None
    history, _ = history_for(connection, job)
    return None if (history.load(history.latest).values % 1 > 0).any() else 0


def _json_page(connection: Connection, job: ForecastJob, codes: list[str] | None, cursor: str) -> str:
    if codes:  # So few regions may be named that they come whole.
        return json.forecast_page([load_quantiles(connection, job, codes)], None)
    size = ROWS_PER_PAGE // (job.settings.horizon * len(job.settings.quantiles))
    quantiles, following = load_page(connection, job, None, cursor, size)
    return json.forecast_page([quantiles], following)
