"""Routes for a forecast's regions, P-arrays, scenarios and the paper's other features."""

from datetime import date
from typing import Annotated, Any
from urllib.parse import unquote

import numpy as np
from fastapi import APIRouter, Body, Path, Query, Response
from fastapi.routing import APIRoute
from starlette.routing import Match
from starlette.types import Scope

from db import datasets
from models.forecasting.methods.permissiveness.analyses.autocorrelation import (
    DEFAULT_LAGS,
    Autocorrelation,
    autocorrelation,
)
from models.forecasting.methods.permissiveness.analyses.family import Family, compare_with_children
from models.forecasting.methods.permissiveness.analyses.retrospective import (
    Retrospective,
    RetrospectiveOptions,
    retrospective,
)
from models.forecasting.methods.permissiveness.analyses.scenarios import (
    Scenario,
    ScenarioRequest,
    run_scenario,
)
from models.forecasting.methods.permissiveness.analyses.tuning import Tuning, tune
from models.types import Name
from service.context import AppContext
from service.datasets.schemas import DatasetId
from service.datasets.views import series_view
from service.forecasts.stored import load_forecast
from service.jobs.routes import JobId
from service.permissiveness import examples
from service.permissiveness.loading import (
    as_model_parameters,
    controller_parameters,
    load_controlled,
    task_around,
    whole_task,
)
from service.permissiveness.p_arrays import PArrayQuery, PArrayView, as_npz, p_array_view
from service.permissiveness.regions import ForecastRegion, region_view


class _BelowRegion(APIRoute):
    """Matches only after a real slash, so `a%2Fchildren` is the region `a/children`."""

    def matches(self, scope: Scope) -> tuple[Match, Scope]:
        sent = unquote(scope.get("raw_path", b"").rpartition(b"/")[2])
        if "{code:path}/" in self.path and "/" in sent:
            return Match.NONE, {}
        return super().matches(scope)


router = APIRouter(tags=["permissiveness"], route_class=_BelowRegion)

_REGION = "/v1/forecasts/{id}/regions/{code:path}"

Code = Annotated[str, Path(min_length=1, max_length=200, description="Percent-encoded.", examples=["north"])]
WithCurves = Annotated[bool, Query(description="False leaves out the curves, which are computed on request.")]


class SeriesAutocorrelation(Autocorrelation):
    region: str
    measure: str
    version: int


def _showing(example: dict[str, Any]) -> dict[int | str, dict[str, Any]]:
    return {200: {"content": {"application/json": {"example": example}}}}


@router.get(
    f"{_REGION}/p-array",
    summary="Read a region's P-array",
    response_model=PArrayView,
    responses={200: {"content": {"application/octet-stream": {}}}},
)
def read_p_array(
    context: AppContext, id: JobId, code: Code, query: Annotated[PArrayQuery, Query()]
) -> PArrayView | Response:
    """How often each outcome followed each state, with today's E and G. Regions of one pool share theirs."""
    with context.database.read() as connection:
        view = p_array_view(connection, id, code, query)
    if query.format == "json":
        return view
    headers = {"Content-Disposition": 'attachment; filename="p-array.npz"'}
    return Response(as_npz(view), media_type="application/octet-stream", headers=headers)


@router.get(
    f"{_REGION}/retrospective",
    summary="Compare a region's past projections with what happened",
    responses=_showing(examples.RETROSPECTIVE),
)
def read_retrospective(
    context: AppContext, id: JobId, code: Code, options: Annotated[RetrospectiveOptions, Query()]
) -> Retrospective:
    """All on the forecast's version of the data. A backtest uses what was known at each origin."""
    with context.database.read() as connection:
        region = load_controlled(connection, id, code)
        task = task_around(connection, region.job, code)
    return retrospective(task, code, region.parameters, options)


@router.get(
    f"{_REGION}/children",
    summary="Compare a parent's own figures with those from its children",
    responses=_showing(examples.FAMILY),
)
def read_children(context: AppContext, id: JobId, code: Code, curves: WithCurves = True) -> Family:
    with context.database.read() as connection:
        region = load_controlled(connection, id, code)
        task = task_around(connection, region.job, code)
    return compare_with_children(task, code, region.parameters, curves)


# After the routes below it, whose paths it would take for codes.
@router.get(_REGION, summary="Read one region of a forecast")
def read_region(context: AppContext, id: JobId, code: Code, curves: WithCurves = True) -> ForecastRegion:
    """Its quantiles and what was fitted, and its state and curves where a controller ran."""
    with context.database.read() as connection:
        return region_view(connection, id, code, curves)


@router.post(
    "/v1/forecasts/{id}/scenarios",
    summary="Ask what follows if permissiveness takes a given path",
    responses=_showing(examples.SCENARIO),
)
def create_scenario(
    context: AppContext,
    id: JobId,
    request: Annotated[ScenarioRequest, Body(examples=[examples.SCENARIO_REQUEST])],
) -> Scenario:
    """A what-if on a proxy, not a forecast. Nothing is stored, so a read key may ask."""
    with context.database.read() as connection:
        region = load_controlled(connection, id, request.region, in_path=False)
        task, p_array = task_around(connection, region.job, request.region), region.p_array(connection)
    return run_scenario(
        task, region.parameters, region.state, p_array, request, region.job.settings["quantiles"]
    )


@router.get(
    "/v1/forecasts/{id}/tuning",
    summary="Suggest gains and bins for a forecast's data",
    responses=_showing(examples.TUNING),
)
def read_tuning(context: AppContext, id: JobId) -> Tuning:
    """They fit the past. Backtest them before relying on them."""
    with context.database.read() as connection:
        job = load_forecast(connection, id)
        parameters, task = controller_parameters(job), whole_task(connection, job)
    tuning = tune(task, parameters)
    return tuning.model_copy(update={"parameters": as_model_parameters(job, tuning.parameters)})


@router.get(
    "/v1/datasets/{id}/autocorrelation",
    summary="Read the autocorrelation of one region's series",
    responses=_showing(examples.AUTOCORRELATION),
)
def read_autocorrelation(
    context: AppContext,
    id: DatasetId,
    region: Annotated[Name | None, Query(description="Default: the only region, or the total.")] = None,
    measure: Annotated[Name | None, Query(description="Default: `cases`, or the only one.")] = None,
    as_of: Annotated[date | None, Query(description="As known on this date. Default: the latest.")] = None,
    lags: Annotated[
        int | None, Query(ge=1, le=800, description="Default: 28 days, 60 weeks or 26 months.")
    ] = None,
) -> SeriesAutocorrelation:
    with context.database.read() as connection:
        series = series_view(connection, id, region, measure, as_of, as_sent=False)
        cadence = datasets.get(connection, id).calendar.cadence
    found = autocorrelation(np.array(series.values, dtype=float), lags or DEFAULT_LAGS[cadence])
    return SeriesAutocorrelation(
        **dict(found), region=series.region, measure=series.measure, version=series.version
    )
