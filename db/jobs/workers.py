"""Which workers are alive, by their heartbeats."""

from datetime import timedelta

from sqlalchemy import Connection, delete, insert, select, update

from db.clock import database_time
from db.tables import workers

SILENCE = timedelta(seconds=15)
"""A worker unheard for this long counts as dead."""


def beat(connection: Connection, worker_id: str) -> None:
    time = database_time(connection)
    if not connection.execute(update(workers).where(workers.c.id == worker_id).values(seen_at=time)).rowcount:
        connection.execute(insert(workers).values(id=worker_id, started_at=time, seen_at=time))


def set_ready(connection: Connection, worker_id: str, is_ready: bool) -> None:
    changed = workers.c.id == worker_id, workers.c.ready != is_ready
    connection.execute(update(workers).where(*changed).values(ready=is_ready))


def forget(connection: Connection, worker_id: str) -> None:
    connection.execute(delete(workers).where(workers.c.id == worker_id))


def forget_silent(connection: Connection) -> list[str]:
    """Never waits for a row that a worker locked as it died, which would silence the caller too."""
    silent = select(workers.c.id).where(workers.c.seen_at < database_time(connection) - SILENCE)
    statement = delete(workers).where(workers.c.id.in_(silent.with_for_update(skip_locked=True)))
    return list(connection.scalars(statement.returning(workers.c.id)))


def known(connection: Connection) -> set[str]:
    """The workers that nobody has yet given up on."""
    return set(connection.scalars(select(workers.c.id)))


def ready(connection: Connection) -> list[str]:
    """The workers that are alive and would take a job, which one that is starting or stopping would not."""
    heard = workers.c.seen_at >= database_time(connection) - SILENCE
    return list(connection.scalars(select(workers.c.id).where(heard, workers.c.ready)))
