"""Routes for a forecast's P-arrays, scenarios and the paper's other features."""

from typing import Annotated, Any
from urllib.parse import unquote

from fastapi import APIRouter, Body, Query, Response
from fastapi.routing import APIRoute
from starlette.routing import Match
from starlette.types import Scope

from models.forecasting.methods.permissiveness.analyses.family import Family, compare_with_children
from models.forecasting.methods.permissiveness.analyses.retrospective import (
    Retrospective,
    RetrospectiveOptions,
    build_retrospective,
)
from models.forecasting.methods.permissiveness.analyses.scenarios import (
    PermissivenessScenarioRequest,
    Scenario,
    run_scenario,
)
from models.forecasting.methods.permissiveness.analyses.tuning import Tuning, tune
from service.context import AppContext
from service.forecasts.regions import REGION_PATH, Code, WithCurves
from service.forecasts.stored import load_forecast
from service.jobs.schemas import JobId
from service.permissiveness import examples
from service.permissiveness.loading import AppTasks, find_controller, load_controller_region
from service.permissiveness.p_arrays import PArrayQuery, PArrayView, as_npz, p_array_view


class _BelowRegion(APIRoute):
    """Matches only after a real slash, so `a%2Fchildren` is the region `a/children`."""

    def matches(self, scope: Scope) -> tuple[Match, Scope]:
        sent = unquote(scope.get("raw_path", b"").rpartition(b"/")[2])
        if "{code:path}/" in self.path and "/" in sent:
            return Match.NONE, {}
        return super().matches(scope)


region_router = APIRouter(tags=["permissiveness"], route_class=_BelowRegion)
forecast_router = APIRouter(tags=["permissiveness"])


def _showing(example: dict[str, Any]) -> dict[int | str, dict[str, Any]]:
    return {200: {"content": {"application/json": {"example": example}}}}


@region_router.get(
    f"{REGION_PATH}/p-array",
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


@region_router.get(
    f"{REGION_PATH}/retrospective",
    summary="Compare a region's past projections with what happened",
    responses=_showing(examples.RETROSPECTIVE),
)
def read_retrospective(
    context: AppContext,
    tasks: AppTasks,
    id: JobId,
    code: Code,
    options: Annotated[RetrospectiveOptions, Query()],
) -> Retrospective:
    """All on the forecast's version of the data. A backtest uses what was known at each origin."""
    with context.database.read() as connection:
        forecast = load_controller_region(connection, id, code).forecast
        task = tasks.load_for_region(connection, forecast, code)
    return build_retrospective(task, code, forecast.variant, options)


@region_router.get(
    f"{REGION_PATH}/children",
    summary="Compare a parent's own figures with those from its children",
    responses=_showing(examples.FAMILY),
)
def read_children(
    context: AppContext, tasks: AppTasks, id: JobId, code: Code, curves: WithCurves = True
) -> Family:
    with context.database.read() as connection:
        forecast = load_controller_region(connection, id, code).forecast
        task = tasks.load_for_region(connection, forecast, code)
    return compare_with_children(task, code, forecast.variant, curves)


@forecast_router.post(
    "/v1/forecasts/{id}/scenarios",
    summary="Ask what follows if permissiveness takes a given path",
    responses=_showing(examples.SCENARIO),
)
def create_scenario(
    context: AppContext,
    tasks: AppTasks,
    id: JobId,
    request: Annotated[PermissivenessScenarioRequest, Body(examples=[examples.SCENARIO_REQUEST])],
) -> Scenario:
    """A what-if on a proxy, not a forecast. Nothing is stored, so a read key may ask."""
    with context.database.read() as connection:
        region = load_controller_region(connection, id, request.region, in_path=False)
        forecast = region.forecast
        task = tasks.load_for_region(connection, forecast, request.region)
        p_array = region.load_p_array(connection)
    return run_scenario(
        task, forecast.variant, region.state, p_array, request, forecast.job.settings.quantiles
    )


@forecast_router.get(
    "/v1/forecasts/{id}/tuning",
    summary="Suggest gains and bins for a forecast's data",
    responses=_showing(examples.TUNING),
)
def read_tuning(context: AppContext, tasks: AppTasks, id: JobId) -> Tuning:
    """They fit the past. Backtest them before relying on them."""
    with context.database.read() as connection:
        forecast = find_controller(load_forecast(connection, id))
        task = tasks.load_whole(connection, forecast.job)
    tuning = tune(task, forecast.variant)
    return tuning.model_copy(update={"parameters": forecast.forecaster.nest_parameters(tuning.parameters)})
