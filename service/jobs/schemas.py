"""What users see of any job."""

from datetime import datetime
from typing import Annotated, Any

from fastapi import Path
from pydantic import BaseModel, Field

from db.jobs.jobs import Job, Status
from service import VERSION


class JobError(BaseModel):
    code: str
    detail: str


class JobView(BaseModel):
    id: str
    dataset: str
    status: Status
    progress: float = Field(description="From 0 to 1.")
    error: JobError | None = Field(description="Why it failed.")
    program_version: str
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None


JOB_EXAMPLE = {
    "id": "065f0c3a1b2c3d9e8f7a6b5c",
    "dataset": "demo",
    "status": "succeeded",
    "progress": 1.0,
    "error": None,
    "program_version": VERSION,
    "created_at": "2024-03-04T06:00:00Z",
    "started_at": "2024-03-04T06:00:00Z",
    "finished_at": "2024-03-04T06:00:02Z",
}

JobId = Annotated[str, Path(max_length=64, examples=[JOB_EXAMPLE["id"]])]


def job_fields(job: Job[Any]) -> dict[str, Any]:
    """The fields of a `JobView`, and `settings`."""
    return vars(job) | {"dataset": job.dataset_id}
