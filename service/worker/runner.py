"""Takes a job through its states. Every function is safe to repeat, and to run twice at once."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from sqlalchemy import Connection

from db.clock import now
from db.engine.database import OUTAGES, Database
from db.jobs import jobs
from db.jobs.jobs import Job, JobState
from models.errors import CasecastError
from models.types import Progress
from service.context import Context
from service.lifecycle import end_job
from service.monitoring.logs import logging_with
from service.worker.handlers import HANDLERS

log = logging.getLogger(__name__)

_REPORT_SECONDS = 0.5  # Each report of progress takes the write lock. A cancel is noticed this soon.


class _EndedError(Exception):
    """The job was cancelled or deleted, or another piece failed."""


def perform(context: Context, job_id: str, piece: int) -> None:
    database, started = context.database, time.monotonic()
    with logging_with(job_id=job_id, piece=piece):
        if start(database, job_id):
            log.info("Piece started.")
            run_piece(database, job_id, piece, context.settings.job_timeout_seconds)
            finish(database, job_id)
            log.info("Piece ended.", extra={"seconds": round(time.monotonic() - started, 3)})


def start(database: Database, job_id: str) -> bool:
    """Whether there is still anything to do."""
    with database.write() as connection:
        job = jobs.find_state(connection, job_id, lock=True)
        if job and job.status == "pending":
            jobs.update_unfinished(connection, job_id, status="running", started_at=now())
    return job is not None and not job.is_over


def run_piece(database: Database, job_id: str, number: int, timeout: float) -> None:
    with database.read() as connection:
        job = jobs.find_state(connection, job_id)
        if job is None or job.is_over or number in jobs.finished_pieces(connection, job_id):
            return
    with _failing(database, job_id):
        handler = HANDLERS[job.kind]
        piece = handler.compute(database, _load(database, job), number, _progress(database, job_id, timeout))
        with database.write() as connection:
            done = _report(connection, job_id, 1.0)
            if number not in done:
                jobs.add_piece(connection, job_id, number, piece.output)
                if piece.store:
                    piece.store(connection)


def finish(database: Database, job_id: str) -> None:
    """Does nothing until every piece is stored."""
    with database.read() as connection:
        job = jobs.find_state(connection, job_id)
        if job is None or job.is_over or len(jobs.finished_pieces(connection, job_id)) < job.pieces:
            return
        outputs = jobs.piece_outputs(connection, job_id)
    with _failing(database, job_id):
        handler = HANDLERS[job.kind]
        result = handler.conclude(database, _load(database, job), outputs).model_dump(mode="json")
        with database.write() as connection:
            end_job(connection, job_id, "succeeded", handler.keeps_pieces, result=result, progress=1.0)


def fail(database: Database, job_id: str, code: str, detail: str) -> None:
    with database.write() as connection:
        end_job(connection, job_id, "failed", error={"code": code, "detail": detail})


def _load(database: Database, state: JobState) -> Job[Any]:
    """Call within `_failing`, so that settings that cannot be read fail the job and not the worker."""
    with database.read() as connection:
        job = jobs.find(connection, state.id, HANDLERS[state.kind].kind)
    if job is None:
        raise _EndedError
    return job


@contextmanager
def _failing(database: Database, job_id: str) -> Iterator[None]:
    """Any error fails the job, but for an outage of the database, which the worker waits out."""
    try:
        yield
    except _EndedError:
        pass
    except OUTAGES:
        raise
    except CasecastError as error:
        fail(database, job_id, error.code, error.detail)
    except MemoryError:
        fail(
            database, job_id, "out_of_memory", "The worker ran out of memory. Ask for fewer regions or steps."
        )
    except Exception:
        log.exception("A job failed unexpectedly.")
        detail = f"casecast failed unexpectedly. The worker's log has the cause under job id {job_id}."
        fail(database, job_id, "internal_error", detail)


def _progress(database: Database, job_id: str, timeout: float) -> Progress:
    """The job engine cannot stop a running piece, so the piece itself looks whether it should."""
    started = reported = time.monotonic()

    def progress(share: float) -> None:
        nonlocal reported
        if time.monotonic() - started > timeout:
            detail = f"The work took over {timeout:g} seconds. Ask for less, or raise CASECAST_JOB_TIMEOUT_SECONDS."
            raise CasecastError("job_timeout", detail)
        if time.monotonic() - reported > _REPORT_SECONDS:
            with database.write() as connection:
                _report(connection, job_id, share)
            reported = time.monotonic()

    return progress


def _report(connection: Connection, job_id: str, share: float) -> set[int]:
    """Locks the job and records its progress. Returns the pieces that are done."""
    job = jobs.find_state(connection, job_id, lock=True)
    if job is None or job.is_over:
        raise _EndedError
    done = jobs.finished_pieces(connection, job_id)
    progress = round(min((len(done) + min(float(share), 1.0)) / job.pieces, 0.99), 3)
    if progress > job.progress:
        jobs.update_unfinished(connection, job_id, progress=progress)
    return done
