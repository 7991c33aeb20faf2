"""Routes of models. Each map and analysis has its own, so that OpenAPI states the exact request and answer."""

import re
from collections.abc import Callable, Mapping
from functools import partial
from typing import Annotated, Any

from fastapi import APIRouter, Body, Path, Response

from models.maps.orbits import Simulation, simulate
from models.maps.registry import MAPS, analyse, find_map, unknown_analysis, unknown_map
from models.maps.requests import Setup, analysis_request, simulation_request
from models.maps.results import Result
from models.validation import checked
from service.catalog.computing import computed
from service.catalog.descriptions import NAMES, describe
from service.catalog.schemas import Capability, ModelInfo
from service.http.paging import Limit, NumberCursor, Page, slice_of

router = APIRouter(prefix="/v1/models")

ModelName = Annotated[str, Path(max_length=100, examples=["seir"])]


@router.get("", summary="List the forecasters and maps", tags=["models"])
def list_models(
    capability: Capability | None = None, cursor: NumberCursor = "0", limit: Limit = 100
) -> Page[ModelInfo]:
    """The default forecaster comes first."""
    found = [model for model in map(describe, NAMES) if capability in (None, *model.capabilities)]
    return slice_of(found, cursor, limit)


@router.get("/{model}", summary="Read a model's parameters, presets and analyses", tags=["models"])
def read_model(model: ModelName) -> ModelInfo:
    return describe(model)


def _add(
    path: str, request: type[Setup], work: Callable[[Any], Result], example: Mapping[str, Any], **about: Any
) -> None:
    async def compute(body: Setup | None = None) -> Response:
        return await computed(lambda: work(body or checked(request, {})))

    compute.__annotations__["body"] = Annotated[request | None, Body(examples=[example])]
    name = re.sub("[/-]", "_", f"{request.map.name}/{path.rpartition('/')[2]}")
    router.post(f"/{request.map.name}/{path}", name=name, tags=[f"map: {request.map.name}"], **about)(compute)


for _map in MAPS.values():
    _add(
        "simulations",
        simulation_request(_map),
        lambda request: simulate(request, request.steps),
        {"preset": next(iter(_map.inputs.presets)), "steps": 10},
        summary=f"Simulate {_map.name}",
        description=_map.description.summary,
        response_model=Simulation,
    )
    for _analysis in _map.analyses:
        _add(
            f"analyses/{_analysis.name}",
            analysis_request(_map, _analysis.name),
            partial(analyse, _analysis.name),
            _analysis.example,
            summary=_analysis.name.replace("-", " ").capitalize(),
            description=_analysis.summary,
            response_model=_analysis.result,
        )


def _any_body(example: dict[str, Any]) -> dict[str, Any]:
    return {
        "requestBody": {"content": {"application/json": {"schema": {"type": "object"}, "example": example}}}
    }


# The general forms, for readers of OpenAPI. A request comes this far only with a name that no route above has.


@router.post(
    "/{model}/simulations",
    summary="Simulate a map",
    tags=["models"],
    response_model=Simulation,
    openapi_extra=_any_body({"parameters": {"transmission_rate": 0.2}, "steps": 10}),
)
async def simulate_model(model: ModelName) -> Response:
    """Takes `preset`, `parameters`, `initial` and `steps`, all optional. Each map's own route has its schema."""
    raise unknown_map(model)


@router.post(
    "/{model}/analyses/{analysis}",
    summary="Analyse a map",
    tags=["models"],
    response_model=dict[str, Any],
    openapi_extra=_any_body({"parameters": {"transmission_rate": 0.2}}),
)
async def analyse_model(
    model: ModelName, analysis: Annotated[str, Path(max_length=100, examples=["threshold"])]
) -> Response:
    """Takes `preset`, `parameters`, `initial` and the analysis's options. Each one's own route has its schema."""
    raise unknown_analysis(find_map(model), analysis)
