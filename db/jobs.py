"""Jobs: forecasts, fits and backtests. These rows, not the job engine's, are the state that users see."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from datetime import datetime
from typing import Any, Literal

from sqlalchemy import ColumnElement, Connection, bindparam, func, select
from sqlalchemy.exc import SQLAlchemyError

from db.arrays import pack, unpack
from db.clock import new_id, now
from db.engine import Database
from db.tables import job_pieces, jobs
from models.errors import NotFoundError
from models.regions import Region

Status = Literal["pending", "running", "succeeded", "failed", "cancelled"]
UNFINISHED = ("pending", "running")


@dataclass(frozen=True)
class Job:
    id: str
    kind: str
    dataset_id: str
    status: Status
    progress: float
    pieces: int
    program_version: str
    request_digest: str | None
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    error: dict[str, Any] | None
    settings: dict[str, Any]

    @property
    def is_over(self) -> bool:
        return self.status not in UNFINISHED


_JOBS = select(*(jobs.c[field.name] for field in fields(Job)))
_ID = select(jobs.c.id).where(jobs.c.id == bindparam("id"))
_BY_ID = _JOBS.where(jobs.c.id == bindparam("id"))


def create(connection: Connection, regions: Sequence[Region], **values: Any) -> Job:
    job_id = new_id()
    recorded = pack({}, [(r.code, r.name, r.population, r.parent) for r in regions])
    connection.execute(
        jobs.insert().values(
            id=job_id, status="pending", progress=0, created_at=now(), regions=recorded, **values
        )
    )
    return get(connection, job_id, values["kind"])


def find(connection: Connection, job_id: str, lock: bool = False) -> Job | None:
    query = _BY_ID.with_for_update(key_share=True) if lock else _BY_ID
    row = connection.execute(query, {"id": job_id}).first()
    return Job(*row) if row else None


def get(connection: Connection, job_id: str, kind: str) -> Job:
    job = find(connection, job_id)
    if job is None or job.kind != kind:
        raise NotFoundError(f"unknown_{kind}", f"There is no {kind} {job_id!r}. List them at /v1/{kind}s.")
    return job


def is_known(database: Database, job_id: str) -> bool:
    """As cheap as can be, with no transaction. False too if the database does not answer."""
    try:
        with database.engine.connect() as connection:
            return connection.scalar(_ID, {"id": job_id}) is not None
    except SQLAlchemyError:
        return False


def by_idempotency_key(connection: Connection, dataset_id: str, kind: str, key: str) -> Job | None:
    found = _matching(
        connection, jobs.c.dataset_id == dataset_id, jobs.c.kind == kind, jobs.c.idempotency_key == key
    )
    return found[0] if found else None


def page(
    connection: Connection,
    kind: str,
    dataset_id: str | None = None,
    status: Status | None = None,
    before: str | None = None,
    limit: int = 100,
    **settings: str | None,
) -> list[Job]:
    """Newest first. Further keywords match text in the job's settings, such as `measure="cases"`."""
    conditions = [jobs.c.kind == kind]
    conditions += [jobs.c.dataset_id == dataset_id] if dataset_id else []
    conditions += [jobs.c.status == status] if status else []
    conditions += [jobs.c.id < before] if before else []
    conditions += [jobs.c.settings[name].as_string() == value for name, value in settings.items() if value]
    query = _JOBS.where(*conditions).order_by(jobs.c.id.desc()).limit(limit)
    return [Job(*row) for row in connection.execute(query)]


def unfinished(connection: Connection) -> list[Job]:
    return _matching(connection, jobs.c.status.in_(UNFINISHED))


def count_unfinished(connection: Connection) -> int:
    return connection.execute(select(func.count()).where(jobs.c.status.in_(UNFINISHED))).scalar_one()


def _matching(connection: Connection, *conditions: ColumnElement[bool]) -> list[Job]:
    return [Job(*row) for row in connection.execute(_JOBS.where(*conditions).order_by(jobs.c.id))]


def result(connection: Connection, job_id: str) -> dict[str, Any]:
    """What the job's kind stored when it succeeded; empty until then."""
    return connection.scalar(select(jobs.c.result).where(jobs.c.id == job_id)) or {}


def recorded_regions(connection: Connection, job_id: str) -> tuple[Region, ...]:
    """The dataset's regions, in order, as they were when the job was submitted."""
    _, rows = unpack(connection.execute(select(jobs.c.regions).where(jobs.c.id == job_id)).scalar_one())
    return tuple(Region(*row) for row in rows)


def update_unfinished(connection: Connection, job_id: str, **values: Any) -> bool:
    """Change a job unless it is over; says whether it did."""
    statement = jobs.update().where(jobs.c.id == job_id, jobs.c.status.in_(UNFINISHED)).values(**values)
    return connection.execute(statement).rowcount > 0


def delete(connection: Connection, job_id: str) -> None:
    connection.execute(jobs.delete().where(jobs.c.id == job_id))


def finished_pieces(connection: Connection, job_id: str) -> set[int]:
    return set(connection.scalars(select(job_pieces.c.number).where(job_pieces.c.job_id == job_id)))


def add_piece(connection: Connection, job_id: str, number: int, output: bytes) -> None:
    connection.execute(job_pieces.insert().values(job_id=job_id, number=number, output=output))


def piece_outputs(connection: Connection, job_id: str, number: int | None = None) -> list[bytes]:
    query = select(job_pieces.c.output).where(job_pieces.c.job_id == job_id).order_by(job_pieces.c.number)
    return list(connection.scalars(query if number is None else query.where(job_pieces.c.number == number)))


def delete_pieces(connection: Connection, job_id: str) -> None:
    connection.execute(job_pieces.delete().where(job_pieces.c.job_id == job_id))
