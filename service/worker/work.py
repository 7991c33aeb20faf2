"""The kinds of background work: jobs, schedules' runs and deliveries.

Our own tables say what is waiting, so the commit that stores a row is its submission, and no crash can come
between storing and queueing. Performing the work ends its waiting, and is safe to repeat.
"""

from collections.abc import Callable
from datetime import UTC, datetime
from typing import NamedTuple

from sqlalchemy import Connection

from db.clock import database_time
from db.engine.database import Database
from db.jobs import jobs
from db.schedules import schedules, webhooks
from service.context import Context
from service.schedules import runs
from service.webhooks import delivery
from service.worker import runner
from service.worker.attempts import MAX_ATTEMPTS, Work, WorkAttempt


def waiting(connection: Connection) -> list[Work]:
    """A delivery's id holds its due time, since each try at sending it is work of its own."""
    due = webhooks.due_deliveries(connection, database_time(connection))
    return [
        *(Work(job.id, job.kind, job.pieces) for job in jobs.unfinished(connection)),
        *(Work(f"run:{run_id}", "run") for run_id in schedules.waiting_runs(connection)),
        *(Work(f"delivery:{id}@{moment.astimezone(UTC).isoformat()}", "delivery") for id, moment in due),
    ]


def perform(context: Context, attempt: WorkAttempt) -> None:
    kind, key = _kind_of(attempt.work_id)
    kind.perform(context, key, attempt.piece)


def fail(database: Database, work_id: str, code: str, detail: str) -> None:
    kind, key = _kind_of(work_id)
    kind.fail(database, key, code, detail)


def give_up(database: Database, work_id: str) -> None:
    detail = (
        f"The worker stopped {MAX_ATTEMPTS} times before it could finish, most likely for lack of memory. "
        f"{_kind_of(work_id)[0].less}, or give the workers more memory."
    )
    fail(database, work_id, "worker_lost", detail)


class _Kind(NamedTuple):
    perform: Callable[[Context, str, int], None]
    fail: Callable[[Database, str, str, str], None]
    less: str  # How a user makes it smaller.


def _delivery_due(key: str) -> webhooks.Due:
    delivery_id, _, moment = key.partition("@")
    return webhooks.Due(delivery_id, datetime.fromisoformat(moment))


# By the prefix of their ids. Jobs have none, as in the queues that release 0.1.0 left.
_KINDS = {
    "": _Kind(runner.perform, runner.fail, "Ask for fewer regions or steps"),
    "run": _Kind(
        lambda context, run_id, _piece: runs.start_and_perform(context, run_id),
        runs.fail,
        "Ask the source for fewer periods",
    ),
    "delivery": _Kind(
        lambda context, key, _piece: delivery.deliver(context, _delivery_due(key)),
        lambda database, key, _code, detail: delivery.fail(database, _delivery_due(key), detail),
        "Set the webhook's briefing to false",
    ),
}


def _kind_of(work_id: str) -> tuple[_Kind, str]:
    prefix, colon, key = work_id.partition(":")
    return (_KINDS[prefix], key) if colon else (_KINDS[""], work_id)
