"""The routes that every kind of job has: list, read, cancel and delete."""

from collections.abc import Callable
from typing import Annotated, Any

from fastapi import APIRouter, Path, Query
from pydantic import BaseModel
from sqlalchemy import Connection

from db import datasets, jobs
from db.jobs import Job, Status
from models.errors import ConflictError
from service.context import AppContext
from service.datasets.schemas import DatasetId
from service.jobs.schemas import JOB_EXAMPLE, job_fields
from service.lifecycle import end_job
from service.paging import Cursor, Limit, Page, page_of

JobId = Annotated[str, Path(max_length=64, examples=[JOB_EXAMPLE["id"]])]


def succeeded(connection: Connection, job_id: str, kind: str) -> Job:
    """The job, if its results are there to be read."""
    job = jobs.get(connection, job_id, kind)
    if job.status != "succeeded":
        fix = "Make a new one." if job.is_over else f"Wait until /v1/{kind}s/{job.id} says succeeded."
        cause = f" {job.error['detail']}" if job.error else ""
        raise ConflictError("no_result", f"This {kind} is {job.status}, so it has no result.{cause} {fix}")
    return job


def add_job_routes(
    router: APIRouter,
    kind: str,
    brief: type[BaseModel],
    whole: type[BaseModel],
    view: Callable[[Connection, Job], BaseModel],
) -> None:
    """`brief` is a `JobView` with `settings`, for lists; `view` makes a `whole`, which adds the result."""
    many, one = f"/v1/{kind}s", f"/v1/{kind}s/{{id}}"
    listing: Any = Page.__class_getitem__(brief)

    @router.get(many, name=f"list_{kind}s", summary=f"List {kind}s, newest first", response_model=listing)
    def list_all(
        context: AppContext,
        dataset: Annotated[str | None, Query(max_length=64)] = None,
        status: Status | None = None,
        cursor: Cursor = None,
        limit: Limit = 100,
    ) -> Any:
        with context.database.read() as connection:
            if dataset:
                datasets.get(connection, dataset)
            found = jobs.page(connection, kind, dataset, status, cursor, limit + 1)
        page: Page[Any] = page_of([job_fields(job) for job in found], limit, lambda job: job["id"])
        return listing(**dict(page))

    @router.get(
        f"/v1/datasets/{{id}}/{kind}s",
        name=f"list_dataset_{kind}s",
        summary=f"List a dataset's {kind}s, newest first",
        response_model=listing,
    )
    def list_of_dataset(
        context: AppContext,
        id: DatasetId,
        status: Status | None = None,
        cursor: Cursor = None,
        limit: Limit = 100,
    ) -> Any:
        return list_all(context, id, status, cursor, limit)

    @router.get(one, name=f"read_{kind}", summary=f"Read a {kind}", response_model=whole)
    def read(context: AppContext, id: JobId) -> BaseModel:
        with context.database.read() as connection:
            return view(connection, jobs.get(connection, id, kind))

    @router.post(f"{one}/cancel", name=f"cancel_{kind}", summary=f"Cancel a {kind}", response_model=whole)
    def cancel(context: AppContext, id: JobId) -> BaseModel:
        with context.database.write() as connection:
            end_job(connection, jobs.get(connection, id, kind).id, "cancelled")
            job = jobs.get(connection, id, kind)
            if job.status != "cancelled":
                raise ConflictError("already_finished", f"This {kind} has {job.status}. Delete it instead.")
            return view(connection, job)

    @router.delete(one, name=f"delete_{kind}", summary=f"Delete a {kind}, finished or not", status_code=204)
    def delete(context: AppContext, id: JobId) -> None:
        with context.database.write() as connection:
            end_job(connection, jobs.get(connection, id, kind).id, "cancelled")
            jobs.delete(connection, id)
