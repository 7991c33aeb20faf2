"""Routes of fits."""

from typing import Annotated

from fastapi import APIRouter, Body, Path, Response

from db.jobs import jobs
from db.jobs.kinds import FIT
from models.fits.request import FitRequest
from service.catalog.computing import computed
from service.context import AppContext
from service.datasets.schemas import DatasetId
from service.fits.operations import fit_view, plan_fit, region_fit, region_page, run_scenarios
from service.fits.schemas import FitBrief, FitScenarioRequest, FitScenarios, FitView, RegionFit
from service.http.paging import Limit, NumberCursor, Page
from service.jobs.routes import add_job_routes
from service.jobs.schemas import JobId
from service.jobs.submit import Submission, job_responses

router = APIRouter(tags=["fits"])

_FITS = [{"model": "icv", "regions": ["north"]}]
_SCENARIOS = [
    {"days": 90, "scenarios": [{"name": "fewer contacts", "multipliers": {"transmission_rate": 0.8}}]}
]


@router.post("/v1/datasets/{id}/fits", summary="Fit a map to a dataset's regions", **job_responses(FitView))
async def create_fit(
    submission: Submission, id: DatasetId, request: Annotated[FitRequest | None, Body(examples=_FITS)] = None
) -> FitView:
    """Every field is optional."""
    return await submission.run(FIT, id, request or FitRequest(), plan_fit, fit_view)


add_job_routes(router, FIT, FitBrief, FitView, fit_view)


@router.get("/v1/fits/{id}/regions", summary="List a fit's results, without their curves")
def list_region_fits(
    context: AppContext, id: JobId, cursor: NumberCursor = "0", limit: Limit = 100
) -> Page[RegionFit]:
    with context.database.read() as connection:
        return region_page(connection, jobs.get_succeeded(connection, id, FIT), int(cursor), limit)


@router.get("/v1/fits/{id}/regions/{code:path}", summary="Read a region's fit, with its curves")
def read_region_fit(
    context: AppContext, id: JobId, code: Annotated[str, Path(max_length=200, examples=["north"])]
) -> RegionFit:
    with context.database.read() as connection:
        return region_fit(connection, jobs.get_succeeded(connection, id, FIT), code)


@router.post("/v1/fits/{id}/scenarios", summary="Project from a fit", response_model=FitScenarios)
async def create_fit_scenarios(
    context: AppContext,
    id: JobId,
    request: Annotated[FitScenarioRequest | None, Body(examples=_SCENARIOS)] = None,
) -> Response:
    """The projection as fitted, and beside it each scenario. Nothing is stored."""
    return await computed(lambda: run_scenarios(context.database, id, request or FitScenarioRequest()))
