"""CHAP's model protocol. It fixes these paths and shapes, which therefore differ from the rest of the API."""

from functools import partial
from typing import Annotated, Any

from fastapi import APIRouter, Path, Response

from db.jobs import chap
from service.catalog.computing import computed
from service.chap import operations
from service.chap.schemas import (
    EXAMPLE_ID,
    INFO,
    ChapAccepted,
    ChapArtifact,
    ChapConfig,
    ChapConfigRequest,
    ChapJob,
    ChapOptions,
    ChapPrediction,
    ChapTraining,
)
from service.context import AppContext

router = APIRouter(prefix="/chap", tags=["CHAP"])

RecordId = Annotated[str, Path(max_length=64, examples=[EXAMPLE_ID])]
_HEALTHY = {"status": "healthy"}


def _answers(example: object) -> dict[int | str, dict[str, Any]]:
    return {200: {"content": {"application/json": {"example": example}}}}


@router.get("/health", summary="Tell CHAP that the model is up", responses=_answers(_HEALTHY))
async def read_chap_health() -> dict[str, str]:
    return _HEALTHY


@router.get("/api/v1/info", summary="Describe the model to CHAP", responses=_answers(INFO))
async def read_chap_info() -> dict[str, Any]:
    return INFO


@router.get(
    "/api/v1/configs/$schema", summary="List a config's options", responses=_answers({"properties": {}})
)
async def read_chap_options() -> dict[str, Any]:
    return ChapOptions.model_json_schema()


@router.post("/api/v1/configs", summary="Store a config", status_code=201, response_model=ChapConfig)
def create_chap_config(context: AppContext, request: ChapConfigRequest) -> operations.Record:
    return operations.create_config(context.database, request)


@router.get(
    "/api/v1/configs", summary="List the configs", response_model=list[ChapConfig], responses=_answers([])
)
def list_chap_configs(context: AppContext) -> list[operations.Record]:
    with context.database.read() as connection:
        return chap.find(connection, "config")


@router.post("/api/v1/ml/$train", summary="Check the data", status_code=202, response_model=ChapAccepted)
async def train_for_chap(context: AppContext, request: ChapTraining) -> Response:
    return await computed(partial(operations.train, context.database, request), 202)


@router.post(
    "/api/v1/ml/$predict", summary="Forecast as samples", status_code=202, response_model=ChapAccepted
)
async def predict_for_chap(context: AppContext, request: ChapPrediction) -> Response:
    return await computed(partial(operations.make_prediction, context.database, request), 202)


@router.get("/api/v1/jobs/{id}", summary="See how a job ended", response_model=ChapJob)
def read_chap_job(context: AppContext, id: RecordId) -> operations.Record:
    with context.database.read() as connection:
        return operations.get(connection, id, "job")


@router.get(
    "/api/v1/artifacts/{id}", summary="Read a prediction or a trained model", response_model=ChapArtifact
)
def read_chap_artifact(context: AppContext, id: RecordId) -> operations.Record:
    with context.database.read() as connection:
        return operations.get(connection, id, "prediction", "model")
